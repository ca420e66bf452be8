/** @typedef {Record<string, string | number | boolean | undefined | ((event: never) => unknown)>} Attributes */

/**
 * Builds an element. Strings become text, never markup.
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Attributes | string} [attributes] a string is the class
 * @param {Child[]} children
 */
export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(typeof attributes === "string" ? { class: attributes } : attributes)) {
    if (typeof value === "function") element.addEventListener(name.slice(2), /** @type {EventListener} */ (value));
    else if (name.startsWith("aria-") && value !== undefined) element.setAttribute(name, String(value));
    else if (value !== undefined && value !== false) element.setAttribute(name, value === true ? "" : String(value));
  }
  fill(element, children);
  return element;
}

/** Shows what stands between backticks as code. @param {string} text */
export const withCode = (text) => text.split("`").map((part, i) => (i % 2 ? h("code", {}, part) : part));

/** @param {Child} child @returns {(Node | string)[]} */
const flatten = (child) => (Array.isArray(child) ? child.flatMap(flatten) : child ? [child] : []);

/** Replaces an element's children. @param {Element} element @param {Child[]} children */
export function fill(element, ...children) {
  const nodes = flatten(children);
  // A call takes only so many arguments.
  element.replaceChildren(...nodes.slice(0, 10_000));
  for (const node of nodes.slice(10_000)) element.append(node);
}

/**
 * Like fill, but the focus stays on the control of the same name.
 * @param {Element} element
 * @param {Child[]} children
 */
export function refill(element, ...children) {
  const focused = document.activeElement;
  const inside = focused && focused !== element && element.contains(focused);
  fill(element, children);
  if (!inside) return;
  const twins = [...element.querySelectorAll(focused.tagName)];
  const twin = twins.find((other) => identity(other) === identity(focused));
  if (twin instanceof HTMLElement) twin.focus({ preventScroll: true });
}

/** @param {Element} control */
const identity = (control) => control.ariaLabel ?? control.getAttribute("href") ?? control.textContent;

let serial = 0;
export const uniqueId = () => `u${++serial}`;

/**
 * Returns a function that gives a new signal and aborts the one before.
 * @param {AbortSignal} [parent]
 */
export function scopes(parent) {
  let current = new AbortController();
  parent?.addEventListener("abort", () => current.abort());
  return () => {
    current.abort();
    current = new AbortController();
    if (parent?.aborted) current.abort();
    return current.signal;
  };
}

/** @param {number} ms @param {() => void} run */
export function debounce(ms, run) {
  let timer = 0;
  return () => {
    clearTimeout(timer);
    timer = setTimeout(run, ms);
  };
}

/** @param {Event} event */
export const isTyping = (event) => event.target instanceof Element && event.target.matches("input, textarea, select");
