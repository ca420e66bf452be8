// What has been watched of a title, and what comes next.
import { progressOf } from "../player/progress.js";

/** @param {LibraryVideo} video */
export const isWatched = (video) => !!progressOf(video.id)?.watched;

/** Returns how much of a video is behind, or 0 if it is not under way. @param {LibraryVideo} video */
export function partPlayed(video) {
  const { position = 0, duration = 0 } = progressOf(video.id) ?? {};
  return duration && position < duration * 0.9 ? position / duration : 0;
}

/** @param {LibraryVideo} video */
export const playedAt = (video) => Date.parse(progressOf(video.id)?.at ?? "") || 0;

/** Is equal for two copies of one film or episode. @param {LibraryTitle} title @param {LibraryVideo} video */
function slotOf(title, video) {
  if (title.kind === "film") return String(video.part ?? 0);
  return title.kind === "episode" && video.episode >= 0 ? `${video.season} ${video.episode}` : video.id;
}

/** Counts copies as one. @param {LibraryTitle} title */
export function tally(title) {
  const slots = (/** @type {LibraryVideo[]} */ videos) => new Set(videos.map((video) => slotOf(title, video))).size;
  const [all, watched] = [slots(title.videos), slots(title.videos.filter(isWatched))];
  return { all, watched, left: all - watched };
}

/**
 * Returns what follows a video, or with -1 what goes before it, the nearest first. Specials are a run of their own.
 * @param {LibraryTitle} title @param {LibraryVideo} video @param {1 | -1} way
 */
export function beyond(title, video, way) {
  const at = title.videos.findIndex(({ id }) => id === video.id);
  if (at < 0) return [];
  return (way > 0 ? title.videos.slice(at + 1) : title.videos.slice(0, at).toReversed()).filter(
    (other) =>
      slotOf(title, other) !== slotOf(title, video) &&
      (title.kind !== "episode" || (other.season === 0) === (video.season === 0)),
  );
}

/** Returns the video to go on with, and when the title was last played. @param {LibraryTitle} title */
export function resumption(title) {
  const played = title.videos
    .filter((video) => isWatched(video) || partPlayed(video))
    .map((video) => ({ video, at: playedAt(video) }));
  if (played.length === 0) return undefined;
  const { video, at } = played.reduce((last, other) => (other.at >= last.at ? other : last));
  const next = partPlayed(video) ? video : beyond(title, video, 1).find((other) => !isWatched(other));
  return next && { title, video: next, at };
}

/** @param {LibraryTitle} title */
export const nextUp = (title) =>
  resumption(title)?.video ?? ((tally(title).left > 0 && title.videos.find((v) => !isWatched(v))) || title.videos[0]);

/** @param {LibraryTitle[]} titles */
export const underWay = (titles) => titles.flatMap((title) => resumption(title) ?? []);
