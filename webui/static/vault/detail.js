import { drafts } from "../core/drafts.js";
import { go, href, route } from "../core/router.js";
import { search } from "../core/search.js";
import { store } from "../core/store.js";
import { downloadFile, fileRoute } from "../files/actions.js";
import { h } from "../lib/dom.js";
import { bytes, count, date, dateTime } from "../lib/format.js";
import { icon } from "../lib/icons.js";
import { baseName, parentOf, webAddress } from "../lib/text.js";
import { button, callout, iconButton } from "../ui/controls.js";
import { menu } from "../ui/menu.js";
import { value, valueRow } from "../ui/value.js";
import { erase, restore, share, toggleFavorite, trash } from "./actions.js";
import { attachments } from "./attachments.js";
import { avatar } from "./avatar.js";
import { conflictCard } from "./conflicts.js";
import { inForm, typeLabel } from "./kinds.js";
import { kindView } from "./kindview.js";
import { backToList, load, sheet } from "./pane.js";
import { totpRow } from "./totp.js";
import { healthWarning } from "./warning.js";

/** @param {HTMLElement} pane @param {Row} row @param {AbortSignal} signal */
export function detail(pane, row, signal) {
  const warning = row.type === "password" ? healthWarning(row.id, signal) : undefined;
  const files = row.type === "file" ? undefined : attachments(row, signal);
  // Coming late, these would move what is under the pointer. But in a large vault they can take a while.
  const ready = store.rows.length < 10_000 ? Promise.all([warning?.ready, files?.ready]) : undefined;
  const render = (/** @type {Entry} */ entry) =>
    sheet(
      head(row, entry.form?.kind),
      row.deleted && callout("info", "This is in the trash."),
      drafts.has(row.id) && callout("info", "You have unsaved changes to this entry. Edit it to go on."),
      entry.conflicts.map((conflict) => conflictCard(row, conflict)),
      row.type === "file" ? fileCard(entry) : [kindView(entry), cards(entry, signal, warning?.element), files?.element],
      dates(entry),
    );
  load(pane, `entries/${row.id}`, signal, render, ready);
}

/** @param {Row} row @param {ItemKind} [itemKind] */
function head(row, itemKind) {
  const file = row.type === "file";
  const kind = typeLabel(row.type, itemKind);
  const title = h(
    "div",
    "grow",
    h("h2", {}, file ? baseName(row.title) : row.title),
    h("div", "muted", row.category ? `${kind} · ${row.category}` : kind),
  );
  const star = iconButton("star", "Favourite", () => toggleFavorite(row), row.favorite ? "starred" : "");
  star.ariaPressed = String(row.favorite);
  const more = (/** @type {Element} */ from) =>
    menu(from, [
      file && !row.kind && { label: "Download", icon: "download", run: () => downloadFile(row.id) },
      !row.deleted && !row.kind && { label: "Share", icon: "external", run: () => share(row, itemKind) },
      { label: "History", icon: "history", run: () => go({ ...route(), mode: "history" }) },
      row.deleted
        ? { label: "Erase for good", icon: "trash", danger: true, run: () => erase([row.id], `“${row.title}”`) }
        : { label: "Move to trash", icon: "trash", danger: true, run: () => trash({ ids: [row.id] }, row.title) },
    ]);
  let main = button("Edit", () => go({ ...route(), mode: "edit" }), "compact", "edit");
  if (row.deleted) main = button("Restore", () => restore([row.id]), "compact", "history");
  else if (file) main = button("Open", () => (search(""), go(fileRoute(row))), "compact", "eye");
  return [
    backToList(),
    avatar(row, itemKind),
    title,
    !row.deleted && star,
    main,
    iconButton("more", "More actions", more),
  ];
}

/** @param {Child[]} rows */
const group = (...rows) => rows.flat().some(Boolean) && h("div", "card", rows);

/** @param {Entry} entry @param {AbortSignal} signal @param {Child} warning */
function cards({ row, values, form }, signal, warning) {
  const isText = row.type === "note" && !form;
  const fields = values.fields.filter((field) => !inForm(form, field.name));
  const address = values.url && webAddress(values.url);
  const visit =
    address &&
    h(
      "a",
      {
        class: "button bare",
        href: address.href,
        target: "_blank",
        rel: "noopener noreferrer",
        "aria-label": "Open website",
        title: "Open website",
      },
      icon("external"),
    );
  return [
    group(
      values.username && value("Username", values.username),
      values.password && value("Password", values.password, true),
      values.totp && totpRow(row.id, signal),
      values.url && value("Website", values.url, false, visit),
    ),
    warning,
    group(fields.map((field) => value(field.name, field.value, field.secret))),
    group((values.notes || isText) && value(isText ? "Text" : "Notes", values.notes)),
  ];
}

/** @param {Entry} entry */
function fileCard({ row, target }) {
  const folder = h(
    "a",
    { href: href({ ...fileRoute(row), id: undefined }), onclick: () => store.query && search("") },
    parentOf(row.title) || "Files",
  );
  return group(
    valueRow("Folder", folder),
    !row.kind && valueRow("Size", bytes(row.size ?? 0)),
    target && value("Link to", target),
  );
}

/** @param {Entry} entry */
function dates({ row, created, password_changed, revisions }) {
  return h(
    "div",
    "dates",
    h("span", {}, `Changed ${dateTime(row.modified)}`),
    password_changed && h("span", {}, `Password set ${date(password_changed)}`),
    created && h("span", {}, `Created ${date(created)}`),
    h("a", { href: href({ ...route(), mode: "history" }) }, count(revisions, "version")),
  );
}
