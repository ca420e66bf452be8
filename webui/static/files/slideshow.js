import { noteActivity } from "../core/session.js";
import { fill } from "../lib/dom.js";
import { icon } from "../lib/icons.js";
import { iconButton } from "../ui/controls.js";

const slideTime = 4000;

/** Goes from picture to picture on the whole screen. It stops at the last, so that it cannot keep the vault unlocked. */
export class Slideshow {
  running = false;
  #timer = 0;
  /** @type {(() => void) | undefined} */ #advance;

  /** @param {HTMLElement} pane @param {AbortSignal} signal */
  constructor(pane, signal) {
    this.pane = pane;
    this.button = iconButton("play", "Start slideshow", () => this.run(!this.running));
    pane.addEventListener("fullscreenchange", () => document.fullscreenElement || this.run(false));
    signal.addEventListener("abort", () => this.run(false));
  }

  /** @param {boolean} running */
  run(running) {
    if (running === this.running) return;
    this.running = running;
    this.pane.classList.toggle("slideshow", running);
    this.button.ariaLabel = this.button.title = running ? "Stop slideshow" : "Start slideshow";
    fill(this.button, icon(running ? "pause" : "play"));
    // Where the whole screen is refused, it runs in the window.
    if (running) this.pane.requestFullscreen?.().catch(() => {});
    else if (document.fullscreenElement === this.pane) document.exitFullscreen().catch(() => {});
    this.#wait();
  }

  /** Says that a picture is in sight now. @param {(() => void) | undefined} next @param {AbortSignal} signal */
  shown(next, signal) {
    this.#advance = next ?? (() => this.run(false));
    signal.addEventListener("abort", () => ((this.#advance = undefined), this.#wait()));
    this.#wait();
  }

  #wait() {
    clearTimeout(this.#timer);
    if (!this.running || !this.#advance) return;
    noteActivity();
    this.#timer = setTimeout(this.#advance, slideTime);
  }
}
