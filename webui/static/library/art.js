import { href } from "../core/router.js";
import { rowOf } from "../core/store.js";
import { fileRoute } from "../files/actions.js";
import { thumbnail } from "../files/thumbnails.js";
import { h } from "../lib/dom.js";
import { icon } from "../lib/icons.js";
import { extent, fileName, joined, timeOf, titleRoute, videoName, watchRoute } from "./labels.js";
import { isWatched, partPlayed, tally } from "./order.js";

/** @param {number} part */
function bar(part) {
  const element = h("span", "lib-bar");
  element.style.setProperty("--part", `${Math.max(part * 100, 3)}%`);
  return part > 0 && element;
}

const watchedMark = () => h("span", { class: "lib-mark seen", role: "img", "aria-label": "Watched" }, icon("check"));

/** TMDB's poster, else a picture beside the title, else a still. @param {LibraryTitle} title @param {AbortSignal} signal */
export function cover(title, signal) {
  const fetched = title.details?.poster;
  const row = rowOf(fetched ?? title.cover ?? title.videos[0].id);
  return row && thumbnail(row, signal, fetched ? "poster" : "thumbnail");
}

/** @param {LibraryVideo} video @param {AbortSignal} signal */
export function still(video, signal) {
  const row = rowOf(video.id);
  const play = h("span", "lib-play", icon("play"));
  return h(
    "span",
    "lib-art wide",
    row && thumbnail(row, signal),
    play,
    isWatched(video) && watchedMark(),
    bar(partPlayed(video)),
  );
}

/** @param {Route} to @param {Child} art @param {string} name @param {string} below */
const tile = (to, art, name, below) =>
  h(
    "a",
    { class: "lib-tile", href: href(to) },
    art,
    h("span", { class: "title clip", title: name }, name),
    h("span", "hint clip", below),
  );

/** @param {LibraryTitle} title @param {AbortSignal} signal */
export function titleTile(title, signal) {
  const { all, watched, left } = tally(title);
  const unwatched = { class: "lib-mark", role: "img", "aria-label": all > 1 ? `${left} unwatched` : "Unwatched" };
  const art = h(
    "span",
    title.kind === "lesson" ? "lib-art wide" : "lib-art",
    cover(title, signal),
    left === 0 ? watchedMark() : h("span", unwatched, title.kind !== "film" && String(left)),
    left > 0 && bar(all > 1 ? watched / all : partPlayed(title.videos[0])),
  );
  return tile(titleRoute(title), art, title.name, extent(title));
}

/** @param {LibraryTitle} title @param {LibraryVideo} video @param {AbortSignal} signal */
export const resumeTile = (title, video, signal) =>
  tile(
    watchRoute(video),
    still(video, signal),
    title.name,
    joined(partPlayed(video) ? timeOf(video) : "Next up", videoName(title, video)),
  );

/** A video that is not one of a title's opens in Files. @param {LibraryVideo} video @param {AbortSignal} signal */
export function looseTile(video, signal) {
  const row = rowOf(video.id);
  return row && tile(fileRoute(row), still(video, signal), fileName(video.id), timeOf(video));
}

/**
 * Adds a long list's items as its end comes into sight.
 * @template T @param {string} style @param {T[]} items @param {(item: T) => Node} draw @param {AbortSignal} signal
 */
export function growing(style, items, draw, signal) {
  const list = h("div", style);
  const observer = new IntersectionObserver((seen) => seen.some((entry) => entry.isIntersecting) && grow());
  function grow() {
    observer.disconnect();
    list.append(...items.slice(list.childElementCount, list.childElementCount + 90).map(draw));
    if (list.childElementCount < items.length) [...list.children].slice(-30).forEach((item) => observer.observe(item));
  }
  signal.addEventListener("abort", () => observer.disconnect());
  // A page that is drawn anew has to be as long as it was, to come back to the same place.
  list.addEventListener("grow", () => list.childElementCount < items.length && grow());
  grow();
  return list;
}
