import { get } from "../core/api.js";
import { emit, on } from "../core/events.js";
import { rowOf, store } from "../core/store.js";
import { attempt } from "../ui/toast.js";

/** @type {Map<string, {folder: TrashedFolder, row: Row}>} by the id of the row that stands for each */
let folders = new Map();
/** @type {Map<string, Row | null>} for each entry that went with a folder: that folder's row for one, else null */
let members = new Map();
let asked = 0;

/** @param {TrashedFolder[]} found */
function keep(found) {
  [folders, members] = [new Map(), new Map()];
  for (const folder of found) {
    const listed = folder.ids.map(rowOf).find((row) => row?.deleted);
    if (!listed) continue;
    /** @type {Row} */
    const row = {
      ...listed,
      id: `f${folder.ids[0]}`,
      title: folder.path,
      kind: "folder",
      modified: folder.deleted,
      favorite: false,
    };
    folders.set(row.id, { folder, row });
    for (const id of folder.ids) members.set(id, id === listed.id ? row : null);
  }
}

async function load() {
  const turn = ++asked;
  /** @type {TrashedFolder[]} */
  const found = store.rows.some((row) => row.deleted && row.type === "file") ? await get("trash/folders") : [];
  if (turn !== asked || found.length + folders.size === 0) return;
  keep(found);
  emit("trash");
}

on(["rows"], undefined, () => attempt(load));
on(["locked"], undefined, () => (asked++, keep([])));

/** Returns what the trash lists for a row: itself, its folder, or nothing. @param {Row} row */
export function inTrash(row) {
  if (!row.deleted) return null;
  // A folder's entry that is no part of a trashed folder is the spare one of two that merged.
  return members.has(row.id) || row.kind === "folder" ? (members.get(row.id) ?? null) : row;
}

/** @param {string | undefined} id of a row from inTrash */
export const trashedFolder = (id) => (id ? folders.get(id)?.folder : undefined);
