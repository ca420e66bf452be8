import { send } from "../core/api.js";
import { watch } from "../core/events.js";
import { href } from "../core/router.js";
import { rowOf } from "../core/store.js";
import { h, refill, scopes } from "../lib/dom.js";
import { count, sentence } from "../lib/format.js";
import { icon } from "../lib/icons.js";
import { button, callout, empty, page } from "../ui/controls.js";
import { avatar } from "../vault/avatar.js";
import { load } from "../vault/pane.js";

/** @typedef {{title: string, advice: string, logins: (Login & {why: string})[] | null}} Group */

/** @param {Finding[]} findings @param {Breach[] | null} breaches @returns {Group[]} */
function groupsOf(findings, breaches) {
  /** @template {Login} T @param {T[]} logins @param {(login: T) => string | false} reason */
  const having = (logins, reason) =>
    logins.map((login) => ({ ...login, why: reason(login) || "" })).filter((login) => login.why);
  return [
    {
      title: "Weak",
      advice: "These are easy to guess.",
      logins: having(findings, (f) => f.weak && (f.warning ?? "Too short")),
    },
    {
      title: "Reused",
      advice: "One leak opens all that share a password.",
      logins: having(findings, (f) => f.reused && `Shared with ${count(f.shared_with, "other")}`),
    },
    {
      title: "Expired",
      advice: "These are older than their reminder.",
      logins: having(findings, (f) => f.expired && `${count(f.age_days, "day")} old`),
    },
    {
      title: "Breached",
      advice: "Attackers try these first.",
      logins: breaches && having(breaches, (b) => b.count > 0 && `Seen ${count(b.count, "time")}`),
    },
  ];
}

/** @param {Group} group @param {number} limit @param {() => void} more */
function groupCard({ title, advice, logins }, limit, more) {
  if (!logins?.length) return null;
  const lines = logins.slice(0, limit).map(({ id, username, why, ...login }) => {
    const row = rowOf(id);
    const name = h("div", "grow", h("div", "clip title", login.title), h("div", "clip muted", username));
    return h(
      "a",
      { class: "finding", href: href({ section: "all", id }) },
      row && avatar(row),
      name,
      h("span", "muted why", why),
      icon("right"),
    );
  });
  return h(
    "section",
    "card",
    h("div", "value-row", h("h2", {}, title), h("span", "muted", advice)),
    lines,
    logins.length > limit && button("Show more", more, "quiet"),
  );
}

/** @param {AbortSignal} signal */
export function healthPage(signal) {
  const body = h("div", "stack");
  const nextScope = scopes(signal);
  /** @type {{results: Breach[], problem: Problem | null} | null} */
  let checked = null;
  let limit = 25;

  /** @param {Finding[]} findings @returns {Child} */
  function render(findings) {
    if (findings.length === 0)
      return empty("shield", "No passwords to check", "Add or import logins, and their health shows here.");
    const redraw = () => refill(body, render(findings));
    const looked = checked?.results.filter((result) => result.checked) ?? [];
    const groups = groupsOf(findings, looked.length ? looked : null);
    const troubled = new Set(groups.flatMap((group) => group.logins ?? []).map((login) => login.id)).size;
    const tiles = groups.map(({ title, logins }) =>
      h(
        "div",
        `card tile ${!logins ? "" : logins.length ? "bad" : "good"}`,
        h("b", {}, logins ? logins.length.toLocaleString() : "–"),
        logins ? title : `${title}: not checked`,
      ),
    );
    const check = async () => ((checked = await send("health/breaches")), redraw());
    return [
      h(
        "p",
        "muted",
        troubled
          ? `${troubled.toLocaleString()} of ${count(findings.length, "password")} could be better.`
          : `No problem found in ${count(findings.length, "password")}.`,
      ),
      h("div", "tiles", tiles),
      h(
        "div",
        "card padded row wrap",
        h(
          "p",
          "grow",
          "Look your passwords up in Pwned Passwords. Only the first five characters of each one’s hash leave this device.",
        ),
        button("Check for breaches", check, "", "shield"),
      ),
      checked?.problem &&
        callout(
          "warning",
          `${count(checked.results.length - looked.length, "password")} could not be checked. `,
          sentence(checked.problem.error),
        ),
      [groups[3], ...groups.slice(0, 3)].map((group) => groupCard(group, limit, () => ((limit *= 4), redraw()))),
    ];
  }
  watch(["rows"], signal, () => load(body, "health", nextScope(), render));
  return page("Password health", body);
}
