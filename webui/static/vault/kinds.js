import { get } from "../core/api.js";
import { emit, on } from "../core/events.js";
import { attempt } from "../ui/toast.js";

/** The custom field that names an entry's kind. */
export const marker = "Item type";

/** @type {Record<ItemKind, {label: string, noun: string, glyph: string, hue: number}>} */
export const kinds = {
  card: { label: "Card", noun: "card", glyph: "card", hue: 160 },
  identity: { label: "Identity", noun: "identity", glyph: "person", hue: 300 },
  "ssh-key": { label: "SSH key", noun: "SSH key", glyph: "terminal", hue: 220 },
};

/** @type {Record<string, Trait>} */
let traits = {};
let asked = 0;

// They follow the rows, since the server must read every entry for them.
async function load() {
  const turn = ++asked;
  /** @type {Record<string, Trait>} */
  const found = await get("kinds");
  if (turn !== asked || JSON.stringify(found) === JSON.stringify(traits)) return;
  traits = found;
  emit("kinds");
}

on(["rows"], undefined, () => attempt(load));
on(["locked"], undefined, () => (asked++, (traits = {})));

/** @param {{id?: string}} row @returns {Trait | undefined} */
export const traitOf = (row) => (row.id ? traits[row.id] : undefined);

/** @param {Row["type"]} type @param {ItemKind} [kind] */
export const typeLabel = (type, kind) =>
  kind ? kinds[kind].label : { password: "Login", note: "Note", file: "File" }[type];

/** Returns what a part of an entry's form holds. @param {Entry} entry @param {string} key */
export function partValue({ form, values }, key) {
  const part = form?.parts.find((other) => other.key === key);
  return values.fields.find((field) => field.name === part?.field)?.value ?? "";
}

/** Reports whether a custom field is shown by the form instead. @param {KindForm | undefined} form @param {string} name */
export const inForm = (form, name) =>
  !!form && !!name && (name === marker || form.parts.some((part) => part.field === name));
