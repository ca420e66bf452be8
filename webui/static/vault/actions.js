import { get } from "../core/api.js";
import { go, route } from "../core/router.js";
import { change, store } from "../core/store.js";
import { h } from "../lib/dom.js";
import { count } from "../lib/format.js";
import { copy } from "../ui/clipboard.js";
import { callout } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { askShare } from "../ui/share.js";
import { toast } from "../ui/toast.js";
import { partValue, traitOf } from "./kinds.js";

/** @param {string[]} ids */
function closeIfOpen(ids) {
  const now = route();
  if (now.id && ids.includes(now.id)) go({ section: now.section, in: now.in }, true);
}

/** @typedef {() => (ids: string[]) => void} Leaving notes the user's place, and returns how to go on from it */
/** @type {Leaving | null} */
let listLeaving = null;
const leaving = () => listLeaving?.() ?? closeIfOpen;

/** Lets the list in sight say where the user goes when rows leave it. @param {Leaving} how @param {AbortSignal} signal */
export function whenLeaving(how, signal) {
  listLeaving = how;
  signal.addEventListener("abort", () => listLeaving === how && (listLeaving = null));
}

/** @param {{ids: string[], folders?: string[]}} selection @param {string} what */
export async function trash(selection, what) {
  const moveOn = leaving();
  /** @type {{ids: string[]}} */
  const { ids } = await change("trash", selection);
  moveOn(ids);
  const attached = selection.folders?.length ? 0 : ids.length - selection.ids.length;
  if (attached > 0) what += ` and ${count(attached, "attachment")}`;
  toast(`Moved to the trash: ${what}`, { undo: () => restore(ids, what) });
}

/** @param {string[]} ids @param {string} [what] */
export async function restore(ids, what = count(ids.length, "item")) {
  const moveOn = leaving();
  await change("trash/restore", { ids });
  if (route().section === "trash") moveOn(ids);
  toast(`Restored ${what}`);
}

/** @param {string[]} ids @param {string} what @param {boolean} [folders] @param {(ids: string[]) => void} [then] */
export function erase(ids, what, folders = false, then = leaving()) {
  const warning = h(
    "p",
    {},
    `This erases ${what} with all history and attachments, on every device. It cannot be undone.`,
  );
  const run = async () => (await change("trash/purge", { ids, folders }), then(ids));
  ask("Erase for good?", warning, "Erase", run, "destructive");
}

export function emptyTrash() {
  const ids = store.rows.filter((row) => row.deleted).map((row) => row.id);
  erase(ids, count(ids.length, "item"), true);
}

/** @param {Row} row */
export const toggleFavorite = (row) => change(`entries/${row.id}`, { favorite: !row.favorite }, "PATCH");

/** @param {Row} row @param {ItemKind} [kind] */
export function share(row, kind = traitOf(row)?.item_type) {
  const caution =
    kind === "ssh-key"
      ? callout("warning", "The share has the private key. A server needs only the public key, which you can copy.")
      : row.type !== "file" && h("p", {}, "It goes with its notes, custom fields, authenticator key and attachments.");
  askShare(row.title, { ids: [row.id] }, caution);
}

/** Names what C copies of a row. @param {Row} row @param {ItemKind} [kind] */
export function secretName(row, kind = traitOf(row)?.item_type) {
  if (kind) return { card: "card number", identity: "email", "ssh-key": "public key" }[kind];
  return row.type === "note" ? "text" : "password";
}

/** @param {string} id @param {"username" | "secret"} which */
export async function copyField(id, which) {
  /** @type {Entry} */
  const entry = await get(`entries/${id}`);
  const { row, values } = entry;
  const name = which === "username" ? which : secretName(row, entry.form?.kind);
  const text = {
    username: values.username,
    password: values.password,
    text: values.notes,
    "card number": partValue(entry, "number"),
    email: partValue(entry, "email"),
    "public key": values.fields.find((field) => /^public ?key$/i.test(field.name))?.value,
  }[name];
  if (text) await copy(name, text, which === "secret");
  else toast(`“${row.title}” has no ${name}`);
}
