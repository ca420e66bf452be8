import { sendFile } from "../core/api.js";
import { refresh } from "../core/store.js";
import { fill, h } from "../lib/dom.js";
import { count } from "../lib/format.js";
import { ask } from "../ui/dialog.js";
import { input } from "../ui/forms.js";
import { toast } from "../ui/toast.js";
import { avatar } from "../vault/avatar.js";
import { kinds, typeLabel } from "../vault/kinds.js";

const mostListed = 200;

/** Words what a review has found. Its own counts take a card for the note that stores it. @param {Imported} plan */
export function contents({ entries = [] }) {
  const counts = new Map(["login", "card", "identity", "SSH key", "note", "file"].map((noun) => [noun, 0]));
  for (const { type, item_type, completes } of entries) {
    const noun = item_type ? kinds[item_type].noun : typeLabel(type).toLowerCase();
    if (!completes) counts.set(noun, (counts.get(noun) ?? 0) + 1);
  }
  const parts = [...counts].flatMap(([noun, n]) => (n ? count(n, noun).replace("identitys", "identities") : []));
  return new Intl.ListFormat("en-GB").format(parts) || "no new entries";
}

/** @param {Imported} result */
export function remarks({ completed, existing, notices, skipped }) {
  const lines = [...notices, ...skipped.slice(0, 200).map(({ title, reason }) => `Skipped “${title}”: ${reason}`)];
  if (skipped.length > 200) lines.push(`And ${skipped.length - 200} more are skipped.`);
  if (existing) lines.unshift(`Already in the vault: ${count(existing, "item")}.`);
  if (completed) lines.unshift(`Imported before, and completed by this file: ${count(completed, "item")}.`);
  return (
    lines.length > 0 &&
    h(
      "ul",
      "steps",
      lines.map((line) => h("li", {}, line)),
    )
  );
}

/** @param {Arrival} entry */
function arrival(entry) {
  const marks = [
    typeLabel(entry.type, entry.item_type),
    entry.has_totp && "with a code",
    entry.deleted && "to the trash",
    entry.completes && "completed",
  ];
  const details = [entry.username, entry.category].filter(Boolean).join(" · ");
  return h(
    "li",
    "row",
    avatar(entry, entry.item_type),
    h("div", "grow", h("div", "clip title", entry.title), h("div", "clip muted", details)),
    h("span", "label", marks.filter(Boolean).join(", ")),
  );
}

/** @param {Arrival[]} entries */
function arrivals(entries) {
  const list = h("ul", { class: "arrivals", tabindex: 0, "aria-label": "What it adds" });
  const filter = input({ type: "search", "aria-label": "Filter the entries", placeholder: "Filter" });
  function draw() {
    const text = filter.value.trim().toLowerCase();
    const found = entries.filter((e) => `${e.title}\n${e.username}\n${e.category}`.toLowerCase().includes(text));
    const more = found.length - mostListed;
    fill(
      list,
      found.slice(0, mostListed).map(arrival),
      more > 0 && h("li", "row muted", `and ${more.toLocaleString()} more, which the filter finds`),
      found.length === 0 && h("li", "row muted", "No matches"),
    );
  }
  filter.addEventListener("input", draw);
  filter.addEventListener("keydown", (event) => event.key === "Enter" && event.preventDefault()); // it would import
  draw();
  return [entries.length > 8 && filter, list];
}

/** @param {Imported} plan */
export const addsNothing = (plan) => plan.passwords + plan.notes + plan.files + plan.completed === 0;

/** Shows what an import would add, and runs it if the user agrees. @param {Imported} plan @param {() => unknown} run */
export function askImport(plan, run) {
  const lead = h("p", {}, `This ${plan.format} export adds `, h("b", {}, contents(plan)), ".");
  ask("Import this?", [lead, arrivals(plan.entries ?? []), remarks(plan)], "Import", run);
}

/** Offers the accounts of scanned QR codes as new logins. @param {string[]} codes */
export async function reviewCodes(codes) {
  /** @param {boolean} dry_run @returns {Promise<Imported>} */
  const run = (dry_run) => sendFile("import", { name: "the QR code", dry_run }, new Blob([codes.join("\n")]));
  const plan = await run(true);
  if (addsNothing(plan)) throw new Error(plan.skipped[0]?.reason ?? "the vault has that code already");
  ask("Add these codes?", [arrivals(plan.entries ?? []), remarks(plan)], "Add", async () => {
    const { passwords, notes, completed } = await run(false);
    await refresh(true);
    toast(`Added ${count(passwords + notes + completed, "code")}`);
  });
}
