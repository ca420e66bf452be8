import { on } from "../core/events.js";
import { iconButton } from "./controls.js";
import { toast } from "./toast.js";

let secretHeld = false;
let timer = 0;

/** A page may not read the clipboard unasked, and may write it only while it has the focus. */
function clear() {
  if (secretHeld && document.hasFocus()) navigator.clipboard.writeText("").catch(() => {});
  secretHeld = false;
}

on(["locked"], undefined, clear);
// Whatever is copied after this is not the console's to clear.
for (const type of ["copy", "cut", "blur"]) addEventListener(type, () => (secretHeld = false));

/** @param {string} what @param {string} text @param {boolean} [secret] */
export async function copy(what, text, secret = false) {
  await navigator.clipboard.writeText(text);
  secretHeld = secret;
  clearTimeout(timer);
  timer = setTimeout(clear, 30_000);
  toast(`Copied ${what}`);
}

/** @param {string} what @param {() => string} text @param {boolean} [secret] */
export const copyButton = (what, text, secret) => iconButton("copy", `Copy ${what}`, () => copy(what, text(), secret));
