import { h } from "../lib/dom.js";
import { icon } from "../lib/icons.js";
import { attempt } from "../ui/toast.js";
import { codecName } from "./plan.js";

/**
 * Opens a list of choices above a button, and inside the player, so that it shows in full screen too.
 * @param {HTMLElement} from
 * @param {string} title
 * @param {(PlayerChoice | false | undefined)[]} choices
 */
export function choiceMenu(from, title, choices) {
  function close() {
    element.hidePopover();
    from.focus({ preventScroll: true });
  }
  const items = choices
    .filter((choice) => !!choice)
    .map(({ label, detail, chosen, run }) =>
      h(
        "button",
        {
          role: chosen === undefined ? "menuitem" : "menuitemradio",
          "aria-checked": chosen,
          onclick: () => (close(), attempt(run)),
        },
        icon("check"),
        h("span", "clip grow", label),
        detail && h("small", {}, detail),
      ),
    );
  const element = h(
    "div",
    { role: "menu", class: "choices", popover: "auto", "aria-label": title, tabindex: 0 },
    h("div", { class: "choices-title", "aria-hidden": true }, title),
    items,
  );
  element.addEventListener("toggle", () => element.matches(":popover-open") || element.remove());
  element.addEventListener("keydown", (event) => {
    const at = items.findIndex((item) => item === document.activeElement);
    const next = { ArrowDown: (at + 1) % items.length, ArrowUp: at - 1, Home: 0, End: -1 }[event.key];
    event.stopPropagation();
    if (next !== undefined) items.at(next)?.focus();
    else if (event.key === "Tab" || event.key === "Escape") close();
    else return;
    event.preventDefault();
  });
  from.after(element);
  element.showPopover();
  const box = from.getBoundingClientRect();
  element.style.right = `${Math.max(8, Math.min(innerWidth - box.right, innerWidth - element.offsetWidth - 8))}px`;
  element.style.bottom = `${innerHeight - box.top + 8}px`;
  element.style.maxHeight = `${Math.min(box.top - 16, 440)}px`;
  (items.find((item) => item.ariaChecked === "true") ?? items[0])?.focus();
}

/** @param {{language: string, title: string}} track @param {number} index */
export function trackName({ language, title }, index) {
  const name = language && new Intl.DisplayNames("en", { type: "language" }).of(language);
  if (!name) return title || `Track ${index + 1}`;
  if (title.toLowerCase().includes(name.toLowerCase())) return title.replace(/^\d+_/, "");
  const more = title.replace(/^[a-z]{2,3}([._-]|$)/, ""); // a file's name begins with the code
  return more ? `${name} (${more})` : name;
}

/** @param {Track} track */
export const soundDetail = (track) =>
  [codecName(track), { 1: "Mono", 2: "Stereo", 6: "5.1", 8: "7.1" }[track.channels]].filter(Boolean).join(" ");
