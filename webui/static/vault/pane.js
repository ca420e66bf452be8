import { codeOf, get } from "../core/api.js";
import { on } from "../core/events.js";
import { go, route } from "../core/router.js";
import { fill, h, refill, scopes } from "../lib/dom.js";
import { failure, iconButton, spinner } from "../ui/controls.js";
import { attempt } from "../ui/toast.js";

/**
 * Fills an element with what render makes of an answer, or else says why not.
 * @template T
 * @param {HTMLElement} element
 * @param {string} path
 * @param {AbortSignal} signal
 * @param {(answer: T) => Child} render
 * @param {Promise<unknown>} [ready] something else to wait for
 */
export async function load(element, path, signal, render, ready) {
  if (!element.firstChild) fill(element, spinner());
  try {
    const [answer] = await Promise.all([get(path, signal), ready]);
    if (!signal.aborted) refill(element, render(answer));
  } catch (error) {
    if (!signal.aborted)
      fill(
        element,
        failure(error, () => load(element, path, signal, render)),
      );
  }
}

/**
 * Shows an answer now and whenever the entries change. It resolves once the first is shown.
 * @template T
 * @param {string} path
 * @param {AbortSignal} signal
 * @param {(answer: T) => void} show
 */
export function keepShowing(path, signal, show) {
  const nextScope = scopes(signal);
  // The pane itself tells of an entry that is gone.
  const ask = () =>
    attempt(() => get(path, nextScope()).then(show, (error) => codeOf(error) === "not_found" || Promise.reject(error)));
  on(["rows"], signal, ask);
  return ask();
}

/** The way back to the list, where there is no room for both. */
export const backToList = () =>
  iconButton("back", "Back to the list", () => go({ section: route().section, in: route().in }), "narrow-only");

/** @param {Child[]} head @param {Child[]} body */
export const sheet = (head, ...body) => h("div", "sheet stack", h("div", "sheet-head", head), body);
