import { href } from "../core/router.js";
import { fill, h } from "../lib/dom.js";
import { count, sentence } from "../lib/format.js";
import { callout } from "../ui/controls.js";
import { keepShowing } from "./pane.js";

/** @param {Finding} f */
const problems = (f) =>
  [
    f.weak && `This password is weak. ${sentence(f.warning ?? "it is too short")}`,
    f.reused && `${count(f.shared_with, "other login")} ${f.shared_with === 1 ? "has" : "have"} the same password.`,
    f.expired && `It was set ${count(f.age_days, "day")} ago, and is due for a change.`,
  ].filter(Boolean);

/** What Password health says of one login. @param {string} id @param {AbortSignal} signal */
export function healthWarning(id, signal) {
  const element = h("div", "problem");
  const ready = keepShowing(`entries/${id}/health`, signal, (/** @type {Finding | null} */ finding) => {
    const text = finding && problems(finding).join(" ");
    fill(element, text && callout("warning", text, " ", h("a", { href: href({ section: "health" }) }, "See all")));
  });
  return { element, ready };
}
