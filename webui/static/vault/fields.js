import { h } from "../lib/dom.js";
import { withEndingsOf } from "../lib/text.js";
import { button, iconButton, revealButton } from "../ui/controls.js";
import { checkbox, input, textarea } from "../ui/forms.js";
import { inForm } from "./kinds.js";
import { partBox } from "./partbox.js";

/**
 * Edits the custom fields: those that a form stands for in its boxes, and the others in a card.
 * @param {KindForm | undefined} form
 * @param {CustomField[]} stored
 * @param {FieldEdit[] | undefined} begun
 * @param {(edits: FieldEdit[] | undefined) => void} changed gets undefined when all is as stored
 */
export function fieldsEditor(form, stored, begun, changed) {
  /** @type {FieldEdit[]} */
  const untouched = stored.map(({ name, secret }) => ({ name, was: name, secret }));
  const edits = structuredClone(begun ?? untouched);
  /** @type {Set<FieldEdit>} */
  const boxed = new Set();
  const boxes = (form?.parts ?? []).map((part) => {
    const original = stored.find((field) => field.name === part.field);
    let edit = edits.find((other) => (original ? other.was === part.field : !other.was && other.name === part.label));
    if (!edit) {
      // A stored field that the draft lacks was emptied.
      edit = { name: part.field || part.label, was: part.field, secret: part.secret, value: original && "" };
      edits.push(edit);
    }
    boxed.add(edit);
    return partBox(part, edit, original?.value ?? "", report);
  });
  function report() {
    // An empty box of the form is no field.
    const isUsed = (/** @type {FieldEdit} */ edit) =>
      boxed.has(edit) ? (edit.value ?? edit.was) : edit.was || edit.name || edit.value;
    const used = edits.filter(isUsed);
    changed(JSON.stringify(used) === JSON.stringify(untouched) ? undefined : used);
  }

  /** @param {FieldEdit} edit */
  function line(edit) {
    const original = stored.find((field) => field.name === edit.was)?.value ?? "";
    const name = input({ name: "field-name", "aria-label": "Field name", placeholder: "Name" }, edit.name);
    const value = textarea(
      {
        name: "field-value",
        "aria-label": "Field value",
        placeholder: "Value",
        rows: 1,
        class: edit.secret ? "short masked" : "short",
      },
      original,
    );
    const normalised = value.value;
    value.value = edit.value ?? original;
    const secret = input({ name: "field-secret", checked: edit.secret });
    const reveal = Object.assign(
      revealButton("field value", (shown) => value.classList.toggle("masked", !shown)),
      { disabled: !edit.secret },
    );
    name.addEventListener("input", () => ((edit.name = name.value), report()));
    value.addEventListener("input", () => {
      edit.value = value.value === normalised ? undefined : withEndingsOf(value.value, original);
      report();
    });
    secret.addEventListener("change", () => {
      edit.secret = value.classList.toggle("masked", secret.checked);
      reveal.disabled = !edit.secret;
      report();
    });
    function remove() {
      edits.splice(edits.indexOf(edit), 1);
      element.remove();
      add.focus();
      report();
    }
    const element = h(
      "div",
      "custom-field",
      name,
      value,
      h("div", "row", checkbox("Secret", secret), reveal, iconButton("close", "Remove field", remove)),
    );
    return element;
  }

  function append() {
    const edit = { name: "", was: "", secret: false };
    const element = line(edit);
    edits.push(edit);
    add.before(element);
    element.querySelector("input")?.focus();
  }
  const add = button("Add a field", append, "start", "plus");
  const others = edits.filter((edit) => !boxed.has(edit) && !inForm(form, edit.was));
  return {
    parts: boxes.length > 0 && h("div", "parts", boxes),
    custom: h("div", "card padded stack", h("h3", {}, "Custom fields"), others.map(line), add),
  };
}
