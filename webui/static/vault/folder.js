import { go, route } from "../core/router.js";
import { rowsOf } from "../core/search.js";
import { change } from "../core/store.js";
import { h } from "../lib/dom.js";
import { bytes, count, dateTime } from "../lib/format.js";
import { icon } from "../lib/icons.js";
import { kindOfRow } from "../lib/kinds.js";
import { baseName, parentOf } from "../lib/text.js";
import { button, callout, iconButton } from "../ui/controls.js";
import { dialog } from "../ui/dialog.js";
import { toast } from "../ui/toast.js";
import { valueRow } from "../ui/value.js";
import { erase, restore } from "./actions.js";
import { avatar } from "./avatar.js";
import { backToList, sheet } from "./pane.js";

const mostListed = 200;
const leave = () => go({ section: route().section }, true);

/** @param {TrashedFolder} folder @param {boolean} merge */
async function bringBack({ path, deleted }, merge) {
  /** @type {Placed} */
  const { renamed } = await change("trash/folders/restore", { path, deleted, merge });
  leave();
  const numbered = merge ? ` · ${renamed.toLocaleString()} renamed` : " with a number after its name";
  toast(`Restored ${baseName(path)}${renamed ? numbered : ""}`);
}

/** @param {TrashedFolder} folder */
function restoreFolder(folder) {
  if (!folder.taken) return bringBack(folder, false);
  dialog(`The name “${baseName(folder.path)}” is taken`, (close) => [
    h("p", {}, "Keep both brings the folder back whole, with a number after its name."),
    h(
      "p",
      {},
      "Merge puts its files into the folder that is there now. Nothing is replaced: a name that is taken gets a number.",
    ),
    h(
      "div",
      "actions",
      button("Cancel", close),
      button("Merge", () => (close(), bringBack(folder, true))),
      button("Keep both", () => (close(), bringBack(folder, false)), "primary"),
    ),
  ]);
}

/** @param {TrashedFolder} folder @param {Row} row */
function fileLine(folder, row) {
  const name = row.title.slice(folder.path.length + 1);
  return h(
    "li",
    "row",
    icon(kindOfRow(row)),
    h("span", "grow clip", name),
    h("span", "label", bytes(row.size ?? 0)),
    iconButton("history", `Restore ${name}`, () => restore([row.id])),
  );
}

/** A folder in the trash, with what was in it. @param {TrashedFolder} folder */
export function folderDetail(folder) {
  const files = rowsOf(folder.ids).filter((row) => row.kind !== "folder");
  const what = `the folder “${folder.path}” and its ${count(folder.files, "file")}`;
  return sheet(
    [
      backToList(),
      avatar({ type: "file", title: folder.path, kind: "folder" }),
      h("div", "grow", h("h2", {}, baseName(folder.path)), h("div", "muted", "Folder")),
      button("Restore", () => restoreFolder(folder), "compact", "history"),
      iconButton("trash", "Erase for good", () => erase(folder.ids, what, false, leave)),
    ],
    folder.taken
      ? callout("warning", "This is in the trash, and something else has its place now.")
      : callout("info", "This is in the trash."),
    h(
      "div",
      "card",
      valueRow("Deleted", dateTime(folder.deleted)),
      valueRow("From", parentOf(folder.path) || "Files"),
      valueRow("Holds", `${count(folder.files, "file")} · ${bytes(folder.size)}`),
    ),
    files.length > 0 &&
      h(
        "ul",
        { class: "card contents", "aria-label": "Files in it" },
        files.slice(0, mostListed).map((row) => fileLine(folder, row)),
        files.length > mostListed &&
          h("li", "row muted", `and ${(files.length - mostListed).toLocaleString()} more, which a search finds`),
      ),
  );
}
