// What needs no page load: the list, the document beside it, and uploads.
// Markup comes only from the program, which has escaped it. All else is set as text.

const ROWS_AT_ONCE = 50;
const POLL_MS = 2000;
const LOCKED = 423;
const GONE = "The baeks program on this computer does not answer. Run baeks ui again.";
const LABEL = document.querySelector("[data-label]")?.getAttribute("data-label") ?? "";

/**
 * One line of a streamed answer. `row` and `failed` are markup.
 * @typedef {object} Line
 * @property {string} [row]
 * @property {number} [order]
 * @property {string} [mark]
 * @property {string} [warning]
 * @property {string} [doing]
 * @property {number} [share]
 * @property {string} [done]
 * @property {boolean} [ok]
 * @property {boolean} [passed]
 * @property {boolean} [unread]
 * @property {string} [failed]
 * @property {boolean} [asks]
 */

/**
 * @template {Element} T
 * @param {string} selector
 * @param {new () => T} type
 * @param {ParentNode} within
 * @returns {T}
 */
function find(selector, type, within = document) {
  const element = within.querySelector(selector);
  if (!(element instanceof type)) throw new Error(`no ${selector}`);
  return element;
}

/** @param {string} tag @param {string} className @param {string} text @returns {HTMLElement} */
function element(tag, className, text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

/** @param {string} markup @returns {HTMLElement} */
function failure(markup) {
  const notice = Object.assign(element("p", "notice error"), { innerHTML: markup });
  notice.setAttribute("role", "alert");
  return notice;
}

/**
 * The message of an error page, as markup.
 * @param {Response} response @returns {Promise<string>}
 */
async function reason(response) {
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  return page.querySelector("[role=alert]")?.innerHTML ?? "That was refused. Reload the page.";
}

/**
 * Another tab may have opened another collection since this page was made.
 * @param {string} url @returns {string}
 */
function forThisCollection(url) {
  return `${url}${url.includes("?") ? "&" : "?"}for=${encodeURIComponent(LABEL)}`;
}

/**
 * Takes the records off the screen once the program is locked or gone.
 * @param {string} url @param {RequestInit} request @returns {Promise<Response | undefined>}
 */
async function call(url, request) {
  const response = await fetch(forThisCollection(url), request).catch(() => undefined);
  const isOurs = response?.headers.get("baeks-run") === document.documentElement.dataset.run;
  if (isOurs && response?.status === LOCKED) location.replace("inbox");
  // An upload also fails if its file cannot be read.
  if (!isOurs && !request.signal?.aborted && !(request.body instanceof File)) document.body.replaceChildren(failure(GONE));
  return isOurs ? response : undefined;
}

/** @param {HTMLFormElement} form @returns {URLSearchParams} */
function fieldsOf(form) {
  return new URLSearchParams([...new FormData(form)].map(([name, value]) => [name, String(value)]));
}

/**
 * Gives the last line, which is a failure unless the answer came whole.
 * @param {string} url @param {BodyInit} body @param {AbortSignal} signal @param {(line: Line) => void} take
 * @returns {Promise<Line>}
 */
async function stream(url, body, signal, take) {
  try {
    const response = await call(url, { method: "POST", body, signal });
    if (!response) return { failed: "The file cannot be read, or baeks has stopped." };
    if (!response.ok || !response.body) return { failed: await reason(response) };
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    for (let rest = "", chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      const lines = (rest + chunk.value).split("\n");
      rest = lines.pop() ?? "";
      for (const line of lines.map((text) => /** @type {Line} */ (JSON.parse(text)))) {
        if (line.done || line.failed) return line;
        take(line);
      }
    }
  } catch {
    // Told below, like any answer that breaks off.
  }
  return { failed: GONE };
}

/** @param {string} markup @returns {Element} */
function parse(markup) {
  return find("*", Element, Object.assign(document.createElement("template"), { innerHTML: markup }).content);
}

/** @param {number} number @param {string} noun @returns {string} */
function count(number, noun) {
  return `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
}

/** The list of documents. It loads a screen of them, and more as it is scrolled. */
class List {
  form = find("#filter", HTMLFormElement);
  list = find("#rows", HTMLElement);
  status = find("#status", HTMLElement);
  warnings = find("#warnings", HTMLElement);
  progress = find("#progress", HTMLProgressElement);
  cancel = find("#cancel", HTMLElement);
  more = find("#more", HTMLElement);
  /** @type {Line[]} */
  rows = [];
  shown = ROWS_AT_ONCE;
  /** The last answer was as long as was asked for. */
  mayHaveMore = false;
  /** What the user has said of a large download. */
  fetch = "";
  asked = new URLSearchParams();
  /** @type {AbortController | undefined} */
  running;
  /**
   * Where the collection's history stood for these rows. None after a cancel.
   * @type {string | undefined}
   */
  mark;
  selected = "";
  /** @type {Set<string>} */
  told = new Set();
  /** @type {Map<string, Element>} */
  items = new Map();

  constructor() {
    this.form.addEventListener("submit", (event) => {
      event.preventDefault();
      this.ask();
    });
    this.form.addEventListener("input", ({ target }) => {
      if (!(target instanceof HTMLInputElement && target.type === "search" && target.value)) this.ask();
    });
    this.cancel.addEventListener("click", () => this.running?.abort("cancelled"));
    const showMore = () => {
      if (this.running) return;
      this.shown += ROWS_AT_ONCE;
      if (this.mayHaveMore) this.load("more");
      else this.draw();
    };
    this.warnings.addEventListener("click", ({ target }) => {
      if (!(target instanceof HTMLElement && target.dataset.fetch)) return;
      this.fetch = target.dataset.fetch;
      this.load("more");
    });
    this.more.addEventListener("click", showMore);
    new IntersectionObserver(([entry]) => entry.isIntersecting && showMore()).observe(this.more);
    this.list.addEventListener("keydown", (event) => {
      const item = document.activeElement?.closest("li");
      const next = { ArrowDown: item?.nextElementSibling, ArrowUp: item?.previousElementSibling }[event.key];
      if (!next) return;
      event.preventDefault();
      next.querySelector("button")?.focus();
    });
    this.ask();
    this.poll();
  }

  ask() {
    [this.asked, this.shown] = [fieldsOf(this.form), ROWS_AT_ONCE];
    this.load("new");
  }

  async poll() {
    if (!this.running && this.mark !== undefined && !document.hidden) {
      const response = await call("changes", { method: "POST" });
      if (!response) return;
      const mark = response?.ok ? await response.text() : "";
      if (mark !== this.mark && !this.running) await this.load("again");
    }
    setTimeout(() => this.poll(), POLL_MS);
  }

  /**
   * "again" leaves the present rows until the new ones are complete.
   * @param {"new" | "more" | "again"} how
   */
  async load(how) {
    this.running?.abort();
    const running = (this.running = new AbortController());
    const noun = this.asked.get("query")?.trim() ? "hit" : "document";
    // A ranking has no place to go on from, so more hits are a longer list in place of this one.
    const isRanked = noun === "hit" && !this.asked.get("order");
    const isPaged = this.asked.get("order") !== "date";
    const isQuiet = how === "again" || (how === "more" && isRanked && this.rows.length > 0);
    const rows = how === "more" && isPaged && !isRanked ? [...this.rows] : [];
    const warnings = (this.told = how === "new" ? new Set() : this.told);
    const before = String(rows.at(-1)?.order ?? "");
    const asked = new URLSearchParams([...this.asked, ["count", String(this.shown - rows.length)], ["before", before], ["fetch", this.fetch]]);
    // Only the oldest mark tells whether any of the rows may have changed.
    const keepsMark = rows.length > 0 && Boolean(this.mark);
    let timer = 0;
    this.mayHaveMore &&= isQuiet;
    if (!keepsMark) this.mark = "";
    if (!isQuiet) {
      this.show(rows, warnings);
      this.status.textContent = noun === "hit" ? "Searching…" : "Loading…";
      this.progress.removeAttribute("value");
      this.progress.hidden = this.cancel.hidden = false;
    }
    const last = await stream("list", asked, running.signal, (line) => {
      if (line.mark && !keepsMark) this.mark = line.mark;
      if (line.warning) warnings.add(line.warning);
      if (line.row) rows.push(line);
      if (isQuiet) return;
      if (line.share !== undefined) this.progress.value = line.share;
      timer ||= window.setTimeout(() => {
        timer = 0;
        if (this.running === running) this.show(rows, warnings);
      }, 100);
    });
    if (this.running !== running) return;
    this.running = undefined;
    this.progress.hidden = this.cancel.hidden = true;
    if (!(isQuiet && last.failed)) this.mayHaveMore = isPaged && rows.length === this.shown;
    this.show(isQuiet && last.failed ? this.rows : rows, warnings);
    if (running.signal.aborted) {
      this.mark = undefined;
      this.status.textContent = `Cancelled after ${count(rows.length, noun)}. There may be more.`;
    } else if (last.asks) {
      this.mark = undefined;
      this.status.textContent = "This list is not complete.";
      this.warnings.append(Object.assign(element("p", "notice warning"), { innerHTML: last.failed }));
    } else if (last.failed) {
      this.status.textContent = `${noun === "hit" ? "The search" : "Loading"} failed, so this list is not complete.`;
      this.warnings.append(failure(last.failed));
    } else {
      const part = isRanked ? "The best " : "The latest ";
      this.status.textContent = rows.length ? `${this.mayHaveMore ? part : ""}${count(rows.length, noun)}` : last.done ?? "";
    }
  }

  /** @param {Line[]} rows @param {Set<string>} warnings */
  show(rows, warnings) {
    // The later of two with one date goes first, and they came oldest first.
    this.rows = rows === this.rows ? rows : [...rows].reverse().sort((a, b) => Number(b.order) - Number(a.order));
    this.warnings.replaceChildren(...[...warnings].slice(0, 20).map((text) => element("p", "notice warning", text)));
    this.draw();
  }

  draw() {
    // A row that stays keeps its element, or a click or the focus would be lost while hits come in.
    const items = new Map(this.rows.slice(0, this.shown).map(({ row = "" }) => [row, this.items.get(row) ?? parse(row)]));
    this.items.forEach((item, row) => items.has(row) || item.remove());
    let next = this.list.firstElementChild;
    for (const item of items.values()) {
      if (item === next) next = item.nextElementSibling;
      else this.list.insertBefore(item, next);
    }
    this.items = items;
    this.more.hidden = !this.mayHaveMore && this.rows.length <= this.shown;
    this.select(this.selected);
  }

  /** @param {string} id */
  select(id) {
    this.button(this.selected)?.removeAttribute("aria-current");
    this.selected = id;
    this.button(id)?.setAttribute("aria-current", "true");
  }

  /** @param {string} id @returns {HTMLElement | null} */
  button(id) {
    return this.list.querySelector(`[data-id="${id}"]`);
  }
}

/**
 * The document beside the list.
 * @param {List} list
 */
function startPane(list) {
  const pane = find("#pane", HTMLElement);
  let latest = new AbortController();

  /** @param {Element} into @param {string} url @param {RequestInit} request */
  async function fill(into, url, request) {
    const response = await call(url, request);
    const markup = response?.ok ? await response.text().catch(() => "") : "";
    const why = !response || response.ok ? GONE : await reason(response);
    if (request.signal?.aborted) return;
    if (markup) into.innerHTML = markup;
    else into.replaceChildren(...(into === pane ? [element("button", "back", "← Back")] : []), failure(why));
  }

  /** @param {(signal: AbortSignal) => unknown} load */
  async function open(load) {
    latest.abort();
    const { signal } = (latest = new AbortController());
    await load(signal);
    if (signal.aborted) return;
    document.body.classList.add("reading");
    pane.scrollTop = 0;
    pane.focus();
    const preview = pane.querySelector("#preview");
    if (preview) await fill(preview, preview.getAttribute("data-from") ?? "", { signal });
  }

  function back() {
    document.body.classList.remove("reading");
    list.button(list.selected)?.focus();
  }

  list.list.addEventListener("click", ({ target }) => {
    const id = target instanceof Element && target.closest("[data-id]")?.getAttribute("data-id");
    if (!id) return;
    list.select(id);
    // At once, or the last document's buttons would pass for this one's.
    pane.replaceChildren(element("p", "empty", "Opening…"));
    open((signal) => fill(pane, `document?id=${id}`, { signal }));
  });
  pane.addEventListener("click", ({ target }) => target instanceof Element && target.matches(".back") && back());
  pane.addEventListener("submit", async (event) => {
    event.preventDefault();
    const form = event.target;
    if (!(form instanceof HTMLFormElement)) return;
    const button = find("button", HTMLButtonElement, form);
    button.disabled = true;
    const response = await call("document", { method: "POST", body: fieldsOf(form) });
    const markup = response && (response.ok ? await response.text() : await reason(response));
    button.disabled = false;
    if (!response || !markup) return;
    if (response.ok && form.isConnected) open(() => (pane.innerHTML = markup));
    if (response.ok) return;
    // What was typed stays, and a failure is told even if another document is open by now.
    form.querySelector(".error")?.remove();
    (form.isConnected ? form : pane).prepend(failure(markup));
  });
  document.addEventListener("keydown", (event) => {
    if (event.target instanceof Element && event.target.matches("textarea, select, input")) return;
    if (event.key === "Escape") back();
    if (event.key !== "/") return;
    event.preventDefault();
    back();
    find("#query", HTMLElement).focus();
  });
}

/** @typedef {{ file: File, path: string, item: HTMLElement }} Chosen */

/** @param {FileSystemEntry} entry @param {(file: File, path: string) => void} take @returns {Promise<void>} */
async function walk(entry, take) {
  if (entry.isFile) {
    const file = await new Promise((resolve, reject) => /** @type {FileSystemFileEntry} */ (entry).file(resolve, reject));
    return take(file, entry.fullPath.slice(1));
  }
  const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader();
  for (;;) {
    /** @type {FileSystemEntry[]} */
    const entries = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (!entries.length) return;
    for (const inner of entries) await walk(inner, take);
  }
}

/**
 * Gives how it ended.
 * @param {Chosen} chosen @param {URLSearchParams} fields @param {AbortSignal} signal
 */
async function upload({ file, path, item }, fields, signal) {
  const state = find(".state", HTMLElement, item);
  item.querySelectorAll(".notice").forEach((notice) => notice.remove());
  state.textContent = "Reading…";
  const query = new URLSearchParams([...fields, ["path", path], ["modified", String(file.lastModified)]]);
  const last = await stream(`upload?${query}`, file, signal, (line) => {
    if (line.doing) state.textContent = `${line.doing} ${Math.round(100 * Number(line.share))}%`;
    if (line.warning) item.append(element("p", "notice warning", line.warning));
  });
  state.textContent = signal.aborted ? "Cancelled" : last.done ?? "Not sent";
  state.className = `state badge ${last.ok ? "confirmed" : last.passed ? "" : "removed"}`;
  if (last.failed && !signal.aborted) item.append(failure(last.failed));
  return last;
}

/** @param {HTMLFormElement} form */
function startSending(form) {
  const [drop, status, cancel] = ["#drop", "#status", "#cancel"].map((id) => find(id, HTMLElement));
  const send = find("button.primary", HTMLButtonElement, form);
  /** @type {Chosen[]} */
  const waiting = [];
  let running = new AbortController();

  /** @param {File} file @param {string} path */
  function choose(file, path) {
    const item = element("li", "");
    const leaveOut = element("button", "quiet", "Leave out");
    leaveOut.addEventListener("click", () => {
      waiting.splice(waiting.findIndex((chosen) => chosen.item === item), 1);
      item.remove();
    });
    item.append(element("bdi", "name", path), element("span", "state badge", "Waiting"), leaveOut);
    find("#files", HTMLElement).append(item);
    waiting.push({ file, path, item });
    status.textContent = `${count(waiting.length, "file")} to send`;
  }

  form.addEventListener("change", ({ target }) => {
    if (!(target instanceof HTMLInputElement && target.files)) return;
    for (const file of [...target.files]) choose(file, file.webkitRelativePath || file.name);
    target.value = "";
  });
  for (const name of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(name, (event) => {
      event.preventDefault();
      drop.classList.toggle("over", name === "dragover");
    });
  }
  document.addEventListener("drop", (event) => {
    for (const item of event.dataTransfer?.items ?? []) {
      const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()];
      const unreadable = () => form.after(failure("Part of what was dropped cannot be read, and is not listed."));
      if (entry) walk(entry, choose).catch(unreadable);
      else if (file) choose(file, file.name);
    }
  });
  cancel.addEventListener("click", () => running.abort());
  window.addEventListener("beforeunload", (event) => waiting.length && event.preventDefault());
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const fields = fieldsOf(form);
    const lacks = [
      !waiting.length && "Choose a file first.",
      !fields.has("to") && "Tick at least one receiver.",
      !fields.has("words") && !fields.get("keywords")?.trim() && "Give a keyword or make it searchable, or nobody could find it.",
    ].find(Boolean);
    if (lacks) return void (status.textContent = lacks);
    [running, send.disabled, cancel.hidden] = [new AbortController(), true, false];
    const files = [...waiting];
    let [sent, lackingWords] = [0, 0];
    for (const [number, chosen] of files.entries()) {
      if (running.signal.aborted || !waiting.includes(chosen)) continue;
      status.textContent = `Sending ${number + 1} of ${files.length}…`;
      const leaveOut = find("button", HTMLElement, chosen.item);
      leaveOut.hidden = true;
      const { ok, passed, unread } = await upload(chosen, fields, running.signal);
      if (ok || passed) waiting.splice(waiting.indexOf(chosen), 1);
      else leaveOut.hidden = false;
      sent += Number(Boolean(ok));
      lackingWords += Number(Boolean(ok && unread));
    }
    [send.disabled, cancel.hidden] = [false, true];
    const lacking = lackingWords ? `, of which ${lackingWords} gave no words or not all` : "";
    status.textContent = `${count(sent, "file")} in the archive${lacking}${waiting.length ? `; ${waiting.length} not sent. Send tries again` : ""}.`;
  });
}

document.addEventListener("submit", ({ target, submitter }) => {
  if (!(target instanceof HTMLElement && target.dataset.slow && submitter instanceof HTMLButtonElement)) return;
  [submitter.textContent, submitter.disabled] = [target.dataset.slow, true];
});
document.addEventListener("change", async ({ target }) => {
  if (!(target instanceof HTMLInputElement && target.dataset.into && target.form)) return;
  find(`[name=${target.dataset.into}]`, HTMLInputElement, target.form).value = (await target.files?.[0]?.text()) ?? "";
});
document.addEventListener("click", async ({ target }) => {
  if (!(target instanceof HTMLElement && target.dataset.copy)) return;
  await navigator.clipboard.writeText(find(`#${target.dataset.copy}`, HTMLTextAreaElement).value);
  target.textContent = "Copied";
});
for (const form of document.querySelectorAll("form[action=members], form[action=backup], form[action=keys]")) {
  form.setAttribute("action", forThisCollection(form.getAttribute("action") ?? ""));
}
// A reload must not repeat an invite or a removal.
if (document.querySelector("main.members")) history.replaceState(null, "", "members");
if (document.querySelector("#filter")) startPane(new List());
if (document.querySelector("#sending")) startSending(find("#sending", HTMLFormElement));
