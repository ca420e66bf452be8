import { h } from "../lib/dom.js";
import { button, iconButton } from "../ui/controls.js";
import { track } from "./controls.js";

/**
 * Offers the next video during the last seconds, and opens it a moment after the end unless that is declined.
 * @param {HTMLVideoElement} video @param {NonNullable<PlayerOptions["next"]>} next @param {AbortSignal} signal
 */
export function upNext(video, next, signal) {
  let [declined, timer] = [false, 0];
  const element = h(
    "div",
    "player-offer",
    h("div", "grow", h("small", {}, "Up next"), h("div", "clip title", next.label)),
    button("Play next", next.open, "primary"),
    iconButton("close", "Stay here", () => ((declined = true), update())),
  );
  function update() {
    element.hidden = declined || !(video.duration - video.currentTime < Math.min(20, video.duration / 10));
    clearTimeout(timer);
    if (video.ended && !declined) timer = setTimeout(next.open, 4000);
  }
  track(video, "timeupdate seeking ended", signal, update);
  signal.addEventListener("abort", () => clearTimeout(timer));
  return element;
}
