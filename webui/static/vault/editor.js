import { drafts, dropDraft, keepDraft } from "../core/drafts.js";
import { go, resolve, route } from "../core/router.js";
import { categories, change, pull } from "../core/store.js";
import { fill, h, uniqueId } from "../lib/dom.js";
import { count } from "../lib/format.js";
import { withEndingsOf } from "../lib/text.js";
import { generator } from "../pages/generator.js";
import { button, callout, iconButton, revealButton, spinner } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { field, form, input, select, submit, textarea } from "../ui/forms.js";
import { strengthMeter } from "../ui/strength.js";
import { takeDrops } from "../ui/drops.js";
import { attempt, toast } from "../ui/toast.js";
import { fieldsEditor } from "./fields.js";
import { kinds } from "./kinds.js";
import { load, sheet } from "./pane.js";
import { askPicture, scan } from "./scan.js";

/** @type {Values} */
const blank = {
  title: "",
  username: "",
  password: "",
  url: "",
  notes: "",
  category: "",
  totp: "",
  favorite: false,
  expiry_days: 0,
  fields: [],
};

/**
 * Edits the entry that the route names, or a new one of the type in its mode.
 * @param {HTMLElement} pane
 * @param {Route} at
 * @param {AbortSignal} signal
 */
export async function editor(pane, at, signal) {
  const name = at.id ?? `new ${at.mode}`;
  const kept = /** @type {EntryDraft | undefined} */ (drafts.get(name));
  const fresh = { label: "", route: at, base: [], values: blank, changes: {} };
  if (at.id) {
    fill(pane, spinner());
    await pull();
    await load(pane, `entries/${at.id}`, signal, (/** @type {Entry} */ entry) =>
      entryForm(
        name,
        entry.row.type,
        kept ?? { ...fresh, base: entry.heads, values: entry.values, form: entry.form },
        entry.inexact,
      ),
    );
  } else {
    const category = resolve(at.in, categories);
    const draft = { ...fresh, changes: category ? { category } : {} };
    if (at.mode === "password" || at.mode === "note") {
      fill(pane, entryForm(name, at.mode, kept ?? draft, false));
      await Promise.resolve(); // until the view is in the page
    } else {
      await load(pane, `kinds/${at.mode}`, signal, (/** @type {KindForm} */ empty) =>
        entryForm(name, "note", kept ?? { ...draft, form: empty }, false),
      );
    }
  }
  if (!signal.aborted) pane.querySelector("input")?.focus();
}

/**
 * Only what differs from the draft's starting values is sent, so every other
 * field keeps its bytes and merges with changes made elsewhere.
 * @param {string} name
 * @param {string} type
 * @param {EntryDraft} draft
 * @param {boolean} inexact
 */
function entryForm(name, type, draft, inexact) {
  const { values, changes } = draft;
  const { id } = draft.route;
  const kind = draft.form?.kind;
  const noun = kind ? kinds[kind].noun : type === "note" ? "note" : "login";
  const isText = noun === "note";
  const dirty = () => Object.keys(changes).length > 0;
  const remember = () =>
    dirty() ? keepDraft(name, { ...draft, label: (changes.title ?? values.title) || `New ${noun}` }) : dropDraft(name);

  /** @template {HTMLInputElement | HTMLTextAreaElement} T @param {TextName} key @param {T} control */
  function bind(key, control) {
    control.name = key;
    control.value = values[key];
    const untouched = control.value; // as the control has normalised it
    control.value = changes[key] ?? values[key];
    control.addEventListener("input", () => {
      if (control.value === untouched) delete changes[key];
      else changes[key] = withEndingsOf(control.value, values[key]);
      remember();
    });
    return control;
  }

  const leave = (to = id) => (dropDraft(name), go({ ...route(), id: to, mode: undefined }, true));
  async function save() {
    if (id && !dirty()) return leave();
    /** @type {Row} */
    const row = await (id
      ? change(`entries/${id}`, { ...changes, base: draft.base }, "PATCH")
      : change("entries", { ...changes, type, item_type: kind }));
    toast(row.conflict ? "Saved. It was also changed elsewhere, and both values are kept" : "Saved");
    if (element.isConnected) leave(row.id);
    else dropDraft(name);
  }
  const cancel = () =>
    drafts.has(name)
      ? ask(
          "Discard your changes?",
          h("p", {}, "What you typed here will be lost."),
          "Discard",
          () => leave(),
          "destructive",
        )
      : leave();

  const title = bind("title", input({ required: true }));
  const known = h(
    "datalist",
    { id: uniqueId() },
    categories().map((category) => h("option", { value: category })),
  );
  const login = noun === "login" || values.username || values.password || values.url || values.totp;
  const expiry = expirySelect(
    changes.expiry_days ?? values.expiry_days,
    (days) => ((changes.expiry_days = days), remember()),
  );
  const custom = fieldsEditor(draft.form, values.fields, changes.fields, (fields) => {
    if (fields) changes.fields = fields;
    else delete changes.fields;
    remember();
  });
  const element = form(
    save,
    [
      inexact &&
        callout("warning", "Part of this entry is not UTF-8 text. A field keeps its exact bytes unless you change it."),
      h("div", "card padded stack", field("Title", title), custom.parts, login && loginFields(title, bind)),
      h(
        "div",
        "card padded stack",
        field(isText ? "Text" : "Notes", bind("notes", textarea({ class: isText ? "tall" : "" }))),
        h(
          "div",
          "columns",
          field("Category", bind("category", input({ list: known.id, placeholder: "Work/Servers" })), { below: known }),
          login && field("Remind me to change it", expiry),
        ),
      ),
      custom.custom,
    ],
    [button("Cancel", cancel), submit("Save")],
  );
  element.classList.add("editor");
  element.addEventListener("keydown", (event) => {
    if (!(event.ctrlKey || event.metaKey) || (event.key !== "s" && event.key !== "Enter")) return;
    event.preventDefault();
    element.requestSubmit();
  });
  return sheet([h("h2", {}, `${id ? "Edit" : "New"} ${noun}`)], element);
}

