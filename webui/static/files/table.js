import { h, refill } from "../lib/dom.js";
import { ago, bytes, dateTime } from "../lib/format.js";
import { icon } from "../lib/icons.js";
import { parentOf } from "../lib/text.js";
import { VirtualList } from "../lib/virtual.js";
import { button, iconButton } from "../ui/controls.js";
import { kindOfNode, order, sorted } from "./tree.js";

const [rowHeight, headerHeight] = [48, 40];

/** @param {string} style @param {Child[]} content */
const cell = (style, ...content) => h("div", { role: "gridcell", class: style }, content);

/** @param {FileNode} node @param {boolean} withFolder */
const nameCell = (node, withFolder) =>
  cell(
    "name",
    icon(kindOfNode(node)),
    h("span", "clip", node.name),
    withFolder && h("span", "clip muted", parentOf(node.path)),
    node.row?.favorite && h("span", { class: "starred", role: "img", "aria-label": "Favourite" }, icon("star")),
    node.row?.conflict && h("span", "badge warning", "Conflict"),
  );

/**
 * A sortable table of files.
 * @param {import("./selection.js").Selection} selection
 * @param {AbortSignal} signal
 * @returns {FileView}
 */
export function fileTable(selection, signal) {
  const header = h("div", { role: "row", class: "file header", "aria-rowindex": 1 });
  const element = h(
    "div",
    { role: "grid", class: "results scroll", tabindex: 0, "aria-label": "Files", "aria-multiselectable": true },
    header,
  );
  const list = new VirtualList(element, rowHeight, render, signal);
  list.header = headerHeight;
  const all = h("input", {
    type: "checkbox",
    "aria-label": "Select all",
    onchange: () => selection.toggle(list.items),
  });
  /** @type {Listing} */
  let listing;

  /** @param {FileNode} node @param {number} index @returns {HTMLElement} */
  function render(node, index) {
    const time = listing.recent ? Date.parse(node.row?.modified ?? "") : node.modified;
    const more = iconButton("more", `Actions for ${node.name}`, (from) => selection.offer(from, node));
    const row = h(
      "div",
      { role: "row", class: "file", "aria-rowindex": index + 2 },
      cell("pick", h("input", { type: "checkbox", tabindex: -1, "aria-label": `Select ${node.name}` })),
      nameCell(node, listing.scattered),
      Object.assign(cell("modified muted", ago(time)), { title: dateTime(time) }),
      cell("size muted", bytes(node.size)),
      cell("end", Object.assign(more, { tabIndex: -1 })),
    );
    return selection.wire(row, node);
  }

  /** @param {typeof order.by} by @param {string} label */
  function column(by, label) {
    if (listing.recent) return h("div", { role: "columnheader", class: `${by} label` }, label);
    const sort = () => {
      Object.assign(order, { by, direction: order.by === by ? -order.direction : by === "name" ? 1 : -1 });
      show(listing);
    };
    const direction = order.by !== by ? "none" : order.direction > 0 ? "ascending" : "descending";
    return h("div", { role: "columnheader", class: by, "aria-sort": direction }, button(label, sort, "quiet", "up"));
  }

  /** @param {Listing} next */
  function show(next) {
    listing = next;
    element.ariaRowCount = String(next.nodes.length + 1);
    list.show(next.recent ? next.nodes : sorted(next.nodes));
    const columns = [
      column("name", "Name"),
      column("modified", next.recent ? "Changed" : "Date"),
      column("size", "Size"),
    ];
    refill(header, cell("pick", all), columns, cell("end"));
  }

  function selectionChanged() {
    all.checked = selection.keys.size > 0 && selection.keys.size === list.items.length;
    all.indeterminate = selection.keys.size > 0 && !all.checked;
  }
  return { element, list, show, selectionChanged };
}
