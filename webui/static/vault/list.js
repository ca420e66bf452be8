import { on, watch } from "../core/events.js";
import { alias, go, resolve, route } from "../core/router.js";
import { resultCount, rowsOf, search } from "../core/search.js";
import { categories, rowOf, store } from "../core/store.js";
import { fill, h, isTyping, refill } from "../lib/dom.js";
import { count } from "../lib/format.js";
import { within } from "../lib/text.js";
import { VirtualList } from "../lib/virtual.js";
import { button, empty, iconButton } from "../ui/controls.js";
import { select } from "../ui/forms.js";
import { menu } from "../ui/menu.js";
import { attempt } from "../ui/toast.js";
import { emptyTrash, share, toggleFavorite, whenLeaving } from "./actions.js";
import { nearTitles } from "./near.js";
import { inOrder, orderSelect } from "./order.js";
import { copies, offerCopies, rowContent } from "./row.js";
import { askPicture } from "./scan.js";
import { sections } from "./sections.js";
import { restoreRows, tickBar, Ticks, trashRows } from "./ticks.js";
import { inTrash } from "./trashed.js";

/** @param {"password" | "note" | "card" | "identity"} mode */
const create = (mode) => go({ ...route(), id: undefined, mode });

/** @param {string} name of a section */
function results(name) {
  const category = resolve(route().in, categories);
  const rows = (store.found ? rowsOf(store.found.matches) : store.rows).filter(
    (row) => shows(name, row) && within(row.category, category),
  );
  if (store.found) return rows;
  if (name !== "trash") return inOrder(rows);
  return rows.flatMap((row) => inTrash(row) ?? []).toSorted((a, b) => Date.parse(b.modified) - Date.parse(a.modified));
}

/**
 * A search of everything finds files too, and one of the trash looks into its folders.
 * @param {string} name of a section
 * @param {Row} row
 */
function shows(name, row) {
  if (store.found && (name === "all" || name === "trash")) return !!row.deleted === (name === "trash");
  return sections[name].has(row);
}

/** @param {string} name */
function nothing(name) {
  if (store.found)
    return empty(
      "search",
      "No matches",
      "Search looks at titles, usernames, websites, categories, notes and fields that are not secret.",
      nearTitles((row) => shows(name, row)),
      button("Clear search", () => search("")),
    );
  if (route().in) return empty("tag", "Nothing in this category");
  const files = store.rows.filter((row) => row.type === "file" && !row.deleted && row.kind !== "folder").length;
  if (name === "all" && files > 0)
    return empty(
      "folder",
      `${count(files, "file")} in your vault`,
      "Logins and notes will show here.",
      h(
        "div",
        "actions",
        button("Open Files", () => go({ section: "files" }), "primary"),
        button("Add a login", () => create("password")),
      ),
    );
  const starting = name === "all" || name === "logins";
  const offers = h(
    "div",
    "actions",
    button("Add a login", () => create("password"), "primary"),
    button("Import", () => go({ section: "transfer" })),
  );
  return empty(sections[name].glyph, ...sections[name].none, starting && offers);
}

/** @param {string} name @param {() => Row[]} shown */
function commands(name, shown) {
  const more = (/** @type {Element} */ from) =>
    menu(from, [
      {
        label: "Restore all shown",
        icon: "history",
        run: () => restoreRows(shown()),
      },
      { label: "Empty trash", icon: "trash", run: emptyTrash, danger: true },
    ]);
  const add = (/** @type {Element} */ from) =>
    menu(from, [
      { label: "Login", icon: "key", run: () => create("password") },
      { label: "Note", icon: "note", run: () => create("note") },
      { label: "Card", icon: "card", run: () => create("card") },
      { label: "Identity", icon: "person", run: () => create("identity") },
      { label: "Code from a QR picture", icon: "qr", run: () => askPicture() },
    ]);
  return name === "trash" ? button("Manage", more) : name !== "conflicts" && button("New", add, "primary", "plus");
}

function categoryFilter() {
  const options = categories().map((name) => /** @type {[string, string]} */ ([alias(name) ?? "", name]));
  const filter = select([["", "Every category"], ...options], route().in ?? "");
  filter.ariaLabel = "Category";
  filter.addEventListener("change", () => go({ ...route(), in: filter.value }));
  return options.length > 0 && filter;
}

