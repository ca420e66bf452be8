import { on } from "../core/events.js";
import { resolve, route } from "../core/router.js";
import { store } from "../core/store.js";
import { baseName, parentOf } from "../lib/text.js";

/** @typedef {FileNode & {children: FileNode[]}} Folder */

/** @type {{rows: Row[], folders: Map<string, Folder>} | null} */
let built = null;
on(["locked"], undefined, () => (built = null));

/** Returns every folder by path. Most have no entry of their own, and follow from the files in them. */
export function folders() {
  if (built?.rows === store.rows) return built.folders;
  /** @type {Map<string, Folder>} */
  const all = new Map();
  /** @param {string} path @returns {Folder} */
  function ensure(path) {
    let folder = all.get(path);
    if (!folder) {
      folder = { key: `/${path}`, name: baseName(path), path, size: 0, modified: 0, children: [] };
      all.set(path, folder);
      if (path) ensure(parentOf(path)).children.push(folder);
    }
    return folder;
  }
  ensure("");
  for (const row of store.rows) {
    if (row.type !== "file" || row.deleted) continue;
    const node = nodeOf(row);
    let path = row.kind === "folder" ? row.title : parentOf(row.title);
    if (row.kind !== "folder") ensure(path).children.push(node);
    for (; path; path = parentOf(path)) {
      const folder = ensure(path);
      folder.size += node.size;
      folder.modified = Math.max(folder.modified, node.modified);
    }
  }
  built = { rows: store.rows, folders: all };
  return all;
}

/** @param {Row} row @returns {FileNode} */
export const nodeOf = (row) => ({
  key: row.id,
  name: baseName(row.title),
  path: row.title,
  size: row.size ?? 0,
  modified: Date.parse(row.modified),
  row,
});

/** The path of the folder that the address names. */
export const currentFolder = () => resolve(route().in, () => folders().keys());

/** @param {string} path */
export const childrenOf = (path) => folders().get(path)?.children ?? [];

/** @param {string} path */
export const subfolders = (path) => childrenOf(path).filter((node) => node.children);

/** @type {{by: "name" | "modified" | "size", direction: number}} */
export const order = { by: "name", direction: 1 };

const names = new Intl.Collator(undefined, { numeric: true });

/** Puts folders first, then follows the chosen order. @param {FileNode[]} nodes */
export function sorted(nodes) {
  const { by, direction } = order;
  return nodes.toSorted(
    (a, b) =>
      Number(!a.children) - Number(!b.children) ||
      direction * ((by !== "name" && a[by] - b[by]) || names.compare(a.name, b.name)),
  );
}
