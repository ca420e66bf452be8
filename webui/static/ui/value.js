import { fill, h } from "../lib/dom.js";
import { copyButton } from "./clipboard.js";
import { revealButton } from "./controls.js";

/** Colours digits and symbols, so that 0 and O can be told apart. @param {string} secret */
export function spelled(secret) {
  if (secret.length > 256) return secret;
  const runs = secret.match(/\d+|[\p{L}\p{M}]+|[^\d\p{L}\p{M}]+/gu) ?? [];
  return runs.map((run) => (/^[\p{L}\p{M}]/u.test(run) ? run : h("span", /\d/.test(run) ? "digit" : "symbol", run)));
}

/** @param {string} label @param {Child} content @param {Child[]} buttons */
export const valueRow = (label, content, ...buttons) =>
  h("div", "value-row", h("div", "grow", h("div", "label", label), content), buttons);

/**
 * A value that can be copied. A secret is not in the page until it is shown.
 * @param {string} label
 * @param {string} text
 * @param {boolean} [secret]
 * @param {Child} [extra]
 * @param {string} [mask] what stands for the secret
 */
export function value(label, text, secret = false, extra = null, mask = "") {
  const what = label.toLowerCase();
  const content = h("div", secret ? "value mono" : "value");
  const show = (/** @type {boolean} */ shown) =>
    fill(content, !text ? h("i", "muted", "Empty") : !secret ? text : shown ? spelled(text) : mask || "••••••••••••");
  show(false);
  return valueRow(
    label,
    content,
    extra,
    text && [secret && revealButton(what, show), copyButton(what, () => text, secret)],
  );
}