/** @param {Row} row @param {boolean} [replace] */
const open = (row, replace = false) => go({ ...route(), id: row.id, mode: undefined }, replace);

/** @param {Element | MouseEvent} from @param {Row} row @param {Ticks} ticks */
const rowMenu = (from, row, ticks) =>
  menu(from, [
    ...(row.deleted ? [] : copies(row)),
    { label: ticks.has(row) ? "Deselect" : "Select", icon: "select", run: () => ticks.toggle(row) },
    !row.deleted && {
      label: row.favorite ? "Remove from favourites" : "Add to favourites",
      icon: "star",
      run: () => toggleFavorite(row),
    },
    !row.deleted && !row.kind && { label: "Share", icon: "external", run: () => share(row) },
    row.deleted
      ? { label: "Restore", icon: "history", run: () => restoreRows([row]) }
      : { label: "Move to trash", icon: "trash", danger: true, run: () => trashRows([row]) },
  ]);

/** Returns what a key does to a row, in the list or in its pane. @param {KeyboardEvent} event @param {Row} row */
function rowKey(event, row) {
  if (event.ctrlKey || event.metaKey || event.altKey) return undefined;
  if (event.key === "Delete" && !row.deleted && !event.repeat) return () => trashRows([row]);
  return copies(row).find(({ key }) => key === event.key.toLowerCase())?.run;
}

/**
 * Makes the row after those that leave the list the user's place.
 * @param {VirtualList<Row>} list
 * @param {Ticks} ticks
 * @param {AbortSignal} signal
 */
function moveOnAfterLeaving(list, ticks, signal) {
  whenLeaving(() => {
    const [before, { id }] = [list.items, route()];
    const place = ticks.on ? before.findIndex(ticks.has) : list.active;
    return (ids) => {
      const [now, gone] = [route(), new Set(ids)];
      const closing = !!id && now.id === id && gone.has(id);
      if (closing) go({ section: now.section, in: now.in }, true);
      const left = new Map(list.items.map((row, index) => [row.id, index]));
      if (signal.aborted || place < 0 || left.has(before[place].id) || route().id) return;
      const next = before.slice(place).find((row) => left.has(row.id));
      const index = left.get(next?.id ?? "") ?? list.items.length - 1;
      if (closing && index >= 0 && innerWidth > 720) open(list.items[index], true);
      list.activate(index);
      // A dialog that asked first gives the focus back as it closes.
      setTimeout(() => (index >= 0 ? list.scroller : document.querySelector("main"))?.focus());
    };
  }, signal);
}

