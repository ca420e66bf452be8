/** @typedef {"rows" | "trash" | "kinds" | "state" | "route" | "query" | "found" | "drafts" | "uploads" | "locked" | "remote" | "progress" | "songs" | "queue" | "taken"} Topic */

const bus = new EventTarget();

/** @param {Topic} topic */
export const emit = (topic) => bus.dispatchEvent(new Event(topic));

/** @param {Topic[]} topics @param {AbortSignal | undefined} signal @param {() => unknown} listener */
export function on(topics, signal, listener) {
  for (const topic of topics) bus.addEventListener(topic, () => listener(), { signal });
}

/** Calls listener now as well. @type {typeof on} */
export function watch(topics, signal, listener) {
  on(topics, signal, listener);
  listener();
}
