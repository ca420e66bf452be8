import { watch } from "../core/events.js";
import { go, href } from "../core/router.js";
import { h, refill } from "../lib/dom.js";
import { icon } from "../lib/icons.js";
import { videoPlayer } from "../player/video.js";
import { iconButton } from "../ui/controls.js";
import { joined, titleRoute, videoName, watchRoute } from "./labels.js";
import { modules } from "./lessons.js";
import { beyond } from "./order.js";

/** @param {LibraryTitle} title @param {LibraryVideo} video @param {Row} row @param {AbortSignal} signal */
export function watchPage(title, video, row, signal) {
  const [previous, next] = [beyond(title, video, -1), beyond(title, video, 1)].map(
    ([other]) => other && { label: videoName(title, other), open: () => go(watchRoute(other), true) },
  );
  const name = videoName(title, video);
  const back = { ...titleRoute(title), at: title.kind === "episode" ? String(video.season) : undefined };
  const list = title.kind === "lesson" && h("aside", { class: "lib-modules", "aria-label": "Lessons" });
  if (list) {
    const opened = new Map();
    watch(["progress"], signal, () => refill(list, modules(title, video, opened)));
    requestAnimationFrame(() => {
      const top = list.querySelector("[aria-current]")?.getBoundingClientRect().top ?? 0;
      list.scrollTop += top - list.getBoundingClientRect().top - list.clientHeight / 3;
    });
  }
  /** @param {KeyboardEvent} event */
  const leave = (event) =>
    event.key === "Escape" &&
    !event.defaultPrevented &&
    !document.querySelector("dialog, :popover-open, :fullscreen, main[inert]") &&
    go(back);
  addEventListener("keydown", leave, { signal });
  return h(
    "div",
    "lib-watch",
    h(
      "div",
      "row",
      h("a", { class: "button bare", href: href(back), "aria-label": `Back to ${title.name}` }, icon("back")),
      h("h1", "grow clip", title.name, name && h("span", "muted", ` · ${name}`)),
      previous && iconButton("left", `Previous: ${previous.label}`, previous.open),
      next && iconButton("right", `Next: ${next.label}`, next.open),
    ),
    h("div", "stage", videoPlayer(row, signal, { next, previous, title: joined(title.name, name) })),
    list,
  );
}
