import { alias, go, href, route } from "../core/router.js";
import { rowOf } from "../core/store.js";
import { downloadFile, showPlayerLink } from "../files/actions.js";
import { h } from "../lib/dom.js";
import { bytes } from "../lib/format.js";
import { icon } from "../lib/icons.js";
import { parentOf } from "../lib/text.js";
import { setWatched } from "../player/progress.js";
import { button, iconButton, progress } from "../ui/controls.js";
import { menu } from "../ui/menu.js";
import { cover, growing, still } from "./art.js";
import { askCorrection } from "./correct.js";
import { groupBy } from "./groups.js";
import {
  aired,
  episodeNumber,
  extent,
  fileName,
  joined,
  kinds,
  length,
  seasonName,
  timeOf,
  titleRoute,
  videoName,
  watchRoute,
} from "./labels.js";
import { modules, watchedToggle } from "./lessons.js";
import { isWatched, nextUp, partPlayed, tally } from "./order.js";
import { credit, fixMatch } from "./tmdb.js";

/** @param {LibraryVideo[]} videos */
const ids = (videos) => videos.map(({ id }) => id);

/** @param {string} folder */
const showInFiles = (folder) => ({
  label: "Show in Files",
  icon: "folder",
  run: () => go({ section: "files", in: alias(folder) }),
});

/** @param {LibraryContext} context @param {LibraryTitle} title @param {LibraryVideo} video */
const videoMenu = (context, title, video) =>
  iconButton("more", `More for ${fileName(video.id)}`, (from) =>
    menu(from, [
      partPlayed(video) > 0 && {
        label: "Forget the position",
        icon: "history",
        run: () => setWatched([video.id], false),
      },
      { label: "Correct", icon: "edit", run: () => askCorrection(context, video, title) },
      { label: "Download", icon: "download", run: () => downloadFile(video.id) },
      { label: "Link for VLC or mpv", icon: "link", run: () => showPlayerLink(video.id) },
      showInFiles(parentOf(rowOf(video.id)?.title ?? "")),
    ]),
  );

/** @param {LibraryContext} context @param {LibraryTitle} title @param {Map<string, boolean>} opened */
export function titlePage(context, title, opened) {
  const next = nextUp(title);
  /** @param {string} heading @param {LibraryVideo[]} videos */
  const list = (heading, videos) =>
    videos.length > 0 &&
    h(
      "section",
      "lib-shelf",
      h("h2", {}, heading),
      growing(
        "card",
        videos,
        (video) => videoLine(context, title, video, videoName(title, { ...video, episode: -1 }) || fileName(video.id)),
        context.signal,
      ),
    );
  return [
    h(
      "a",
      { class: "lib-back", href: href({ section: "library", mode: title.kind }) },
      icon("back"),
      kinds[title.kind].many,
    ),
    hero(context, title, next),
    title.kind === "film" && list(title.videos.length > 1 ? "Files" : "File", title.videos),
    title.kind === "episode" && seasons(context, title, next),
    title.kind === "lesson" &&
      h(
        "div",
        "lib-modules",
        modules(title, next, opened, (video) => videoMenu(context, title, video)),
      ),
    list("Extras", title.extras ?? []),
    title.details && credit(context.library),
  ];
}

/** @param {LibraryContext} context @param {LibraryTitle} title @param {LibraryVideo} next */
function hero(context, title, next) {
  const { all, watched, left } = tally(title);
  const { summary, genres, rating, minutes } = title.details ?? {};
  const which = title.kind === "episode" && next.episode >= 0 ? ` ${videoName(title, { ...next, name: "" })}` : "";
  const verb = partPlayed(next) ? "Resume" : title.kind === "lesson" && watched > 0 && left > 0 ? "Continue" : "Play";
  const more = (/** @type {Element} */ from) =>
    menu(from, [
      { label: "Correct", icon: "edit", run: () => askCorrection(context, title.videos[0], title, true) },
      title.kind !== "lesson" && { label: "Fix match", icon: "search", run: () => fixMatch(context, title) },
      left > 0 &&
        (watched > 0 || partPlayed(next) > 0) && {
          label: "Mark unwatched",
          icon: "history",
          run: () => setWatched(ids(title.videos), false),
        },
      showInFiles(title.folder ?? parentOf(rowOf(next.id)?.title ?? "")),
    ]);
  return h(
    "div",
    "lib-hero",
    h("div", "lib-glow", cover(title, context.signal)),
    h("span", title.kind === "lesson" ? "lib-art wide" : "lib-art", cover(title, context.signal)),
    h(
      "div",
      "lib-heading",
      h("h1", {}, title.name),
      h(
        "p",
        "muted",
        joined(extent(title), minutes && length(minutes), genres?.join(", "), rating && `${rating.toFixed(1)} of 10`),
      ),
    ),
    h(
      "div",
      "lib-about",
      summary && h("p", "lib-summary", summary),
      title.kind !== "film" &&
        h("div", "lib-tally", progress("Watched", watched, all), h("span", "hint", `${watched} of ${all} watched`)),
      h(
        "div",
        "row wrap",
        button(verb + which, () => go(watchRoute(next)), "primary", "play"),
        button(left ? "Mark watched" : "Mark unwatched", () => setWatched(ids(title.videos), left > 0), "", "check"),
        iconButton("more", "More", more),
      ),
    ),
  );
}

/** @param {LibraryContext} context @param {LibraryTitle} title @param {LibraryVideo} next */
function seasons(context, title, next) {
  const groups = groupBy(title.videos, (video) => video.season);
  const asked = Number(route().at);
  const shown = groups.has(asked) ? asked : next.season;
  const videos = groups.get(shown) ?? [];
  const seen = videos.every(isWatched);
  const tabs = [...groups.keys()].map((season) =>
    h(
      "a",
      {
        href: href({ ...titleRoute(title), at: String(season) }),
        "aria-current": season === shown ? "page" : undefined,
      },
      seasonName(season),
    ),
  );
  /** @param {LibraryVideo} video */
  function line(video) {
    const number = episodeNumber(video);
    const name = number
      ? video.name
        ? `${number}. ${video.name}`
        : `Episode ${number}`
      : joined(aired(video), video.name);
    return videoLine(context, title, video, name || fileName(video.id));
  }
  const mark = button(`Mark season ${seen ? "unwatched" : "watched"}`, () => setWatched(ids(videos), !seen), "quiet");
  return h(
    "section",
    "lib-shelf",
    h("div", "lib-tools", h("nav", { class: "lib-tabs", "aria-label": "Seasons" }, tabs), mark),
    growing("card", videos, line, context.signal),
  );
}

/** @param {LibraryContext} context @param {LibraryTitle} title @param {LibraryVideo} video @param {string} name */
function videoLine(context, title, video, name) {
  const facts = joined(timeOf(video), bytes(rowOf(video.id)?.size ?? 0));
  const text = h(
    "span",
    "grow",
    h("span", "title", name),
    h("span", "hint", facts),
    video.summary && h("span", "muted lib-brief", video.summary),
  );
  const link = h("a", { class: "lib-episode grow", href: href(watchRoute(video)) }, still(video, context.signal), text);
  return h(
    "div",
    "lib-line",
    link,
    h("div", "lib-buttons", watchedToggle(video, name), videoMenu(context, title, video)),
  );
}
