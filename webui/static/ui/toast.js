import { codeOf } from "../core/api.js";
import { h } from "../lib/dom.js";
import { sentence } from "../lib/format.js";
import { icon } from "../lib/icons.js";

export const toasts = /** @type {HTMLElement} */ (document.getElementById("toasts"));

/**
 * @param {string} text
 * @param {{warning?: boolean, undo?: () => Promise<unknown>}} [options] a warning stays until it is dismissed
 */
export function toast(text, { warning, undo } = {}) {
  const dismiss = () => element.remove();
  /** @type {HTMLElement} */
  const element = h(
    "div",
    warning ? "toast warning" : "toast",
    icon(warning ? "warning" : "check"),
    h("span", {}, text),
    undo && h("button", { onclick: () => (dismiss(), attempt(undo)) }, "Undo"),
    warning && h("button", { "aria-label": "Dismiss", onclick: dismiss }, icon("close")),
  );
  for (const old of Array.from(toasts.children)) if (!old.matches(".warning") || old.textContent === text) old.remove();
  toasts.append(element);
  if (!warning) setTimeout(dismiss, undo ? 10_000 : 3000);
}

/** Runs an action, and shows why if it fails. @param {() => unknown} action */
export async function attempt(action) {
  try {
    await action();
  } catch (error) {
    const expected = codeOf(error) === "locked" || (error instanceof DOMException && error.name === "AbortError");
    if (!expected) toast(sentence(error), { warning: true });
  }
}