/** @param {HTMLInputElement} title @param {(key: TextName, control: HTMLInputElement) => HTMLInputElement} bind */
function loginFields(title, bind) {
  // Masked by style: as password inputs, the browser would offer to store them itself.
  const [password, totp] = [
    bind("password", input({ class: "mono masked" })),
    bind("totp", input({ class: "mono masked" })),
  ];
  const username = bind("username", input());
  const reveal = (/** @type {string} */ what, /** @type {Element} */ control) =>
    revealButton(what, (shown) => control.classList.toggle("masked", !shown));
  function generate() {
    const made = generator();
    ask("Generate a password", made.element, "Use it", async () => {
      password.value = await made.value();
      password.dispatchEvent(new Event("input"));
    });
  }
  /** @param {string} address */
  function useKey(address) {
    totp.value = address;
    totp.dispatchEvent(new Event("input"));
    const [, label = ""] = /^otpauth:\/\/\w+\/([^?]*)/i.exec(address) ?? [];
    const names = (new URLSearchParams(`n=${label.replace(/[+&]/g, encodeURIComponent)}`).get("n") ?? "").split(":");
    const issuer = new URLSearchParams(address.split("?")[1]).get("issuer") ?? names[0];
    for (const [box, text] of /** @type {const} */ ([
      [title, issuer],
      [username, names.at(-1) ?? ""],
    ])) {
      if (box.value) continue;
      box.value = text.trim();
      box.dispatchEvent(new Event("input"));
    }
    toast("Read the key from the QR code");
  }
  const keyField = field("Authenticator key", totp, {
    buttons: [reveal("authenticator key", totp), iconButton("qr", "Scan a QR code", () => askPicture(useKey))],
    hint: "For one-time codes: the secret, an otpauth:// address, or a pasted picture of its QR code.",
  });
  takeDrops(keyField, (files) => scan(files, useKey));
  totp.addEventListener("paste", (event) => {
    const files = [...(event.clipboardData?.files ?? [])];
    if (files.length === 0) return;
    event.preventDefault();
    attempt(() => scan(files, useKey));
  });
  return [
    field("Username", username),
    field("Password", password, {
      buttons: [reveal("password", password), iconButton("dice", "Generate a password", generate)],
      below: strengthMeter(password, () => [title.value, username.value]),
    }),
    field("Website", bind("url", input({ inputmode: "url", placeholder: "https://" }))),
    keyField,
  ];
}

/** @param {number} days @param {(days: number) => void} changed */
function expirySelect(days, changed) {
  const label = (/** @type {number} */ n) =>
    n < 0 ? "Never" : n ? `After ${count(n, "day")}` : "After 90 days (default)";
  const control = select(
    [...new Set([0, 30, 180, 365, days, -1])].map((n) => [String(n), label(n)]),
    String(days),
  );
  control.addEventListener("change", () => changed(Number(control.value)));
  return control;
}
