import { emit } from "./events.js";

export class ApiError extends Error {
  /** @param {Problem} problem */
  constructor({ code, error }) {
    super(error);
    this.code = code;
  }
}

/** @param {unknown} error */
export const codeOf = (error) => (error instanceof ApiError ? error.code : "");

export const unreachable = () =>
  new ApiError({ code: "unreachable", error: "the console does not answer; check that it is still running" });

// Local storage belongs to this port alone, which the cookie does not.
export const authorization = () => `Bearer ${localStorage.getItem("token")}`;

/** @param {Problem} problem */
export function refused(problem) {
  if (problem.code === "locked") emit("locked");
  return new ApiError(problem);
}

/** @param {string} url @param {RequestInit} [init] */
export async function request(url, init = {}) {
  const response = await fetch(url, { ...init, headers: { Authorization: authorization(), ...init.headers } }).catch(
    (error) => Promise.reject(init.signal?.aborted ? error : unreachable()),
  );
  if (response.status < 400) return response;
  throw refused(await response.json().catch(() => ({ code: "failed", error: response.statusText })));
}

/** @template T @param {string} path @param {AbortSignal} [signal] @returns {Promise<T>} */
export const get = async (path, signal) => (await request(`/api/${path}`, { signal })).json();

/** @template T @param {string} path @param {object} [body] @param {string} [method] @returns {Promise<T>} */
export async function send(path, body = {}, method = "POST") {
  const headers = { "Content-Type": "application/json" };
  return (await request(`/api/${path}`, { method, headers, body: JSON.stringify(body) })).json();
}

/**
 * Returns a line of JSON and the bytes that it describes. The browser reads a file only as it sends
 * it.
 * @param {object} preface
 * @param {Blob} [data]
 */
export const framed = (preface, data = new Blob()) => [`${JSON.stringify(preface)}\n`, data];

/** @template T @param {string} path @param {object} preface @param {Blob} data @returns {Promise<T>} */
export async function sendFile(path, preface, data) {
  return (await request(`/api/${path}`, { method: "POST", body: new Blob(framed(preface, data)) })).json();
}

/** @param {string} url */
export const download = (url) => Object.assign(document.createElement("a"), { href: url, download: "" }).click();
