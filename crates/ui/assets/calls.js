// Requests to the program.

import { element, failure } from "./dom.js";

const LOCKED = 423;
const POLL_MS = 15_000;
const GONE = "The baeks program on this computer does not answer. Start it again.";
const LABEL = document.querySelector("[data-label]")?.getAttribute("data-label") ?? "";

/**
 * One line of a streamed answer. `row`, `warning`, `done` and `failed` are markup.
 * @typedef {object} Line
 * @property {string} [mark] Where the collection's history stood for a list.
 * @property {boolean} [hits] The list is of a search for words.
 * @property {boolean} [ranked]
 * @property {string} [row]
 * @property {number} [order]
 * @property {string} [warning]
 * @property {string} [doing]
 * @property {number} [share]
 * @property {string} [done]
 * @property {string} [title] Of a dialog that is to show `done`.
 * @property {boolean} [ok] The upload is in the archive.
 * @property {boolean} [passed] The upload was passed over.
 * @property {boolean} [unread] The upload gave no words, or not all.
 * @property {string} [failed]
 * @property {boolean} [asks] `failed` is a question.
 */

/**
 * Another tab may have opened another collection since this page was made.
 * @param {string} url @returns {string}
 */
export function forThisCollection(url) {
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
  // An upload also fails if its file cannot be read, and any request while the browser leaves the page.
  const hasOtherCause = request.signal?.aborted || request.body instanceof File || (!response && isLeaving) || hasQuit;
  if (!isOurs && !hasOtherCause) document.body.replaceChildren(failure(GONE));
  return isOurs ? response : undefined;
}

/**
 * Ask this just before sending a secret, since anyone may take the port once the program has stopped.
 * @param {AbortSignal} [signal] @returns {Promise<boolean>}
 */
export async function isRunning(signal) {
  // The icon is served even while the keys are locked.
  return Boolean(await call("icon.svg", { signal }));
}

/**
 * Calls `poll` now and then while the tab is in view, and whenever it comes back into view.
 * @param {() => unknown} poll
 */
export function keepPolling(poll) {
  const ifInView = () => !document.hidden && poll();
  document.addEventListener("visibilitychange", ifInView);
  setInterval(ifInView, POLL_MS);
}

let hasQuit = false;

/** Stops the program, which may be gone before it has answered. */
export async function quit() {
  hasQuit = true;
  const response = await fetch("quit", { method: "POST" }).catch(() => undefined);
  const last = element("main", "porch");
  if (response && !response.ok) last.append(failure(GONE));
  else last.append(element("h1", "", "baeks has stopped"), element("p", "lead", "You can close this tab."));
  document.body.replaceChildren(last);
}

let isLeaving = false;
window.addEventListener("beforeunload", () => {
  isLeaving = true;
  // The page stays if what was asked for is a download.
  setTimeout(() => (isLeaving = false), 1000);
});

/**
 * The message of an error page, as markup.
 * @param {Response} response @returns {Promise<string>}
 */
async function reason(response) {
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  return page.querySelector("[role=alert]")?.innerHTML ?? "That was refused. Reload the page.";
}

/**
 * With `fields` it is a POST. Either `text` or `failed` is set.
 * @param {string} url @param {URLSearchParams} [fields] @param {AbortSignal} [signal]
 * @returns {Promise<{ text?: string, failed?: string, status?: number }>}
 */
export async function ask(url, fields, signal) {
  const response = await call(url, { method: fields ? "POST" : "GET", body: fields, signal });
  try {
    if (response?.ok) return { text: await response.text() };
    if (response) return { failed: await reason(response), status: response.status };
  } catch {
    // Told below, like an answer that never began.
  }
  return { failed: GONE };
}

/**
 * Gives the last line, which is a failure unless the answer came whole.
 * @param {string} url @param {BodyInit} body @param {AbortSignal} signal @param {(line: Line) => void} take
 * @returns {Promise<Line>}
 */
export async function stream(url, body, signal, take) {
  try {
    if (!(await isRunning(signal))) return { failed: GONE };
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
