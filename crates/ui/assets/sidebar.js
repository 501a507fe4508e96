// The sidebar's places, with their counts.

import { ask, keepPolling } from "./calls.js";
import { around, find } from "./dom.js";

export class Sidebar {
  places = find("#places", HTMLElement);
  menu = find("#menu", HTMLElement);
  markup = "";
  /**
   * The search that is shown, if this is the inbox.
   * @type {string | undefined}
   */
  query;
  /** How many refreshes have begun. Only the last counts. */
  begun = 0;
  /** Called after the places have been replaced. */
  onDrawn = () => {};

  /** @param {() => void} onNews Called when it has changed by itself, as by a label from another computer. */
  constructor(onNews) {
    this.menu.addEventListener("click", () => this.menu.setAttribute("aria-expanded", String(this.menu.getAttribute("aria-expanded") !== "true")));
    this.places.addEventListener("click", (event) => around(event, "a") && this.menu.setAttribute("aria-expanded", "false"));
    keepPolling(async () => this.places.isConnected && (await this.refresh()) && onNews());
  }

  /**
   * Says whether it has changed.
   * @returns {Promise<boolean>}
   */
  async refresh() {
    const number = ++this.begun;
    const { text } = await ask("sidebar", new URLSearchParams());
    if (!text || text === this.markup || number !== this.begun || !this.places.isConnected) return false;
    const focused = this.places.querySelector("a:focus")?.getAttribute("data-query");
    this.places.innerHTML = this.markup = text;
    find("#collection bdi", HTMLElement).textContent = find("[data-collection]", HTMLElement).dataset.collection ?? "";
    this.links().find((link) => link.dataset.query === focused)?.focus();
    this.showCurrent(this.query);
    this.onDrawn();
    return true;
  }

  /** @returns {HTMLAnchorElement[]} */
  links() {
    return [...this.places.querySelectorAll("a")];
  }

  /**
   * Marks the place that the search is within, and gives it.
   * @param {string | undefined} query @returns {HTMLAnchorElement | undefined}
   */
  showCurrent(query) {
    this.query = query;
    const holds = (/** @type {HTMLElement} */ link) => query === link.dataset.query || query?.startsWith(`${link.dataset.query} `);
    // A folder follows those that hold it.
    const current = this.links().filter(holds).pop();
    this.links().forEach((link) => (link === current ? link.setAttribute("aria-current", "page") : link.removeAttribute("aria-current")));
    find("#add", HTMLAnchorElement).search = current?.hash ? `place=${current.hash.slice(1)}` : "";
    return current;
  }
}
