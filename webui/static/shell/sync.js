import { codeOf, get } from "../core/api.js";
import { watch } from "../core/events.js";
import { go, route } from "../core/router.js";
import { change, store } from "../core/store.js";
import { fill, h, refill, withCode } from "../lib/dom.js";
import { ago, bytes, count, sentence } from "../lib/format.js";
import { icon } from "../lib/icons.js";
import { button, progress } from "../ui/controls.js";
import { ask } from "../ui/dialog.js";
import { input, passwordField } from "../ui/forms.js";
import { toast } from "../ui/toast.js";

/** @param {string} [password] */
async function sync(password) {
  /** @type {{received: number, sent: number, conflicts: number}} */
  const { received, sent, conflicts } = await change("sync", { password });
  const moved = received + sent ? `Synced: ${received} received, ${sent} sent` : "Everything is in sync";
  toast(conflicts ? `${moved}. ${count(conflicts, "conflict")} to settle` : moved);
}

function askNewPassword() {
  const password = input({ name: "password", required: true });
  const why = h(
    "p",
    {},
    "The keys were changed on another device, and nothing here is lost. If the vault was only migrated, the password is the same as before.",
    " If there is a new one, it unlocks this device too from now on.",
  );
  ask("Enter the current master password", [why, passwordField("Current master password", password)], "Sync", () =>
    sync(password.value),
  );
}

export async function syncNow() {
  if (!store.state?.remote) return go({ section: "settings" });
  try {
    await sync();
  } catch (error) {
    if (codeOf(error) === "password_changed") askNewPassword();
    else if (!store.state?.problem) throw error; // else the banner says it
  }
}

/** @param {State} state @returns {[string, string]} an icon and a few words */
export function syncSummary(state) {
  if (state.syncing && (state.remote || state.expected)) {
    return ["sync", state.expected ? `Syncing ${Math.floor((100 * state.moved) / state.expected)}%` : "Syncing…"];
  }
  if (!state.remote) return ["cloudOff", "This device only"];
  if (state.offline) return ["cloudOff", "Offline"];
  if (state.problem) return ["warning", "Not synced"];
  if (state.pending) return ["upload", `${count(state.pending, "change")} to send`];
  if (state.local_bytes) return ["upload", `${bytes(state.local_bytes)} to send`];
  return ["cloud", state.last_sync ? `Synced ${ago(state.last_sync)}` : "Not synced yet"];
}

/** @param {AbortSignal} signal */
export function syncButton(signal) {
  const element = button("", syncNow, "quiet compact sync");
  watch(["state"], signal, () => {
    if (!store.state) return;
    const [glyph, text] = syncSummary(store.state);
    element.title = store.state.remote ? `Sync now with ${store.state.place}` : "Set up sync";
    if (element.textContent !== text) fill(element, icon(glyph), h("span", {}, text));
  });
  return element;
}

/** @param {AbortSignal} signal */
export function syncBanner(signal) {
  const element = h("div", { class: "banner", role: "status", hidden: true });
  let shown = "";
  watch(["state"], signal, () => {
    const state = store.state;
    const problem = state?.remote && !state.offline ? state.problem : null;
    const signedOut = state?.remote?.kind === "drive" && !state.signed_in;
    const text = !problem ? "" : signedOut ? "This device is not signed in to Google." : sentence(problem.error);
    element.hidden = !text;
    if (text === shown) return;
    shown = text;
    let remedy = button("Try again", syncNow);
    if (problem?.code === "password_changed") remedy = button("Enter it", askNewPassword);
    else if (signedOut) remedy = button("Sign in", () => go({ section: "settings" }));
    refill(
      element,
      text && [
        icon("warning"),
        h("span", "grow", h("b", {}, "Changes stay on this device for now. "), withCode(text)),
        remedy,
      ],
    );
  });
  return element;
}

/** A folder that has stopped waits for an answer, and the service has nowhere else to ask. @param {AbortSignal} signal */
export function stoppedBanner(signal) {
  const text = h("span", "grow");
  const show = button("See why", () => go({ section: "synced" }));
  const element = h("div", { class: "banner", role: "status", hidden: true }, icon("warning"), text, show);
  watch(["state", "route"], signal, () => {
    const stopped = store.state?.folders?.filter((folder) => folder.state === "stopped") ?? [];
    const next = `Syncing has stopped for ${stopped.length === 1 ? stopped[0].dir : count(stopped.length, "folder")}.`;
    element.hidden = stopped.length === 0 || route().section === "synced";
    if (text.textContent !== next) text.textContent = next;
  });
  return element;
}

/** @param {AbortSignal} signal */
export function quotaBar(signal) {
  const element = h("div", "quota");
  async function load() {
    const quota = /** @type {Quota | null} */ (
      store.state?.signed_in ? await get("quota", signal).catch(() => null) : null
    );
    if (!quota) return fill(element);
    element.classList.toggle("full", quota.limit > 0 && quota.used > 0.9 * quota.limit);
    const text = quota.limit ? `${bytes(quota.used)} of ${bytes(quota.limit)} used` : `${bytes(quota.used)} used`;
    fill(
      element,
      h("b", {}, "Google Drive"),
      quota.limit > 0 && progress("Drive storage used", quota.used, quota.limit),
      text,
    );
  }
  watch(["remote"], signal, load);
  const timer = setInterval(load, 5 * 60_000);
  signal.addEventListener("abort", () => clearInterval(timer));
  return element;
}
