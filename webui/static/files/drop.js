import { route } from "../core/router.js";
import { fill, h } from "../lib/dom.js";
import { icon } from "../lib/icons.js";
import { join } from "../lib/text.js";
import { attempt } from "../ui/toast.js";
import { placeInto } from "./moving.js";
import { currentFolder, placeName } from "./tree.js";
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

/** @type {WeakMap<EventTarget, () => string>} */
const targets = new WeakMap();

/**
 * Makes an element stand for a folder, for files from outside and for rows from inside.
 * @template {HTMLElement} T
 * @param {T} element
 * @param {() => string} folder
 */
export function acceptDrops(element, folder) {
  targets.set(element, folder);
  return element;
}

/** Says where a drag would end, or null if it is not for the files. @param {DragEvent} event */
function destination(event) {
  const types = event.dataTransfer?.types ?? [];
  const own = types.includes(ownType);
  const forBox = event.target instanceof HTMLInputElement && event.target.type === "file";
  if (forBox || !(own || types.includes("Files"))) return null;
  const element = /** @type {HTMLElement | undefined} */ (event.composedPath().find((target) => targets.has(target)));
  if (own && !element) return null;
  const folder = element ? targets.get(element)?.() : route().section === "files" ? currentFolder() : "";
  return { own, element, folder: folder ?? "", copy: event.ctrlKey || event.altKey };
}

/** Takes drops anywhere on the page, and returns the sign that says where they go. @param {AbortSignal} signal */
export function dropSign(signal) {
  const text = h("span", "clip");
  const sign = h("div", { class: "drop-sign", role: "status", hidden: true }, h("div", "row", icon("upload"), text));
  /** @type {HTMLElement | undefined} */
  let marked;
  let timer = 0;

  /** @param {ReturnType<typeof destination>} to */
  function show(to) {
    if (marked !== to?.element) marked?.classList.remove("dropping");
    marked = to?.element;
    marked?.classList.add("dropping");
    sign.hidden = !to || to.own;
    fill(text, to && ["Drop to upload to ", h("b", {}, placeName(to.folder))]);
    // A drag that is cancelled does not always say so, and one that goes on repeats its event.
    clearTimeout(timer);
    if (to) timer = setTimeout(() => show(null), 1500);
  }

  /** @param {DragEvent} event */
  function over(event) {
    const to = destination(event);
    show(to);
    if (!to || !event.dataTransfer) return;
    event.preventDefault();
    event.dataTransfer.dropEffect = to.own && !to.copy ? "move" : "copy";
  }

  /** @param {DragEvent} event */
  function drop(event) {
    const [to, data] = [destination(event), event.dataTransfer];
    show(null);
    if (!to || !data) return;
    event.preventDefault();
    attempt(async () => (to.own ? placeInto(dragged, to.folder, to.copy) : upload(await sourcesOf(data), to.folder)));
  }
  addEventListener("dragover", over, { signal });
  addEventListener("dragleave", (event) => event.relatedTarget || show(null), { signal });
  addEventListener("drop", drop, { signal });
  return sign;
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
