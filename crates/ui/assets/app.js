// Starts what the present page needs, and connects the parts.

import { Acts } from "./acts.js";
import { ask, forThisCollection, isRunning, keepPolling, quit } from "./calls.js";
import { around, fieldsOf, find, isShortcut } from "./dom.js";
import { List } from "./list.js";
import { Pane } from "./pane.js";
import { SearchBox } from "./searchbox.js";
import { showSelection, startSelection } from "./selection.js";
import { startSending } from "./sending.js";
import { Sidebar } from "./sidebar.js";

/**
 * The browser writes its history to disk, so the program keeps what was typed.
 * @param {string} address @param {string} query Empty if the address says it all.
 */
function addToHistory(address, query) {
  const entry = query && crypto.getRandomValues(new Uint32Array(2)).join("-");
  history.pushState(entry, "", address);
  if (entry) ask("keep-search", new URLSearchParams({ entry, query }));
}

function startInbox() {
  /** @type {Sidebar} */
  const sidebar = new Sidebar(() => list.refresh());
  const list = new List(() => sidebar.refresh());
  const pane = new Pane(list, () => sidebar.refresh());
  let isRestoring = false;
  const box = new SearchBox(() => {
    const query = box.box.value.trim();
    const isNew = !isRestoring && query !== sidebar.query;
    const place = sidebar.showCurrent(query);
    const isPlace = place?.dataset.query === query;
    find("#heading", HTMLElement).textContent = isPlace ? find("bdi", HTMLElement, place).textContent : "Search";
    if (isNew) addToHistory(place?.href ?? "inbox", isPlace ? "" : box.box.value);
    pane.close();
    list.search(fieldsOf(box.form));
    showAllRead();
  });
  const showAllRead = () => (find("#all-read", HTMLElement).hidden = Boolean(sidebar.query) || !document.querySelector("#unread"));
  const goToAddress = async () => {
    const entry = history.state;
    const before = box.box.value;
    const typed = entry && (await ask("recall-search", new URLSearchParams({ entry }))).text;
    if (entry !== history.state || before !== box.box.value) return;
    isRestoring = true;
    box.set(typed || (sidebar.links().find((link) => link.hash === location.hash)?.dataset.query ?? ""));
    isRestoring = false;
  };

  sidebar.onDrawn = () => {
    box.showFilters();
    showAllRead();
  };
  sidebar.places.addEventListener("click", (event) => {
    const query = around(event, "a")?.dataset.query;
    if (query === undefined || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    box.set(query && `${query} `);
  });
  window.addEventListener("popstate", goToAddress);
  document.addEventListener("keydown", (event) => {
    if (!isShortcut(event) || event.key !== "/") return;
    event.preventDefault();
    if (!box.box.offsetParent) pane.close();
    box.focus();
  });
  new Acts(() => [list, pane, sidebar].forEach((part) => part.refresh()));
  // Someone quick has typed before this script ran.
  if (box.box.value) box.set(box.box.value);
  else goToAddress();
  sidebar.refresh();
}

function startOtherPage() {
  const sidebar = new Sidebar(() => {});
  const sending = document.querySelector("#sending");
  if (sending instanceof HTMLFormElement) startSending(sending, () => sidebar.refresh());
  new Acts(async () => {
    sidebar.refresh();
    if (sending) return;
    const { text } = await ask(location.pathname + location.search);
    const main = new DOMParser().parseFromString(text ?? "", "text/html").querySelector("#main");
    if (main) document.querySelector("#main")?.replaceChildren(...main.childNodes);
    showSelection();
  });
  sidebar.refresh();
}

/** Holds back each form that the browser posts by itself, until the program has answered. */
function checkBeforePosting() {
  /** @type {"idle" | "checking" | "posting"} */
  let state = "idle";
  document.addEventListener("submit", async (event) => {
    const { target: form, submitter } = event;
    if (!(form instanceof HTMLFormElement) || form.method !== "post" || state === "posting") return;
    event.preventDefault();
    if (state === "checking") return;
    state = "checking";
    if (await isRunning()) {
      state = "posting";
      if (form.getAttribute("action") === "backup") form.setAttribute("action", forThisCollection("backup"));
      form.requestSubmit(submitter);
      if (form.dataset.slow && submitter instanceof HTMLButtonElement) [submitter.textContent, submitter.disabled] = [form.dataset.slow, true];
    }
    state = "idle";
  });
}

function startForms() {
  checkBeforePosting();
  document.addEventListener("change", async ({ target }) => {
    if (!(target instanceof HTMLInputElement && target.form)) return;
    // A team's archive takes a document alone.
    if (target.name === "to" && target.checked) {
      const others = target.form.querySelectorAll("alone" in target.dataset ? "[name=to]" : "[name=to][data-alone]");
      others.forEach((other) => other !== target && Object.assign(other, { checked: false }));
    }
    if (target.dataset.into) find(`[name=${target.dataset.into}]`, HTMLInputElement, target.form).value = (await target.files?.[0]?.text()) ?? "";
  });
  document.addEventListener("click", async ({ target }) => {
    if (!(target instanceof HTMLElement && target.dataset.copy)) return;
    await navigator.clipboard.writeText(find(`#${target.dataset.copy}`, HTMLTextAreaElement).value);
    target.textContent = "Copied";
  });
}

/** For entrance.js, which takes a bookmark here. */
function leavePath() {
  try {
    localStorage.setItem("path", new URL(".", location.href).pathname);
  } catch {
    // In a browser that stores nothing, a bookmark offers a new tab each time.
  }
}

leavePath();
find("#quit", HTMLElement).addEventListener("click", quit);
startForms();
startSelection();
if (document.querySelector("#filter")) startInbox();
else if (document.querySelector("#places")) startOtherPage();
else keepPolling(() => document.querySelector("#quit") && isRunning());
