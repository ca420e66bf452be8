import { watch } from "../core/events.js";
import { route } from "../core/router.js";
import { rowOf } from "../core/store.js";
import { fill, h, scopes } from "../lib/dom.js";
import { historyPane } from "../vault/history.js";
import { browser } from "./browser.js";
import { pastFolder } from "./past.js";
import { previewer } from "./preview.js";
import { currentFolder } from "./tree.js";

/** A folder's listing, or the file that is open. @param {AbortSignal} signal */
export function filesView(signal) {
  const [listing, pane] = [browser(signal), h("div", { class: "viewer", tabindex: -1 })];
  const preview = previewer(pane, listing.rows, signal);
  const nextScope = scopes(signal);
  let shown = "";
  watch(["route", "rows"], signal, () => {
    const { id, mode } = route();
    const found = rowOf(id);
    const row = found?.type === "file" && !found.deleted ? found : undefined;
    // A playing video or an open editor is not disturbed by changes to its entry.
    const past = !id && mode === "past" && `past ${route().in}`;
    const next = row ? `${id} ${mode === "history" ? row.modified : ""}` : past || "";
    // The listing keeps its layout behind an open file, and so its scroll position.
    listing.element.classList.toggle("behind", !!next);
    pane.hidden = !next;
    if (next === shown) return;
    const [last] = shown.split(" ");
    shown = next;
    const scope = nextScope();
    fill(pane);
    if (!row || mode === "history") preview.end();
    if (past) return pastFolder(pane, currentFolder(), scope);
    if (!row) return document.activeElement?.matches("[name=search]") || listing.resume(last);
    pane.focus();
    if (mode !== "history") return preview.show(row, scope);
    pane.append(h("h1", "unseen", "Files"));
    historyPane(pane.appendChild(h("div", "scroll")), row, scope);
  });
  return h("div", "files", listing.element, pane);
}
