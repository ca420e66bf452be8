import { codeOf } from "../core/api.js";
import { watch } from "../core/events.js";
import { go, route } from "../core/router.js";
import { rowOf } from "../core/store.js";
import { fill, h, isTyping, refill } from "../lib/dom.js";
import { bytes, dateTime, sentence } from "../lib/format.js";
import { kindOfRow } from "../lib/kinds.js";
import { baseName, parentOf } from "../lib/text.js";
import { audioView } from "../music/view.js";
import { videoPlayer } from "../player/video.js";
import { button, empty, failure, iconButton, spinner } from "../ui/controls.js";
import { menu } from "../ui/menu.js";
import { actionsFor, downloadAll, downloadFile, linkTo, showPlayerLink } from "./actions.js";
import { Pictures, pictureView } from "./picture.js";
import { editLimit } from "./reading.js";
import { Slideshow } from "./slideshow.js";
import { textView } from "./text.js";
import { takenOf } from "./thumbnails.js";
import { childrenOf, nodeOf, sorted } from "./tree.js";

const close = () => go({ ...route(), id: undefined });

/** @param {Row | undefined} row */
const stepTo = (row) => row && go({ ...route(), id: row.id }, true);

/** @param {Row} row @param {string} title @param {unknown} [error] which is told if the server gave it */
const unviewable = (row, title, error) =>
  empty(
    kindOfRow(row),
    title,
    codeOf(error) ? sentence(error) : "Download it, or open it in another program through a link.",
    h(
      "div",
      "actions",
      button("Download", () => downloadFile(row.id), "primary"),
      button("Link for a player", () => showPlayerLink(row.id)),
    ),
  );

/**
 * Shows one file after another in a pane.
 * @param {HTMLElement} pane
 * @param {() => Row[]} listed the files of the view that it was opened from, in their order
 * @param {AbortSignal} life
 */
export function previewer(pane, listed, life) {
  const [pictures, slideshow] = [new Pictures(), new Slideshow(pane, life)];
  const end = () => (pictures.keep([]), slideshow.run(false));
  life.addEventListener("abort", end);

  /** Returns the files around one, all of them or those of a kind. @param {Row} row @param {string} [kind] */
  function around(row, kind) {
    const isIt = (/** @type {Row} */ other) => other.id === row.id;
    const shown = listed();
    const all = shown.some(isIt) ? shown : sorted(childrenOf(parentOf(row.title))).flatMap((node) => node.row ?? []);
    const rows = kind ? all.filter((other) => kindOfRow(other) === kind) : all;
    const at = rows.findIndex(isIt);
    return {
      previous: rows[at - 1],
      next: rows[at + 1],
      position: `${(at + 1).toLocaleString()} of ${rows.length.toLocaleString()}`,
    };
  }

  /** @param {Row} row */
  function heading(row) {
    const [node, { previous, next, position }] = [nodeOf(row), around(row)];
    const facts = [dateTime(kindOfRow(row) === "image" ? takenOf(row) : node.modified), bytes(node.size), position];
    return [
      iconButton("back", "Back to the folder", close),
      h("div", "grow", h("h1", "clip", node.name), h("div", "clip muted", facts.join(" · "))),
      Object.assign(
        iconButton("left", "Previous file", () => stepTo(previous)),
        { disabled: !previous },
      ),
      Object.assign(
        iconButton("right", "Next file", () => stepTo(next)),
        { disabled: !next },
      ),
      button("Download", () => downloadAll([node]), "compact", "download"),
      iconButton("more", "More actions", (from) => menu(from, actionsFor([node]))),
    ];
  }

  /** @param {Row} row @param {HTMLElement} stage @param {AbortSignal} signal */
  function showPicture(row, stage, signal) {
    const { previous, next } = around(row, "image");
    const neighbours = [next, previous].filter(Boolean);
    pictures.keep([row, ...neighbours]);
    const swiped = (/** @type {string} */ way) =>
      way === "down" ? close() : stepTo(around(row)[way === "left" ? "next" : "previous"]);
    const view = pictureView(row, pictures.load(row), { swiped, slideshow: slideshow.button }, signal);
    fill(stage, view.element);
    view.shown
      .catch((error) => fill(stage, unviewable(row, "This picture cannot be shown", error)))
      .then(() => {
        if (signal.aborted) return;
        for (const other of neighbours) pictures.load(other);
        slideshow.shown(next && (() => stepTo(next)), signal);
      });
    return view;
  }

  /** @param {Row} row @param {AbortSignal} signal @returns {Promise<Child>} */
  async function content(row, signal) {
    const kind = kindOfRow(row);
    if (row.kind) return empty("link", "This is a symbolic link", "A download on the command line restores it as one.");
    if (kind === "audio") return audioView(row, signal);
    if (kind === "video") {
      const { previous, next } = around(row, kind);
      const way = (/** @type {Row | undefined} */ to) => to && { label: baseName(to.title), open: () => stepTo(to) };
      return videoPlayer(row, signal, { title: baseName(row.title), next: way(next), previous: way(previous) });
    }
    if (!["pdf", "text", "code"].includes(kind) && (row.size ?? 0) > editLimit)
      return unviewable(row, "No preview for this file");
    const link = await linkTo(row.id, "preview");
    signal.throwIfAborted();
    if (kind === "pdf") return h("iframe", { src: link.url, title: row.title });
    return (await textView(row, link, signal)) ?? unviewable(row, "No preview for this file");
  }

  /** @param {Row} row @param {HTMLElement} stage @param {AbortSignal} signal */
  async function showOther(row, stage, signal) {
    end();
    fill(stage, spinner());
    try {
      fill(stage, await content(row, signal));
    } catch (error) {
      fill(
        stage,
        failure(error, () => showOther(row, stage, signal)),
      );
    }
  }

  /** @param {Row} row @param {AbortSignal} signal */
  function show(row, signal) {
    const [head, stage, kind] = [h("div", "files-head"), h("div", "stage"), kindOfRow(row)];
    const current = () => rowOf(row.id) ?? row;
    watch(["rows", "taken"], signal, () => refill(head, heading(current())));
    fill(pane, head, stage);
    const picture = kind === "image" ? showPicture(row, stage, signal) : void showOther(row, stage, signal);

    /** @param {KeyboardEvent} event */
    function shortcut(event) {
      const { key } = event;
      if (isTyping(event) || event.defaultPrevented || event.altKey || event.ctrlKey || event.metaKey) return;
      const step = /** @type {const} */ ({ ArrowLeft: "previous", ArrowRight: "next" })[key];
      if (picture?.key(key)) event.preventDefault();
      else if (key === "Escape" && slideshow.running) slideshow.run(false);
      else if (key === "Escape") close();
      else if (picture && (key === "s" || (key === " " && event.target === pane))) slideshow.run(!slideshow.running);
      // The arrows seek in what plays, and scroll a wide block of code.
      else if (step && kind !== "video" && kind !== "audio" && !(event.target instanceof HTMLPreElement))
        stepTo(around(current())[step]);
    }
    pane.addEventListener("keydown", shortcut, { signal });
  }
  return { show, end };
}
