// The list of documents. It loads a screen of them, and more as it is scrolled.

import { ask, stream } from "./calls.js";
import { around, count, failure, find, isShortcut, parse, warning } from "./dom.js";

/** @typedef {import("./calls.js").Line} Line */

const ROWS_AT_ONCE = 50;
const POLL_MS = 2000;

export class List {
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
  isRanked = false;
  noun = "document";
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
  /** The id of the document that is open. */
  current = "";
  /** @type {Set<string>} */
  told = new Set();
  /** @type {Map<string, Element>} */
  items = new Map();

  /** @param {() => void} onNews Called when anyone has sent, edited or deleted something. */
  constructor(onNews) {
    this.cancel.addEventListener("click", () => this.running?.abort("cancelled"));
    const showMore = () => {
      if (this.running) return;
      this.shown += ROWS_AT_ONCE;
      if (this.mayHaveMore) this.load("more");
      else this.draw();
    };
    this.warnings.addEventListener("click", (event) => {
      const answer = around(event, "[data-fetch]")?.dataset.fetch;
      if (!answer) return;
      this.fetch = answer;
      this.load("more");
    });
    this.more.addEventListener("click", showMore);
    new IntersectionObserver(([entry]) => entry.isIntersecting && showMore()).observe(this.more);
    document.addEventListener("keydown", (event) => isShortcut(event) && this.moveBy(event));
    this.poll(onNews);
  }

  /** @param {URLSearchParams} fields */
  search(fields) {
    // Those that came with the page stay for its first list.
    if (this.asked.has("query")) this.forgetWarnings();
    [this.asked, this.shown] = [fields, ROWS_AT_ONCE];
    this.load("new");
  }

  forgetWarnings() {
    this.told.clear();
    find("#earlier-warnings", HTMLElement).replaceChildren();
  }

  /** For a change that the history does not show, such as a label's. */
  refresh() {
    if (this.running) this.mark = "";
    else if (this.mark !== undefined) this.load("again");
  }

  /**
   * The arrow keys move within the list. J and K open the next or the last document from anywhere.
   * @param {KeyboardEvent} event
   */
  moveBy(event) {
    const opens = ["j", "k"].includes(event.key);
    const item = opens ? this.button(this.current)?.closest("li") : around(event, "#rows li");
    const below = item ? item.nextElementSibling : opens ? this.list.firstElementChild : null;
    const above = item?.previousElementSibling;
    const next = { ArrowDown: below, j: below, ArrowUp: above, k: above }[event.key]?.querySelector("button");
    if (!next) return;
    event.preventDefault();
    next.focus();
    if (opens) next.click();
  }

  /** @param {() => void} onNews */
  async poll(onNews) {
    if (!this.running && this.mark !== undefined && !document.hidden) {
      const { text: mark } = await ask("changes", new URLSearchParams());
      if (!this.list.isConnected) return;
      if (mark !== this.mark && !this.running) {
        // The mark ends with the roster's, and a warning that is still true comes again.
        if (mark && this.mark && mark.split(" ")[1] !== this.mark.split(" ")[1]) this.forgetWarnings();
        onNews();
        await this.load("again");
      }
    }
    setTimeout(() => this.poll(onNews), POLL_MS);
  }

  /**
   * "again" leaves the present rows until the new ones are complete.
   * @param {"new" | "more" | "again"} how
   */
  async load(how) {
    this.running?.abort();
    const running = (this.running = new AbortController());
    const isPaged = this.asked.get("order") !== "date";
    // A ranking has no place to go on from, so more hits are a longer list in place of this one.
    const isQuiet = how === "again" || (how === "more" && this.isRanked && this.rows.length > 0);
    const rows = how === "more" && isPaged && !this.isRanked ? [...this.rows] : [];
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
      this.status.textContent = this.asked.get("query")?.trim() ? "Searching…" : "Loading…";
      this.progress.removeAttribute("value");
      this.progress.hidden = this.cancel.hidden = false;
    }
    const last = await stream("list", asked, running.signal, (line) => {
      if (this.running !== running) return;
      if (line.mark && !keepsMark) this.mark = line.mark;
      if (line.mark) this.describe(line);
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
    this.sumUp(running.signal.aborted ? undefined : last, rows.length);
  }

  /** @param {Line} first */
  describe({ ranked, hits }) {
    [this.isRanked, this.noun] = [Boolean(ranked), hits ? "hit" : "document"];
    // Without words there is nothing to rank, and the first two orders are one.
    const [best, latest] = find("[name=order]", HTMLSelectElement).options;
    [best.text, latest.hidden] = [hits ? "Best first" : latest.text, !hits];
  }

  /** @param {Line | undefined} last None after a cancel. @param {number} length */
  sumUp(last, length) {
    if (!last || last.asks) this.mark = undefined;
    if (!last) {
      this.status.textContent = `Cancelled after ${count(length, this.noun)}. There may be more.`;
    } else if (last.failed && last.asks) {
      this.status.textContent = "This list is not complete.";
      this.warnings.append(warning(last.failed));
    } else if (last.failed) {
      this.status.textContent = `${this.asked.get("query")?.trim() ? "The search" : "Loading"} failed, so this list is not complete.`;
      this.warnings.append(failure(last.failed));
    } else if (length) {
      const part = this.isRanked ? "The best " : "The latest ";
      this.status.textContent = `${this.mayHaveMore ? part : ""}${count(length, this.noun)}`;
    } else {
      this.status.innerHTML = last.done ?? "";
    }
  }

  /** @param {Line[]} rows @param {Set<string>} warnings */
  show(rows, warnings) {
    this.rows = [...rows].sort((a, b) => Number(b.order) - Number(a.order));
    this.warnings.replaceChildren(...[...warnings].slice(0, 20).map(warning));
    this.draw();
  }

  draw() {
    const focused = this.list.querySelector("button:focus")?.getAttribute("data-id");
    // A row that stays keeps its element, or a click would be lost while hits come in.
    const item = (/** @type {string} */ row) => this.items.get(row) ?? find("li", Element, parse(row));
    const items = new Map(this.rows.slice(0, this.shown).map(({ row = "" }) => [row, item(row)]));
    this.items.forEach((item, row) => items.has(row) || item.remove());
    let next = this.list.firstElementChild;
    for (const item of items.values()) {
      if (item === next) next = item.nextElementSibling;
      else this.list.insertBefore(item, next);
    }
    this.items = items;
    this.more.hidden = !this.mayHaveMore && this.rows.length <= this.shown;
    this.setCurrent(this.current);
    if (focused) this.button(focused)?.focus({ preventScroll: true });
  }

  /** @param {string} id */
  setCurrent(id) {
    this.button(this.current)?.removeAttribute("aria-current");
    this.current = id;
    this.button(id)?.setAttribute("aria-current", "true");
  }

  /**
   * Without a reload, which would take the row out of a list of what is unread.
   * @param {string} id
   */
  showAsRead(id) {
    const item = this.button(id)?.closest("li");
    if (!item?.matches(".unread")) return;
    const line = this.rows.find(({ row = "" }) => this.items.get(row) === item);
    item.classList.remove("unread");
    item.querySelector(".name .unseen")?.remove();
    if (!line?.row) return;
    this.items.delete(line.row);
    line.row = item.outerHTML;
    this.items.set(line.row, item);
  }

  /** @param {string} id @returns {HTMLElement | null} */
  button(id) {
    return this.list.querySelector(`[data-id="${id}"]`);
  }
}
