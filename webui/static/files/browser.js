import { on, watch } from "../core/events.js";
import { go, href, route } from "../core/router.js";
import { resultCount } from "../core/search.js";
import { store } from "../core/store.js";
import { fill, h, refill, scopes } from "../lib/dom.js";
import { icon } from "../lib/icons.js";
import { extensionOf } from "../lib/kinds.js";
import { baseName } from "../lib/text.js";
import { button, empty, iconButton } from "../ui/controls.js";
import { menu } from "../ui/menu.js";
import { nearTitles } from "../vault/near.js";
import { askFolder, downloadAll, trashAll } from "./actions.js";
import { acceptDrops } from "./drop.js";
import { breadcrumbs } from "./folders.js";
import { fileGrid, orderOf } from "./grid.js";
import { chooseLayout, chooseOrder, chosenLayout } from "./layout.js";
import { currentListing, filters, listingKey } from "./listing.js";
import { askPlace } from "./moving.js";
import { pastRoute } from "./past.js";
import { readmePane } from "./readme.js";
import { Selection } from "./selection.js";
import { fileTable } from "./table.js";
import { currentFolder, isFile, isVisual } from "./tree.js";
import { upload } from "./uploads.js";

/** How each listing was left. It holds names, so it is kept nowhere else. @type {Map<string, Visit>} */
const visits = new Map();
on(["locked"], undefined, () => visits.clear());

const orders = /** @type {const} */ ([
  { order: "newest", label: "Newest first", glyph: "clock" },
  { order: "oldest", label: "Oldest first", glyph: "history" },
  { order: "name", label: "By name", glyph: "text" },
]);

/** What players, cameras and photo exports put beside each film or picture. */
const companions = new Set(["srt", "vtt", "ass", "nfo", "xmp", "aae", "json"]);

/** @param {Listing} listing */
function suitsGrid({ nodes, recent }) {
  const visual = nodes.filter(isVisual).length;
  const beside = Math.min(nodes.filter((node) => companions.has(extensionOf(node.name))).length, 3 * visual);
  return !store.found && !recent && visual > 1 && visual * 2 > nodes.length - beside;
}

/** @param {boolean} folder whether a whole folder is chosen */
function picker(folder) {
  const element = h("input", {
    type: "file",
    name: folder ? "folder" : "files",
    multiple: true,
    webkitdirectory: folder,
    hidden: true,
  });
  element.addEventListener("change", () => {
    upload(
      [...(element.files ?? [])].map((file) => ({ path: file.webkitRelativePath || file.name, file })),
      currentFolder(),
    );
    element.value = "";
  });
  return element;
}

function filterLinks() {
  const now = route();
  const current = filters.has(now.mode) ? now.mode : undefined;
  /** @param {string | undefined} mode @param {Child[]} content */
  const link = (mode, ...content) =>
    h(
      "a",
      { class: "chip", href: href({ section: "files", in: now.in, mode }), "aria-current": mode === current },
      content,
    );
  return h(
    "nav",
    { class: "chips", "aria-label": "Filter" },
    link(undefined, "All"),
    [...filters].map(([mode, filter]) => link(mode, icon(filter.icon), filter.label)),
  );
}

/** @param {() => void} choose opens the file picker */
function nothing(choose) {
  const [filter, folder] = [filters.get(route().mode), currentFolder()];
  if (store.found) return !store.found.more && empty("search", "No file matches", nearTitles(isFile));
  if (filter)
    return empty(filter.icon, filter.none, `This looks in ${baseName(folder) || "Files"} and every folder in it.`);
  return empty(
    "upload",
    folder ? "This folder is empty" : "No files yet",
    "Drop files or folders here. They are encrypted before they leave this device.",
    button("Choose files", choose),
  );
}

