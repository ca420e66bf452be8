import { download, send } from "../core/api.js";
import { fill, h, withCode } from "../lib/dom.js";
import { ask } from "./dialog.js";
import { field, select, textarea } from "./forms.js";
import { newPassword } from "./strength.js";
import { toast } from "./toast.js";

/**
 * Seals an entry, a file or a selection for someone else, and downloads the result.
 * @param {string} name
 * @param {{ids: string[], folders?: string[], base?: string}} what
 * @param {Child} [caution] what goes with it that the user may not expect
 */
export function askShare(name, what, caution) {
  const how = select([
    ["keys", "Whoever has the key"],
    ["passphrase", "Whoever has the passphrase"],
  ]);
  const keys = textarea({ name: "recipients", rows: 3, required: true, placeholder: "age1… or ssh-ed25519 AAAA…" });
  const [passphrase, options] = [newPassword("Passphrase"), h("div", "stack")];
  const keysField = field("Their public keys", keys, { hint: "One age or SSH public key on each line." });
  const draw = () => fill(options, how.value === "keys" ? keysField : passphrase.fields);
  how.addEventListener("change", draw);
  draw();
  const about = "You get a sealed file to send any way you like. They open it with the free program `age`.";
  ask(
    `Share ${name}`,
    [h("p", {}, withCode(about)), caution, field("Who can open it", how), options],
    "Seal and download",
    async () => {
      const to = how.value === "keys" ? { recipients: keys.value } : { passphrase: await passphrase.value() };
      /** @type {{url: string, name: string}} */
      const sealed = await send("links/share", { ...what, ...to });
      download(sealed.url);
      toast(`Sealing ${sealed.name}.age${"passphrase" in to ? ". Send the passphrase another way." : ""}`);
    },
  );
}
