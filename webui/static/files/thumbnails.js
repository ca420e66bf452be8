import { request, get, send } from "../core/api.js";
import { emit, on } from "../core/events.js";
import { store } from "../core/store.js";
import { fill, h } from "../lib/dom.js";
import { icon } from "../lib/icons.js";
import { kindOfRow } from "../lib/kinds.js";
import { readFrames } from "./frames.js";

const [readAtOnce, makeAtOnce, mostCached, mostConverted] = [200, 8, 1500, 6];
const retryAfter = 10_000;

/** What the vault has, by key. @type {Map<string, StoredPicture>} */
let index = new Map();
/** The least recently used first. @type {Map<string, CachedPicture>} */
const cache = new Map();
/** @type {Map<string, Promise<string>>} */
const converted = new Map();
/** @type {WeakMap<Element, Tile>} */
const tiles = new WeakMap();
/** @type {Set<Tile>} */
const inSight = new Set();
/** @type {Set<{rows: Row[], signal: AbortSignal, next: number}>} */
const wishes = new Set();
/** @type {Set<string>} */
const busy = new Set();
/** @type {Map<string, number>} */
const dates = new Map();

let [indexed, indexing, kept] = ["", false, false];
let [reading, making, pausedUntil, planned, announcing] = [0, 0, 0, 0, 0];
let session = new AbortController();

on(["locked"], undefined, () => {
  session.abort();
  session = new AbortController();
  for (const { url } of cache.values()) URL.revokeObjectURL(url);
  for (const url of converted.values()) url.then(URL.revokeObjectURL, () => {});
  for (const known of [index, cache, converted, inSight, wishes, dates]) known.clear();
  indexed = "";
});
on(["state"], undefined, plan);

const observer = new IntersectionObserver((changes) => {
  for (const { target, isIntersecting } of changes) {
    const tile = tiles.get(target);
    if (tile) inSight[isIntersecting ? "add" : "delete"](tile);
  }
  plan();
}, /** @type {IntersectionObserverInit} */ ({ rootMargin: "300px", scrollMargin: "300px" }));

/**
 * Returns a file's icon, which becomes its picture once that is in sight. Without one of this kind it
 * shows the thumbnail.
 * @param {Row} row @param {AbortSignal} signal @param {string} [kind]
 */
export function thumbnail(row, signal, kind = "thumbnail") {
  const element = h("span", "thumb", icon(kindOfRow(row)));
  const tile = { element, row, signal, kind, url: "" };
  tiles.set(element, tile);
  draw(tile, subjectOf(row, kind));
  observer.observe(element);
  return element;
}

/** Makes the missing thumbnails in the background, and with them the dates. @param {Row[]} rows @param {AbortSignal} signal */
export function prepare(rows, signal) {
  wishes.add({ rows, signal, next: 0 });
  plan();
}

/** Returns when a picture was taken, or else the file's own date. @param {Row} row */
export const takenOf = (row) => dates.get(row.id) ?? Date.parse(row.file_modified ?? row.modified);

/** Returns an address of the whole picture, in a format that browsers show. @param {Row} row @returns {Promise<string>} */
export async function pictureLink(row) {
  if (!/\.(hei[cf]|hif|tiff?)$/i.test(row.title))
    return /** @type {FileLink} */ (await send("links", { id: row.id, purpose: "preview" })).url;
  const key = row.id + versionOf(row);
  const url =
    converted.get(key) ?? request(`/api/pictures/${row.id}`).then(async (r) => URL.createObjectURL(await r.blob()));
  converted.delete(key);
  converted.set(key, url);
  url.catch(() => converted.delete(key));
  for (const [old, oldURL] of [...converted].slice(0, -mostConverted)) {
    converted.delete(old);
    oldURL.then(URL.revokeObjectURL, () => {});
  }
  return url;
}

/** @param {Row} row */
const versionOf = (row) => ` ${row.size} ${row.file_modified}`;

/** @param {Row} row @param {string} kind @returns {Subject} */
function subjectOf(row, kind) {
  const stored = index.get(`${row.id} ${kind}`);
  const key = `${row.id} ${kind} ${kind === "thumbnail" ? versionOf(row) : stored?.version}`;
  if (kind !== "thumbnail" && (!stored || cache.get(key)?.url === "")) return subjectOf(row, "thumbnail");
  return { id: row.id, kind, key, stored: !!stored };
}

/** @param {Tile} tile @param {Subject} subject */
function draw(tile, { key }) {
  const found = cache.get(key);
  if (!found) return false;
  cache.delete(key);
  cache.set(key, found);
  if (found.trouble) tile.element.title = `No thumbnail: ${found.trouble}`;
  tile.element.classList.toggle("none", !found.url);
  if (found.url === tile.url) return true;
  tile.url = found.url;
  tile.element.classList.toggle("loaded", !!found.url);
  fill(tile.element, found.url ? h("img", { src: found.url, alt: "", draggable: "false" }) : icon(kindOfRow(tile.row)));
  return true;
}

