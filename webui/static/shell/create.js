import { send } from "../core/api.js";
import { h } from "../lib/dom.js";
import { copy } from "../ui/clipboard.js";
import { button, callout } from "../ui/controls.js";
import { checkbox, form, input, submit } from "../ui/forms.js";
import { newPassword } from "../ui/strength.js";
import { gate, swap } from "./gate.js";
import { restoreView } from "./restore.js";

/** @param {() => Promise<void>} done */
export function createView(done) {
  const password = newPassword("Master password");
  async function create() {
    const answer = await send("init", { password: await password.value() });
    localStorage.setItem("token", answer.token);
    const next = recoveryView(answer.recovery_key, done);
    view.replaceWith(next);
    next.querySelector("button")?.focus();
  }
  /** @type {HTMLElement} */
  const view = gate(
    "Create your vault",
    "Passwords, notes and files, encrypted on this device under one password.",
    form(create, password.fields, submit("Create vault")),
    button("I already have a vault", async () => swap(view, await restoreView(done)), "quiet"),
  );
  return view;
}

/** @param {string} key @param {() => Promise<void>} done */
function recoveryView(key, done) {
  const shown = new AbortController();
  addEventListener("beforeunload", (event) => event.preventDefault(), { signal: shown.signal });
  return gate(
    "Save your recovery key",
    "It is the only way in if you forget the master password.",
    h("div", "recovery mono", key),
    h(
      "div",
      "actions",
      button("Copy", () => copy("the recovery key", key), "", "copy"),
      button("Print", () => print(), "", "note"),
    ),
    callout("warning", "It is shown only once. Keep it away from this device: it opens the whole vault."),
    form(
      () => (shown.abort(), done()),
      checkbox("I have saved it", input({ name: "saved", required: true })),
      submit("Open my vault"),
    ),
  );
}
