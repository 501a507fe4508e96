// The search box. It offers the language's fields as they are typed, and the filters below write into it.

import { around, element, find } from "./dom.js";

const MOST_OFFERS = 12;

/**
 * What stands between spaces, but for those in quotes.
 * @param {string} text @returns {string[]}
 */
function termsOf(text) {
  return text.match(/(?:[^\s"]|"[^"]*"?)+/g) ?? [];
}

/**
 * The fields, which end in a colon, and the values that the sidebar knows for them.
 * @returns {HTMLOptionElement[]}
 */
function known() {
  return [...find("#terms", HTMLElement).querySelectorAll("option")];
}

/**
 * The fields that start with what was typed, and the values that have a word which does.
 * @param {string} typed @returns {HTMLOptionElement[]}
 */
function offersFor(typed) {
  const plain = (/** @type {string} */ text) => text.toLowerCase().replace(/["/]/g, " ").trim();
  const colon = typed.indexOf(":") + 1;
  const [field, start] = [typed.slice(0, colon).toLowerCase(), plain(typed.slice(colon))];
  return known().filter(({ value }) => {
    const [ownField, ownValue] = [value.slice(0, value.indexOf(":") + 1), value.slice(value.indexOf(":") + 1)];
    if (!ownValue) return !field && ownField.startsWith(start);
    const fits = ` ${plain(ownValue)}`.includes(` ${start}`);
    return value !== typed && fits && (field ? field === ownField : start.length > 2);
  });
}

export class SearchBox {
  form = find("#filter", HTMLFormElement);
  box = find("#query", HTMLInputElement);
  offers = find("#offers", HTMLElement);

  /** @param {() => void} search */
  constructor(search) {
    const submit = () => {
      this.offer([]);
      this.showFilters();
      search();
    };
    this.form.addEventListener("submit", (event) => {
      event.preventDefault();
      submit();
    });
    document.addEventListener("change", ({ target }) => {
      if (!(target instanceof HTMLInputElement || target instanceof HTMLSelectElement) || target.form !== this.form || target === this.box) return;
      // A year counts as a date from its first digit on.
      if (target.type === "date" && target.value.startsWith("0")) return;
      this.writeFilter(target);
      submit();
    });
    this.box.addEventListener("input", () => (this.box.value ? this.offerAtCaret() : submit()));
    this.box.addEventListener("click", () => this.offerAtCaret());
    this.box.addEventListener("blur", () => this.offer([]));
    this.box.addEventListener("keydown", (event) => this.steer(event));
    // Before the box loses the focus.
    this.offers.addEventListener("mousedown", (event) => {
      event.preventDefault();
      const term = around(event, "li")?.dataset.term;
      if (term) this.take(term);
    });
  }

  /** @param {string} query */
  set(query) {
    this.box.value = query;
    this.form.requestSubmit();
  }

  focus() {
    this.box.focus();
    this.offerAtCaret();
  }

  /**
   * The term that ends at the caret, without any minus or bracket before it.
   * @returns {string}
   */
  typed() {
    const before = this.box.value.slice(0, this.box.selectionEnd ?? 0);
    const last = termsOf(before).pop() ?? "";
    return before.endsWith(last) ? last.replace(/^[-(]+/, "") : "";
  }

  offerAtCaret() {
    // After a word and a space, most people type another word.
    const typed = this.typed();
    this.offer(typed || !this.box.value.trim() ? offersFor(typed).slice(0, MOST_OFFERS) : []);
  }

  /** @param {HTMLOptionElement[]} options */
  offer(options) {
    const items = options.map(({ value, label }, number) => {
      const item = Object.assign(element("li", ""), { id: `offer-${number}` });
      item.setAttribute("role", "option");
      item.dataset.term = value;
      item.append(element("bdi", "term", value), element("small", "", value.includes(label) ? "" : label));
      return item;
    });
    this.offers.replaceChildren(...items);
    this.offers.hidden = !items.length;
    this.box.setAttribute("aria-expanded", String(items.length > 0));
    this.box.removeAttribute("aria-activedescendant");
  }

  /** @param {KeyboardEvent} event */
  steer(event) {
    const active = this.offers.querySelector("[aria-selected]");
    const term = active?.getAttribute("data-term");
    const next = {
      ArrowDown: active?.nextElementSibling ?? this.offers.firstElementChild,
      ArrowUp: active?.previousElementSibling ?? this.offers.lastElementChild,
    }[event.key];
    if (next) {
      active?.removeAttribute("aria-selected");
      next.setAttribute("aria-selected", "true");
      this.box.setAttribute("aria-activedescendant", next.id);
    } else if (term && ["Enter", "Tab"].includes(event.key)) this.take(term);
    else if (event.key === "Escape" && !this.offers.hidden) this.offer([]);
    else return;
    event.preventDefault();
  }

  /**
   * Puts it in place of what is being typed. A field goes on to offer its values.
   * @param {string} term
   */
  take(term) {
    const [end, isField] = [this.box.selectionEnd ?? 0, term.endsWith(":")];
    this.box.setRangeText(isField ? term : `${term} `, end - this.typed().length, end, "end");
    if (isField) this.offerAtCaret();
    else this.form.requestSubmit();
  }

  /** @param {HTMLInputElement | HTMLSelectElement} filter */
  writeFilter(filter) {
    const { field, term } = filter.dataset;
    if (!field && !term) return;
    const dated = filter.type === "date" && filter.value ? `${field}:${filter.value}` : filter.value;
    const added = term ? (filter.matches(":checked") ? term : "") : dated;
    const others = termsOf(this.box.value).filter((each) => (term ? each !== term : !each.startsWith(`${field}:`) || each.includes("(")));
    // OR binds loosest, so the filter would narrow only its last part.
    const isLoose = termsOf(others.join(" ").replace(/\(.*\)/, "")).includes("OR");
    this.box.value = `${added && isLoose ? `(${others.join(" ")})` : others.join(" ")} ${added}`.trim();
  }

  /** Sets each filter to what the box says. */
  showFilters() {
    const terms = termsOf(this.box.value);
    for (const filter of this.form.querySelectorAll("input, select")) {
      const [field, term] = [filter.getAttribute("data-field"), filter.getAttribute("data-term")];
      const typed = terms.find((each) => each.startsWith(`${field}:`)) ?? "";
      if (filter instanceof HTMLSelectElement && field) {
        const values = known().filter(({ value }) => value.startsWith(`${field}:`) && value !== `${field}:`);
        filter.replaceChildren(filter.options[0], ...values.map(({ label, value }) => new Option(label, value)));
        filter.value = values.some(({ value }) => value === typed) ? typed : "";
      } else if (filter instanceof HTMLInputElement && field && filter !== document.activeElement) {
        filter.value = /^\w+:\d{4}-\d\d-\d\d$/.test(typed) ? typed.slice(field.length + 1) : "";
      } else if (filter instanceof HTMLInputElement && term) {
        filter.checked = terms.includes(term);
      }
    }
  }
}
