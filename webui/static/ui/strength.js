import { send } from "../core/api.js";
import { debounce, fill, h } from "../lib/dom.js";
import { checkbox, input, passwordField } from "./forms.js";

const words = ["Very weak", "Weak", "Fair", "Good", "Strong"];

/** @param {string} password @param {string[]} [related] @returns {Promise<Strength>} */
const rate = (password, related = []) => send("strength", { password, related });

/** @param {Strength} strength */
export function strengthBar({ score, warning }) {
  const bars = words.map((_, i) => h("i", i <= score ? "on" : ""));
  return h(
    "div",
    `strength score-${score}`,
    h("span", "bars", bars),
    h("b", {}, words[score]),
    warning && h("span", {}, warning),
  );
}

/** A meter that follows what is typed. @param {HTMLInputElement} control @param {() => string[]} [related] */
export function strengthMeter(control, related) {
  const element = h("div", { class: "meter", "aria-live": "polite" });
  async function update() {
    const { value } = control;
    const strength = value && (await rate(value, related?.()).catch(() => null));
    if (value === control.value) fill(element, strength && strengthBar(strength));
  }
  control.addEventListener("input", debounce(120, update));
  update();
  return element;
}

/** The fields for choosing a master password. A weak one must be confirmed. @param {string} label */
export function newPassword(label) {
  const [first, second] = ["new-password", "repeat"].map((name) => input({ name, required: true }));
  const anyway = input({ name: "anyway" });
  const override = Object.assign(checkbox("Use this weak password anyway", anyway), { hidden: true });
  return {
    fields: [passwordField(label, first, strengthMeter(first)), passwordField("Repeat it", second), override],
    async value() {
      if (first.value !== second.value) throw new Error("the two passwords differ");
      if (!anyway.checked && (await rate(first.value)).score < 3) {
        override.hidden = false;
        throw new Error(
          "whoever gets a copy of the vault could guess this password; five random words make a good one",
        );
      }
      return first.value;
    },
  };
}
