import { on } from "../core/events.js";
import { debounce, h, scopes } from "../lib/dom.js";
import { dateTime } from "../lib/format.js";
import { icon } from "../lib/icons.js";
import { VirtualTiles } from "../lib/tiles.js";
import { progressOf } from "../player/progress.js";
import { chosenOrder } from "./layout.js";
import { prepare, takenOf, thumbnail } from "./thumbnails.js";
import { byName, byPath, isVisual, kindOfNode } from "./tree.js";

/** @typedef {import("../lib/tiles.js").Section<FileNode>} Section */

/** @param {FileNode[]} visual */
const mostlyFilms = (visual) => visual.filter((node) => kindOfNode(node) === "image").length * 2 < visual.length;

/** Episodes and lessons go by their names, and photos by their dates. @param {FileNode[]} nodes */
export const orderOf = (nodes) => chosenOrder() ?? (mostlyFilms(nodes.filter(isVisual)) ? "name" : "newest");

const caption = 34;
const shapes = {
  folders: { minWidth: 200, height: () => 48 },
  photos: { minWidth: 150, height: (/** @type {number} */ width) => width },
  films: { minWidth: 220, height: (/** @type {number} */ width) => (width * 9) / 16 + caption },
  others: { minWidth: 150, height: (/** @type {number} */ width) => width * 0.66 + caption },
};

/** @type {{key: (date: Date) => number, format: Intl.DateTimeFormatOptions}[]} */
const periods = [
  { key: (d) => (d.getFullYear() * 12 + d.getMonth()) * 32 + d.getDate(), format: { dateStyle: "full" } },
  { key: (d) => d.getFullYear() * 12 + d.getMonth(), format: { month: "long", year: "numeric" } },
  { key: (d) => d.getFullYear(), format: { year: "numeric" } },
];

/**
 * Sorts by the date taken, under the shortest period that does not leave most rows nearly empty.
 * @param {FileNode[]} nodes
 * @param {number} direction
 * @returns {Section[]}
 */
function byDate(nodes, direction) {
  const dated = nodes
    .map((node) => ({ node, date: new Date(takenOf(/** @type {Row} */ (node.row))) }))
    .toSorted((a, b) => direction * (a.date.getTime() - b.date.getTime() || byName(a.node, b.node)));
  const isFull = (/** @type {(typeof periods)[0]} */ { key }) =>
    new Set(dated.map(({ date }) => key(date))).size <= Math.max(dated.length / 4, 2);
  const { key, format } = periods.find(isFull) ?? periods[2];
  const words = new Intl.DateTimeFormat(undefined, format);
  /** @type {Map<number, Section>} */
  const sections = new Map();
  for (const { node, date } of dated) {
    if (!sections.has(key(date))) sections.set(key(date), { title: words.format(date), items: [], ...shapes.photos });
    sections.get(key(date))?.items.push(node);
  }
  return [...sections.values()];
}

/** @param {Listing} listing @returns {Section[]} */
function sectionsOf({ nodes, recent }) {
  if (recent) return [{ title: "", items: nodes, ...shapes.others }];
  const [folders, visual] = [nodes.filter((node) => node.children), nodes.filter(isVisual)];
  const others = nodes.filter((node) => !node.children && !isVisual(node));
  const [order, shape] = [orderOf(nodes), mostlyFilms(visual) ? shapes.films : shapes.photos];
  return [
    { title: "Folders", items: folders.toSorted(byName), ...shapes.folders },
    ...(order === "name"
      ? [{ title: folders.length ? "Files" : "", items: visual.toSorted(byPath), ...shape }]
      : byDate(visual, order === "newest" ? -1 : 1).map((section) => Object.assign(section, shape))),
    { title: visual.length ? "Other files" : "Files", items: others.toSorted(byName), ...shapes.others },
  ].filter((section) => section.items.length > 0);
}

/** @param {HTMLElement} tile @param {FileNode} node */
function showProgress(tile, node) {
  const bar = /** @type {HTMLElement | null} */ (tile.querySelector(".seen"));
  if (!bar) return;
  const progress = progressOf(node.key);
  const part = !progress ? 0 : progress.watched ? 1 : progress.position / (progress.duration || Infinity);
  bar.hidden = part === 0;
  bar.style.setProperty("--seen", `${Math.round(part * 100)}%`);
  tile.classList.toggle("watched", !!progress?.watched);
  tile.ariaDescription = progress?.watched ? "Watched" : part ? `${Math.round(part * 100)}% watched` : null;
}

/**
 * A grid of thumbnails.
 * @param {import("./selection.js").Selection} selection
 * @param {AbortSignal} signal
 * @returns {FileView}
 */
export function fileGrid(selection, signal) {
  const element = h("div", {
    role: "listbox",
    class: "results scroll gallery",
    tabindex: 0,
    "aria-label": "Files",
    "aria-multiselectable": true,
  });
  /** @type {Listing} */
  let listing;
  let [films, prepared] = [false, ""];
  const nextScope = scopes(signal);
  const isNamed = (/** @type {FileNode} */ node) => listing.recent || films || !isVisual(node);
  const key = (/** @type {FileNode} */ node) => `${node.key} ${node.row?.modified} ${isNamed(node)}`;
  const list = new VirtualTiles(element, { key, tile, heading }, signal);

  /** @param {FileNode} node @param {AbortSignal} life */
  function tile(node, life) {
    const { row, name } = node;
    const kind = kindOfNode(node);
    const picture =
      row &&
      h(
        "div",
        "picture",
        isVisual(node) || kind === "audio" ? thumbnail(row, life) : icon(kind),
        kind === "video" && [h("span", "film", icon("play"), icon("check")), h("span", "seen")],
        row.favorite && h("span", "starred", icon("star")),
      );
    const box = h(
      "div",
      {
        role: "option",
        class: `cell ${!row ? "folder" : isNamed(node) ? "named" : "bare"}`,
        "aria-label": name,
        title: row && isVisual(node) ? `${name}\n${dateTime(takenOf(row))}` : name,
      },
      picture ?? icon("folder"),
      isNamed(node) && h("span", "clip", name),
      h("span", "pick", icon("check")),
    );
    showProgress(box, node);
    return selection.wire(box, node);
  }

  /** @param {Section} section */
  function heading({ title, items }) {
    const pick = h(
      "span",
      { class: "pick", title: "Select these", onclick: () => selection.toggle(items) },
      icon("check"),
    );
    return h("div", { class: "gallery-title", "aria-hidden": true }, h("span", "title", title), pick);
  }

  /** @param {Listing} next */
  function show(next) {
    listing = next;
    films = mostlyFilms(next.nodes.filter(isVisual));
    const active = list.items[list.active]?.key;
    list.show(sectionsOf(next));
    const index = list.items.findIndex((node) => node.key === active);
    if (index >= 0) list.mark(index);
    const rows = list.items.flatMap((node) => (isVisual(node) && node.row) || []);
    if (prepared === `${next.key} ${rows.length}`) return;
    prepared = `${next.key} ${rows.length}`;
    prepare(rows, nextScope());
  }

  on(
    ["taken"],
    signal,
    debounce(100, () => signal.aborted || show(listing)),
  );
  on(["progress"], signal, () => list.each(showProgress));
  return { element, list, show, selectionChanged: () => element.classList.toggle("choosing", selection.keys.size > 0) };
}
