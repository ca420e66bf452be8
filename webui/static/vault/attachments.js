import { sendFile } from "../core/api.js";
import { go } from "../core/router.js";
import { search } from "../core/search.js";
import { refresh } from "../core/store.js";
import { downloadFile, fileRoute } from "../files/actions.js";
import { fill, h, refill } from "../lib/dom.js";
import { bytes, count } from "../lib/format.js";
import { icon } from "../lib/icons.js";
import { kindOfRow } from "../lib/kinds.js";
import { baseName } from "../lib/text.js";
import { button, iconButton } from "../ui/controls.js";
import { takeDrops } from "../ui/drops.js";
import { input } from "../ui/forms.js";
import { attempt, toast } from "../ui/toast.js";
import { trash } from "./actions.js";
import { keepShowing } from "./pane.js";

/** @param {Row} file */
function line(file) {
  const name = baseName(file.title);
  const open = () => (search(""), go(fileRoute(file)));
  return h(
    "li",
    "row",
    icon(kindOfRow(file)),
    file.deleted
      ? h("span", "grow clip", name)
      : h("button", { type: "button", class: "grow clip opens", onclick: open }, name),
    h("span", "label", bytes(file.size ?? 0)),
    iconButton("download", `Download ${name}`, () => downloadFile(file.id)),
    !file.deleted && iconButton("trash", `Remove ${name}`, () => trash({ ids: [file.id] }, name)),
  );
}

/** The files that belong to an entry. @param {Row} row @param {AbortSignal} signal */
export function attachments(row, signal) {
  const [list, status] = [h("ul"), h("span", { class: "hint grow clip", role: "status" })];
  const chooser = input({ type: "file", name: "attachment", multiple: true, hidden: true });
  const element = h(
    "section",
    { class: "card attachments", "aria-label": "Attachments", hidden: row.deleted },
    h(
      "div",
      "row",
      h("h3", {}, "Attachments"),
      status,
      !row.deleted && button("Attach", () => chooser.click(), "quiet", "clip"),
    ),
    list,
    chooser,
  );

  /** @param {File[]} files */
  async function add(files) {
    if (files.length === 0) return;
    const sending = new AbortController();
    addEventListener("beforeunload", (event) => event.preventDefault(), { signal: sending.signal });
    try {
      for (const file of files) {
        fill(status, `Storing ${file.name}…`);
        await file
          .slice(0, 1)
          .arrayBuffer()
          .catch(() => Promise.reject(new Error(`“${file.name}” is not a file that can be read`)));
        await sendFile(
          `entries/${row.id}/attachments`,
          { path: file.name, size: file.size, modified: file.lastModified },
          file,
        );
      }
      toast(`Attached ${files.length === 1 ? files[0].name : count(files.length, "file")}`);
    } finally {
      sending.abort();
      fill(status);
      chooser.value = "";
      await refresh(true);
    }
  }
  chooser.addEventListener("change", () => attempt(() => add([...(chooser.files ?? [])])));
  if (!row.deleted) takeDrops(element, add);

  const ready = keepShowing(`entries/${row.id}/attachments`, signal, (/** @type {Row[]} */ files) => {
    element.hidden = !!row.deleted && files.length === 0;
    refill(list, files.map(line));
  });
  return { element, ready };
}
