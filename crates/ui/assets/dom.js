// Small helpers for the page's elements.
// Markup comes only from the program, which has escaped it. All else is set as text.

/**
 * @template {Element} T
 * @param {string} selector
 * @param {new () => T} type
 * @param {ParentNode} within
 * @returns {T}
 */
export function find(selector, type, within = document) {
  const element = within.querySelector(selector);
  if (!(element instanceof type)) throw new Error(`no ${selector}`);
  return element;
}

/**
 * The nearest such element at or around where the event happened.
 * @param {Event} event @param {string} selector @returns {HTMLElement | null}
 */
export function around({ target }, selector) {
  return target instanceof Element ? target.closest(selector) : null;
}

/** @param {string} tag @param {string} className @param {string} text @returns {HTMLElement} */
export function element(tag, className, text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

/** @param {string} markup @returns {DocumentFragment} */
export function parse(markup) {
  return Object.assign(document.createElement("template"), { innerHTML: markup }).content;
}

/** @param {string} markup @returns {HTMLElement} */
export function warning(markup) {
  return Object.assign(element("p", "notice warning"), { innerHTML: markup });
}

/** @param {string} markup @returns {HTMLElement} */
export function failure(markup) {
  const notice = Object.assign(element("p", "notice error"), { innerHTML: markup });
  notice.setAttribute("role", "alert");
  return notice;
}

/** @param {HTMLFormElement} form @returns {URLSearchParams} */
export function fieldsOf(form) {
  return new URLSearchParams([...new FormData(form)].map(([name, value]) => [name, String(value)]));
}

/** @param {number} number @param {string} noun @returns {string} */
export function count(number, noun) {
  return `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
}

/**
 * Whether a key is meant as a shortcut, and is not being typed into something.
 * @param {KeyboardEvent} event @returns {boolean}
 */
export function isShortcut(event) {
  const isTyped = around(event, "dialog, textarea, select, input:not([type=checkbox])");
  return !(isTyped || event.ctrlKey || event.metaKey || event.altKey);
}
