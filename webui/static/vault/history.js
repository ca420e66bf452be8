import { go, route } from "../core/router.js";
import { change } from "../core/store.js";
import { downloadFile } from "../files/actions.js";
import { h } from "../lib/dom.js";
import { bytes, dateTime } from "../lib/format.js";
import { button, iconButton } from "../ui/controls.js";
import { toast } from "../ui/toast.js";
import { value, valueRow } from "../ui/value.js";
import { load, sheet } from "./pane.js";
import { fieldLabel } from "./sections.js";

/** @type {TextName[]} */
const texts = ["title", "username", "password", "url", "totp", "category", "notes"];

/** @param {HTMLElement} pane @param {Row} row @param {AbortSignal} signal */
export function historyPane(pane, row, signal) {
  const back = () => go({ ...route(), mode: undefined });
  load(pane, `entries/${row.id}/history`, signal, (/** @type {Version[]} */ versions) =>
    sheet(
      [
        iconButton("back", "Back to the entry", back),
        h("div", "grow", h("h2", {}, "History"), h("div", "muted", row.title)),
      ],
      versions
        .map((version, i) => versionCard(row, version, versions[i - 1], i === versions.length - 1, back))
        .toReversed(),
    ),
  );
}

/**
 * @param {Row} row
 * @param {Version} version
 * @param {Version | undefined} before
 * @param {boolean} latest
 * @param {() => void} back
 */
function versionCard(row, version, before, latest, back) {
  const { values, changed } = version;
  let what = changed.length
    ? `Changed ${changed.map((name) => fieldLabel(name).toLowerCase()).join(", ")}`
    : "Restored";
  if (!before) what = "Created";
  else if (version.deleted && !before.deleted) what = "Moved to the trash";
  const shows = (/** @type {string} */ name, /** @type {string} */ text) => (before ? changed.includes(name) : !!text);
  async function restore() {
    await change(`entries/${row.id}/restore`, { version: version.id });
    toast("Restored, as a new version");
    back();
  }
  return h(
    "div",
    "card version",
    h(
      "div",
      "value-row",
      h("div", "grow", h("h3", {}, what), h("div", "label", `${dateTime(version.time)} · ${version.device}`)),
      latest ? h("span", "badge", "Latest") : !version.deleted && button("Restore", restore),
    ),
    texts.map(
      (name) =>
        shows(name, values[name]) && value(fieldLabel(name), values[name], name === "password" || name === "totp"),
    ),
    values.fields.map(
      (field) => shows(`field:${field.name}`, field.name) && value(field.name, field.value, field.secret),
    ),
    version.size !== undefined &&
      !row.kind &&
      shows("content", "any") &&
      valueRow(
        "Size",
        bytes(version.size),
        iconButton("download", "Download this version", () => downloadFile(row.id, version.id)),
      ),
  );
}
