import { change } from "../core/store.js";
import { downloadFile } from "../files/actions.js";
import { h } from "../lib/dom.js";
import { bytes, dateTime } from "../lib/format.js";
import { button, iconButton } from "../ui/controls.js";
import { toast } from "../ui/toast.js";
import { value, valueRow } from "../ui/value.js";
import { fieldLabel } from "./sections.js";

/** @param {Row} row @param {Conflict} conflict */
export function conflictCard(row, { field, choices }) {
  const options = choices.map((choice, i) => {
    const label = `${i ? "Other value" : "Shown now"} · ${choice.device} · ${dateTime(choice.time)}`;
    const keep = button("Keep this", async () => {
      await change(`entries/${row.id}/settle`, { field, version: choice.id });
      toast("Settled. The other value stays in the history");
    });
    if (field !== "content") {
      const line = value(label, choice.value, choice.secret);
      line.append(keep);
      return line;
    }
    return valueRow(
      label,
      bytes(choice.size ?? 0),
      iconButton("download", "Download this version", () => downloadFile(row.id, choice.id)),
      keep,
    );
  });
  return h("div", "card conflict", h("h3", {}, `${fieldLabel(field)} was changed in two places at once`), options);
}