/** @param {string} key @param {Blob | null} data @param {string} [trouble] */
function remember(key, data, trouble) {
  cache.set(key, { url: data?.size ? URL.createObjectURL(data) : "", trouble });
  for (const [old, { url }] of cache) {
    if (cache.size <= mostCached) break;
    cache.delete(old);
    URL.revokeObjectURL(url);
  }
}

/** @param {Row} row */
const mayHaveThumbnail = (row) => ["image", "video", "audio"].includes(kindOfRow(row));

function plan() {
  planned ||= setTimeout(() => ((planned = 0), work()));
}

function work() {
  for (const users of [inSight, wishes])
    for (const user of users) if (user.signal.aborted) users.delete(/** @type {never} */ (user));
  if (!store.state || inSight.size + wishes.size === 0) return;
  if (indexed !== store.state.stamp) loadIndex(store.state.stamp);
  if (!indexed) return;
  /** @type {Map<string, Subject>} */
  const wanted = new Map();
  for (const tile of inSight) {
    const subject = subjectOf(tile.row, tile.kind);
    if (!draw(tile, subject) && !busy.has(subject.key) && (subject.stored || mayHaveThumbnail(tile.row)))
      wanted.set(subject.key, subject);
  }
  if (Date.now() < pausedUntil) return;
  const [stored, missing] = [true, false].map((is) => [...wanted.values()].filter((subject) => subject.stored === is));
  if (reading < 2 && stored.length > 0) read(stored.slice(0, readAtOnce));
  // What is in sight always finds a free lane. A browser opens only six connections.
  if (making < 2 && missing.length > 0) make(missing.slice(0, makeAtOnce));
  else if (making === 0 && kept) make(nextWishes());
}

function nextWishes() {
  /** @type {Subject[]} */
  const subjects = [];
  for (const wish of wishes) {
    while (wish.next < wish.rows.length && subjects.length < 2 * makeAtOnce) {
      const row = wish.rows[wish.next++];
      const subject = subjectOf(row, "thumbnail");
      if (mayHaveThumbnail(row) && !subject.stored && !cache.has(subject.key)) subjects.push(subject);
    }
  }
  return subjects;
}

/** @param {string} stamp */
async function loadIndex(stamp) {
  if (indexing) return;
  indexing = true;
  const { signal } = session;
  const answer = /** @type {PictureIndex | null} */ (await get("thumbnails", signal).catch(() => null));
  indexing = false;
  if (!answer || signal.aborted) return; // the next poll tries again
  [indexed, kept] = [stamp, answer.kept];
  index = new Map(answer.pictures.map((picture) => [`${picture.id} ${picture.kind}`, picture]));
  const news = answer.pictures.filter((picture) => picture.kind === "thumbnail" && noteDate(picture));
  if (news.length > 0) emit("taken");
  plan();
}

/** Reports whether the date is news. @param {{id: string, taken?: string}} picture */
function noteDate({ id, taken }) {
  const [was, now] = [dates.get(id), taken ? Date.parse(taken) : undefined];
  if (now === undefined) dates.delete(id);
  else dates.set(id, now);
  return was !== now;
}

/** @param {Subject[]} subjects */
async function read(subjects) {
  reading++;
  const rest = await receive("thumbnails/read", { subjects: subjects.map(({ id, kind }) => ({ id, kind })) }, subjects);
  reading--;
  // What was listed and did not come is damaged.
  for (const { id, kind, key } of rest) {
    if (kind === "thumbnail") index.delete(`${id} ${kind}`);
    else remember(key, null);
  }
  plan();
}

/** @param {Subject[]} subjects */
async function make(subjects) {
  if (subjects.length === 0) return;
  making++;
  plan();
  const rest = await receive("thumbnails/make", { ids: subjects.map(({ id }) => id) }, subjects);
  making--;
  for (const { key } of rest) remember(key, null);
  plan();
}

/**
 * Caches the pictures as they arrive, and returns the subjects that a whole answer left out.
 * @param {string} path @param {object} body @param {Subject[]} subjects
 */
async function receive(path, body, subjects) {
  const { signal } = session;
  const waiting = new Map(subjects.map((subject) => [`${subject.id} ${subject.kind}`, subject]));
  for (const { key } of subjects) busy.add(key);
  try {
    const response = await request(`/api/${path}`, { method: "POST", body: JSON.stringify(body), signal });
    for await (const { preface, data } of readFrames(response)) {
      const name = `${preface.id} ${preface.kind}`;
      const subject = waiting.get(name);
      if (!subject || signal.aborted) continue;
      waiting.delete(name);
      remember(subject.key, new Blob([data], { type: "image/jpeg" }), preface.trouble);
      // A grid that is sorted anew for each picture would never stand still.
      if (preface.kind === "thumbnail" && noteDate(preface))
        announcing ||= setTimeout(() => ((announcing = 0), emit("taken")), 1500);
      plan();
    }
    return signal.aborted ? [] : [...waiting.values()];
  } catch {
    if (!signal.aborted) pausedUntil = Date.now() + retryAfter;
    for (const wish of wishes) wish.next = 0;
    return [];
  } finally {
    for (const { key } of subjects) busy.delete(key);
  }
}
