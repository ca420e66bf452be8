import { send } from "../core/api.js";
import { change } from "../core/store.js";
import { h } from "../lib/dom.js";
import { count } from "../lib/format.js";
import { button, card, page } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { field, input, passwordField, select } from "../ui/forms.js";
import { newPassword } from "../ui/strength.js";
import { attempt, toast } from "../ui/toast.js";
import { load } from "../vault/pane.js";
import { copiesCard } from "./copies.js";
import { syncCard } from "./remote.js";
import { twoFactorOption } from "./twofactor.js";

/** @param {number} minutes */
function autolock(minutes) {
  const label = (/** @type {number} */ n) => (!n ? "Never" : n % 60 ? count(n, "minute") : count(n / 60, "hour"));
  const control = select(
    [...new Set([1, 5, 15, 30, 60, 240, minutes, 0])].map((n) => [String(n), label(n)]),
    String(minutes),
  );
  control.name = "autolock";
  control.addEventListener("change", () =>
    attempt(async () => (await send("settings/autolock", { minutes: Number(control.value) }), toast("Saved"))),
  );
  return field("Lock when idle for", control, {
    hint: "Also for the command line. A transfer or a playing video counts as use.",
  });
}

function theme() {
  const { dataset } = document.documentElement;
  const control = select(
    [
      ["system", "As the system"],
      ["light", "Light"],
      ["dark", "Dark"],
    ],
    dataset.theme,
  );
  control.name = "theme";
  control.addEventListener("change", () => localStorage.setItem("theme", (dataset.theme = control.value)));
  return field("Theme", control);
}

function askPassword() {
  const [current, next] = [input({ name: "current", required: true }), newPassword("New master password")];
  const note = h("p", "hint", "Other devices ask for it at their next sync. The recovery key stays the same.");
  ask(
    "Change master password",
    [passwordField("Current master password", current), next.fields, note],
    "Change password",
    async () => {
      await change("settings/password", { current: current.value, next: await next.value() });
      toast("The master password is changed");
    },
  );
}

const shortcuts = [
  ["/", "Search"],
  ["↑ ↓ Enter", "Choose and open"],
  ["C", "Copy the chosen login’s password, or a card’s number"],
  ["U", "Copy its username"],
  ["T", "Copy its one-time code"],
  ["Ctrl S", "Save"],
  ["Space", "Select an entry or a file"],
  ["F2", "Rename a file"],
  [".", "Open an entry’s or a file’s menu"],
  ["Delete", "Move to the trash"],
];

/** @param {AbortSignal} signal */
export function settingsPage(signal) {
  const body = h("div", "stack");
  load(body, "settings", signal, (/** @type {Settings} */ settings) => [
    syncCard(signal),
    copiesCard(signal),
    card(
      "Security",
      autolock(settings.autolock_minutes),
      button("Change master password", askPassword, "start", "key"),
      twoFactorOption(settings.two_factor),
    ),
    card("Appearance", theme()),
    card(
      "Keyboard",
      h(
        "dl",
        "shortcuts",
        shortcuts.map(([keys, what]) =>
          h(
            "div",
            {},
            h("dt", {}, what),
            h(
              "dd",
              {},
              keys.split(" ").map((key) => h("kbd", {}, key)),
            ),
          ),
        ),
      ),
    ),
  ]);
  return page("Settings", body);
}
