import { fill, h } from "../lib/dom.js";
import { baseName } from "../lib/text.js";
import { Zoom } from "../lib/zoom.js";
import { button, iconButton } from "../ui/controls.js";
import { pictureLink, thumbnail } from "./thumbnails.js";

/** The open picture and its neighbours. The browser may cache nothing, so the elements themselves are kept. */
export class Pictures {
  /** @type {Map<string, {image: HTMLImageElement, ready: Promise<HTMLImageElement>}>} */ #held = new Map();

  /** @param {Row} row */
  static #key = (row) => `${row.id} ${row.modified}`;

  /** @param {Row} row */
  load(row) {
    const key = Pictures.#key(row);
    const known = this.#held.get(key);
    if (known) return known.ready;
    const image = h("img", { class: "original", alt: baseName(row.title), draggable: "false" });
    const ready = this.#fetch(row, image);
    this.#held.set(key, { image, ready });
    ready.catch(() => this.#held.get(key)?.image === image && this.#held.delete(key));
    return ready;
  }

  /** Lets go of all others, and stops fetching them. @param {Row[]} rows */
  keep(rows) {
    const wanted = new Set(rows.map(Pictures.#key));
    for (const [key, { image }] of this.#held) {
      if (wanted.has(key)) continue;
      image.removeAttribute("src");
      this.#held.delete(key);
    }
  }

  /** @param {Row} row @param {HTMLImageElement} image */
  async #fetch(row, image) {
    const url = await pictureLink(row);
    if (this.#held.get(Pictures.#key(row))?.image !== image) throw new DOMException("passed over", "AbortError");
    image.src = url;
    // Decoding ahead fails for a very large picture, which can be shown all the same.
    await image.decode().catch((error) => image.naturalWidth || Promise.reject(error));
    return image;
  }
}

/**
 * A picture to zoom into, which is its thumbnail until the original is there.
 * @param {Row} row
 * @param {Promise<HTMLImageElement>} original
 * @param {{swiped: (way: "left" | "right" | "down") => void, slideshow: HTMLElement}} viewer
 * @param {AbortSignal} signal
 */
export function pictureView(row, original, { swiped, slideshow }, signal) {
  const canvas = h("div", "canvas", thumbnail(row, signal));
  const frame = h("div", { class: "frame", "aria-busy": true }, canvas);
  const size = button("Fit", () => zoom.to(zoom.scale > 1 ? 1 : zoom.scale / zoom.size()), "quiet");
  size.title = "Switch between fitting the window and its own size";
  const changed = () => fill(size, zoom.scale > 1 ? `${Math.round(zoom.size() * 100)}%` : "Fit");
  const zoom = new Zoom(frame, canvas, { changed, swiped }, signal);
  const by = (/** @type {number} */ factor) => zoom.to(zoom.scale * factor);
  const bar = h(
    "div",
    "picture-tools",
    iconButton("minus", "Zoom out", () => by(1 / 1.5)),
    size,
    iconButton("plus", "Zoom in", () => by(1.5)),
    slideshow,
  );

  /** @param {HTMLImageElement} image */
  function arrived(image) {
    if (signal.aborted) return;
    fill(canvas, image);
    frame.ariaBusy = null;
    zoom.natural = { width: image.naturalWidth, height: image.naturalHeight };
    zoom.pan(0, 0);
  }

  /** Returns whether the key was for the picture. @param {string} name */
  function key(name) {
    const factor = { "+": 1.5, "=": 1.5, "-": 1 / 1.5, 0: 0 }[name];
    const way = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[name];
    if (factor !== undefined) by(factor);
    else if (zoom.scale === 1) return false;
    else if (way) zoom.pan(way[0] * 100, way[1] * 100);
    else if (name === "Escape") by(0);
    else return false;
    return true;
  }
  return { element: h("div", "photo", frame, bar), key, shown: original.then(arrived) };
}
