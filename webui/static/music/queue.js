import { emit } from "../core/events.js";
import { h, scopes } from "../lib/dom.js";
import { sentence } from "../lib/format.js";
import { NeedsFFmpeg, Source } from "../player/source.js";
import { toast } from "../ui/toast.js";
import { songOf } from "./songs.js";

export const audio = h("audio");

/** What plays, in its order. An item's place is where it stands when not shuffled. */
export const queue = {
  /** @type {{row: Row, place: number}[]} */ items: [],
  index: 0,
  shuffled: false,
  /** @type {"off" | "all" | "one"} */ repeat: "off",
};

const nextScope = scopes();

/** @returns {Row | undefined} */
export const currentSong = () => queue.items[queue.index]?.row;

/** @param {Row[]} rows @param {number} [index] @param {boolean} [shuffled] */
export function playQueue(rows, index = 0, shuffled = queue.shuffled) {
  Object.assign(queue, { items: rows.map((row, place) => ({ row, place })), index });
  setShuffled(shuffled);
  playAt(queue.index);
}

/** @param {number} index */
export function playAt(index) {
  queue.index = index;
  const [row, signal] = [currentSong(), nextScope()];
  emit("queue");
  if (!row) return;
  const skip = (/** @type {unknown} */ error) => {
    const advice = error instanceof NeedsFFmpeg ? " Install ffmpeg to play it." : "";
    toast(`“${songOf(row).title}” was not played. ${sentence(error)}${advice}`, { warning: true });
    // Any other failure, such as a remote out of reach, would meet every song in turn.
    if (advice && index + 1 < queue.items.length) playAt(index + 1);
  };
  new Source(audio, row.id, signal, skip).load(0);
  audio.addEventListener("ended", () => (queue.repeat === "one" ? audio.play() : playNext()), { signal });
}

export function playNext() {
  if (queue.index + 1 < queue.items.length) playAt(queue.index + 1);
  else if (queue.repeat !== "off") playAt(0);
}

export function playPrevious() {
  if (audio.currentTime > 3 || queue.index === 0) audio.currentTime = 0;
  else playAt(queue.index - 1);
}

/** @param {Row[]} rows @param {boolean} [next] to play them after the present song, not at the end */
export function enqueue(rows, next = false) {
  if (!currentSong()) return playQueue(rows);
  const after = next
    ? queue.items[queue.index].place
    : queue.items.reduce((last, item) => Math.max(last, item.place), 0);
  for (const item of queue.items) if (item.place > after) item.place += rows.length;
  const added = rows.map((row, i) => ({ row, place: after + 1 + i }));
  queue.items = queue.items.toSpliced(next ? queue.index + 1 : queue.items.length, 0, ...added);
  emit("queue");
}

/** @param {number} index */
export function dequeue(index) {
  queue.items.splice(index, 1);
  if (index === queue.index) return index < queue.items.length ? playAt(index) : stopMusic();
  if (index < queue.index) queue.index--;
  emit("queue");
}

/** The present song plays on, and comes first in a shuffle. @param {boolean} shuffled */
export function setShuffled(shuffled) {
  const present = queue.items[queue.index];
  const ranked = queue.items.map((item) => ({
    item,
    rank: !shuffled ? item.place : item === present ? -1 : Math.random(),
  }));
  queue.items = ranked.toSorted((a, b) => a.rank - b.rank).map(({ item }) => item);
  Object.assign(queue, { shuffled, index: Math.max(queue.items.indexOf(present), 0) });
  emit("queue");
}

/** Gives the queue the order of rows, if it still holds just those. @param {Row[]} rows */
export function reorder(rows) {
  const places = new Map(rows.map((row, place) => [row, place]));
  if (queue.items.length !== rows.length || !queue.items.every(({ row }) => places.has(row))) return;
  for (const item of queue.items) item.place = places.get(item.row) ?? 0;
  if (!queue.shuffled) setShuffled(false);
}

export function cycleRepeat() {
  queue.repeat = /** @type {const} */ ({ off: "all", all: "one", one: "off" })[queue.repeat];
  emit("queue");
}

export function stopMusic() {
  queue.items = [];
  playAt(0);
}
