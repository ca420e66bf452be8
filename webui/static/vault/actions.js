import { get } from "../core/api.js";
import { go, route } from "../core/router.js";
import { change, store } from "../core/store.js";
import { h } from "../lib/dom.js";
import { count } from "../lib/format.js";
import { copy } from "../ui/clipboard.js";
import { ask } from "../ui/dialog.js";
import { toast } from "../ui/toast.js";

/** @param {string[]} ids */
function closeIfOpen(ids) {
  const now = route();
  if (now.id && ids.includes(now.id)) go({ section: now.section, in: now.in }, true);
}

/** @param {{ids: string[], folders?: string[]}} selection @param {string} what */
export async function trash(selection, what) {
  /** @type {{ids: string[]}} */
  const { ids } = await change("trash", selection);
  closeIfOpen(ids);
  toast(`Moved to the trash: ${what}`, { undo: () => restore(ids, what) });
}

/** @param {string[]} ids @param {string} [what] */
export async function restore(ids, what = count(ids.length, "item")) {
  await change("trash/restore", { ids });
  if (route().section === "trash") closeIfOpen(ids);
  toast(`Restored ${what}`);
}

/** @param {string[]} ids @param {string} what @param {boolean} [folders] @param {() => void} [then] */
export function erase(ids, what, folders = false, then = () => closeIfOpen(ids)) {
  const warning = h("p", {}, `This erases ${what} with all history, on every device. It cannot be undone.`);
  const run = async () => (await change("trash/purge", { ids, folders }), then());
  ask("Erase for good?", warning, "Erase", run, "destructive");
}

export function emptyTrash() {
  const ids = store.rows.filter((row) => row.deleted).map((row) => row.id);
  erase(ids, count(ids.length, "item"), true);
}

/** @param {Row} row */
export const toggleFavorite = (row) => change(`entries/${row.id}`, { favorite: !row.favorite }, "PATCH");

/** @param {string} id @param {"username" | "password"} name */
export async function copyField(id, name) {
  const { values } = /** @type {Entry} */ (await get(`entries/${id}`));
  if (values[name]) await copy(name, values[name], name === "password");
}