/** @param {AbortSignal} signal @param {HTMLElement} pane where an entry opens */
export function entryList(signal, pane) {
  const name = Object.hasOwn(sections, route().section) ? route().section : "all";
  const box = h("div", {
    class: "results scroll",
    role: "listbox",
    tabindex: 0,
    "aria-label": sections[name].title,
    "aria-multiselectable": true,
  });
  const [total, filter, blank] = [
    h("span", { class: "muted grow", role: "status" }),
    h("span", "filter"),
    h("div", "blank"),
  ];
  const order = h(
    "span",
    "filter",
    orderSelect(() => (update(), (box.scrollTop = 0))),
  );
  const [facts, bar] = [h("div", "row", total, filter, order), h("div", "row tick-bar")];
  const ticks = new Ticks(() => list.items, showTicks);
  const selectButton = iconButton("select", "Select several", () => (ticks.set([], !ticks.on), box.focus()));
  const isSelected = (/** @type {Row} */ row, id = route().id) => (ticks.on ? ticks.has(row) : row.id === id);

  /** @param {MouseEvent} event @param {number} index */
  function tick(event, index) {
    if (event.shiftKey) ticks.extend(list.items[index], list.items[list.active]);
    else ticks.toggle(list.items[index]);
    list.mark(index);
  }

  /** @type {VirtualList<Row>} */
  const list = new VirtualList(
    box,
    56,
    (row, index) =>
      h(
        "div",
        {
          class: "item",
          role: "option",
          "aria-selected": isSelected(row),
          "aria-posinset": index + 1,
          "aria-setsize": list.items.length,
          onclick: (/** @type {MouseEvent} */ event) =>
            ticks.on || event.shiftKey || event.ctrlKey || event.metaKey ? tick(event, index) : open(row),
          onpointerenter: (/** @type {Event} */ event) => offerCopies(/** @type {Element} */ (event.target), row),
          oncontextmenu: (/** @type {MouseEvent} */ event) => (
            event.preventDefault(),
            list.mark(index),
            rowMenu(event, row, ticks)
          ),
        },
        rowContent(row, (event) => tick(event, index), name === "codes" ? signal : undefined),
      ),
    signal,
  );

  function showTicks() {
    const [{ id }, inBar] = [route(), bar.contains(document.activeElement)];
    box.classList.toggle("selecting", ticks.on);
    [facts.hidden, bar.hidden, selectButton.ariaPressed] = [ticks.on, !ticks.on, String(ticks.on)];
    refill(bar, ticks.on && tickBar(ticks, name === "trash"));
    if (inBar && !bar.contains(document.activeElement)) box.focus();
    list.each((element, row) => (element.ariaSelected = String(isSelected(row, id))));
  }

  function update() {
    const rows = results(name);
    box.hidden = selectButton.hidden = rows.length === 0;
    order.hidden = rows.length === 0 || name === "trash" || !!store.found;
    const id = (!ticks.on && route().id) || list.items[list.active]?.id;
    list.active = id ? rows.findIndex((row) => row.id === id) : -1;
    list.show(rows);
    ticks.prune();
    fill(total, store.found ? resultCount(rows.length) : count(rows.length, "item"));
    fill(blank, rows.length === 0 && !store.found?.more && nothing(name));
  }

  /** @param {KeyboardEvent} event @returns {(() => unknown) | false | undefined} */
  function listKey(event) {
    const [next, row] = [list.target(event), list.items[list.active]];
    if (next >= 0)
      return () => {
        list.activate(next);
        if (event.shiftKey) ticks.extend(list.items[next], row);
        else if (!ticks.on && innerWidth > 720) open(list.items[next], !!route().id);
      };
    if (event.key === "a" && (event.ctrlKey || event.metaKey)) return () => ticks.set(list.items);
    if (event.key === "Escape") return ticks.on && (() => ticks.set([]));
    if (event.key === "Delete" && ticks.on)
      return name !== "trash" && ticks.rows().length > 0 && (() => trashRows(ticks.rows()));
    if (!row) return false;
    if (event.key === " ") return () => ticks.toggle(row);
    if (event.key === ".") return () => rowMenu(box.querySelector(".active") ?? box, row, ticks);
    if (event.key === "Enter") return () => (open(row), pane.focus());
    return rowKey(event, row);
  }
  /** @param {KeyboardEvent} event @param {(() => unknown) | false | undefined} run */
  const obey = (event, run) => run && (event.preventDefault(), attempt(run));
  box.addEventListener("keydown", (event) => obey(event, listKey(event)));
  pane.addEventListener("keydown", (event) => {
    const { id, mode } = route();
    const row = rowOf(id);
    if (!row || mode || isTyping(event)) return;
    obey(event, event.key === "Escape" && innerWidth > 720 ? () => box.focus() : rowKey(event, row));
  });

  let category = route().in;
  watch(["rows"], signal, () => (refill(filter, categoryFilter()), update()));
  on(["query"], signal, () => (box.scrollTop = 0));
  on(["found", "trash", "kinds"], signal, update);
  on(["route"], signal, () => {
    const now = route();
    if (now.in !== category) {
      category = now.in;
      refill(filter, categoryFilter());
      update();
    }
    showTicks();
    list.activate(list.items.findIndex((row) => row.id === now.id));
  });
  moveOnAfterLeaving(list, ticks, signal);
  requestAnimationFrame(() => list.activate(list.active));
  const title = h(
    "div",
    "row",
    h("h1", "grow", sections[name].title),
    selectButton,
    commands(name, () => list.items),
  );
  return h("div", "list", h("div", "list-head", title, facts, bar), box, blank);
}
