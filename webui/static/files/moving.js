import { change } from "../core/store.js";
import { h, refill } from "../lib/dom.js";
import { bytes, count, dateTime } from "../lib/format.js";
import { baseName, join, parentOf } from "../lib/text.js";
import { button } from "../ui/controls.js";
import { ask, dialog } from "../ui/dialog.js";
import { input } from "../ui/forms.js";
import { toast } from "../ui/toast.js";
import { byName, describe, nodeOf, placeName, selection, subfolders } from "./tree.js";

/**
 * Moves or copies in one step. If names are taken, it first asks what to do.
 * @param {FileNode[]} nodes
 * @param {string} to
 * @param {boolean} copy
 * @param {TakenChoice} [taken]
 * @returns {Promise<void>}
 */
export async function placeInto(nodes, to, copy, taken) {
  const going = nodes.filter((node) => node.path !== to && (copy || parentOf(node.path) !== to));
  if (going.length === 0) return;
  /** @type {Placed} */
  const placed = await busy(change("files/place", { ...selection(going), to, copy, taken }));
  if (placed.taken) return askTaken(placed, to, (choice) => placeInto(going, to, copy, choice));
  const id = placed.change;
  if (!id) return toast(`Nothing was ${copy ? "copied" : "moved"}`);
  const what = placed.skipped ? count(placed.files, "file") : describe(going);
  const notes = [
    placed.replaced && `${count(placed.replaced, "replaced file")} in the trash`,
    placed.renamed && `${placed.renamed.toLocaleString()} renamed`,
    placed.skipped && `${placed.skipped.toLocaleString()} skipped`,
  ].filter(Boolean);
  const text = [`${copy ? "Copied" : "Moved"} ${what} to ${baseName(to) || "Files"}`, ...notes].join(" · ");
  toast(text, { undo: () => undo(id, copy) });
}

/** A drop and a toast have no button that could show the wait. @template T @param {Promise<T>} work */
function busy(work) {
  document.body.classList.add("working");
  return work.finally(() => document.body.classList.remove("working"));
}

/** @param {string} id @param {boolean} copy */
async function undo(id, copy) {
  /** @type {Undone} */
  const { left } = await busy(change("files/undo", { change: id }));
  if (!left) return toast(copy ? "Undone. The copies are in the trash" : "Undone");
  toast(`Undone, except for ${count(left, "file")} that changed since or whose old place is taken.`, { warning: true });
}

/** @param {Row} row */
const facts = (row) => `${bytes(row.size ?? 0)} · ${dateTime(nodeOf(row).modified)}`;

/** @param {Placed} placed @param {string} to @param {(choice: TakenChoice) => Promise<unknown>} proceed */
function askTaken({ taken, clashes }, to, proceed) {
  const rows = clashes.map(({ file, there }) =>
    h(
      "li",
      {},
      h("div", "clip title", to ? there.title.slice(to.length + 1) : there.title),
      h("div", "label", `There now: ${facts(there)}`),
      h("div", "label", `Yours: ${facts(file)}`),
    ),
  );
  const title = `${taken === 1 ? "This name is" : `${taken.toLocaleString()} names are`} taken in “${baseName(to) || "Files"}”`;
  const element = dialog(title, (close) => {
    /** @param {string} label @param {TakenChoice} choice @param {string} [style] */
    const offer = (label, choice, style) => button(label, () => (close(), proceed(choice)), style);
    return [
      h(
        "ul",
        { class: "clashes", tabindex: 0, "aria-label": "Names that are taken" },
        rows,
        taken > rows.length && h("li", "muted", `and ${(taken - rows.length).toLocaleString()} more`),
      ),
      h("p", "hint", "A replaced file goes to the trash. Keep both adds a number to the name of yours."),
      h("div", "actions", offer("Skip", "skip"), offer("Replace", "replace"), offer("Keep both", "keep", "primary")),
    ];
  });
  /** @type {HTMLElement} */ (element.querySelector(".primary")).focus();
}

/** Asks for the folder to move or copy to. @param {FileNode[]} nodes @param {boolean} copy */
export function askPlace(nodes, copy) {
  const [where, choices] = [h("p", { role: "status" }), h("div", "picker")];
  const chosen = new Set(nodes.map((node) => node.key));
  const fresh = input({
    name: "inner",
    "aria-label": "New folder",
    placeholder: "Or into a new folder in here, named…",
  });
  let target = "";
  /** @param {string} path */
  function enter(path) {
    target = path;
    refill(where, "To ", h("b", {}, placeName(path)));
    const inner = subfolders(path).filter((folder) => !chosen.has(folder.key));
    refill(
      choices,
      path && button("Up one level", () => enter(parentOf(path)), "quiet", "up"),
      inner.toSorted(byName).map((folder) => button(folder.name, () => enter(folder.path), "quiet", "folder")),
      inner.length === 0 && h("p", "hint", "No folders in here."),
    );
    choices.querySelector("button")?.focus();
  }
  function run() {
    const to = fresh.value.trim() ? join(target, fresh.value.trim()) : target;
    if (!copy && nodes.every((node) => parentOf(node.path) === to)) throw new Error("choose another folder first");
    return placeInto(nodes, to, copy);
  }
  enter(parentOf(nodes[0].path));
  const verb = copy ? "Copy" : "Move";
  ask(`${verb} ${describe(nodes)}`, [where, choices, fresh], `${verb} here`, run);
}
