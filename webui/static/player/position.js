import { reportPosition } from "./progress.js";

/**
 * Reports where a film is while it plays, and when it is paused or left. The server decides when to store that.
 * Call it before anything that empties the element on abort.
 * @param {HTMLVideoElement} video @param {() => import("./source.js").Source} source @param {string} id @param {AbortSignal} signal
 */
export function keepPosition(video, source, id, signal) {
  let [position, duration, sentAt] = [0, 0, 0];
  // A tab left open must not undo what was watched elsewhere since, so only a new position is sent.
  /** @type {number | undefined} */ let saved;
  let turn = Promise.resolve();

  /** @param {{paused?: boolean, left?: boolean}} why */
  function report(why) {
    // A place that was never reached is no place to resume at.
    if (video.readyState && Number.isFinite(video.duration) && !video.seeking && !source().endedEarly())
      [position, duration] = [video.currentTime, source().length()];
    if (saved === undefined || Math.abs(position - saved) < 1 || !duration) return;
    if (why.paused || why.left) saved = position;
    sentAt = Date.now();
    const body = { id, position, duration, ...why };
    const post = () => reportPosition(body).catch(() => {}); // the poll reports what is wrong
    turn = document.hidden ? post() : turn.then(post);
  }
  video.addEventListener("loadeddata", () => (saved ??= video.currentTime), { signal });
  video.addEventListener("timeupdate", () => Date.now() - sentAt > 2000 && !video.paused && report({}), { signal });
  video.addEventListener("seeked", () => report({ paused: video.paused }), { signal });
  video.addEventListener("pause", () => report({ paused: true }), { signal });
  addEventListener("pagehide", () => report({ left: true }), { signal });
  signal.addEventListener("abort", () => report({ left: true }));
}
