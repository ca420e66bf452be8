import { watch } from "../core/events.js";
import { go, route } from "../core/router.js";
import { noteActivity } from "../core/session.js";
import { rowOf } from "../core/store.js";
import { fill, h, isTyping, refill } from "../lib/dom.js";
import { bytes, dateTime } from "../lib/format.js";
import { kindOf } from "../lib/kinds.js";
import { parentOf } from "../lib/text.js";
import { button, empty, failure, iconButton, spinner } from "../ui/controls.js";
import { menu } from "../ui/menu.js";
import { actionsFor, downloadAll, downloadFile, fileRoute, linkTo, showPlayerLink } from "./actions.js";
import { editLimit, textView } from "./text.js";
import { childrenOf, nodeOf, sorted } from "./tree.js";

/** @param {Row} row @param {number} step */
function neighbour(row, step) {
  const files = sorted(childrenOf(parentOf(row.title))).flatMap((node) => node.row ?? []);
  return files[files.findIndex((other) => other.id === row.id) + step];
}

/** @param {HTMLElement} pane @param {Row} row @param {AbortSignal} signal */
export function preview(pane, row, signal) {
  const [head, stage] = [h("div", "files-head"), h("div", "stage")];
  const current = () => rowOf(row.id) ?? row;
  const close = () => go({ section: "files", in: route().in });
  const step = (/** @type {number} */ by) => neighbour(current(), by) && go(fileRoute(neighbour(current(), by)), true);
  watch(["rows"], signal, () => {
    const node = nodeOf(current());
    refill(
      head,
      iconButton("back", "Back to the folder", close),
      h(
        "div",
        "grow",
        h("h1", "clip", node.name),
        h("div", "clip muted", `${bytes(node.size)} · ${dateTime(node.modified)}`),
      ),
      Object.assign(
        iconButton("left", "Previous file", () => step(-1)),
        { disabled: !neighbour(current(), -1) },
      ),
      Object.assign(
        iconButton("right", "Next file", () => step(1)),
        { disabled: !neighbour(current(), 1) },
      ),
      button("Download", () => downloadAll([node]), "compact", "download"),
      iconButton("more", "More actions", (from) => menu(from, actionsFor([node]))),
    );
  });

  /** @param {KeyboardEvent} event */
  function shortcut(event) {
    if (isTyping(event) || event.altKey || event.target instanceof HTMLMediaElement) return;
    if (event.key === "Escape") close();
    else if (event.key === "ArrowLeft" || event.key === "ArrowRight") step(event.key === "ArrowLeft" ? -1 : 1);
  }
  pane.addEventListener("keydown", shortcut, { signal });

  async function show() {
    fill(stage, spinner());
    try {
      fill(stage, await content(row, signal));
    } catch (error) {
      fill(stage, failure(error, show));
    }
  }
  fill(pane, head, stage);
  show();
}

/** @param {Row} row @param {string} title */
const unviewable = (row, title) =>
  empty(
    kindOf(row.title),
    title,
    "Download it, or open it in another program through a link.",
    h(
      "div",
      "actions",
      button("Download", () => downloadFile(row.id), "primary"),
      button("Link for a player", () => showPlayerLink(row.id)),
    ),
  );

/** @param {Row} row @param {AbortSignal} signal */
async function content(row, signal) {
  const kind = kindOf(row.title);
  if (row.kind) return empty("link", "This is a symbolic link", "A download on the command line restores it as one.");
  if (kind === "file" && (row.size ?? 0) > editLimit) return unviewable(row, "No preview for this file");
  const link = await linkTo(row.id, "preview");
  signal.throwIfAborted();
  if (kind === "pdf") return h("iframe", { src: link.url, title: row.title });
  if (kind === "video" || kind === "audio") return player(kind, row, link, signal);
  if (kind !== "image") return (await textView(row, link, signal)) ?? unviewable(row, "No preview for this file");
  const picture = h("img", { src: link.url, alt: row.title, draggable: "false" });
  picture.addEventListener("error", () => picture.replaceWith(unviewable(row, "This picture cannot be shown")));
  return picture;
}

/** @param {"video" | "audio"} kind @param {Row} row @param {FileLink} link @param {AbortSignal} signal */
function player(kind, row, link, signal) {
  const media = h(kind, {
    src: link.url,
    controls: true,
    preload: "metadata",
    playsinline: true,
    "aria-label": row.title,
  });
  let playing = false;
  media.addEventListener("timeupdate", () => (playing = !media.paused) && noteActivity(), { signal });
  async function recover() {
    // A film outlasts its link, and goes on with a new one.
    const renewed = Date.parse(link.expires) <= Date.now() && (await linkTo(row.id, "preview").catch(() => null));
    if (!renewed) return media.replaceWith(unviewable(row, "This browser cannot play it"));
    const { currentTime } = media;
    link = renewed;
    Object.assign(media, { autoplay: playing, src: link.url, currentTime });
  }
  media.addEventListener("error", recover, { signal });
  signal.addEventListener("abort", () => (media.removeAttribute("src"), media.load()));
  return media;
}
