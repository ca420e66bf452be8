import { h, uniqueId } from "../lib/dom.js";
import { button, iconButton } from "./controls.js";
import { form, submit } from "./forms.js";
import { toasts } from "./toast.js";

/** @param {string} title @param {(close: () => void) => Child} content */
export function dialog(title, content) {
  const id = uniqueId();
  /** @type {HTMLDialogElement} */
  const element = h("dialog", { "aria-labelledby": id, onclose: () => element.remove() });
  const close = () => (element.close(), element.remove());
  element.append(
    h("div", "stack", h("h2", { id }, title), content(close)),
    iconButton("close", "Close", close, "corner"),
  );
  document.body.append(element);
  element.showModal();
  return element;
}

/**
 * A dialog that stays open until its action has worked.
 * @param {string} title
 * @param {Child} fields
 * @param {string} verb
 * @param {() => unknown} action
 * @param {string} [style]
 */
export function ask(title, fields, verb, action, style) {
  return dialog(title, (close) =>
    form(async () => (await action(), close()), fields, [button("Cancel", close), submit(verb, style)]),
  );
}

/** Takes away whatever floats over the page, since it may show something of the vault. */
export function closeOverlays() {
  for (const overlay of document.querySelectorAll("dialog, [popover]")) overlay.remove();
  toasts.replaceChildren();
}
