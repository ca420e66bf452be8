/** @typedef {{x: number, y: number}} Point from the middle of the frame */

const swipeLength = 60;

/** Zooms and pans a picture in its frame by wheel, double click, drag and pinch. Unzoomed, a drag is a swipe. */
export class Zoom {
  scale = 1;
  #shift = { x: 0, y: 0 };
  /** @type {Map<number, Point>} */ #pointers = new Map();
  /** @type {Point | null} where a drag began that may be a swipe */ #swipe = null;
  /** The picture's own size, once it is known. */
  natural = { width: 0, height: 0 };

  /**
   * @param {HTMLElement} frame
   * @param {HTMLElement} canvas which fills the frame, with the picture in its middle
   * @param {{changed: () => void, swiped: (way: "left" | "right" | "down") => void}} listener
   * @param {AbortSignal} signal
   */
  constructor(frame, canvas, listener, signal) {
    this.frame = frame;
    this.canvas = canvas;
    this.listener = listener;
    frame.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    frame.addEventListener("dblclick", (event) => {
      // The click that opened the picture may be the first of two.
      if (this.#pressed > 1) this.to(this.scale > 1 ? 1 : Math.max(1 / this.#fit(), 2), this.#at(event));
    });
    frame.addEventListener("pointerdown", (event) => this.#down(event));
    frame.addEventListener("pointermove", (event) => this.#move(event));
    frame.addEventListener("pointerup", (event) => this.#up(event));
    frame.addEventListener("pointercancel", (event) => ((this.#swipe = null), this.#up(event)));
    addEventListener("resize", () => this.pan(0, 0), { signal });
  }
  #pressed = 0;

  /** How large the picture is shown, where 1 is its own size. */
  size = () => this.scale * this.#fit();

  /** @param {number} scale where 1 fits the frame @param {Point} [around] which stays where it is */
  to(scale, around = { x: 0, y: 0 }) {
    const before = this.scale;
    this.scale = Math.min(Math.max(scale, 1), Math.max(4 / this.#fit(), 4));
    const grown = this.scale / before - 1;
    this.pan((this.#shift.x - around.x) * grown, (this.#shift.y - around.y) * grown);
  }

  /** Moves the picture, but no edge of it into the frame. @param {number} dx @param {number} dy */
  pan(dx, dy) {
    const { clientWidth, clientHeight } = this.frame;
    /** @param {number} shift @param {number} length @param {number} room */
    const held = (shift, length, room) => {
      const most = Math.max((length * this.size() - room) / 2, 0);
      return Math.min(Math.max(shift, -most), most);
    };
    this.#shift = {
      x: held(this.#shift.x + dx, this.natural.width || clientWidth, clientWidth),
      y: held(this.#shift.y + dy, this.natural.height || clientHeight, clientHeight),
    };
    this.#apply(this.#shift);
    this.frame.classList.toggle("zoomed", this.scale > 1);
    this.listener.changed();
  }

  /** @param {Point} shift */
  #apply({ x, y }) {
    this.canvas.style.transform = `translate(${x}px, ${y}px) scale(${this.scale})`;
  }

  #fit = () =>
    Math.min(this.frame.clientWidth / this.natural.width, this.frame.clientHeight / this.natural.height, 1) || 1;

  /** @param {MouseEvent} event @returns {Point} */
  #at({ clientX, clientY }) {
    const box = this.frame.getBoundingClientRect();
    return { x: clientX - box.x - box.width / 2, y: clientY - box.y - box.height / 2 };
  }

  /** A pinch on a touchpad comes as a wheel with Ctrl, in small steps. @param {WheelEvent} event */
  #wheel(event) {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1) * (event.ctrlKey ? 4 : 1);
    this.to(this.scale * 2 ** (-Math.min(Math.max(pixels, -120), 120) / 300), this.#at(event));
  }

  /** @param {PointerEvent} event */
  #down(event) {
    if (event.button !== 0) return;
    this.#pressed++;
    this.frame.setPointerCapture(event.pointerId);
    this.#pointers.set(event.pointerId, this.#at(event));
    this.#swipe = this.#pointers.size === 1 && this.scale === 1 ? this.#at(event) : null;
  }

  /** @param {PointerEvent} event */
  #move(event) {
    const [from, to] = [this.#pointers.get(event.pointerId), this.#at(event)];
    if (!from) return;
    const other = [...this.#pointers.values()].find((point) => point !== from);
    this.#pointers.set(event.pointerId, to);
    if (this.#swipe) return this.#apply({ x: to.x - this.#swipe.x, y: 0 });
    if (!other) return this.pan(to.x - from.x, to.y - from.y);
    const reach = (/** @type {Point} */ point) => Math.hypot(point.x - other.x, point.y - other.y) || 1;
    this.to((this.scale * reach(to)) / reach(from), { x: (from.x + other.x) / 2, y: (from.y + other.y) / 2 });
    this.pan((to.x - from.x) / 2, (to.y - from.y) / 2);
  }

  /** @param {PointerEvent} event */
  #up(event) {
    const [from, to] = [this.#swipe, this.#at(event)];
    this.#pointers.delete(event.pointerId);
    this.#swipe = null;
    this.pan(0, 0);
    if (!from) return;
    const [dx, dy] = [to.x - from.x, to.y - from.y];
    if (Math.abs(dx) > Math.max(Math.abs(dy), swipeLength)) this.listener.swiped(dx < 0 ? "left" : "right");
    else if (dy > 2 * swipeLength && event.pointerType === "touch") this.listener.swiped("down");
  }
}
