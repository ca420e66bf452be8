import { get, request, send } from "../core/api.js";
import { emit, watch } from "../core/events.js";
import { store } from "../core/store.js";

/** @type {ProgressList} */
let known = { entries: {}, shared: true };
let asked = 0;

/** @param {string} id @returns {Progress | undefined} */
export const progressOf = (id) => known.entries[id];

/** Says whether the vault's format can keep positions. */
export const progressIsKept = () => known.shared;

export async function loadProgress() {
  const turn = ++asked;
  const list = /** @type {ProgressList} */ (await get("play/progress"));
  if (turn !== asked || JSON.stringify(list) === JSON.stringify(known)) return;
  known = list;
  emit("progress");
}

/** Keeps the positions current while the vault is unlocked. @param {AbortSignal} signal */
export function followProgress(signal) {
  let stamp = "";
  watch(["state"], signal, () => {
    if (!store.state || store.state.stamp === stamp) return;
    stamp = store.state.stamp;
    loadProgress().catch(() => (stamp = "")); // the next poll tries again
  });
  signal.addEventListener("abort", () => ((known = { entries: {}, shared: true }), asked++));
}

/** @param {string[]} ids @param {boolean} watched */
export async function setWatched(ids, watched) {
  await send("play/watched", { ids, watched });
  await loadProgress();
}

/**
 * Tells the server where a player is. The request outlives a tab that closes.
 * @param {{id: string, position: number, duration: number, paused?: boolean, left?: boolean}} report
 */
export async function reportPosition(report) {
  if (!store.state || !localStorage.getItem("token")) return; // locked, and the server has saved the last report
  const response = await request("/api/play/position", {
    method: "POST",
    body: JSON.stringify(report),
    keepalive: true,
  });
  const progress = /** @type {Progress} */ (await response.json());
  if (!store.state) return;
  known.entries[report.id] = progress;
  if (report.paused || report.left) emit("progress");
}
