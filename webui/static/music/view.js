import { watch } from "../core/events.js";
import { h, refill, scopes } from "../lib/dom.js";
import { parentOf } from "../lib/text.js";
import { attempt } from "../ui/toast.js";
import { albumView } from "./list.js";
import { currentSong, playQueue, reorder } from "./queue.js";
import { albumsOf, allSongs, byName, loadSongs } from "./songs.js";

/** Plays a file, with the rest of its folder as the queue, and shows its album. @param {Row} row @param {AbortSignal} signal */
export function audioView(row, signal) {
  const others = allSongs().filter((other) => other.id !== row.id && parentOf(other.title) === parentOf(row.title));
  const rows = [row, ...others].toSorted((a, b) => byName(a.title, b.title));
  const body = h("div", "music stack");
  const nextScope = scopes(signal);
  watch(["songs"], signal, () => {
    const album = albumsOf(rows).find((each) => each.rows.includes(row));
    refill(body, album && albumView(album, nextScope()));
  });
  if (currentSong()?.id !== row.id) playQueue(rows, rows.indexOf(row));
  // The song starts at once, and the others take their places when their tags are known.
  attempt(
    async () => (await loadSongs([row, ...others], signal), reorder(albumsOf(rows).flatMap((album) => album.rows))),
  );
  return h("div", "scroll audio-view", body);
}
