import { codeOf, sendFile } from "../core/api.js";
import { refresh } from "../core/store.js";
import { fill, h } from "../lib/dom.js";
import { callout } from "../ui/controls.js";
import { field, form, input, passwordField, submit } from "../ui/forms.js";
import { scan } from "../vault/scan.js";
import { smallFile } from "./drive.js";
import { addsNothing, askImport, contents, remarks } from "./review.js";

export function importForm() {
  const [chooser, keyFile] = [
    input({ type: "file", name: "export", required: true }),
    input({ type: "file", name: "key-file" }),
  ];
  const [password, encoding] = [
    input({ name: "export-password" }),
    input({ name: "encoding", placeholder: "Detected" }),
  ];
  const locked = Object.assign(
    h(
      "div",
      "stack",
      passwordField("The file’s password", password),
      field("KeePass key file, if it has one", keyFile),
    ),
    { hidden: true },
  );
  const outcome = h("div", { role: "status", class: "problem" });
  chooser.addEventListener("change", () => ((locked.hidden = true), fill(outcome)));

  /** @param {File} file @param {boolean} dry_run @returns {Promise<Imported>} */
  const run = async (file, dry_run) =>
    sendFile(
      "import",
      {
        name: file.name,
        dry_run,
        encoding: encoding.value.trim(),
        password: locked.hidden ? null : password.value,
        key_file: await smallFile(keyFile),
      },
      file,
    );

  async function review() {
    const file = chooser.files?.[0];
    if (!file) return;
    if (file.type.startsWith("image/")) return scan([file]);
    if (file.size > 256 << 20) throw new Error("the file is larger than the limit of 256 MiB");
    const plan = await run(file, true).catch((error) =>
      codeOf(error) === "password_needed" ? null : Promise.reject(error),
    );
    if (!plan) {
      locked.hidden = false;
      return password.focus();
    }
    if (addsNothing(plan)) return fill(outcome, callout("info", "There is nothing new in this file.", remarks(plan)));
    askImport(plan, async () => {
      const result = await run(file, false);
      const advice = locked.hidden ? " That file is not encrypted, so delete it now." : "";
      element.reset();
      locked.hidden = true;
      fill(outcome, callout("good", `Imported ${contents(plan)}.${advice}`, remarks(result)));
      await refresh(true);
    });
  }
  const more = h(
    "details",
    {},
    h("summary", {}, "If accents come out wrong"),
    field("Character set", encoding, { hint: "Such as windows-1252." }),
  );
  const element = form(review, [field("The exported file", chooser), locked, more, outcome], submit("Review"));
  return element;
}
