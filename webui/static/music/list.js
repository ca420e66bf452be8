import { watch } from "../core/events.js";
import { go } from "../core/router.js";
import { fileRoute } from "../files/actions.js";
import { h } from "../lib/dom.js";
import { count } from "../lib/format.js";
import { clock } from "../player/controls.js";
import { button, iconButton } from "../ui/controls.js";
import { menu } from "../ui/menu.js";
import { toast } from "../ui/toast.js";
import { cover } from "./cover.js";
import { currentSong, enqueue, playQueue } from "./queue.js";
import { songOf } from "./songs.js";

/**
 * Fills a list as it is scrolled, since a collection can have many thousands of songs.
 * @template T
 * @param {HTMLElement} list @param {T[]} items @param {(item: T, index: number) => HTMLElement} render @param {AbortSignal} signal
 */
export function growing(list, items, render, signal) {
  const observer = new IntersectionObserver((seen) => seen.some((entry) => entry.isIntersecting) && more());
  function more() {
    const from = list.children.length;
    list.append(...items.slice(from, from + 120).map((item, i) => render(item, from + i)));
    observer.disconnect();
    if (list.children.length < items.length) observer.observe(list.children[list.children.length - 30]);
  }
  more();
  signal.addEventListener("abort", () => observer.disconnect());
  return list;
}

/** @param {Row[]} rows */
const addToQueue = (rows) => (enqueue(rows), toast(`${count(rows.length, "song")} added to the queue`));

/** @param {Row[]} rows @param {AbortSignal} signal @param {boolean} [oneAlbum] */
export function songList(rows, signal, oneAlbum = false) {
  /** @param {Row} row @param {number} index */
  function line(row, index) {
    const { title, artist, album, track, duration } = songOf(row);
    const actions = [
      { label: "Play next", icon: "next", run: () => enqueue([row], true) },
      { label: "Add to queue", icon: "queue", run: () => addToQueue([row]) },
      { label: "Show in Files", icon: "folder", run: () => go({ ...fileRoute(row), id: undefined }) },
    ];
    return h(
      "li",
      { "data-id": row.id, "aria-current": row.id === currentSong()?.id || undefined },
      h(
        "button",
        { class: "song grow", onclick: () => playQueue(rows, index) },
        h("span", "number", String((oneAlbum && track) || index + 1)),
        h(
          "span",
          "grow",
          h("span", "clip title", title),
          h("span", "clip muted", [artist, !oneAlbum && album].filter(Boolean).join(" · ")),
        ),
        !!duration && h("span", "time muted", clock(duration)),
      ),
      iconButton("more", `More for ${title}`, (from) => menu(from, actions)),
    );
  }
  const list = growing(h("ol", "songs"), rows, line, signal);
  watch(["queue"], signal, () => {
    for (const item of list.children)
      item.ariaCurrent = item.getAttribute("data-id") === currentSong()?.id ? "true" : null;
  });
  return list;
}

/** @param {Row[]} rows */
export const playButtons = (rows) =>
  h(
    "div",
    "row wrap",
    button("Play all", () => playQueue(rows, 0, false), "primary", "play"),
    button("Shuffle all", () => playQueue(rows, Math.floor(Math.random() * rows.length), true), "", "shuffle"),
    iconButton("queue", "Add all to the queue", () => addToQueue(rows)),
  );

/** An album's cover, facts and songs. @param {Album} album @param {AbortSignal} signal */
export function albumView({ title, artist, year, rows }, signal) {
  const minutes = Math.round(rows.reduce((sum, row) => sum + (songOf(row).duration ?? 0), 0) / 60);
  const facts = [year, count(rows.length, "song"), minutes && `${minutes} min`].filter(Boolean).join(" · ");
  return [
    h(
      "div",
      "album-head",
      cover(rows[0], signal),
      h("div", "grow", h("h2", {}, title), h("p", "title", artist), h("p", "muted", facts), playButtons(rows)),
    ),
    songList(rows, signal, true),
  ];
}
