import { on, watch } from "../core/events.js";
import { alias, go, href, resolve, route } from "../core/router.js";
import { h, refill, scopes } from "../lib/dom.js";
import { count } from "../lib/format.js";
import { button, empty } from "../ui/controls.js";
import { input } from "../ui/forms.js";
import { attempt } from "../ui/toast.js";
import { cover } from "./cover.js";
import { albumView, growing, playButtons, songList } from "./list.js";
import { albumsOf, allSongs, byName, loadSongs, songOf, unread } from "./songs.js";

/** @param {string} text */
const fold = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

/** @param {Row} row */
const artistOf = (row) => songOf(row).album_artist || songOf(row).artist || "Unknown artist";

/** All audio files, by album, artist or title. @param {AbortSignal} signal */
export function musicPage(signal) {
  const filter = input({ type: "search", name: "filter", placeholder: "Filter", "aria-label": "Filter music" });
  const [tabs, body] = [h("nav", { class: "music-tabs", "aria-label": "Music" }), h("div", "stack")];
  const reading = h("span", { class: "muted grow", role: "status" });
  const head = h("div", "music-head", h("h1", {}, "Music"), tabs, reading, filter);
  const [nextView, nextLoad] = [scopes(signal), scopes(signal)];

  function draw() {
    const { section, mode, in: place } = route();
    if (section !== "music") return;
    const all = allSongs();
    const waiting = unread(all).length;
    reading.textContent = waiting ? `Reading the tags of ${count(waiting, "song")}…` : "";
    const tab = (/** @type {string} */ label, /** @type {string | undefined} */ to) =>
      h("a", { href: href({ section, mode: to }), "aria-current": mode === to ? "page" : undefined }, label);
    refill(tabs, tab("Albums", undefined), tab("Artists", "artists"), tab("Songs", "songs"));
    filter.hidden = !!place || !all.length;
    const words = place ? [] : fold(filter.value).split(" ").filter(Boolean);
    const rows = all.filter((row) => words.every((word) => fold(Object.values(songOf(row)).join(" ")).includes(word)));
    refill(body, rows.length ? content(rows, mode, place, nextView()) : nothing(all.length > 0));
  }
  filter.addEventListener("input", draw);
  const element = h("div", "scroll", h("div", "music stack", head, body));
  on(["route"], signal, () => (draw(), element.scrollTo(0, 0)));
  on(["songs"], signal, draw);
  watch(["rows"], signal, () => (draw(), attempt(() => loadSongs(allSongs(), nextLoad()))));
  return element;
}

/** @param {boolean} filtered */
const nothing = (filtered) =>
  filtered
    ? empty("search", "No song matches")
    : empty(
        "audio",
        "No music yet",
        "Songs anywhere in your files show here, by album and artist.",
        button("Go to Files", () => go({ section: "files" })),
      );

/** @param {Row[]} rows @param {string | undefined} mode @param {string | undefined} place @param {AbortSignal} signal @returns {Child} */
function content(rows, mode, place, signal) {
  if (mode === "songs") {
    const sorted = rows.toSorted((a, b) => byName(songOf(a).title, songOf(b).title));
    return [playButtons(sorted), songList(sorted, signal)];
  }
  if (mode === "artists") return artists(rows, place, signal);
  const albums = albumsOf(rows);
  const key = resolve(place, () => albums.map((album) => album.key));
  const open = albums.find((album) => album.key === key);
  if (open) return albumView(open, signal);
  const card = (/** @type {Album} */ album) =>
    tile({ section: "music", in: alias(album.key) }, album.rows[0], album.title, album.artist, signal);
  return growing(h("ul", "albums"), albums, card, signal);
}

/** @param {Row[]} rows @param {string | undefined} place @param {AbortSignal} signal @returns {Child} */
function artists(rows, place, signal) {
  /** @type {Map<string, Row[]>} */
  const songs = new Map();
  for (const row of rows) {
    const key = fold(artistOf(row));
    if (!songs.get(key)?.push(row)) songs.set(key, [row]);
  }
  const open = songs.get(resolve(place, () => songs.keys()));
  if (open) return albumsOf(open).map((album) => albumView(album, signal));
  const card = (/** @type {[string, Row[]]} */ [key, own]) =>
    tile(
      { section: "music", mode: "artists", in: alias(key) },
      own[0],
      artistOf(own[0]),
      count(own.length, "song"),
      signal,
    );
  return growing(
    h("ul", "albums artists"),
    [...songs].toSorted(([a], [b]) => byName(a, b)),
    card,
    signal,
  );
}

/** @param {Route} to @param {Row} row @param {string} title @param {string} detail @param {AbortSignal} signal */
const tile = (to, row, title, detail, signal) =>
  h(
    "li",
    {},
    h("a", { href: href(to) }, cover(row, signal), h("span", "clip title", title), h("span", "clip muted", detail)),
  );
