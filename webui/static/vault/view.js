import { on, watch } from "../core/events.js";
import { go, route } from "../core/router.js";
import { rowOf } from "../core/store.js";
import { fill, h, refill, scopes } from "../lib/dom.js";
import { button, empty } from "../ui/controls.js";
import { detail } from "./detail.js";
import { editor } from "./editor.js";
import { folderDetail } from "./folder.js";
import { historyPane } from "./history.js";
import { entryList } from "./list.js";
import { trashedFolder } from "./trashed.js";

/** The list of entries, beside the one that is open. @param {AbortSignal} signal */
export function vaultView(signal) {
  const pane = h("section", { class: "detail scroll", "aria-label": "Entry", tabindex: -1 });
  const element = h("div", "split", entryList(signal, pane), pane);
  const nextScope = scopes(signal);
  let shown = "";

  function update() {
    const now = route();
    const [row, folder] = [rowOf(now.id), trashedFolder(now.id)];
    const creating = !now.id && ["password", "note", "card", "identity"].includes(now.mode ?? "");
    // An open editor is left alone when its entry changes; saving merges.
    const next = `${now.id} ${now.mode} ${now.mode === "edit" ? "" : JSON.stringify(row ?? folder)}`;
    if (next === shown) return;
    const sameView = shown.startsWith(`${now.id} ${now.mode} `);
    const hadFocus = pane.contains(document.activeElement);
    shown = next;
    element.classList.toggle("opened", creating || !!now.id);
    const scope = nextScope();
    if (!sameView) {
      fill(pane);
      pane.scrollTop = 0;
      if (hadFocus) (now.id ? pane : /** @type {HTMLElement | null} */ (element.querySelector(".results")))?.focus();
    }
    if (creating || (now.id && now.mode === "edit")) editor(pane, now, scope);
    else if (row && now.mode === "history") historyPane(pane, row, scope);
    else if (row) detail(pane, row, scope);
    else if (folder) refill(pane, folderDetail(folder));
    else if (now.id)
      fill(
        pane,
        empty(
          "search",
          "That entry is gone",
          button("Back to the list", () => go({ section: now.section })),
        ),
      );
    else fill(pane, empty("key", "Nothing is open", "Choose an entry, or press / to search."));
  }
  watch(["route"], signal, update);
  on(["rows", "trash"], signal, update);
  return element;
}
