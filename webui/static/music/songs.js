import { get, send } from "../core/api.js";
import { emit } from "../core/events.js";
import { store } from "../core/store.js";
import { kindOf } from "../lib/kinds.js";
import { baseName, parentOf } from "../lib/text.js";

/** @type {Record<string, Song | undefined>} */
let tags = {};
let era = 0;

export function forgetSongs() {
  tags = {};
  era++;
}

/** @param {Row} row */
export const isSong = (row) => row.type === "file" && !row.deleted && !row.kind && kindOf(row.title) === "audio";

export const allSongs = () => store.rows.filter(isSong);

/** Returns a file's tags, with its name for a missing title. @param {Row} row */
export const songOf = (row) => ({
  ...tags[row.id],
  title: tags[row.id]?.title || baseName(row.title).replace(/\.\w+$/, ""),
});

/** @param {Row[]} rows */
export const unread = (rows) => rows.filter((row) => !tags[row.id]);

/** Fetches the tags that the vault has, and has those of the other rows read. @param {Row[]} rows @param {AbortSignal} signal */
export async function loadSongs(rows, signal) {
  const asked = era;
  /** @param {Record<string, Song>} more */
  function add(more) {
    if (asked !== era) throw new DOMException("The vault was locked", "AbortError");
    Object.assign(tags, more);
    emit("songs");
  }
  add(await get("songs", signal));
  for (let batch; (batch = unread(rows).slice(0, 48)).length && !signal.aborted;) {
    const ids = batch.map((row) => row.id);
    add({ ...Object.fromEntries(ids.map((id) => [id, {}])), ...(await send("songs/read", { ids })) });
  }
}

export const byName = new Intl.Collator(undefined, { numeric: true, sensitivity: "base" }).compare;

/** @param {Row} a @param {Row} b */
export function inAlbumOrder(a, b) {
  const [x, y] = [songOf(a), songOf(b)];
  return (
    (x.disc ?? 1) - (y.disc ?? 1) ||
    byName(parentOf(a.title), parentOf(b.title)) ||
    (x.track ?? 0) - (y.track ?? 0) ||
    byName(a.title, b.title)
  );
}

/** Groups songs by album. Without an album artist the folder tells albums of one name apart, so a compilation stays whole. @param {Row[]} rows */
export function albumsOf(rows) {
  /** @type {Map<string, Album>} */
  const albums = new Map();
  for (const row of rows) {
    const song = songOf(row);
    const folder = parentOf(row.title).replace(/\/(cd|dis[ck]) ?\d+$/i, "");
    const title = song.album || baseName(folder) || "Other songs";
    const artist = song.album_artist || song.artist || "Unknown artist";
    const key = `${title}\n${(song.album && song.album_artist) || folder}`.toLowerCase();
    const album = albums.get(key) ?? { key, title, artist, year: song.year, rows: [] };
    if (byName(album.artist, artist)) album.artist = "Various artists";
    album.rows.push(row);
    albums.set(key, album);
  }
  for (const album of albums.values()) album.rows.sort(inAlbumOrder);
  return [...albums.values()].toSorted(
    (a, b) => byName(a.artist, b.artist) || (a.year ?? 0) - (b.year ?? 0) || byName(a.title, b.title),
  );
}
