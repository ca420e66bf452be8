import { download, send } from "../core/api.js";
import { alias, go, route } from "../core/router.js";
import { search } from "../core/search.js";
import { change } from "../core/store.js";
import { h } from "../lib/dom.js";
import { dateTime } from "../lib/format.js";
import { baseName, join, parentOf, within } from "../lib/text.js";
import { copyButton } from "../ui/clipboard.js";
import { ask, dialog } from "../ui/dialog.js";
import { field, input } from "../ui/forms.js";
import { askShare } from "../ui/share.js";
import { toggleFavorite, trash } from "../vault/actions.js";
import { askPlace } from "./moving.js";
import { pastRoute } from "./past.js";
import { describe, selection } from "./tree.js";

/** @param {Row} row @returns {Route} */
export const fileRoute = (row) => ({ section: "files", in: alias(parentOf(row.title)), id: row.id });

/** Opens a folder, or a file in front of the view that lists it. @param {FileNode} node */
export function open({ row, path }) {
  if (!row) search("");
  go(row ? { ...route(), id: row.id } : { section: "files", in: alias(path) });
}

/**
 * @param {string} id
 * @param {"preview" | "download" | "player"} purpose
 * @param {string} [version]
 * @returns {Promise<FileLink>}
 */
export const linkTo = (id, purpose, version) => send("links", { id, purpose, version });

/** @param {string} id @param {string} [version] */
export const downloadFile = async (id, version) => download((await linkTo(id, "download", version)).url);

/** Returns the deepest folder that holds them all. @param {FileNode[]} nodes */
function baseOf(nodes) {
  let base = parentOf(nodes[0].path);
  while (!nodes.every((node) => within(parentOf(node.path), base))) base = parentOf(base);
  return base;
}

/** One file comes as itself, anything else as a zip. @param {FileNode[]} nodes */
export async function downloadAll(nodes) {
  const [first] = nodes;
  if (nodes.length === 1 && first.row && !first.row.kind) return downloadFile(first.row.id);
  const base = baseOf(nodes);
  const { url } = await send("links/zip", {
    ...selection(nodes),
    base,
    name: nodes.length === 1 ? first.name : baseName(base),
  });
  download(url);
}

/** @param {FileNode[]} nodes */
export const trashAll = (nodes) => trash(selection(nodes), describe(nodes));

/** @param {FileNode} node @param {string} to */
const relocation = ({ row, path }, to) => (row ? { id: row.id, to } : { folder: path, to });

/** @param {string} title @param {string} verb @param {string} name @param {(name: string) => unknown} action */
function askName(title, verb, name, action) {
  const box = input({ name: "name", required: true }, name);
  ask(title, field("Name", box), verb, () => {
    if (box.value.includes("/") || /^\s*\.{0,2}$/.test(box.value))
      throw new Error("a name cannot hold a slash, or be only dots or spaces");
    return box.value === name || action(box.value);
  });
  box.setSelectionRange(0, name.lastIndexOf(".") > 0 ? name.lastIndexOf(".") : name.length);
}

/** @param {FileNode} node */
export const askRename = (node) =>
  askName("Rename", "Rename", node.name, (name) =>
    change("files/move", relocation(node, join(parentOf(node.path), name))),
  );

/** @param {string} parent */
export const askFolder = (parent) =>
  askName("New folder", "Create", "", (name) => change("folders", { path: join(parent, name) }));

/** @param {string} id */
export async function showPlayerLink(id) {
  const { url, expires } = await linkTo(id, "player");
  const box = input({ name: "link", readonly: true, class: "mono" }, location.origin + url);
  dialog("Link for a player", () => [
    h("p", {}, "Open it in mpv, VLC or any other program on this device. It gives this one file, and nothing else."),
    field("Link", box, {
      buttons: copyButton("the link", () => box.value),
      hint: `It ends when you lock, and at the latest on ${dateTime(expires)}.`,
    }),
  ]);
  box.select();
}

/**
 * What the menu offers for some files and folders.
 * @param {FileNode[]} nodes
 * @returns {(Action | false | undefined)[]}
 */
export function actionsFor(nodes) {
  const row = nodes.length === 1 ? nodes[0].row : undefined;
  return [
    { label: "Download", icon: "download", run: () => downloadAll(nodes) },
    nodes.length === 1 && { label: "Rename", icon: "edit", run: () => askRename(nodes[0]) },
    { label: "Move", icon: "move", run: () => askPlace(nodes, false) },
    { label: "Copy", icon: "copy", run: () => askPlace(nodes, true) },
    !row?.kind && {
      label: "Share",
      icon: "external",
      run: () => askShare(describe(nodes), { ...selection(nodes), base: baseOf(nodes) }),
    },
    row && !row.kind && { label: "Link for a player", icon: "link", run: () => showPlayerLink(row.id) },
    row && {
      label: row.favorite ? "Remove from favourites" : "Add to favourites",
      icon: "star",
      run: () => toggleFavorite(row),
    },
    row && { label: "History", icon: "history", run: () => go({ ...fileRoute(row), mode: "history" }) },
    !row &&
      nodes.length === 1 && {
        label: "History",
        icon: "history",
        run: () => (search(""), go(pastRoute(nodes[0].path))),
      },
    { label: "Move to trash", icon: "trash", danger: true, run: () => trashAll(nodes) },
  ];
}
