import { categories, change } from "../core/store.js";
import { h, uniqueId } from "../lib/dom.js";
import { count } from "../lib/format.js";
import { button, iconButton } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { field, input } from "../ui/forms.js";
import { toast } from "../ui/toast.js";
import { erase, restore, trash } from "./actions.js";
import { trashedFolder } from "./trashed.js";

/** The rows of a list that are selected. Only rows that it shows can be. */
export class Ticks {
  /** Whether a click selects, in place of opening. */
  on = false;
  /** @type {Set<string>} */ #ids = new Set();
  #anchor = "";

  /** @param {() => Row[]} shown @param {() => void} changed */
  constructor(shown, changed) {
    this.shown = shown;
    this.changed = changed;
  }

  /** @param {Row} row */
  has = (row) => this.#ids.has(row.id);
  rows = () => (this.#ids.size > 0 ? this.shown().filter(this.has) : []);

  /** @param {Row[]} rows @param {boolean} [on] */
  set(rows, on = rows.length > 0) {
    this.#ids = new Set(rows.map((row) => row.id));
    this.on = on;
    if (!on) this.#anchor = "";
    this.changed();
  }

  /** @param {Row} row */
  toggle(row) {
    this.#anchor = row.id;
    this.set(this.has(row) ? this.rows().filter((other) => other.id !== row.id) : [...this.rows(), row]);
  }

  /** Selects from the row last toggled, or else from another, up to this one. @param {Row} row @param {Row} [from] */
  extend(row, from = row) {
    const all = this.shown();
    const at = (/** @type {string} */ id) => all.findIndex((other) => other.id === id);
    if (at(this.#anchor) < 0) this.#anchor = from.id;
    const ends = [at(this.#anchor), at(row.id)];
    this.set(all.slice(Math.min(...ends), Math.max(...ends) + 1));
  }

  /** Forgets the rows that have left the list. */
  prune() {
    const left = this.rows();
    this.set(left, left.length > 0 || (this.on && this.#ids.size === 0));
  }
}

/** @param {Row[]} rows */
const idsOf = (rows) => rows.flatMap((row) => trashedFolder(row.id)?.ids ?? row.id);
/** @param {Row[]} rows */
const describe = (rows) => (rows.length === 1 ? rows[0].title : count(rows.length, "item"));
/** @param {Row[]} rows */
export const trashRows = (rows) => trash({ ids: idsOf(rows) }, describe(rows));
/** @param {Row[]} rows */
export const restoreRows = (rows) => restore(idsOf(rows), count(rows.length, "item"));

/** @param {Row[]} rows */
function askCategory(rows) {
  const known = h(
    "datalist",
    { id: uniqueId() },
    categories().map((name) => h("option", { value: name })),
  );
  const shared = rows.every((row) => row.category === rows[0].category) ? rows[0].category : "";
  const box = input({ name: "category", list: known.id, placeholder: "Work/Servers" }, shared);
  const hint = "Leave it empty to take them out of their categories.";
  ask(`Categorise ${count(rows.length, "item")}`, field("Category", box, { hint, below: known }), "Apply", async () => {
    await change("entries", { ids: idsOf(rows), category: box.value.trim() }, "PATCH");
    toast(`Categorised ${describe(rows)}`);
  });
}

/** What can be done with the selection. @param {Ticks} ticks @param {boolean} inTrash @returns {Child} */
export function tickBar(ticks, inTrash) {
  const rows = ticks.rows();
  const [all, favorite] = [rows.length === ticks.shown().length, !rows.every((row) => row.favorite) || !rows.length];
  const actions = inTrash
    ? [
        iconButton("history", "Restore selected", () => restoreRows(rows)),
        iconButton("trash", "Erase selected for good", () => erase(idsOf(rows), count(rows.length, "item"))),
      ]
    : [
        iconButton("tag", "Set category", () => askCategory(rows)),
        iconButton(
          "star",
          favorite ? "Add to favourites" : "Remove from favourites",
          () => change("entries", { ids: idsOf(rows), favorite }, "PATCH"),
          favorite ? "" : "starred",
        ),
        iconButton("trash", "Move selected to trash", () => trashRows(rows)),
      ];
  for (const action of actions) action.disabled = rows.length === 0;
  return [
    iconButton("close", "Stop selecting", () => ticks.set([])),
    h("b", { class: "grow clip", role: "status" }, `${rows.length.toLocaleString()} selected`),
    button(all ? "None" : "All", () => ticks.set(all ? [] : ticks.shown(), true), "quiet"),
    actions,
  ];
}
