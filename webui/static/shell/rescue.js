import { drafts, dropDraft } from "../core/drafts.js";
import { rowOf } from "../core/store.js";
import { h } from "../lib/dom.js";
import { ask } from "../ui/dialog.js";
import { field, textarea } from "../ui/forms.js";

/** @param {Changes} changes */
function asText({ fields = [], ...rest }) {
  const custom = fields.filter((edit) => edit.value).map((edit) => [edit.name, edit.value]);
  return [...Object.entries(rest), ...custom].map(([name, value]) => `${name}: ${value}`).join("\n");
}

/**
 * Makes the link to a draft show its text, if what it belonged to was deleted meanwhile.
 * @param {HTMLElement} link
 * @param {string} name of the draft
 */
export function rescuing(link, name) {
  link.addEventListener("click", (event) => {
    const draft = drafts.get(name);
    const row = rowOf(draft?.route.id);
    if (!draft?.route.id || (row && !(row.deleted && row.type === "file"))) return;
    event.preventDefault();
    const box = textarea({ readonly: true, class: "mono" }, "text" in draft ? draft.text : asText(draft.changes));
    const why = h("p", {}, `“${draft.label}” was deleted while you were editing it. Copy what you want to keep.`);
    ask("Unsaved text", [why, field("What you typed", box)], "Discard", () => dropDraft(name), "destructive");
  });
  return link;
}
