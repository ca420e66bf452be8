import { select } from "../ui/forms.js";

const collator = new Intl.Collator(undefined, { numeric: true, sensitivity: "base" });

/** @template K @param {Row[]} rows @param {(row: Row) => K} key @param {(a: K, b: K) => number} compare */
const by = (rows, key, compare) =>
  rows
    .map((row) => ({ row, key: key(row) }))
    .toSorted((a, b) => compare(a.key, b.key))
    .map(({ row }) => row);

/** What has no value comes last. @param {string} a @param {string} b */
const alphabet = (a, b) => (a === b ? 0 : Number(!a) - Number(!b) || collator.compare(a, b));
const changed = (/** @type {Row} */ row) => Date.parse(row.modified);

/** @type {Record<string, [string, (rows: Row[]) => Row[]]>} each takes rows that are by title */
const orders = {
  title: ["A to Z", (rows) => rows],
  reverse: ["Z to A", (rows) => rows.toReversed()],
  newest: ["Newest", (rows) => by(rows, changed, (a, b) => b - a)],
  oldest: ["Oldest", (rows) => by(rows, changed, (a, b) => a - b)],
  category: ["By category", (rows) => by(rows, (row) => row.category, alphabet)],
  username: ["By username", (rows) => by(rows, (row) => row.username, alphabet)],
};

function chosen() {
  const name = localStorage.getItem("entry-order") ?? "";
  return Object.hasOwn(orders, name) ? name : "title";
}

/** @param {Row[]} rows */
export const inOrder = (rows) => orders[chosen()][1](rows);

/** @param {() => void} then */
export function orderSelect(then) {
  const control = select(
    Object.entries(orders).map(([name, [label]]) => [name, label]),
    chosen(),
  );
  control.ariaLabel = "Sort";
  control.addEventListener("change", () => (localStorage.setItem("entry-order", control.value), then()));
  return control;
}
