// The controls that films and music share.
import { fill, h } from "../lib/dom.js";
import { icon } from "../lib/icons.js";
import { iconButton } from "../ui/controls.js";

/** @param {number} seconds */
export function clock(seconds) {
  const whole = Number.isFinite(seconds) ? Math.floor(Math.max(seconds, 0)) : 0;
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  return `${hours ? `${hours}:${String(minutes).padStart(2, "0")}` : minutes}:${String(whole % 60).padStart(2, "0")}`;
}

/** Runs now, and on each of some events. @param {EventTarget} target @param {string} types @param {AbortSignal} signal @param {() => unknown} run */
export function track(target, types, signal, run) {
  for (const type of types.split(" ")) target.addEventListener(type, run, { signal });
  run();
}

/** @param {HTMLElement} control @param {string} glyph @param {string} label */
export function relabel(control, glyph, label) {
  if (control.ariaLabel === label) return;
  control.ariaLabel = control.title = label;
  fill(control, icon(glyph));
}

/** @param {HTMLMediaElement} media */
export const togglePlay = (media) => void (media.paused ? media.play().catch(() => {}) : media.pause());

/** Stops short of the end, so that no seek leaves the film. @param {HTMLMediaElement} media @param {number} time */
export function seek(media, time) {
  if (media.duration) media.currentTime = Math.max(0, Math.min(time, media.duration - 1));
}

/** @param {HTMLMediaElement} media @param {AbortSignal} signal */
export function playButton(media, signal) {
  const control = iconButton("play", "Play", () => togglePlay(media), "play");
  track(media, "play pause emptied", signal, () =>
    media.paused ? relabel(control, "play", "Play") : relabel(control, "pause", "Pause"),
  );
  return control;
}

/** @param {HTMLMediaElement} media @param {AbortSignal} signal */
export function volumeControl(media, signal) {
  const mute = iconButton("volume", "Mute", () => (media.muted = !media.muted));
  const level = h("input", { type: "range", class: "slider", max: 1, step: 0.05, "aria-label": "Volume" });
  level.addEventListener("input", () => Object.assign(media, { volume: level.valueAsNumber, muted: false }));
  media.volume = Math.min(Math.max(Number(localStorage.getItem("volume")) || 1, 0), 1);
  track(media, "volumechange", signal, () => {
    relabel(mute, media.muted ? "muted" : "volume", media.muted ? "Unmute" : "Mute");
    level.valueAsNumber = media.muted ? 0 : media.volume;
    level.style.setProperty("--played", level.value);
  });
  media.addEventListener("volumechange", () => localStorage.setItem("volume", String(media.volume)), { signal });
  return h("div", "volume", mute, level);
}

/** @param {HTMLMediaElement} media @param {AbortSignal} signal @param {Media["chapters"]} [chapters] */
export function timeline(media, signal, chapters = []) {
  const slider = h("input", { type: "range", class: "slider", step: "any", "aria-label": "Position" });
  const [tip, marks] = [h("div", { class: "tip", "aria-hidden": true }), h("div", "marks")];
  const [elapsed, total] = [h("span", "time"), h("span", "time")];
  let dragging = false;
  function draw() {
    const length = Number.isFinite(media.duration) ? media.duration : 0;
    slider.max = String(length);
    if (!dragging) slider.valueAsNumber = media.currentTime;
    const { buffered } = media;
    const ends = Array.from({ length: buffered.length }, (_, i) =>
      buffered.start(i) <= media.currentTime ? buffered.end(i) : 0,
    );
    slider.style.setProperty("--played", String(slider.valueAsNumber / length || 0));
    slider.style.setProperty("--loaded", String(Math.max(0, ...ends) / length || 0));
    [elapsed.textContent, total.textContent] = [clock(slider.valueAsNumber), clock(length)];
    slider.ariaValueText = `${elapsed.textContent} of ${total.textContent}`;
  }
  track(media, "timeupdate durationchange progress seeking emptied", signal, draw);
  track(media, "durationchange", signal, () => {
    const mark = (/** @type {number} */ start) => {
      const element = h("span");
      element.style.left = `${(100 * start) / media.duration}%`;
      return element;
    };
    fill(
      marks,
      chapters.map(({ start }) => start > 0 && start < media.duration && mark(start)),
    );
  });
  slider.addEventListener("input", () => ((dragging = true), draw()));
  slider.addEventListener("change", () => ((dragging = false), seek(media, slider.valueAsNumber)));
  slider.addEventListener("pointerup", () => setTimeout(() => (dragging = false)));
  slider.addEventListener("pointermove", ({ offsetX }) => {
    const part = Math.min(Math.max((offsetX - 7) / (slider.clientWidth - 14), 0), 1);
    const time = part * media.duration;
    tip.textContent = [chapters.findLast(({ start }) => start <= time)?.title, clock(time)].filter(Boolean).join(" · ");
    tip.style.left = `${100 * part}%`;
    tip.style.translate = `${-100 * part}%`;
  });
  return h("div", "timeline", elapsed, h("div", "rail", slider, marks, tip), total);
}
