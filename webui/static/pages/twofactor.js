import { codeOf, send } from "../core/api.js";
import { h, refill } from "../lib/dom.js";
import { drawQR } from "../lib/qr.js";
import { copy, copyButton } from "../ui/clipboard.js";
import { button, callout } from "../ui/controls.js";
import { ask, dialog } from "../ui/dialog.js";
import { field, form, input, passwordField, submit } from "../ui/forms.js";
import { toast } from "../ui/toast.js";
import { option } from "./place.js";

const notice =
  "The code is a gate in this program, on this device. It is not part of the key: someone with the master password and a copy of the vault’s files does not need it.";

/** @param {string[]} codes */
function showBackup(codes) {
  dialog("Save your backup codes", (close) => [
    h("p", {}, "Unlocking now needs a code. Each of these works once in place of one."),
    h(
      "div",
      "recovery mono backup-codes",
      codes.map((code) => h("span", {}, code)),
    ),
    callout("warning", "They are shown only now. Keep them outside this vault."),
    h(
      "div",
      "actions",
      button(
        "Copy",
        (self) => copy("the backup codes", codes.join("\n")).then(() => self.lastChild?.replaceWith("Copied")),
        "",
        "copy",
      ),
      button("I have saved them", close, "primary"),
    ),
  ]);
}

/** @param {() => void} done */
async function askEnable(done) {
  /** @type {{uri: string, secret: string, modules: boolean[][]}} */
  const { uri, secret, modules } = await send("2fa/offer");
  const code = input({ name: "code", required: true, inputmode: "numeric" });
  const password = input({ name: "password", required: true });
  const fields = [
    h("p", {}, "Scan this with an authenticator app, or type the key into it."),
    drawQR(modules, "QR code of the key"),
    h(
      "div",
      "row",
      h("span", "grow mono setup-key", secret.replace(/.{4}(?!$)/g, "$& ")),
      copyButton("key", () => secret, true),
    ),
    field("The code that it shows", code),
    passwordField("Master password", password),
    h("p", "hint", notice),
  ];
  dialog("Ask for a code at unlock", (close) =>
    form(
      async () => {
        /** @type {{backup_codes: string[]}} */
        const answer = await send("2fa/enable", { uri, code: code.value, password: password.value });
        close();
        done();
        showBackup(answer.backup_codes);
      },
      fields,
      [button("Cancel", close), submit("Turn on")],
    ),
  );
  code.focus({ preventScroll: true });
}

/** @param {() => void} done */
function askDisable(done) {
  const [password, code] = [input({ name: "password", required: true }), input({ name: "code" })];
  const hint = "Or a backup code. Leave it empty if you unlocked this page with one.";
  const fields = [passwordField("Master password", password), field("Authenticator code", code, { hint })];
  ask("Stop asking for a code?", fields, "Turn off", async () => {
    await send("2fa/disable", { password: password.value, code: code.value }).catch((error) =>
      Promise.reject(codeOf(error) === "code_needed" ? new Error("enter a code from your authenticator") : error),
    );
    done();
    toast("Unlocking needs no code");
  });
}

/** @param {boolean} enabled */
export function twoFactorOption(enabled) {
  const element = h("div");
  /** @param {boolean} on */
  function draw(on) {
    const toggle = () => (on ? askDisable : askEnable)(() => draw(!on));
    const text = on ? "Unlocking on this device needs a code." : "Off. The master password alone unlocks this device.";
    refill(element, option("shield", "Authenticator code", text, button(on ? "Turn off" : "Set up", toggle)));
  }
  draw(enabled);
  return element;
}
