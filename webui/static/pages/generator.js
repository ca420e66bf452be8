import { send } from "../core/api.js";
import { fill, h } from "../lib/dom.js";
import { sentence } from "../lib/format.js";
import { copyButton } from "../ui/clipboard.js";
import { iconButton, page } from "../ui/controls.js";
import { field, input, select } from "../ui/forms.js";
import { strengthBar } from "../ui/strength.js";
import { spelled } from "../ui/value.js";

/**
 * Each kind's label, and its least, usual and greatest length.
 * @type {Record<string, [string, number, number, number]>}
 */
const kinds = {
  strong: ["Letters, digits and symbols", 8, 20, 64],
  alphanumeric: ["Letters and digits", 8, 20, 64],
  memorable: ["Easy to read aloud", 8, 16, 64],
  passphrase: ["Words", 3, 5, 12],
  pin: ["Digits only", 4, 6, 16],
};

export function generator() {
  const kind = select(Object.entries(kinds).map(([name, [label]]) => [name, label]));
  const [length, shown] = [input({ type: "range", name: "length" }), h("span", "length")];
  const [output, meter] = [h("output", "mono grow"), h("div", "meter")];
  let [password, latest] = ["", Promise.resolve("")];

  function generate() {
    const n = Number(length.value);
    shown.textContent = `${n} ${kind.value === "passphrase" ? "words" : "characters"}`;
    const turn = send(
      "generate",
      kind.value === "passphrase" ? { passphrase: true, words: n } : { preset: kind.value, length: n },
    ).then((/** @type {{password: string, bits: number}} */ made) => {
      if (turn !== latest) return made.password;
      const score = [28, 40, 50, 64].filter((bits) => made.bits >= bits).length;
      fill(output, spelled((password = made.password)));
      fill(meter, strengthBar({ score, bits: made.bits, warning: `${Math.floor(made.bits)} bits` }));
      return made.password;
    });
    turn.catch((error) => fill(meter, sentence(error)));
    latest = turn;
  }
  function reset() {
    const [, min, value, max] = kinds[kind.value];
    Object.assign(length, { min, max, value });
    generate();
  }
  kind.addEventListener("change", reset);
  length.addEventListener("input", generate);
  reset();
  const result = h(
    "div",
    "generated",
    output,
    iconButton("sync", "Generate another", generate),
    copyButton("password", () => password, true),
  );
  const element = h(
    "div",
    "stack",
    h("div", {}, result, meter),
    field("Made of", kind),
    field("Length", length, { buttons: shown }),
  );
  return { element, value: () => latest };
}

export const generatorPage = () =>
  page(
    "Generator",
    h("div", "card padded", generator().element),
    h("p", "hint", "Nothing made here is stored until you save it in a login."),
  );