/** The files of a folder, a filter or a search, as a table or as a grid. @param {AbortSignal} signal */
export function browser(signal) {
  const [head, tools, holder, blank] = ["files-head", "files-tools", "listing", "blank"].map((style) =>
    h("div", style),
  );
  const [files, folder, readme] = [picker(false), picker(true), readmePane(signal)];
  const selection = new Selection(() => view.list, selectionChanged);
  const nextScope = scopes(signal);
  /** @type {FileView} */
  let view;
  /** @type {Listing} */
  let listing;
  /** @type {boolean | undefined} */
  let isGrid;

  function selectionChanged() {
    view.selectionChanged();
    const chosen = selection.nodes();
    refill(head, chosen.length > 0 ? selectionBar(chosen) : folderBar());
  }

  /** @param {FileNode[]} chosen */
  const selectionBar = (chosen) => [
    iconButton("close", "Clear selection", selection.clear),
    h("h1", "grow clip", `${chosen.length.toLocaleString()} selected`),
    button("Download", () => downloadAll(chosen), "compact", "download"),
    button("Move", () => askPlace(chosen, false), "compact", "move"),
    button("Copy", () => askPlace(chosen, true), "compact", "copy"),
    button("Move to trash", () => trashAll(chosen), "compact", "trash"),
  ];

  const chooseUpload = (/** @type {Element} */ from) =>
    menu(from, [
      { label: "Files", icon: "file", run: () => files.click() },
      { label: "A folder", icon: "folder", run: () => folder.click() },
    ]);

  const folderBar = () => [
    store.found ? h("h1", "grow clip", resultCount(listing.nodes.length)) : breadcrumbs(currentFolder()),
    !store.found && button("History", () => go(pastRoute(currentFolder())), "compact", "history"),
    button("New folder", () => askFolder(currentFolder()), "compact", "folderPlus"),
    button("Upload", chooseUpload, "primary compact", "upload"),
  ];

  function orderButton() {
    const now = orderOf(listing.nodes);
    const actions = orders.map(({ order, label, glyph }) => ({
      label,
      icon: order === now ? "check" : glyph,
      run: () => (chooseOrder(order), draw(), view.element.focus()),
    }));
    const { label } = orders.find(({ order }) => order === now) ?? orders[0];
    return button(label, (from) => menu(from, actions), "quiet compact order", "transfer");
  }

  /** @param {boolean} grid */
  function layoutButton(grid) {
    function use() {
      const active = view.list.items[view.list.active]?.key;
      visits.delete(listing.key);
      chooseLayout(listing.key, grid);
      draw();
      reveal(active);
    }
    const element = iconButton(grid ? "all" : "list", grid ? "Show as a grid" : "Show as a list", use);
    return Object.assign(element, { ariaPressed: String(grid === isGrid) });
  }

  function draw() {
    const grid = chosenLayout(listing.key) ?? suitsGrid(listing);
    if (grid !== isGrid) {
      const hadFocus = holder.contains(document.activeElement);
      isGrid = grid;
      view = (grid ? fileGrid : fileTable)(selection, nextScope());
      view.element.addEventListener("keydown", selection.key);
      fill(holder, view.element, blank);
      if (hadFocus) view.element.focus();
    }
    view.element.hidden = listing.nodes.length === 0;
    fill(blank, listing.nodes.length === 0 && nothing(() => files.click()));
    view.show(listing);
    selection.choose(selection.nodes(), true);
    const layouts = h(
      "div",
      { class: "switch", role: "group", "aria-label": "Layout" },
      [false, true].map(layoutButton),
    );
    refill(tools, filterLinks(), grid && !listing.recent && orderButton(), layouts);
    readme.show(listing.scattered ? [] : listing.nodes);
  }

  function remember() {
    const { scrollTop } = view.element;
    if (!store.found) visits.set(listing.key, { scrollTop, active: view.list.active });
  }

  function update() {
    const next = currentListing();
    const elsewhere = next.key !== listing?.key;
    if (elsewhere && listing) remember();
    if (elsewhere) selection.keys.clear();
    listing = next;
    draw();
    if (!elsewhere) return;
    const visit = visits.get(next.key);
    view.element.scrollTop = visit?.scrollTop ?? 0;
    view.list.mark(Math.min(visit?.active ?? -1, next.nodes.length - 1));
  }

  /** Gives a file the keyboard's place. It scrolls only if nothing of the file is in sight. @param {string} [key] */
  function reveal(key) {
    const index = view.list.items.findIndex((node) => node.key === key);
    if (index < 0) return;
    view.list.mark(index);
    const [box, frame] = [
      view.element.querySelector(".active")?.getBoundingClientRect(),
      view.element.getBoundingClientRect(),
    ];
    if (!box || box.bottom <= frame.top || box.top >= frame.bottom) view.list.activate(index);
  }

  watch(["rows", "found"], signal, update);
  on(["route"], signal, () => listingKey() !== listing.key && update());
  const element = h("div", "browser", head, tools, h("div", "browser-body", holder, readme.element), files, folder);
  return {
    element: acceptDrops(element, currentFolder),
    /** The files in the order in which they are shown. */
    rows: () => view.list.items.flatMap((node) => node.row ?? []),
    /** @param {string} [id] of the file that was open */
    resume(id) {
      reveal(id);
      view.element.focus({ preventScroll: true });
    },
  };
}
