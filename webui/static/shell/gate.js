import { codeOf, get, send } from "../core/api.js";
import { hasUnsaved } from "../core/drafts.js";
import { h } from "../lib/dom.js";
import { sentence } from "../lib/format.js";
import { button, callout, spinner } from "../ui/controls.js";
import { field, form, input, passwordField, submit } from "../ui/forms.js";
import { newPassword } from "../ui/strength.js";

export const logo = () => h("img", { class: "logo", src: "/static/icon.svg", alt: "" });

/** The frame of every view outside the vault. @param {string} title @param {Child} lead @param {Child[]} content */
export const gate = (title, lead, ...content) =>
  h(
    "main",
    "gate",
    h("div", "gate-card stack", h("div", "gate-head", logo(), h("h1", {}, title), h("p", "muted", lead)), content),
  );

const unsaved = () => hasUnsaved() && callout("info", "Your unsaved text is sealed, and comes back when you unlock.");

/** @param {() => Promise<void>} done */
export function unlockView(done) {
  const password = input({ name: "password", required: true });
  const code = input({ name: "code", autocomplete: "one-time-code" });
  const codeField = Object.assign(field("Authenticator code", code, { hint: "Or one of your backup codes." }), {
    hidden: true,
  });
  async function unlock() {
    try {
      const { token } = await send("unlock", { password: password.value, code: code.value });
      localStorage.setItem("token", token);
      await done();
    } catch (error) {
      const asking = codeOf(error) === "code_needed" && codeField.hidden;
      if (asking) codeField.hidden = false;
      const again = codeField.hidden ? password : code;
      again.focus();
      again.select();
      if (!asking) throw error;
    }
  }
  /** @type {HTMLElement} */
  const view = gate(
    "Unlock your vault",
    "BlankDrive is locked in this browser.",
    unsaved(),
    form(unlock, [passwordField("Master password", password), codeField], submit("Unlock")),
    button("Forgot your password?", () => swap(view, recoverView(done)), "quiet"),
  );
  return view;
}

/** @param {HTMLElement} view @param {HTMLElement} next */
export function swap(view, next) {
  view.replaceWith(next);
  /** @type {HTMLElement | null} */ (next.querySelector("input, select"))?.focus();
}

export function recoveryKeyField() {
  const box = input({ name: "recovery-key", class: "mono", required: true });
  return {
    field: field("Recovery key", box, { hint: "It was shown when you created the vault." }),
    value: () => box.value,
  };
}

/** @param {() => Promise<void>} done which also leads back */
function recoverView(done) {
  const [key, password] = [recoveryKeyField(), newPassword("New master password")];
  async function recover() {
    const { token } = await send("recover", { recovery_key: key.value(), password: await password.value() });
    localStorage.setItem("token", token);
    await done();
  }
  return gate(
    "Recover your vault",
    "The recovery key sets a new master password, and stays valid afterwards.",
    form(recover, [key.field, password.fields], [button("Back", done), submit("Set password")]),
  );
}

/**
 * Shown while the vault loads, or if it cannot.
 * @param {unknown} error
 * @param {() => unknown} retry
 * @param {AbortSignal} signal
 */
export function troubleView(error, retry, signal) {
  if (!error) return gate("Opening your vault", "", spinner());
  if (codeOf(error) !== "unreachable")
    return gate("The vault did not open", sentence(error), button("Try again", retry));
  const timer = setInterval(() => get("status").then(retry, () => {}), 2000);
  signal.addEventListener("abort", () => clearInterval(timer));
  const lead = ["Start it with ", h("code", {}, "blankdrive web"), ". This page reconnects by itself."];
  return gate("The console is not running", lead, unsaved());
}
