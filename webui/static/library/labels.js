import { rowOf } from "../core/store.js";
import { count, date } from "../lib/format.js";
import { baseName } from "../lib/text.js";
import { progressOf } from "../player/progress.js";
import { isWatched, partPlayed, tally } from "./order.js";

export const kinds = {
  film: { one: "film", many: "Films" },
  episode: { one: "series", many: "Series" },
  lesson: { one: "course", many: "Courses" },
};

/** A title's address is one of its videos, which says nothing and outlasts a correction. @param {LibraryTitle} title */
export const titleRoute = (title) => ({ section: "library", in: title.videos[0].id });

/** @param {LibraryVideo} video */
export const watchRoute = (video) => ({ section: "library", id: video.id });

/** @param {string} id */
export const fileName = (id) => baseName(rowOf(id)?.title ?? "");

/** @param {(string | number | false | undefined)[]} parts */
export const joined = (...parts) => parts.filter(Boolean).join(" · ");

/** @param {number} minutes */
export const length = (minutes) =>
  minutes < 60 ? `${Math.ceil(minutes)} min` : `${Math.floor(minutes / 60)} h ${Math.floor(minutes % 60)} min`;

/** @param {LibraryVideo} video */
export function timeOf(video) {
  const { position = 0, duration = 0 } = progressOf(video.id) ?? {};
  if (partPlayed(video)) return `${length((duration - position) / 60)} left`;
  return isWatched(video) ? "Watched" : "";
}

/** @param {LibraryVideo} video */
export const episodeNumber = (video) =>
  video.episode < 0 ? "" : video.episode + (video.last_episode ? `–${video.last_episode}` : "");

/** @param {LibraryVideo} video */
export const aired = (video) => (video.date ? date(`${video.date}T12:00`) : "");

/** @param {number} season */
export const seasonName = (season) => (season === 0 ? "Specials" : season > 1900 ? `${season}` : `Season ${season}`);

/** Names a video within its title. @param {LibraryTitle} title @param {LibraryVideo} video */
export function videoName(title, video) {
  if (title.kind === "film") return video.part ? `Part ${video.part}` : (video.name ?? "");
  const number =
    episodeNumber(video) && `${video.season === 0 ? "Special " : `S${video.season} E`}${episodeNumber(video)}`;
  return joined(title.kind === "episode" && (number || aired(video)), video.name) || fileName(video.id);
}

/** @param {LibraryTitle} title */
export const yearOf = (title) => title.year ?? title.details?.year ?? 0;

/** @param {LibraryTitle} title */
export const extent = (title) => joined(yearOf(title), title.kind !== "film" && count(tally(title).all, title.kind));
