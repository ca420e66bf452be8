import { get } from "../core/api.js";
import { on } from "../core/events.js";
import { fill, h } from "../lib/dom.js";
import { count, sentence } from "../lib/format.js";
import { copy } from "../ui/clipboard.js";
import { iconButton } from "../ui/controls.js";
import { valueRow } from "../ui/value.js";

/** @typedef {{code: string, period: number, ends: number, problem?: string}} Code */

/** @type {Map<string, Promise<Code>>} shared, so that a row that is drawn again asks nothing */
const codes = new Map();
on(["rows", "locked"], undefined, () => codes.clear());

/** @param {string} id @returns {Promise<Code>} */
async function fetchCode(id) {
  try {
    /** @type {{code: string, remaining: number, period: number}} */
    const { code, remaining, period } = await get(`entries/${id}/code`);
    return { code, period, ends: (Math.floor(Date.now() / 1000) + remaining) * 1000 };
  } catch (error) {
    return { code: "", period: 30, ends: Date.now() + 3000, problem: sentence(error) };
  }
}

/** @param {string} id */
async function codeOf(id) {
  const kept = codes.get(id);
  const known = await kept;
  if (known && Date.now() < known.ends) return known;
  const next = (codes.get(id) !== kept && codes.get(id)) || fetchCode(id);
  codes.set(id, next);
  return next;
}

/** @param {string} id */
export async function copyCode(id) {
  const { code, problem } = await codeOf(id);
  if (problem) throw new Error(problem);
  await copy("one-time code", code);
}

/**
 * The digits and the countdown of a code, which stay current while they are in the page.
 * @param {string} id
 * @param {AbortSignal} signal
 * @param {boolean} [brief] for a row, which has no room for a reason
 */
export function liveCode(id, signal, brief = false) {
  const [digits, ring] = [h("div", "value mono code", "… …"), h("span", { class: "countdown", role: "timer" })];
  ring.hidden = true;
  async function tick() {
    const { code, period, ends, problem } = await codeOf(id);
    const spaced = code.length % 2 ? code : `${code.slice(0, code.length / 2)} ${code.slice(code.length / 2)}`;
    if (problem) fill(digits, h("small", "muted", brief ? "No code" : problem));
    else if (digits.textContent !== spaced) fill(digits, spaced);
    const left = Math.ceil((ends - Date.now()) / 1000);
    ring.hidden = !code;
    ring.textContent = String(left);
    ring.ariaLabel = `${count(left, "second")} left`;
    ring.classList.toggle("low", left <= 5);
    ring.style.setProperty("--left", `${(100 * left) / period}%`);
    setTimeout(again, 1010 - (Date.now() % 1000));
  }
  const again = () => !signal.aborted && digits.isConnected && tick();
  // A row that scrolls past at speed asks for nothing.
  if (brief && !codes.has(id)) setTimeout(again, 60);
  else tick();
  return [digits, ring];
}

/** @param {string} id @param {AbortSignal} signal */
export function totpRow(id, signal) {
  const [digits, ring] = liveCode(id, signal);
  return valueRow(
    "One-time code",
    digits,
    ring,
    iconButton("copy", "Copy one-time code", () => copyCode(id)),
  );
}
