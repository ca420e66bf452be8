import { h, uniqueId } from "./dom.js";

/**
 * @template T
 * @typedef {{title: string, items: T[], height: (width: number) => number, minWidth: number}} Section
 */
/** @typedef {{top: number, height: number, first: number, count: number, width: number, section: number}} Line */
/**
 * @template T
 * @typedef {{element: HTMLElement, item?: T, line?: Line, end: () => void}} Drawn
 */

const [gap, headingHeight, overscan] = [6, 44, 400];

/**
 * Sections of tiles under headings, of any length, that keep only what is in sight in the page.
 * A tile stays the same element for as long as its item has the same key.
 * @template T
 */
export class VirtualTiles {
  /** @type {T[]} */ items = [];
  active = -1;
  /** @type {Section<T>[]} */ #sections = [];
  /** @type {Line[]} a heading is a line with no tiles */ #lines = [];
  /** @type {Map<string | Section<T>, Drawn<T>>} */ #drawn = new Map();
  #width = 0;

  /**
   * @param {HTMLElement} scroller which also holds the keyboard's focus
   * @param {{key: (item: T) => string, tile: (item: T, signal: AbortSignal) => HTMLElement,
   *   heading: (section: Section<T>) => HTMLElement}} render
   * @param {AbortSignal} signal
   */
  constructor(scroller, render, signal) {
    this.scroller = scroller;
    this.render = render;
    this.body = scroller.appendChild(h("div", { class: "virtual", role: "presentation" }));
    scroller.addEventListener("scroll", () => this.#draw(), { passive: true });
    const sizes = new ResizeObserver(() => this.#resize());
    sizes.observe(scroller);
    signal.addEventListener("abort", () => {
      sizes.disconnect();
      for (const { end } of this.#drawn.values()) end();
    });
  }

  /** @param {Section<T>[]} sections */
  show(sections) {
    this.#sections = sections;
    this.items = sections.flatMap((section) => section.items);
    this.active = Math.min(this.active, this.items.length - 1);
    this.#lay();
    this.#draw();
  }

  /** @param {(element: HTMLElement, item: T) => void} update */
  each(update) {
    for (const { element, item } of this.#drawn.values()) if (item) update(element, item);
  }

  /** Moves the keyboard's place. @param {number} index */
  mark(index) {
    this.active = index;
    this.#draw();
  }

  /** Moves the keyboard's place, and brings it into sight. @param {number} index */
  activate(index) {
    const [{ scroller }, line] = [this, this.#lines[this.#lineOf(index)]];
    if (line) {
      const earliest = line.top + line.height + gap - scroller.clientHeight;
      scroller.scrollTop = Math.min(Math.max(scroller.scrollTop, earliest), line.top - headingHeight);
    }
    this.mark(index);
  }

  /** Returns the tile that a key leads to, or -1. @param {KeyboardEvent} event */
  target({ key }) {
    const step = { ArrowRight: 1, ArrowLeft: -1, Home: -Infinity, End: Infinity }[key];
    if (step !== undefined) return Math.min(Math.max(this.active + step, 0), this.items.length - 1);
    const page = this.scroller.clientHeight * 0.7;
    const distance = { ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page }[key];
    if (distance === undefined || this.items.length === 0) return -1;
    const start = this.#lineOf(this.active);
    if (start < 0) return 0;
    const [from, lines] = [this.#lines[start], this.#lines];
    let to = from;
    for (let i = start; lines[i] && Math.abs(to.top - from.top) < Math.abs(distance); i += Math.sign(distance))
      if (lines[i].count) to = lines[i];
    return to.first + Math.min(this.active - from.first, to.count - 1);
  }

  /** @param {number} index */
  #lineOf = (index) => this.#lines.findIndex((line) => index >= line.first && index < line.first + line.count);

  /** Returns the first line that ends below y. @param {number} y */
  #lineAt(y) {
    let [low, high] = [0, this.#lines.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.#lines[middle].top + this.#lines[middle].height > y) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  /** Keeps the tile at the top in its place when the columns change. */
  #resize() {
    const { scrollTop } = this.scroller;
    if (this.body.clientWidth !== this.#width) {
      const top = this.#lines[this.#lineAt(scrollTop)];
      this.#lay();
      const now = top && this.#lines[this.#lineOf(top.first)];
      if (now && scrollTop > 0) this.scroller.scrollTop = now.top;
    }
    this.#draw();
  }

  #lay() {
    this.#width = this.body.clientWidth;
    this.#lines = [];
    let [top, first] = [0, 0];
    for (const [section, { title, items, height, minWidth }] of this.#width ? this.#sections.entries() : []) {
      const columns = Math.max(Math.floor((this.#width + gap) / (minWidth + gap)), minWidth < 200 ? 3 : 2);
      const width = (this.#width + gap) / columns - gap;
      if (title) this.#lines.push({ top, height: headingHeight, first, count: 0, width, section });
      top += title ? headingHeight : gap;
      for (let i = 0; i < items.length; i += columns) {
        const line = { top, height: Math.round(height(width)), first, count: Math.min(columns, items.length - i) };
        this.#lines.push({ ...line, width, section });
        [top, first] = [top + line.height + gap, first + line.count];
      }
    }
    this.body.style.height = `${top + 2 * gap}px`;
  }

  #draw() {
    const { scrollTop, clientHeight } = this.scroller;
    const [first, last] = [this.#lineAt(scrollTop - overscan), this.#lineAt(scrollTop + clientHeight + overscan)];
    const stale = new Set(this.#drawn.keys());
    /** @type {HTMLElement[]} */
    const elements = [];
    let activeId = "";
    for (const line of this.#lines.slice(first, last + 1)) {
      for (let i = 0; i < Math.max(line.count, 1); i++) {
        const item = line.count ? this.items[line.first + i] : undefined;
        const key = item ? this.render.key(item) : this.#sections[line.section];
        const drawn = this.#drawn.get(key) ?? this.#add(key, item);
        stale.delete(key);
        elements.push(drawn.element);
        if (drawn.line !== line) this.#place(drawn.element, (drawn.line = line), i);
        if (item && drawn.element.classList.toggle("active", line.first + i === this.active))
          activeId = drawn.element.id;
      }
    }
    if (activeId) this.scroller.setAttribute("aria-activedescendant", activeId);
    else this.scroller.removeAttribute("aria-activedescendant");
    for (const key of stale) {
      this.#drawn.get(key)?.end();
      this.#drawn.delete(key);
    }
    // The page has them in the order in which they are seen, for a screen reader.
    let next = this.body.firstElementChild;
    for (const element of elements) {
      if (element === next) next = next.nextElementSibling;
      else this.body.insertBefore(element, next);
    }
  }

  /** @param {HTMLElement} element @param {Line} line @param {number} column */
  #place(element, { top, height, first, count, width }, column) {
    Object.assign(element.style, { top: `${top}px`, height: `${height}px` });
    if (count === 0) return;
    Object.assign(element.style, { left: `${column * (width + gap)}px`, width: `${width}px` });
    Object.assign(element, { ariaPosInSet: first + column + 1, ariaSetSize: this.items.length });
  }

  /** @param {string | Section<T>} key @param {T | undefined} item */
  #add(key, item) {
    const life = new AbortController();
    const element = item ? this.render.tile(item, life.signal) : this.render.heading(/** @type {Section<T>} */ (key));
    element.id = uniqueId();
    /** @type {Drawn<T>} */
    const drawn = { element, item, end: () => (life.abort(), element.remove()) };
    this.#drawn.set(key, drawn);
    return drawn;
  }
}
