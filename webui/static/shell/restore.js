import { codeOf, send } from "../core/api.js";
import { fill, h } from "../lib/dom.js";
import { sentence } from "../lib/format.js";
import { icon } from "../lib/icons.js";
import { clientFields } from "../pages/drive.js";
import { placeFields } from "../pages/place.js";
import { button, callout } from "../ui/controls.js";
import { checkbox, field, form, input, passwordField, select, submit } from "../ui/forms.js";
import { newPassword } from "../ui/strength.js";
import { gate, recoveryKeyField } from "./gate.js";

/** The master password, or the recovery key and a new one. */
function secretFields() {
  const [password, forgot] = [input({ name: "password", required: true }), input({ name: "forgot" })];
  const [key, next] = [recoveryKeyField(), newPassword("New master password")];
  const ways = [passwordField("Master password", password), [key.field, next.fields]];
  const body = h("div", "stack", ways[0]);
  forgot.addEventListener("change", () => fill(body, ways[Number(forgot.checked)]));
  return {
    fields: [body, checkbox("I forgot it, and have the recovery key", forgot)],
    value: async () =>
      forgot.checked ? { recovery_key: key.value(), password: await next.value() } : { password: password.value },
  };
}

/**
 * Signs in to Google, and lets the user choose among the vaults there.
 * @param {string} ticket
 * @param {() => void} changed
 */
function drivePicker(ticket, changed) {
  const client = clientFields(
    { folder: "" },
    "Google then asks for access to all of your Drive, as no narrower permission finds a shared drive.",
  );
  const status = h("div", { role: "status", class: "problem" });
  const hint = h("p", "hint", "Use the client file from your other computer, or another of the same Cloud project.");
  const element = h("div", "stack", hint, client.fields, status);
  /** @type {HTMLSelectElement | undefined} */
  let vaults;
  let timer = 0;

  /** @param {RestoreState} state */
  function show({ consent, problem, vaults: found }) {
    if (problem) return fill(status, callout("danger", sentence(problem.error)));
    if (found.length > 0) {
      vaults = select(found.map((name, i) => [String(i), name]));
      fill(element, callout("good", "Signed in to Google."), field("Vault", vaults));
      return changed();
    }
    const link = { class: "button primary", href: consent, target: "_blank", rel: "noopener noreferrer" };
    if (!consent) fill(status, callout("info", "Signed in. Looking for your vault…"));
    else if (status.querySelector("a")?.href !== new URL(consent).href)
      fill(
        status,
        callout(
          "info",
          h(
            "div",
            "stack",
            "Allow access at Google, and leave every box ticked.",
            h("a", link, "Continue to Google", icon("external")),
          ),
        ),
      );
    timer = setTimeout(poll, 700);
  }
  const poll = () =>
    element.isConnected &&
    send("restore/progress", { ticket }).then(show, (error) => fill(status, callout("danger", sentence(error))));
  return {
    element,
    chosen: () => vaults && Number(vaults.value),
    async signIn() {
      clearTimeout(timer);
      fill(status);
      show(await send("restore/google", { ticket, ...(await client.value()) }));
    },
  };
}

/** @param {() => Promise<void>} done which also leads back */
export async function restoreView(done) {
  /** @type {{ticket: string}} */
  const { ticket } = await send("restore/begin");
  const [place, secret, drive] = [placeFields(true), secretFields(), drivePicker(ticket, draw)];
  const other = input({ name: "other-password" });
  const otherField = Object.assign(passwordField("The password set on another device", other), { hidden: true });
  const [rest, label, wait] = [h("div", "stack"), submit(""), h("p", { class: "hint problem", role: "status" })];
  const inDrive = () => place.kind.value === "drive";
  const signingIn = () => inDrive() && drive.chosen() === undefined;

  function draw() {
    fill(rest, inDrive() && drive.element, !signingIn() && [secret.fields, otherField]);
    fill(label, h("span", {}, signingIn() ? "Sign in" : "Restore"));
  }
  async function restore() {
    if (signingIn()) return drive.signIn();
    const request = {
      ticket,
      remote: place.value(),
      vault: drive.chosen(),
      other_password: other.value,
      ...(await secret.value()),
    };
    fill(wait, "Fetching your vault. Keep this page open.");
    try {
      localStorage.setItem("token", (await send("restore", request)).token);
      await done();
    } catch (error) {
      if (codeOf(error) === "other_password_needed") otherField.hidden = false;
      const box = document.activeElement;
      if (box instanceof HTMLInputElement && box.type === "password") box.select(); // ready to be typed again
      throw error;
    } finally {
      fill(wait);
    }
  }
  place.kind.addEventListener("change", draw);
  draw();
  return gate(
    "Restore your vault",
    "Say where it is stored. Passwords and notes come at once, and files when you open them.",
    form(restore, [place.fields, rest, wait], [button("Back", done), label]),
  );
}
