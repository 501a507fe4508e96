// What needs no page load: the list, the document beside it, and uploads.
// Markup comes only from the program, which has escaped it. All else is set as text.

const ROWS_AT_ONCE = 100;
const POLL_MS = 2000;
const GONE = "The baeks program on this computer does not answer. Run baeks ui again.";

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
 * @property {string} [failed]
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
    const response = await fetch(url, { method: "POST", body, signal });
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

/** @param {number} number @param {string} noun @returns {string} */
function count(number, noun) {
  return `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
}

/** The list of documents. Only as many rows are in the page as have been scrolled to. */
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
  asked = new URLSearchParams();
  /** @type {AbortController | undefined} */
  running;
  /**
   * Where the collection's history stood for these rows. None after a cancel.
   * @type {string | undefined}
   */
  mark;
  selected = "";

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
      this.shown += ROWS_AT_ONCE;
      this.draw();
    };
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
    this.load(false);
  }

  async poll() {
    if (!this.running && this.mark !== undefined && !document.hidden) {
      const response = await fetch("changes", { method: "POST" }).catch(() => undefined);
      const mark = response?.ok ? await response.text() : "";
      if (mark !== this.mark && !this.running) await this.load(true);
    }
    setTimeout(() => this.poll(), POLL_MS);
  }

  /** @param {boolean} isQuiet Leaves the present rows until the new ones are complete. */
  async load(isQuiet) {
    this.running?.abort();
    const running = (this.running = new AbortController());
    /** @type {Line[]} */
    const rows = [];
    const warnings = new Set(/** @type {string[]} */ ([]));
    const noun = this.asked.get("query")?.trim() ? "hit" : "document";
    let timer = 0;
    this.mark = "";
    if (!isQuiet) {
      this.show(rows, warnings);
      this.status.textContent = noun === "hit" ? "Searching…" : "Loading…";
      this.progress.removeAttribute("value");
      this.progress.hidden = this.cancel.hidden = false;
    }
    const last = await stream("list", this.asked, running.signal, (line) => {
      if (line.mark) this.mark = line.mark;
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
    this.show(isQuiet && last.failed ? this.rows : rows, warnings);
    if (running.signal.aborted) {
      this.mark = undefined;
      this.status.textContent = `Cancelled after ${count(rows.length, noun)}. There may be more.`;
    } else if (last.failed) {
      this.status.textContent = `${noun === "hit" ? "The search" : "Loading"} failed, so this list is not complete.`;
      this.warnings.append(failure(last.failed));
    } else {
      this.status.textContent = rows.length ? count(rows.length, noun) : last.done ?? "";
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
    const focused = this.list.contains(document.activeElement) && document.activeElement?.getAttribute("data-id");
    this.list.innerHTML = this.rows.slice(0, this.shown).map(({ row }) => row).join("");
    this.more.hidden = this.rows.length <= this.shown;
    this.select(this.selected);
    if (focused) this.button(focused)?.focus({ preventScroll: true });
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
    const response = await fetch(url, request).catch(() => undefined);
    const markup = response?.ok ? await response.text().catch(() => "") : "";
    const why = markup || !response ? GONE : await reason(response);
    if (request.signal?.aborted) return;
    if (markup) into.innerHTML = markup;
    else into.replaceChildren(...(into === pane ? [element("button", "back", "← Back")] : []), failure(why));
  }

  /** @param {string} url @param {RequestInit} request */
  async function open(url, request = {}) {
    latest.abort();
    const { signal } = (latest = new AbortController());
    await fill(pane, url, { ...request, signal });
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
    open(`document?id=${id}`);
  });
  pane.addEventListener("click", ({ target }) => target instanceof Element && target.matches(".back") && back());
  pane.addEventListener("submit", (event) => {
    event.preventDefault();
    if (!(event.target instanceof HTMLFormElement)) return;
    find("button", HTMLButtonElement, event.target).disabled = true;
    open("document", { method: "POST", body: fieldsOf(event.target) });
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
 * Says whether it went in.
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
  state.className = `state badge ${last.ok ? "confirmed" : "removed"}`;
  if (last.failed && !signal.aborted) item.append(failure(last.failed));
  return Boolean(last.ok);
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
  window.addEventListener("beforeunload", (event) => send.disabled && event.preventDefault());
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
    let sent = 0;
    for (const [number, chosen] of files.entries()) {
      if (running.signal.aborted || !waiting.includes(chosen)) continue;
      status.textContent = `Sending ${number + 1} of ${files.length}…`;
      const leaveOut = find("button", HTMLElement, chosen.item);
      leaveOut.hidden = true;
      if (await upload(chosen, fields, running.signal)) {
        waiting.splice(waiting.indexOf(chosen), 1);
        sent += 1;
      } else leaveOut.hidden = false;
    }
    [send.disabled, cancel.hidden] = [false, true];
    status.textContent = `${count(sent, "file")} done${waiting.length ? `; ${waiting.length} not sent. Send tries again` : ""}.`;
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
if (document.querySelector("#filter")) startPane(new List());
if (document.querySelector("#sending")) startSending(find("#sending", HTMLFormElement));
