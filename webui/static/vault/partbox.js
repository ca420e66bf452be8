import { h } from "../lib/dom.js";
import { withEndingsOf } from "../lib/text.js";
import { revealButton } from "../ui/controls.js";
import { field, input, textarea } from "../ui/forms.js";

/** @type {Record<string, import("../lib/dom.js").Attributes>} */
const attributes = {
  number: { inputmode: "numeric" },
  code: { inputmode: "numeric" },
  pin: { inputmode: "numeric" },
  expiry: { placeholder: "MM/YY" },
  email: { inputmode: "email" },
  phone: { inputmode: "tel" },
};

/** Reports whether a whole card number fails its check digit. @param {string} number */
function mistyped(number) {
  const digits = [...number.replace(/\D/g, "")].toReversed().map((digit, i) => Number(digit) << (i % 2));
  return digits.length > 0 && (digits.length < 12 || digits.reduce((sum, n) => sum + (n > 9 ? n - 9 : n), 0) % 10 > 0);
}

/**
 * The box for one part of a card or an identity.
 * @param {Part} part
 * @param {FieldEdit} edit which it writes to
 * @param {string} original
 * @param {() => void} changed
 */
export function partBox(part, edit, original, changed) {
  const common = { name: `part-${part.key}`, class: part.secret ? "mono masked" : "", ...attributes[part.key] };
  // An input would drop the line breaks of an imported address.
  const box = /[\r\n]/.test(original) ? textarea(common, original) : input(common, original);
  const untouched = box.value;
  box.value = edit.value ?? original;
  box.addEventListener("input", () => {
    edit.value = box.value === untouched ? undefined : withEndingsOf(box.value, original);
    changed();
  });
  const doubt = part.key === "number" && h("p", { class: "hint doubt", role: "status" });
  if (doubt)
    box.addEventListener("change", () => {
      doubt.textContent = mistyped(box.value) ? "This number fails its check digit. Look for a typing mistake." : "";
    });
  const buttons =
    part.secret && revealButton(part.label.toLowerCase(), (shown) => box.classList.toggle("masked", !shown));
  const element = field(part.label, box, { buttons, below: doubt });
  element.classList.toggle("whole", /^(holder|number|full-name|address.*)$/.test(part.key));
  return element;
}
