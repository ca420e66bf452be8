import { join } from "../lib/text.js";
import { attempt } from "../ui/toast.js";
import { moveInto } from "./actions.js";
import { upload } from "./uploads.js";

const ownType = "application/x-blankdrive";
/** @type {FileNode[]} */
let dragged = [];

/** @param {DragEvent} event @param {FileNode[]} nodes */
export function startDrag(event, nodes) {
  dragged = nodes;
  event.dataTransfer?.setData(ownType, "files"); // names stay out of reach of other windows
  addEventListener("dragend", () => (dragged = []), { once: true });
}

/**
 * Lets files from outside, and rows from inside, be dropped into a folder.
 * @template {HTMLElement} T
 * @param {T} element
 * @param {() => string} folder
 */
export function acceptDrops(element, folder) {
  element.addEventListener("dragover", (event) => {
    if (!event.dataTransfer?.types.some((type) => type === "Files" || type === ownType)) return;
    event.preventDefault();
    event.stopPropagation();
    element.classList.add("dropping");
  });
  element.addEventListener("dragleave", () => element.classList.remove("dropping"));
  element.addEventListener("drop", (event) => {
    event.preventDefault();
    event.stopPropagation();
    element.classList.remove("dropping");
    const [data, into] = [event.dataTransfer, folder()];
    if (data?.types.includes(ownType)) attempt(() => moveInto(dragged, into));
    else if (data) attempt(async () => upload(await sourcesOf(data), into));
  });
  return element;
}

/** The items must all be taken before the first wait, which empties the list. @param {DataTransfer} data */
async function sourcesOf(data) {
  const walks = [...data.items].map((item) => {
    const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()];
    return entry?.isDirectory ? walk(entry, "") : file ? [{ path: file.name, file }] : [];
  });
  return (await Promise.all(walks.map((found) => Promise.resolve(found)))).flat();
}

/** @param {FileSystemEntry} entry @param {string} parent @returns {Promise<Source[]>} */
async function walk(entry, parent) {
  const path = join(parent, entry.name);
  if (entry.isFile) {
    return [
      {
        path,
        file: await new Promise((resolve, reject) => /** @type {FileSystemFileEntry} */ (entry).file(resolve, reject)),
      },
    ];
  }
  const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader();
  /** @type {Source[][]} */
  const found = [];
  for (;;) {
    // A reader gives a hundred entries at a time.
    /** @type {FileSystemEntry[]} */
    const entries = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (entries.length === 0) return found.length ? found.flat() : [{ path }];
    found.push(...(await Promise.all(entries.map((child) => walk(child, path)))));
  }
}
