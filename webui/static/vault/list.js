import { on, watch } from "../core/events.js";
import { alias, go, resolve, route } from "../core/router.js";
import { resultCount, rowsOf, search } from "../core/search.js";
import { categories, store } from "../core/store.js";
import { fill, h, refill } from "../lib/dom.js";
import { ago, bytes, count } from "../lib/format.js";
import { icon } from "../lib/icons.js";
import { webAddress, within } from "../lib/text.js";
import { VirtualList } from "../lib/virtual.js";
import { button, empty } from "../ui/controls.js";
import { select } from "../ui/forms.js";
import { menu } from "../ui/menu.js";
import { attempt } from "../ui/toast.js";
import { copyField, emptyTrash, restore, trash } from "./actions.js";
import { avatar } from "./avatar.js";
import { nearTitles } from "./near.js";
import { sections } from "./sections.js";
import { inTrash, trashedFolder } from "./trashed.js";

/** @param {"password" | "note"} mode */
const create = (mode) => go({ ...route(), id: undefined, mode });

/** @param {Row} row */
function subtitle(row) {
  return row.deleted ? `Deleted ${ago(row.modified)} · ${summary(row)}` : summary(row);
}

/** @param {Row} row */
function summary(row) {
  const folder = trashedFolder(row.id);
  if (folder) return count(folder.files, "file");
  if (row.type === "file") return row.kind ?? bytes(row.size ?? 0);
  return (
    row.username || (row.url && webAddress(row.url)?.host) || row.category || (row.type === "note" ? "Note" : "Login")
  );
}

/** @param {string} name of a section */
function results(name) {
  const category = resolve(route().in, categories);
  const rows = (store.found ? rowsOf(store.found.matches) : store.rows).filter(
    (row) => shows(name, row) && within(row.category, category),
  );
  if (name !== "trash" || store.found) return rows;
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
        run: () =>
          restore(
            shown().flatMap((row) => trashedFolder(row.id)?.ids ?? row.id),
            count(shown().length, "item"),
          ),
      },
      { label: "Empty trash", icon: "trash", run: emptyTrash, danger: true },
    ]);
  const add = (/** @type {Element} */ from) =>
    menu(from, [
      { label: "Login", icon: "key", run: () => create("password") },
      { label: "Note", icon: "note", run: () => create("note") },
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

/** @param {AbortSignal} signal @param {HTMLElement} pane where an entry opens */
export function entryList(signal, pane) {
  const name = Object.hasOwn(sections, route().section) ? route().section : "all";
  const box = h("div", { class: "results scroll", role: "listbox", tabindex: 0, "aria-label": sections[name].title });
  const [total, filter, blank] = [
    h("span", { class: "muted grow", role: "status" }),
    h("span", "filter"),
    h("div", "blank"),
  ];
  const open = (/** @type {Row} */ row, replace = false) => go({ ...route(), id: row.id, mode: undefined }, replace);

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
          "aria-selected": row.id === route().id,
          "aria-posinset": index + 1,
          "aria-setsize": list.items.length,
          onclick: () => open(row),
        },
        avatar(row),
        h("div", "grow", h("div", "clip title", row.title), h("div", "clip muted", subtitle(row))),
        row.conflict && h("span", { role: "img", "aria-label": "Conflict" }, icon("warning")),
        row.has_totp && h("span", { role: "img", "aria-label": "One-time code" }, icon("clock")),
        row.favorite && h("span", { role: "img", "aria-label": "Favourite", class: "starred" }, icon("star")),
      ),
    signal,
  );

  function update() {
    const rows = results(name);
    box.hidden = rows.length === 0;
    const { id } = route();
    list.active = id ? rows.findIndex((row) => row.id === id) : -1;
    list.show(rows);
    fill(total, store.found ? resultCount(rows.length) : count(rows.length, "item"));
    fill(blank, rows.length === 0 && !store.found?.more && nothing(name));
  }

  box.addEventListener("keydown", (event) => {
    const [next, row] = [list.target(event), list.items[list.active]];
    const plain = row && !event.ctrlKey && !event.metaKey && !event.altKey;
    const copied = /** @type {const} */ ({ c: "password", u: "username" })[event.key];
    if (next >= 0) {
      list.activate(next);
      if (innerWidth > 720) open(list.items[next], !!route().id);
    } else if (plain && event.key === "Enter") {
      open(row);
      pane.focus();
    } else if (plain && copied) attempt(() => copyField(row.id, copied));
    else if (plain && event.key === "Delete" && !row.deleted) attempt(() => trash({ ids: [row.id] }, row.title));
    else return;
    event.preventDefault();
  });

  let category = route().in;
  watch(["rows"], signal, () => (refill(filter, categoryFilter()), update()));
  on(["query"], signal, () => (box.scrollTop = 0));
  on(["found", "trash"], signal, update);
  on(["route"], signal, () => {
    const now = route();
    if (now.in !== category) {
      category = now.in;
      refill(filter, categoryFilter());
      update();
    }
    list.each((element, row) => (element.ariaSelected = String(row.id === now.id)));
    list.activate(list.items.findIndex((row) => row.id === now.id));
  });
  requestAnimationFrame(() => list.activate(list.active));
  const head = h(
    "div",
    "list-head",
    h(
      "div",
      "row",
      h("h1", "grow", sections[name].title),
      commands(name, () => list.items),
    ),
    h("div", "row", total, filter),
  );
  return h("div", "list", head, box, blank);
}
