// Unsaved text. It outlives a lock or a reload only sealed, under a key that
// the page drops on locking and that only the same vault gives back.
import { debounce } from "../lib/dom.js";
import { fromBase64, toBase64 } from "../lib/text.js";
import { send } from "./api.js";
import { emit } from "./events.js";
import { setSalt } from "./router.js";

/** @type {Map<string, EntryDraft | TextDraft>} */
export const drafts = new Map();

/** @type {CryptoKey | null} */
let key = null;
let sealed = sessionStorage.getItem("drafts") ?? "";
let sealing = Promise.resolve();

export const hasUnsaved = () => (key ? drafts.size > 0 : sealed !== "");

function seal() {
  const [using, plain] = [key, drafts.size ? JSON.stringify([...drafts]) : ""];
  if (!using) return;
  sealing = sealing.then(async () => {
    const iv = crypto.getRandomValues(new Uint8Array(12));
    const data = await crypto.subtle.encrypt({ name: "AES-GCM", iv }, using, new TextEncoder().encode(plain));
    sealed = plain && `${toBase64(iv)} ${toBase64(new Uint8Array(data))}`;
    try {
      sessionStorage.setItem("drafts", sealed);
    } catch {
      sessionStorage.removeItem("drafts"); // too large for a reload to keep; it still outlives a lock
    }
  });
}

const sealSoon = debounce(200, seal);

/** @param {string} name @param {EntryDraft | TextDraft} draft */
export function keepDraft(name, draft) {
  if (!key) return;
  const relabelled = drafts.get(name)?.label !== draft.label;
  drafts.set(name, draft);
  sealSoon();
  if (relabelled) emit("drafts");
}

/** @param {string} name */
export function dropDraft(name) {
  if (!drafts.delete(name)) return;
  seal();
  emit("drafts");
}

export function closeDrafts() {
  seal();
  key = null;
  drafts.clear();
  setSalt("");
}

export async function openDrafts() {
  await sealing;
  /** @type {{key: string, wrapped: string, salt: string}} */
  const keys = await send("page-keys", { wrapped: sessionStorage.getItem("wrapped") });
  sessionStorage.setItem("wrapped", keys.wrapped);
  setSalt(keys.salt);
  const fresh = await crypto.subtle.importKey("raw", fromBase64(keys.key), "AES-GCM", false, ["encrypt", "decrypt"]);
  const [iv, data] = sealed.split(" ").map(fromBase64);
  const plain = data && (await crypto.subtle.decrypt({ name: "AES-GCM", iv }, fresh, data).catch(() => null));
  for (const [name, draft] of plain ? JSON.parse(new TextDecoder().decode(plain)) : []) drafts.set(name, draft);
  key = fresh;
}
