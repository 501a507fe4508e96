// The ticked rows of a list, and the buttons that act on them.

import { around, find, isShortcut } from "./dom.js";

/** Their ids must fit into the address of a download. */
const MOST_TO_DOWNLOAD = 1000;

/** The values of the ticked boxes. A row's element is replaced whenever its text changes. */
const ticked = new Set();

/** @returns {HTMLInputElement[]} */
function boxes() {
  return [...document.querySelectorAll("#rows li > input")].filter(/** @returns {box is HTMLInputElement} */ (box) => box instanceof HTMLInputElement);
}

/** @returns {URLSearchParams} */
export function selectedFields() {
  return new URLSearchParams(boxes().filter((box) => box.checked).map((box) => [box.name, box.value]));
}

export function showSelection() {
  const [all, present] = [document.querySelector("#all"), boxes()];
  if (!(all instanceof HTMLInputElement)) return;
  present.forEach((box) => (box.checked = ticked.has(box.value)));
  const chosen = present.filter((box) => box.checked);
  ticked.clear();
  chosen.forEach((box) => ticked.add(box.value));
  all.checked = chosen.length > 0;
  all.indeterminate = all.checked && chosen.length < present.length;
  find("#unselected", HTMLElement).hidden = all.checked;
  find("#selected", HTMLElement).hidden = !all.checked;
  find("#selected-count", HTMLElement).textContent = `${chosen.length} selected`;

  const download = document.querySelector("#download-selected");
  download?.setAttribute("href", `download?${selectedFields()}`);
  download?.toggleAttribute("hidden", chosen.length > MOST_TO_DOWNLOAD);
  const items = chosen.map((box) => box.parentElement);
  const marks = { unread: items.some((item) => item?.matches(".unread")), hidden: items.every((item) => item?.matches(".is-hidden")) };
  for (const [label, isSet] of Object.entries(marks)) {
    document.querySelector(`#selected [data-fields="add=${label}"]`)?.toggleAttribute("hidden", isSet);
    document.querySelector(`#selected [data-fields="drop=${label}"]`)?.toggleAttribute("hidden", !isSet);
  }
}

export function startSelection() {
  let lastClicked = "";
  document.addEventListener("click", (event) => {
    const box = around(event, "#all, #rows li > input");
    if (!(box instanceof HTMLInputElement)) return;
    const values = boxes().map((each) => each.value);
    const ends = [box.value, event.shiftKey && values.includes(lastClicked) ? lastClicked : box.value].map((value) => values.indexOf(value));
    const changed = box.id === "all" ? values : values.slice(Math.min(...ends), Math.max(...ends) + 1);
    changed.forEach((value) => (box.checked ? ticked.add(value) : ticked.delete(value)));
    lastClicked = box.value;
    showSelection();
  });
  document.addEventListener("keydown", (event) => {
    const item = around(event, "#rows li") ?? document.querySelector("#rows li:has([aria-current])");
    if (isShortcut(event) && event.key === "x") item?.querySelector("input")?.click();
  });
  const rows = document.querySelector("#rows");
  if (rows) new MutationObserver(showSelection).observe(rows, { childList: true });
}
