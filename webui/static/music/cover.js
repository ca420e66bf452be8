import { store } from "../core/store.js";
import { thumbnail } from "../files/thumbnails.js";
import { h } from "../lib/dom.js";
import { parentOf } from "../lib/text.js";

/** The cover in each folder, for each list of rows. @type {WeakMap<Row[], Map<string, Row>>} */
const found = new WeakMap();

/** @param {Row} row */
const isCover = (row) =>
  row.type === "file" && !row.deleted && /(^|\/)(cover|folder|front|album)\.(jpe?g|png|webp)$/i.test(row.title);

/** Shows the cover that lies beside a song, or else the one inside it. @param {Row} row @param {AbortSignal} signal */
export function cover(row, signal) {
  const covers =
    found.get(store.rows) ?? new Map(store.rows.filter(isCover).map((each) => [parentOf(each.title), each]));
  found.set(store.rows, covers);
  return h("div", "cover", thumbnail(covers.get(parentOf(row.title)) ?? row, signal));
}
