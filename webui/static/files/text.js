import { sendFile } from "../core/api.js";
import { drafts, dropDraft, keepDraft } from "../core/drafts.js";
import { refresh, rowOf } from "../core/store.js";
import { fill, h } from "../lib/dom.js";
import { bytes } from "../lib/format.js";
import { extensionOf, kindOf } from "../lib/kinds.js";
import { baseName, withEndingsOf } from "../lib/text.js";
import { button, failure } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { form, submit, textarea } from "../ui/forms.js";
import { toast } from "../ui/toast.js";
import { fileRoute, linkTo } from "./actions.js";
import { codeView } from "./code.js";
import { isMarkdown, markdownView } from "./markdown.js";
import { editLimit, readText } from "./reading.js";

/** Returns how a file is shown for reading, if that differs from its editor. @param {Row} row @param {AbortSignal} signal */
function readerOf({ title }, signal) {
  if (isMarkdown(title))
    return async (/** @type {string} */ text) =>
      h("div", { class: "document scroll", tabindex: 0 }, await markdownView(text, title, 2, signal));
  const isCode = kindOf(title) === "code" || ["dockerfile", "makefile"].includes(extensionOf(title));
  return isCode ? async (/** @type {string} */ text) => codeView(text, title) : null;
}

/**
 * Shows a file as text, to edit if that cannot alter the rest of it. Returns null if it is no text.
 * @param {Row} row
 * @param {FileLink} link
 * @param {AbortSignal} signal
 * @returns {Promise<HTMLElement | null>}
 */
export async function textView(row, link, signal) {
  const { text, exact } = await readText(link, signal);
  if (!exact && !["text", "code"].includes(kindOf(row.title))) return null;
  const editable = exact && link.size <= editLimit;
  const source = editable ? textEditor(row, text, link.heads, signal) : lockedText(text, link);
  const reader = link.size <= editLimit && readerOf(row, signal);
  if (!reader) return source;
  return withReader(source, editable ? "Edit" : "Source", reader, !drafts.has(`text ${row.id}`));
}

/** @param {string} text @param {FileLink} link */
function lockedText(text, link) {
  const why = link.size > editLimit ? `Only the first ${bytes(editLimit)} are shown` : "It is not UTF-8 text";
  const box = textarea({ "aria-label": "File content", class: "mono", readonly: true }, text);
  return h("div", "text stack", box, h("p", "hint", `${why}, so it cannot be edited here.`));
}

/**
 * Puts a view for reading in front of a text's box. It shows what the box holds, saved or not.
 * @param {HTMLElement} source
 * @param {string} verb for going to the box
 * @param {(text: string) => Promise<HTMLElement>} reader
 * @param {boolean} reading at first
 */
async function withReader(source, verb, reader, reading) {
  const box = /** @type {HTMLTextAreaElement} */ (source.querySelector("textarea"));
  const page = h("div", "reading");
  const [read, edit] = [
    button("Read", () => use(true), "quiet", "eye"),
    button(verb, () => (use(false), box.focus()), "quiet", "edit"),
  ];
  /** @param {boolean} toRead */
  async function use(toRead) {
    if (toRead) fill(page, await reader(box.value).catch((error) => failure(error, () => use(true))));
    [page.hidden, source.hidden] = [!toRead, toRead];
    [read.ariaPressed, edit.ariaPressed] = [String(toRead), String(!toRead)];
  }
  await use(reading);
  return h(
    "div",
    "text stack",
    h("div", { class: "switch", role: "group", "aria-label": "View" }, read, edit),
    page,
    source,
  );
}

/** @param {Row} row @param {string} original @param {string[]} heads @param {AbortSignal} signal */
function textEditor(row, original, heads, signal) {
  const name = `text ${row.id}`;
  const kept = /** @type {TextDraft | undefined} */ (drafts.get(name));
  const box = textarea({ name: "content", "aria-label": "File content", class: "mono" }, original);
  const status = h("span", "hint grow");
  const mixed = withEndingsOf(box.value, original) !== original;
  let [saved, base] = [box.value, kept?.base ?? heads];
  if (kept) box.value = kept.text;

  function changed() {
    const dirty = box.value !== saved;
    if (dirty) keepDraft(name, { label: baseName(row.title), route: fileRoute(row), base, text: box.value });
    else dropDraft(name);
    discard.hidden = !dirty;
    fill(
      status,
      !dirty
        ? "Type to edit. Saving keeps the old version."
        : mixed
          ? "Unsaved. Saving makes its mixed line endings LF."
          : "Unsaved changes",
    );
  }
  async function save() {
    const text = box.value;
    if (text === saved) return;
    const data = new Blob([withEndingsOf(text, original)]);
    /** @type {Uploaded} */
    const { failed } = await sendFile("files", { id: row.id, path: row.title, base, size: data.size }, data);
    if (failed.length) throw new Error(failed[0].reason);
    const link = await linkTo(row.id, "preview");
    await refresh(true);
    // After a conflict the base stays, so that another save cannot settle it unseen.
    const conflict = rowOf(row.id)?.conflict;
    [saved, base] = [text, conflict ? base : link.heads];
    changed();
    toast(conflict ? "Saved. It was also changed elsewhere; both versions are under Conflicts." : "Saved", {
      warning: conflict,
    });
  }
  const revert = () => (([box.value, base] = [saved, base === kept?.base ? heads : base]), changed());
  const discard = button("Discard", () =>
    ask("Discard your changes?", h("p", {}, "What you typed here will be lost."), "Discard", revert, "destructive"),
  );
  const element = form(save, box, [status, discard, submit("Save")]);
  element.classList.add("text");
  box.addEventListener("input", changed, { signal });
  box.addEventListener("keydown", (event) => {
    if (event.key !== "s" || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    element.requestSubmit();
  });
  box.setSelectionRange(0, 0);
  changed();
  return element;
}
