import { fill, h } from "../lib/dom.js";
import { sentence } from "../lib/format.js";
import { icon } from "../lib/icons.js";
import { readQR } from "../lib/qr.js";
import { reviewCodes } from "../pages/review.js";
import { button, callout, spinner } from "../ui/controls.js";
import { dialog } from "../ui/dialog.js";
import { takeDrops } from "../ui/drops.js";
import { input } from "../ui/forms.js";

/** Returns the address that a picture's QR code holds for an authenticator. @param {File} file */
export async function readCode(file) {
  const text = (await readQR(file)).trim();
  if (!/^(otpauth|otpauth-migration|steam):\/\//i.test(text))
    throw new Error("that QR code holds no authenticator key; use the one that the site shows for setting up an app");
  return text;
}

/**
 * Reads pictures. One account's key goes to use, if given. Anything else is offered as new logins.
 * @param {File[]} files
 * @param {(address: string) => void} [use]
 */
export async function scan(files, use) {
  const codes = [];
  for (const file of files) codes.push(await readCode(file));
  if (use && codes.length === 1 && !/^otpauth-migration:/i.test(codes[0])) use(codes[0]);
  else if (codes.length > 0) await reviewCodes(codes);
}

/** @param {(address: string) => void} [use] as for scan */
export function askPicture(use) {
  const chooser = input({ type: "file", name: "picture", accept: "image/*", multiple: true, hidden: true });
  const outcome = h("div", { role: "alert", class: "problem" });
  const element = dialog("Scan a QR code", () => [
    h(
      "div",
      "picture-drop",
      icon("qr"),
      h("p", {}, "Drop or paste a screenshot or a photo of the code."),
      button("Choose a picture", () => chooser.click(), "primary"),
      chooser,
    ),
    outcome,
    h(
      "p",
      "hint",
      "Google Authenticator’s export codes work too. The picture is read in this page, and is not stored.",
    ),
  ]);
  /** @param {File[]} files */
  async function take(files) {
    if (files.length === 0) return;
    fill(outcome, spinner());
    try {
      await scan(files, use);
      element.close();
    } catch (error) {
      fill(outcome, callout("danger", sentence(error)));
    }
    chooser.value = "";
  }
  chooser.addEventListener("change", () => take([...(chooser.files ?? [])]));
  element.addEventListener("paste", (event) => take([...(event.clipboardData?.files ?? [])]));
  takeDrops(element, take);
}
