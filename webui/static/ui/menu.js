import { h } from "../lib/dom.js";
import { icon } from "../lib/icons.js";
import { attempt } from "./toast.js";

/** @param {Element | MouseEvent} from where it opens @param {(Action | false | undefined)[]} actions */
export function menu(from, actions) {
  const before = document.activeElement;
  const close = () => {
    element.hidePopover();
    if (before instanceof HTMLElement) before.focus({ preventScroll: true });
  };
  const items = actions
    .filter((action) => !!action)
    .map(({ label, icon: glyph, run, danger }) =>
      h(
        "button",
        { role: "menuitem", class: danger && "danger", onclick: () => (close(), attempt(run)) },
        icon(glyph),
        label,
      ),
    );
  const element = h("div", { role: "menu", popover: "auto" }, items);
  element.addEventListener("toggle", () => element.matches(":popover-open") || element.remove());
  element.addEventListener("keydown", (event) => {
    const at = items.findIndex((item) => item === document.activeElement);
    const next = { ArrowDown: (at + 1) % items.length, ArrowUp: at - 1, Home: 0, End: -1 }[event.key];
    if (next !== undefined) items.at(next)?.focus();
    else if (event.key === "Tab" || event.key === "Escape") close();
    else return;
    event.preventDefault();
    event.stopPropagation();
  });
  (document.querySelector("main") ?? document.body).append(element);
  element.showPopover();
  const { offsetWidth, offsetHeight } = element;
  const box = from instanceof Element ? from.getBoundingClientRect() : { right: from.x + offsetWidth, bottom: from.y };
  element.style.left = `${Math.max(8, Math.min(box.right, innerWidth - 8) - offsetWidth)}px`;
  element.style.top = `${Math.max(8, Math.min(box.bottom + 4, innerHeight - offsetHeight - 8))}px`;
  items[0].focus();
}
