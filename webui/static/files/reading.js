import { request } from "../core/api.js";

export const editLimit = 2 << 20;

/** @param {Uint8Array} data @returns {string | null} null unless it is UTF-8 */
function exactText(data) {
  try {
    return new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(data);
  } catch {
    return null;
  }
}

/** Reads what Windows saves too: UTF-16 by its mark, and its Western code page. @param {Uint8Array} data */
function likelyText(data) {
  const marked = { "255,254": "utf-16le", "254,255": "utf-16be" }[data.subarray(0, 2).join()];
  const text = new TextDecoder(marked).decode(data);
  // A file that was cut off at the limit may end in half a character.
  return marked || !text.slice(0, -1).includes("\ufffd") ? text : new TextDecoder("windows-1252").decode(data);
}

/**
 * Reads the start of a file. It is exact if saving the text would give the same bytes.
 * @param {FileLink} link
 * @param {AbortSignal} signal
 */
export async function readText(link, signal) {
  const response = await request(link.url, { signal, headers: { Range: `bytes=0-${editLimit - 1}` } });
  const data = new Uint8Array(await response.arrayBuffer());
  const text = exactText(data);
  return { text: text ?? likelyText(data), exact: text !== null && !text.includes("\0") };
}
