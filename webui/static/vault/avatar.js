import { h } from "../lib/dom.js";
import { icon } from "../lib/icons.js";
import { kindOf } from "../lib/kinds.js";
import { kinds, traitOf } from "./kinds.js";

/**
 * A tile for an entry. Fetching a site's own icon would tell that site of the login.
 * @param {Pick<Row, "type" | "title" | "kind"> & {id?: string}} row
 * @param {ItemKind} [kind]
 */
export function avatar(row, kind = traitOf(row)?.item_type) {
  const tile = h("span", { class: "avatar", "aria-hidden": true });
  let hue = row.type === "note" ? 80 : 250;
  if (kind) {
    hue = kinds[kind].hue;
    tile.append(icon(kinds[kind].glyph));
  } else if (row.type === "password") {
    for (const letter of row.title.slice(0, 24)) hue = (hue * 31 + letter.charCodeAt(0)) % 360;
    tile.dataset.letter = /[\p{L}\p{N}]/u.exec(row.title)?.[0].toUpperCase() ?? "#";
  } else {
    tile.append(icon(row.type === "note" ? "note" : (row.kind ?? kindOf(row.title))));
  }
  tile.style.setProperty("--hue", String(hue));
  return tile;
}
