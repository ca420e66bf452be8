import { drafts } from "../core/drafts.js";
import { watch } from "../core/events.js";
import { alias, href, route } from "../core/router.js";
import { categories, store } from "../core/store.js";
import { folderTree } from "../files/folders.js";
import { h, refill } from "../lib/dom.js";
import { icon } from "../lib/icons.js";
import { baseName } from "../lib/text.js";
import { sections } from "../vault/sections.js";
import { logo } from "./gate.js";
import { rescuing } from "./rescue.js";
import { quotaBar } from "./sync.js";

/** @param {Route} to @param {string} glyph @param {string} label @param {number} [n] */
function link(to, glyph, label, n) {
  const now = route();
  // In Files a mode is a filter, and elsewhere an editor.
  const sameMode = to.section === "files" ? now.mode === to.mode : !to.mode;
  const current =
    now.section === to.section && (["library", "music"].includes(to.section) || (now.in === to.in && sameMode));
  return h(
    "a",
    { href: href(to), class: "nav", "aria-current": current ? "page" : undefined },
    icon(glyph),
    h("span", "clip", label),
    !!n && h("small", {}, n.toLocaleString()),
  );
}

/** @param {string} section */
function sectionLink(section) {
  const { title, glyph, has } = sections[section];
  const n = store.rows.reduce((sum, row) => sum + Number(has(row)), 0);
  return (n > 0 || !sections[section].rare) && link({ section }, glyph, title, n);
}

/** @param {string} name */
function categoryLink(name) {
  const element = link({ section: "all", in: alias(name) }, "tag", baseName(name) || name);
  element.style.setProperty("--depth", String(name.split("/").length - 1));
  return element;
}

/** @param {string} title @param {Child[]} links */
const group = (title, links) =>
  links.length > 0 && h("div", { role: "group", "aria-label": title }, h("div", "nav-title", title), links);

/** @param {AbortSignal} signal */
export function sidebar(signal) {
  const links = h("div", "nav-links");
  watch(["rows", "trash", "kinds", "route", "drafts"], signal, () => {
    const inFiles = route().section === "files";
    refill(
      links,
      ["all", "favorites", "logins", "notes", "cards", "identities", "keys", "codes"].map(sectionLink),
      link(
        { section: "files" },
        "folder",
        "Files",
        store.rows.filter((row) => row.type === "file" && !row.deleted && row.kind !== "folder").length,
      ),
      inFiles && folderTree(),
      link({ section: "files", mode: "recent" }, "history", "Recent"),
      link({ section: "files", mode: "photos" }, "image", "Photos"),
      link({ section: "library" }, "video", "Library"),
      link({ section: "music" }, "audio", "Music"),
      ["conflicts", "trash"].map(sectionLink),
      group(
        "Unsaved",
        [...drafts].map(([name, draft]) => rescuing(link(draft.route, "edit", draft.label), name)),
      ),
      group("Tools", [
        link({ section: "synced" }, "sync", "Synced folders"),
        link({ section: "health" }, "shield", "Password health"),
        link({ section: "generator" }, "dice", "Generator"),
        link({ section: "transfer" }, "transfer", "Import and export"),
        link({ section: "settings" }, "settings", "Settings"),
      ]),
      !inFiles && group("Categories", categories().slice(0, 200).map(categoryLink)),
    );
  });
  return h(
    "nav",
    { class: "sidebar", "aria-label": "Vault" },
    h("div", "brand", logo(), "BlankDrive"),
    links,
    quotaBar(signal),
  );
}
