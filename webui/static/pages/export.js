import { codeOf, download, send } from "../core/api.js";
import { fill, h } from "../lib/dom.js";
import { count } from "../lib/format.js";
import { callout } from "../ui/controls.js";
import { field, form, input, passwordField, select, submit } from "../ui/forms.js";
import { newPassword } from "../ui/strength.js";

export function exportForm() {
  const format = select([
    ["kdbx", "KeePass (.kdbx), encrypted"],
    ["json", "JSON, not encrypted"],
    ["csv", "CSV, not encrypted"],
  ]);
  const formulas = select([
    ["", "Choose…"],
    ["exact", "Keep them exact, for a password manager"],
    ["escaped", "Escape them, for a spreadsheet"],
  ]);
  const master = input({ name: "master", required: true });
  const [options, outcome] = [h("div", "stack"), h("div", { role: "status", class: "problem" })];
  [format.name, formulas.name] = ["format", "formulas"];
  let filePassword = newPassword("Password for the file");

  function draw() {
    filePassword = newPassword("Password for the file");
    formulas.value = "";
    fill(
      options,
      format.value === "kdbx"
        ? filePassword.fields
        : callout("warning", "Anyone who gets this file can read every password in it. Delete it once it has served."),
    );
  }
  async function run() {
    fill(outcome);
    const file_password = format.value === "kdbx" ? await filePassword.value() : "";
    try {
      /** @type {{url: string, entries: number, left_out: string[]}} */
      const result = await send("export", {
        password: master.value,
        format: format.value,
        formulas: formulas.value,
        file_password,
      });
      download(result.url);
      master.value = "";
      draw();
      fill(
        outcome,
        callout(
          "good",
          `Exported ${count(result.entries, "item")}.`,
          result.left_out.length > 0 &&
            h(
              "ul",
              "steps",
              result.left_out.map((line) => h("li", {}, line)),
            ),
        ),
      );
    } catch (error) {
      if (codeOf(error) === "formulas" && !formulas.isConnected)
        options.append(field("Values that start like formulas", formulas));
      throw error;
    }
  }
  format.addEventListener("change", draw);
  draw();
  return form(
    run,
    [field("Format", format), options, passwordField("Master password", master), outcome],
    submit("Export"),
  );
}
