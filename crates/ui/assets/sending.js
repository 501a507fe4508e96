// Choosing files and folders, and uploading them one at a time.

import { stream } from "./calls.js";
import { count, element, failure, fieldsOf, find, warning } from "./dom.js";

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
    if (line.warning) item.append(warning(line.warning));
  });
  state.textContent = signal.aborted ? "Cancelled" : last.done ?? "Not added";
  state.className = `state badge ${last.ok ? "confirmed" : last.passed ? "" : "removed"}`;
  if (last.failed && !signal.aborted) item.append(failure(last.failed));
  return last;
}

/** @param {HTMLFormElement} form @param {() => void} onSent */
export function startSending(form, onSent) {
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
    status.textContent = `${count(waiting.length, "file")} to add`;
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
      !fields.has("to") && "Tick whom it is for.",
      !fields.has("words") && !fields.get("keywords")?.trim() && "Give a keyword or make it searchable, or nobody could find it.",
    ].find(Boolean);
    if (lacks) return void (status.textContent = lacks);
    [running, send.disabled, cancel.hidden] = [new AbortController(), true, false];
    const files = [...waiting];
    let [sent, lackingWords] = [0, 0];
    for (const [number, chosen] of files.entries()) {
      if (running.signal.aborted || !waiting.includes(chosen)) continue;
      status.textContent = `Adding ${number + 1} of ${files.length}…`;
      const leaveOut = find("button", HTMLElement, chosen.item);
      leaveOut.hidden = true;
      const { ok, passed, unread } = await upload(chosen, fields, running.signal);
      if (ok || passed) waiting.splice(waiting.indexOf(chosen), 1);
      else leaveOut.hidden = false;
      sent += Number(Boolean(ok));
      lackingWords += Number(Boolean(ok && unread));
    }
    [send.disabled, cancel.hidden] = [false, true];
    onSent();
    const lacking = lackingWords ? `, of which ${lackingWords} gave no words or not all` : "";
    status.textContent = `${count(sent, "file")} stored${lacking}${waiting.length ? `; ${waiting.length} not added. “Add” tries again` : ""}.`;
  });
}
