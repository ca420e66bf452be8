import { alias, href } from "../core/router.js";
import { rowOf } from "../core/store.js";
import { fileRoute } from "../files/actions.js";
import { h } from "../lib/dom.js";
import { icon } from "../lib/icons.js";
import { kindOf } from "../lib/kinds.js";
import { baseName } from "../lib/text.js";
import { setWatched } from "../player/progress.js";
import { iconButton } from "../ui/controls.js";
import { groupBy } from "./groups.js";
import { episodeNumber, timeOf, videoName, watchRoute } from "./labels.js";
import { isWatched, partPlayed } from "./order.js";

/** @param {LibraryVideo} video @param {string} name */
export function watchedToggle(video, name) {
  const toggle = iconButton("check", `Watched: ${name}`, () => setWatched([video.id], !isWatched(video)), "lib-toggle");
  return Object.assign(toggle, { ariaPressed: String(isWatched(video)) });
}

/** @param {Companion[]} files */
function companions(files) {
  const links = files.map(({ id, folder }) => {
    const row = rowOf(id);
    const to = folder ? { section: "files", in: alias(folder) } : row && fileRoute(row);
    return (
      row &&
      to &&
      h(
        "a",
        { href: href(to) },
        icon(folder ? "folder" : kindOf(row.title)),
        h("span", "clip", baseName(folder ?? row.title)),
      )
    );
  });
  return files.length > 0 && h("div", "lib-files", links);
}

/**
 * A course's modules. The one with the current lesson is open, and so are those that the user opened.
 * @param {LibraryTitle} title @param {LibraryVideo} current @param {Map<string, boolean>} opened
 * @param {(video: LibraryVideo) => Child} [actions]
 */
export function modules(title, current, opened, actions) {
  // The player offers the subtitles, and a course can have twenty for each lesson.
  const files = (title.files ?? []).filter(
    (file) => !file.lesson || !/\.(srt|vtt|ass|ssa)$/i.test(rowOf(file.id)?.title ?? ""),
  );
  const byLesson = groupBy(files, (file) => file.lesson);
  const loose = groupBy(byLesson.get(undefined) ?? [], (file) => file.module ?? "");
  const lessons = groupBy(title.videos, (video) => video.module ?? "");
  /** @param {LibraryVideo} video */
  function lesson(video) {
    const name = videoName(title, video);
    const link = h(
      "a",
      { href: href(watchRoute(video)), "aria-current": video.id === current.id ? "true" : undefined },
      h("span", "muted", episodeNumber(video)),
      h("span", "grow", name),
      partPlayed(video) > 0 && h("span", "hint", timeOf(video)),
    );
    return h(
      "div",
      "lib-line",
      watchedToggle(video, name),
      h("div", "grow", link, companions(byLesson.get(video.id) ?? [])),
      actions?.(video),
    );
  }
  return [...new Set([...lessons.keys(), ...loose.keys()])].map((name) => {
    const videos = lessons.get(name) ?? [];
    const key = `${title.videos[0].id} ${name}`;
    const open = opened.get(key) ?? (videos.some(({ id }) => id === current.id) || title.videos.length < 20);
    const summary = h(
      "summary",
      {},
      icon("right"),
      h("span", "title grow", name || (videos.length ? "Lessons" : "Course files")),
      videos.length > 0 && h("span", "hint", `${videos.filter(isWatched).length} of ${videos.length}`),
    );
    const element = h(
      "details",
      { class: "card lib-module", open },
      summary,
      videos.map(lesson),
      companions(loose.get(name) ?? []),
    );
    summary.addEventListener("click", () => opened.set(key, !element.open));
    return element;
  });
}
