import { get } from "../core/api.js";
import { go, route } from "../core/router.js";
import { fill, h, refill } from "../lib/dom.js";
import { failure, iconButton, spinner } from "../ui/controls.js";

/**
 * Fills an element with what render makes of an answer, or else says why not.
 * @template T
 * @param {HTMLElement} element
 * @param {string} path
 * @param {AbortSignal} signal
 * @param {(answer: T) => Child} render
 */
export async function load(element, path, signal, render) {
  if (!element.firstChild) fill(element, spinner());
  try {
    const answer = await get(path, signal);
    if (!signal.aborted) refill(element, render(answer));
  } catch (error) {
    if (!signal.aborted)
      fill(
        element,
        failure(error, () => load(element, path, signal, render)),
      );
  }
}

/** The way back to the list, where there is no room for both. */
export const backToList = () =>
  iconButton("back", "Back to the list", () => go({ section: route().section, in: route().in }), "narrow-only");

/** @param {Child[]} head @param {Child[]} body */
export const sheet = (head, ...body) => h("div", "sheet stack", h("div", "sheet-head", head), body);
