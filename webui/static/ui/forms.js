import { fill, h, uniqueId } from "../lib/dom.js";
import { sentence } from "../lib/format.js";
import { callout, revealButton } from "./controls.js";

// Otherwise a browser keeps what is typed, or sends it to a spelling service.
const unrecorded = { autocomplete: "off", autocapitalize: "off", spellcheck: "false" };

/** @param {import("../lib/dom.js").Attributes} [attributes] @param {string} [value] */
export const input = (attributes = {}, value = "") =>
  Object.assign(h("input", { ...unrecorded, ...attributes }), { value });

/** @param {import("../lib/dom.js").Attributes} [attributes] @param {string} [value] */
export const textarea = (attributes = {}, value = "") =>
  Object.assign(h("textarea", { ...unrecorded, ...attributes }), { value });

/** @param {[string, string][]} options value and label @param {string} [value] */
export function select(options, value = options[0][0]) {
  return Object.assign(
    h(
      "select",
      {},
      options.map(([key, label]) => h("option", { value: key }, label)),
    ),
    { value },
  );
}

/**
 * @param {string} label
 * @param {HTMLElement} control
 * @param {{hint?: Child, buttons?: Child, below?: Child}} [extras]
 */
export function field(label, control, { hint, buttons, below } = {}) {
  control.id ||= uniqueId();
  if (hint) control.setAttribute("aria-describedby", `${control.id}-hint`);
  return h(
    "div",
    "field",
    h("label", { for: control.id }, label),
    h("div", "row", control, buttons),
    hint && h("p", { class: "hint", id: `${control.id}-hint` }, hint),
    below,
  );
}

/** @param {string} label @param {HTMLInputElement} control @param {Child} [below] */
export function passwordField(label, control, below) {
  control.type = "password";
  const buttons = revealButton(label.toLowerCase(), (shown) => (control.type = shown ? "text" : "password"));
  return field(label, control, { buttons, below });
}

/** @param {string} label @param {HTMLInputElement} box */
export const checkbox = (label, box) => h("label", "check", Object.assign(box, { type: "checkbox" }), label);

/** @param {string} label @param {string} [style] */
export const submit = (label, style = "primary") =>
  h("button", { type: "submit", class: `button ${style}` }, h("span", {}, label));

/**
 * A form that keeps what was typed and says why, if its action fails.
 * @param {() => unknown} action
 * @param {Child} fields
 * @param {Child} buttons
 */
export function form(action, fields, buttons) {
  const problem = h("div", { role: "alert", class: "problem" });
  const element = h("form", { class: "stack", autocomplete: "off" }, fields, problem, h("div", "actions", buttons));
  element.addEventListener("submit", async (event) => {
    event.preventDefault();
    const pressed = element.querySelector("[type=submit]") ?? element;
    if (pressed.ariaBusy) return;
    pressed.ariaBusy = "true";
    fill(problem);
    try {
      await action();
    } catch (error) {
      fill(problem, callout("danger", sentence(error)));
      problem.scrollIntoView({ block: "center" });
    }
    pressed.ariaBusy = null;
  });
  return element;
}
