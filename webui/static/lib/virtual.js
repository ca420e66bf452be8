import { h, uniqueId } from "./dom.js";

// Browsers cap the height of an element, so a longer list scrolls faster than its scrollbar.
const tallest = 8_000_000;

/**
 * A list of any length that keeps only the rows in sight in the page.
 * @template T
 */
export class VirtualList {
  /** @type {T[]} */ items = [];
  active = -1;
  /** The height of what sticks to the top of the scroller. */
  header = 0;
  /** @type {Map<number, HTMLElement>} */ #rows = new Map();
  #id = uniqueId();

  /**
   * @param {HTMLElement} scroller which also holds the keyboard's focus
   * @param {number} height of a row
   * @param {(item: T, index: number) => HTMLElement} render
   * @param {AbortSignal} signal
   */
  constructor(scroller, height, render, signal) {
    this.scroller = scroller;
    this.height = height;
    this.render = render;
    this.body = scroller.appendChild(h("div", { class: "virtual", role: "presentation" }));
    scroller.addEventListener("scroll", () => this.#draw(), { passive: true });
    const sizes = new ResizeObserver(() => this.#draw());
    sizes.observe(scroller);
    signal.addEventListener("abort", () => sizes.disconnect());
  }

  /** @param {T[]} items */
  show(items) {
    this.items = items;
    this.active = Math.min(this.active, items.length - 1);
    this.body.style.height = `${Math.min(items.length * this.height, tallest)}px`;
    this.#rows.clear();
    this.body.replaceChildren();
    this.#draw();
  }

  /** @param {(row: HTMLElement, item: T) => void} update */
  each(update) {
    for (const [index, row] of this.#rows) update(row, this.items[index]);
  }

  /** Moves the keyboard's place. @param {number} index */
  mark(index) {
    this.active = index;
    this.#draw();
  }

  /** Moves the keyboard's place, and brings it into sight. @param {number} index */
  activate(index) {
    const { scroller, height, header } = this;
    const latest = (index * height) / this.#speed();
    const earliest = ((index + 1) * height + header - scroller.clientHeight) / this.#speed();
    if (index >= 0 && scroller.clientHeight)
      scroller.scrollTop = Math.min(Math.max(scroller.scrollTop, earliest), latest);
    this.mark(index);
  }

  /** Returns the row that a key leads to, or -1. @param {KeyboardEvent} event */
  target({ key }) {
    const page = Math.floor(this.scroller.clientHeight / this.height) - 1;
    const step = { ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page, Home: -Infinity, End: Infinity }[key];
    return step === undefined ? -1 : Math.min(Math.max(this.active + step, 0), this.items.length - 1);
  }

  #speed() {
    const full = this.items.length * this.height;
    return full > tallest ? (full - this.scroller.clientHeight) / (tallest - this.scroller.clientHeight) : 1;
  }

  #draw() {
    const { scrollTop, clientHeight } = this.scroller;
    const top = scrollTop * this.#speed();
    const first = Math.max(Math.floor(top / this.height) - 8, 0);
    const end = Math.min(Math.ceil((top + clientHeight) / this.height) + 8, this.items.length);
    for (const [index, row] of this.#rows) {
      if (index < first || index >= end) {
        row.remove();
        this.#rows.delete(index);
      }
    }
    for (let index = end - 1; index >= first; index--) {
      const row = this.#rows.get(index) ?? this.#add(index);
      row.style.top = `${index * this.height - top + scrollTop}px`;
      row.classList.toggle("active", index === this.active);
    }
    const active = this.#rows.get(this.active);
    if (active) this.scroller.setAttribute("aria-activedescendant", active.id);
    else this.scroller.removeAttribute("aria-activedescendant");
  }

  /** @param {number} index */
  #add(index) {
    const row = this.render(this.items[index], index);
    row.id = `${this.#id}-${index}`;
    row.style.height = `${this.height}px`;
    this.#rows.set(index, row);
    return this.body.insertBefore(row, this.#rows.get(index + 1) ?? null);
  }
}
