import { codeOf, send } from "./api.js";
import { emit } from "./events.js";
import { refresh } from "./store.js";

let reported = 0;

/** Tells the server that someone is there. Polling alone does not keep it unlocked. */
export function noteActivity() {
  if (Date.now() - reported < 10_000) return;
  reported = Date.now();
  send("activity").catch(() => {}); // the poll reports what is wrong
}

/**
 * Follows the server while the vault is unlocked.
 * @param {AbortSignal} signal
 * @param {(reachable: boolean) => void} report
 */
export function follow(signal, report) {
  let [failures, waiting] = [0, false];
  async function poll() {
    if (waiting) return;
    waiting = true;
    const lost = (await refresh().catch(codeOf)) === "unreachable";
    waiting = false;
    if (signal.aborted) return;
    failures = lost ? failures + 1 : 0;
    report(!lost);
    // Without its server, nothing would ever take the secrets off this page.
    if (failures > 5) emit("locked");
  }
  const timer = setInterval(poll, 1500);
  signal.addEventListener("abort", () => clearInterval(timer));
  document.addEventListener("visibilitychange", poll, { signal });
  for (const type of ["pointerdown", "keydown", "wheel", "input"]) {
    addEventListener(type, noteActivity, { signal, capture: true, passive: true });
  }
}

export async function lock() {
  const ending = send("lock");
  // Without the token the session is out of reach, even if the request fails.
  localStorage.removeItem("token");
  emit("locked");
  await ending.catch(() => {});
}
