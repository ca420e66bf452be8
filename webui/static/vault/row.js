import { h } from "../lib/dom.js";
import { ago, bytes, count } from "../lib/format.js";
import { icon } from "../lib/icons.js";
import { webAddress } from "../lib/text.js";
import { attempt } from "../ui/toast.js";
import { copyField, secretName } from "./actions.js";
import { avatar } from "./avatar.js";
import { traitOf, typeLabel } from "./kinds.js";
import { copyCode, liveCode } from "./totp.js";
import { trashedFolder } from "./trashed.js";

/** @param {Row} row */
function summary(row) {
  const [folder, trait] = [trashedFolder(row.id), traitOf(row)];
  if (folder) return count(folder.files, "file");
  if (row.type === "file") return row.kind ?? bytes(row.size ?? 0);
  if (trait) return trait.hint || typeLabel(row.type, trait.item_type);
  return row.username || (row.url && webAddress(row.url)?.host) || row.category || typeLabel(row.type);
}

/**
 * An option of a listbox may hold no control, so this is for the pointer. Keys and the row's menu do the same.
 * @param {string} style
 * @param {string} title
 * @param {(event: MouseEvent) => unknown} run
 * @param {Child[]} content
 */
function shortcut(style, title, run, ...content) {
  const onclick = (/** @type {MouseEvent} */ event) => (event.stopPropagation(), attempt(() => run(event)));
  return h("span", { class: style, title, "aria-hidden": true, onclick }, content);
}

/** Returns what can be copied from a row, each with its key. @param {Row} row @returns {(Action & {key: string})[]} */
export function copies(row) {
  if (row.type === "file") return [];
  const all = [
    !!row.username && { key: "u", label: "Copy username", icon: "person", run: () => copyField(row.id, "username") },
    !!row.has_totp && { key: "t", label: "Copy one-time code", icon: "clock", run: () => copyCode(row.id) },
    { key: "c", label: `Copy ${secretName(row)}`, icon: "copy", run: () => copyField(row.id, "secret") },
  ];
  return all.filter((action) => !!action);
}

const touch = matchMedia("(hover: none) and (pointer: coarse)");

/** @param {Row} row */
const copyButtons = (row) =>
  (row.deleted ? [] : copies(row)).map(({ key, label, icon: glyph, run }) =>
    shortcut(`copies key-${key}`, `${label} (${key.toUpperCase()})`, run, icon(glyph)),
  );

/** Gives a row its buttons once the pointer is on it, so that scrolling draws none. @param {Element} element @param {Row} row */
export function offerCopies(element, row) {
  if (!element.querySelector(".copies")) element.querySelector(".grow")?.after(...copyButtons(row));
}

/**
 * What a row of the list holds.
 * @param {Row} row
 * @param {(event: MouseEvent) => void} tick
 * @param {AbortSignal} [codes] given where the list shows the codes
 * @returns {Child}
 */
export function rowContent(row, tick, codes) {
  const subtitle = row.deleted ? `Deleted ${ago(row.modified)} · ${summary(row)}` : summary(row);
  const start = [
    shortcut("tick", "Select", tick, avatar(row), icon("check")),
    h("div", "grow", h("div", "clip title", row.title), h("div", "clip muted", subtitle)),
  ];
  if (codes)
    return [
      start,
      liveCode(row.id, codes, true),
      shortcut("copies", "Copy one-time code (T)", () => copyCode(row.id), icon("copy")),
    ];
  return [
    start,
    touch.matches && copyButtons(row).at(-1),
    row.conflict && h("span", { role: "img", "aria-label": "Conflict" }, icon("warning")),
    row.has_totp && h("span", { role: "img", "aria-label": "One-time code", class: "has-code" }, icon("clock")),
    row.favorite && h("span", { role: "img", "aria-label": "Favourite", class: "starred" }, icon("star")),
  ];
}
