import { h } from "../lib/dom.js";
import { sentence } from "../lib/format.js";
import { icon } from "../lib/icons.js";
import { attempt } from "./toast.js";

/** @typedef {(button: HTMLButtonElement) => unknown} Click */

/**
 * A button that waits for its action, and reports a failure.
 * @param {string} label
 * @param {Click} run
 * @param {string} [style]
 * @param {string} [glyph]
 */
export function button(label, run, style = "", glyph = "") {
  const element = h(
    "button",
    { type: "button", class: `button ${style}` },
    glyph && icon(glyph),
    label && h("span", {}, label),
  );
  element.addEventListener("click", async (event) => {
    event.stopPropagation();
    if (element.ariaBusy) return;
    element.ariaBusy = "true";
    await attempt(() => run(element));
    element.ariaBusy = null;
  });
  return element;
}

/** @param {string} glyph @param {string} label @param {Click} run @param {string} [style] */
export function iconButton(glyph, label, run, style = "") {
  return Object.assign(button("", run, `bare ${style}`, glyph), { ariaLabel: label, title: label });
}

/** @param {string} what @param {(shown: boolean) => void} show */
export function revealButton(what, show) {
  let shown = false;
  return iconButton("eye", `Show ${what}`, (self) => {
    shown = !shown;
    self.ariaLabel = self.title = `${shown ? "Hide" : "Show"} ${what}`;
    self.replaceChildren(icon(shown ? "eyeOff" : "eye"));
    show(shown);
  });
}

/** @param {string} glyph @param {string} title @param {Child[]} rest */
export const empty = (glyph, title, ...rest) =>
  h(
    "div",
    "empty",
    h("div", "empty-icon", icon(glyph)),
    h("h2", {}, title),
    rest.map((part) => (typeof part === "string" ? h("p", {}, part) : part)),
  );

export const spinner = () => h("div", { class: "spinner", role: "status", "aria-label": "Loading" });

/** @param {unknown} error @param {() => unknown} retry */
export const failure = (error, retry) =>
  empty("warning", "That did not load", sentence(error), button("Try again", retry));

/** @param {"info" | "warning" | "danger" | "good"} tone @param {Child[]} content */
export const callout = (tone, ...content) =>
  h(
    "div",
    `callout ${tone}`,
    icon({ info: "clock", good: "check", warning: "warning", danger: "warning" }[tone]),
    h("div", {}, content),
  );

/** @param {string} title @param {Child[]} content */
export const card = (title, ...content) => h("section", "card padded stack", h("h2", {}, title), content);

/** @param {string} title @param {Child[]} content */
export const page = (title, ...content) => h("div", "scroll", h("div", "page stack", h("h1", {}, title), content));

/** @param {string} label @param {number} value @param {number} max */
export const progress = (label, value, max) => h("progress", { "aria-label": label, value, max: max || 1 });
