import { alias, href } from "../core/router.js";
import { h } from "../lib/dom.js";
import { icon } from "../lib/icons.js";
import { baseName, parentOf, within } from "../lib/text.js";
import { acceptDrops } from "./drop.js";
import { currentFolder, subfolders } from "./tree.js";

/** @param {string} path @param {string} style @param {Child[]} content */
function folderLink(path, style, ...content) {
  const current = path === currentFolder() ? "page" : undefined;
  return acceptDrops(
    h("a", { href: href({ section: "files", in: alias(path) }), class: style, "aria-current": current }, content),
    () => path,
  );
}

/**
 * The sidebar's tree, open along the way to the present folder.
 * @param {string} [path]
 * @param {number} [depth]
 * @returns {Child}
 */
export function folderTree(path = "", depth = 1) {
  const here = currentFolder();
  const shown = subfolders(path).filter((folder, i) => i < 100 || within(here, folder.path));
  return shown.map((folder) => {
    const open = within(here, folder.path);
    const link = folderLink(
      folder.path,
      "nav",
      icon("folder"),
      h("span", "clip", folder.name),
      !open && subfolders(folder.path).length > 0 && icon("right"),
    );
    link.style.setProperty("--depth", String(Math.min(depth, 6)));
    return [link, open && folderTree(folder.path, depth + 1)];
  });
}

/** @param {string} path */
export function breadcrumbs(path) {
  /** @type {Child[]} */
  const trail = [h("h1", "clip", baseName(path) || "Files")];
  while (path) {
    path = parentOf(path);
    trail.unshift(folderLink(path, "clip", baseName(path) || "Files"), icon("right"));
  }
  return h("nav", { class: "crumbs grow", "aria-label": "Folder" }, trail);
}
