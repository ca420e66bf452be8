import { on } from "../core/events.js";
import { resolve, route } from "../core/router.js";
import { store } from "../core/store.js";
import { count } from "../lib/format.js";
import { kindOfRow } from "../lib/kinds.js";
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
    if (!isFile(row)) continue;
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

/** @param {Row} row */
export const isFile = (row) => row.type === "file" && !row.deleted;

/** @param {Row} row @returns {FileNode} */
export const nodeOf = (row) => ({
  key: row.id,
  name: baseName(row.title),
  path: row.title,
  size: row.size ?? 0,
  modified: Date.parse(row.file_modified ?? row.modified),
  row,
});

/** The path of the folder that the address names. */
export const currentFolder = () => resolve(route().in, () => folders().keys());

/** @param {string} path */
export const childrenOf = (path) => folders().get(path)?.children ?? [];

/** @param {string} path */
export const subfolders = (path) => childrenOf(path).filter((node) => node.children);

/** Returns the files in a folder and in all folders inside it. @param {string} path @returns {FileNode[]} */
export const filesUnder = (path) => childrenOf(path).flatMap((node) => (node.children ? filesUnder(node.path) : node));

/** @param {FileNode} node */
export const kindOfNode = (node) => (node.kind ??= node.row ? kindOfRow(node.row) : "folder");

/** @param {FileNode} node */
export const isVisual = (node) => kindOfNode(node) === "image" || kindOfNode(node) === "video";

/** Names files and folders as the server takes them. @param {FileNode[]} nodes */
export const selection = (nodes) => ({
  ids: nodes.flatMap(({ row }) => row?.id ?? []),
  folders: nodes.flatMap(({ row, path }) => (row ? [] : path)),
});

/** @param {FileNode[]} nodes */
export const describe = (nodes) => (nodes.length === 1 ? nodes[0].name : count(nodes.length, "item"));

/** Words a folder's path, as in "Files / Taxes". @param {string} path */
export const placeName = (path) => ["Files", ...path.split("/").filter(Boolean)].join(" / ");

/** @type {{by: "name" | "modified" | "size", direction: number}} */
export const order = { by: "name", direction: 1 };

const names = new Intl.Collator(undefined, { numeric: true });

/** @param {FileNode} a @param {FileNode} b */
export const byName = (a, b) => names.compare(a.name, b.name);

/** @param {FileNode} a @param {FileNode} b */
export const byPath = (a, b) => names.compare(a.path, b.path);

/** Puts folders first, then follows the chosen order. @param {FileNode[]} nodes */
export function sorted(nodes) {
  const { by, direction } = order;
  return nodes.toSorted(
    (a, b) =>
      Number(!a.children) - Number(!b.children) || direction * ((by !== "name" && a[by] - b[by]) || byName(a, b)),
  );
}
