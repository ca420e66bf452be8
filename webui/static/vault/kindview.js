import { h } from "../lib/dom.js";
import { icon } from "../lib/icons.js";
import { callout } from "../ui/controls.js";
import { value } from "../ui/value.js";
import { partValue } from "./kinds.js";

/** A card is good to the end of its month. @param {string} [expiry] as MM/YY */
function hasExpired(expiry = "") {
  const [, month, year] = /^(\d\d)\/(\d\d)$/.exec(expiry) ?? [];
  return !!month && new Date(2000 + Number(year), Number(month)) <= new Date();
}

/** A picture of the card, which repeats what the rows below it say. @param {Entry} entry @param {KindForm} form */
function face(entry, form) {
  const [, brand, ending] = /^(.*?) ?(••••(?: \d{4})?)/.exec(form.hint) ?? [];
  const holder = form.parts.some((part) => part.key === "holder" && !part.secret) && partValue(entry, "holder");
  return (
    ending &&
    h(
      "div",
      { class: "card-face", "aria-hidden": true },
      h("div", "row", h("b", "grow clip", brand), icon("card")),
      h("div", "mono number", `•••• •••• ${ending}`),
      h("div", "row", h("span", "grow clip", holder), form.expiry),
    )
  );
}

/** The parts of a card or an identity that have a value. @param {Entry} entry @returns {Child} */
export function kindView(entry) {
  const { form } = entry;
  if (!form) return null;
  const first = form.parts.find((part) => ["expiry", "month", "year"].includes(part.key));
  const rows = form.parts.flatMap((part) => {
    const text = partValue(entry, part.key);
    if (form.expiry && !part.secret && ["expiry", "month", "year"].includes(part.key))
      return part === first ? value("Expiry date", form.expiry) : [];
    const mask = part.key === "number" ? /••••( \d{4})?/.exec(form.hint)?.[0].replace("••••", "•••• •••• ••••") : "";
    return text ? value(part.label, text, part.secret, null, mask) : [];
  });
  return [
    hasExpired(form.expiry) && callout("warning", "This card has expired."),
    form.kind === "card" && face(entry, form),
    rows.length > 0 && h("div", "card", rows),
  ];
}
