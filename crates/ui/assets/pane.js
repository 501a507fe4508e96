// The document beside the list.

import { ask } from "./calls.js";
import { around, count, element, failure, find, isShortcut } from "./dom.js";

/** @typedef {import("./list.js").List} List */

const NOT_FOUND = 404;

export class Pane {
  pane = find("#pane", HTMLElement);
  facts = find("#facts", HTMLElement);
  preview = find("#preview", HTMLElement);
  latest = new AbortController();

  /** @param {List} list @param {() => void} onRead */
  constructor(list, onRead) {
    this.list = list;
    list.list.addEventListener("click", async (event) => {
      const id = around(event, "[data-id]")?.dataset.id;
      if (id && (await this.open(id))) onRead();
    });
    this.pane.addEventListener("click", (event) => {
      const part = around(event, "[data-part]")?.dataset.part;
      if (part) this.showContent(part, this.restart());
      if (around(event, ".back")) this.back();
    });
    document.addEventListener("keydown", (event) => isShortcut(event) && event.key === "Escape" && this.back());
  }

  /**
   * Stops what is being loaded.
   * @returns {AbortSignal}
   */
  restart() {
    this.latest.abort();
    this.latest = new AbortController();
    return this.latest.signal;
  }

  /**
   * Says whether it could be opened.
   * @param {string} id @returns {Promise<boolean>}
   */
  async open(id) {
    const signal = this.restart();
    this.list.setCurrent(id);
    // At once, or the last document's buttons would pass for this one's.
    this.facts.replaceChildren(element("p", "hint", "Opening…"));
    this.preview.replaceChildren();
    document.body.classList.add("reading");
    this.pane.scrollTop = 0;
    this.pane.focus();
    const { text, failed } = await ask("document", new URLSearchParams({ id, opens: "1" }), signal);
    if (signal.aborted) return false;
    if (failed) {
      this.facts.replaceChildren(failure(failed));
      return false;
    }
    this.facts.innerHTML = text ?? "";
    this.list.showAsRead(id);
    this.showContent(`id=${id}&opens=1`, signal);
    return true;
  }

  /** After the document may have changed or gone. Its content never changes. */
  async refresh() {
    const id = this.list.current;
    if (!id) return;
    const { text, status } = await ask("document", new URLSearchParams({ id }));
    if (id !== this.list.current) return;
    if (text) this.facts.innerHTML = text;
    if (status === NOT_FOUND) this.close();
  }

  /** @param {string} part The fields that name a document or an attachment. @param {AbortSignal} signal */
  async showContent(part, signal) {
    this.preview.replaceChildren(element("p", "hint", "Opening…"));
    const { text, failed } = await ask("preview", new URLSearchParams([...new URLSearchParams(part), ...this.list.asked]), signal);
    if (signal.aborted) return;
    if (failed) return this.preview.replaceChildren(failure(failed));
    this.preview.innerHTML = text ?? "";
    this.offerMatches([...this.preview.querySelectorAll("mark")].filter((mark) => !mark.closest("details, .excerpts")));
  }

  /**
   * A button that goes from one to the next, if any is out of sight.
   * @param {HTMLElement[]} marks
   */
  offerMatches(marks) {
    if (marks.every((mark) => mark.getBoundingClientRect().bottom < window.innerHeight)) return;
    const button = element("button", "matches", `Go to ${count(marks.length, "marked place")}`);
    let next = 0;
    button.addEventListener("click", () => {
      marks.forEach((mark, number) => mark.classList.toggle("current", number === next));
      marks[next].scrollIntoView({ block: "center" });
      button.textContent = `${next + 1} of ${marks.length}`;
      next = (next + 1) % marks.length;
    });
    this.preview.append(button);
  }

  back() {
    const button = this.list.button(this.list.current);
    this.close();
    button?.focus();
  }

  close() {
    this.restart();
    this.list.setCurrent("");
    this.facts.replaceChildren();
    this.preview.replaceChildren();
    document.body.classList.remove("reading");
  }
}
