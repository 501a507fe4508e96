// Buttons and forms that do something. `data-ask` opens an act's question in the dialog, and `data-do` carries it out.

import { ask, stream } from "./calls.js";
import { around, element, failure, fieldsOf, find, parse, warning } from "./dom.js";
import { selectedFields } from "./selection.js";

const TOAST_MS = 10_000;

/**
 * What a button is about: its own fields, those around it, and the ticked rows if it is theirs.
 * @param {HTMLElement} button @returns {[string, string][]}
 */
function subjectOf(button) {
  const sources = [button, button.parentElement?.closest("[data-fields]")].map((each) => new URLSearchParams(each?.getAttribute("data-fields") ?? ""));
  if (button.closest("[data-of-selection]")) sources.push(selectedFields());
  return sources.flatMap((fields) => [...fields]);
}

export class Acts {
  dialog = find("#dialog", HTMLDialogElement);
  toast = find("#toast", HTMLElement);
  /**
   * What the open question is about.
   * @type {[string, string][]}
   */
  subject = [];
  running = new AbortController();
  toastTimer = 0;

  /** @param {() => void} onChange Called after every act, since one that fails may have done a part. */
  constructor(onChange) {
    this.onChange = onChange;
    document.addEventListener("click", (event) => {
      const button = around(event, "button[data-ask], button[data-do]");
      if (button?.dataset.ask) this.question(button.dataset.ask, subjectOf(button));
      if (button?.dataset.do) this.carryOut(button.dataset.do, subjectOf(button));
      if (around(event, "[data-close]")) this.dialog.close();
    });
    document.addEventListener("submit", (event) => {
      const form = event.target;
      if (!(form instanceof HTMLFormElement && form.dataset.do)) return;
      event.preventDefault();
      const mixed = [...form.querySelectorAll("input:indeterminate[type=checkbox]")].map((box) => /** @type {[string, string]} */ (["keep", box.getAttribute("value") ?? ""]));
      this.carryOut(form.dataset.do, [...(this.dialog.contains(form) ? this.subject : []), ...fieldsOf(form), ...mixed], form);
    });
    this.dialog.addEventListener("close", () => {
      // The event comes late, and another question may be open by then.
      if (this.dialog.open) return;
      if (this.dialog.querySelector("progress")) this.running.abort();
      this.dialog.replaceChildren();
    });
  }

  /** @param {string} act @param {[string, string][]} subject */
  async question(act, subject) {
    const { text, failed } = await ask("ask", new URLSearchParams([["act", act], ...subject]));
    if (failed) return this.tell("That did not work", failure(failed));
    this.subject = subject;
    this.open(parse(text ?? ""));
    this.dialog.querySelectorAll("input[data-mixed]").forEach((box) => Object.assign(box, { indeterminate: true }));
  }

  /** @param {string} act @param {[string, string][]} fields @param {HTMLFormElement} [form] */
  async carryOut(act, fields, form) {
    const { signal } = (this.running = new AbortController());
    const progress = Object.assign(document.createElement("progress"), { ariaLabel: "Progress" });
    const button = form?.querySelector(".actions button");
    /** @type {Set<string>} */
    const warnings = new Set();
    form?.querySelector(".error")?.remove();
    button?.toggleAttribute("disabled", true);
    if (button) button.parentElement?.append(progress);
    else this.note(element("span", "", "Working…"));

    const last = await stream("do", new URLSearchParams([["act", act], ...fields]), signal, (line) => {
      if (line.warning) warnings.add(line.warning);
      if (line.share !== undefined) progress.value = line.share;
    });
    progress.remove();
    button?.toggleAttribute("disabled", false);
    this.toast.replaceChildren();
    this.onChange();
    const told = [...warnings].map(warning);
    if (signal.aborted) {
      this.note(element("span", "", "Stopped. What was done by then stays done."));
    } else if (last.failed && form?.isConnected) {
      // What was typed stays.
      button?.parentElement?.before(...told, failure(last.failed));
    } else if (last.failed) {
      this.tell("That did not work", ...told, failure(last.failed));
    } else if (last.title || told.length) {
      this.tell(last.title ?? "Done, with warnings", ...told, Object.assign(element("div", ""), { innerHTML: last.done }));
    } else {
      if (!form || form.isConnected) this.dialog.close();
      this.note(parse(last.done ?? ""));
    }
  }

  /** @param {...Node} content */
  open(...content) {
    this.dialog.close();
    this.dialog.replaceChildren(...content);
    this.dialog.showModal();
  }

  /** @param {string} title @param {...Node} content */
  tell(title, ...content) {
    const close = element("button", "", "Close");
    close.toggleAttribute("data-close", true);
    this.open(Object.assign(element("h2", "", title), { id: "question" }), ...content);
    (this.dialog.querySelector("div > .actions:last-child") ?? this.dialog).append(close);
  }

  /** @param {Node} content */
  note(content) {
    this.toast.replaceChildren(content);
    clearTimeout(this.toastTimer);
    this.toastTimer = window.setTimeout(() => this.toast.replaceChildren(), TOAST_MS);
  }
}
