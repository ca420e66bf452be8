import { authorization, framed, refused } from "../core/api.js";
import { emit } from "../core/events.js";
import { refresh } from "../core/store.js";
import { count, sentence } from "../lib/format.js";
import { join } from "../lib/text.js";

/**
 * @typedef {object} Job
 * @property {string} label
 * @property {string} folder where it goes
 * @property {Source[]} left what is not stored yet
 * @property {number} total bytes
 * @property {number} stored bytes
 * @property {number} sent bytes of the request in flight
 * @property {"waiting" | "running" | "done" | "failed" | "cancelled"} status
 * @property {string[]} problems
 * @property {XMLHttpRequest} [request]
 */

/** @type {Job[]} */
export const jobs = [];

// Files in one request share chunks. The bounds keep what a failure repeats small.
const [groupFiles, groupBytes] = [2000, 256 << 20];

/** @param {Source[]} sources */
const sizeOf = (sources) => sources.reduce((sum, source) => sum + (source.file?.size ?? 0), 0);

/** @param {Job} job */
export const isActive = (job) => job.status === "waiting" || job.status === "running";
export const uploading = () => jobs.some(isActive);

/** @param {Source[]} sources @param {string} folder */
export function upload(sources, folder) {
  if (sources.length === 0) return;
  const tops = new Set(sources.map((source) => source.path.split("/")[0]));
  const files = count(sources.filter((source) => source.file).length, "file");
  const label = sources.length === 1 ? sources[0].path : tops.size === 1 ? `${[...tops][0]} (${files})` : files;
  const left = sources.map(({ path, file }) => ({ path: join(folder, path), file }));
  jobs.push({ label, folder, left, total: sizeOf(left), stored: 0, sent: 0, status: "waiting", problems: [] });
  advance();
}

/** @param {Job} job */
export function cancel(job) {
  job.status = "cancelled";
  job.request?.abort();
  emit("uploads");
}

/** @param {Job} job */
export function retry(job) {
  Object.assign(job, { status: "waiting", problems: [] });
  advance();
}

export function cancelUploads() {
  jobs.splice(0).forEach(cancel);
  emit("uploads");
}

let busy = false;

async function advance() {
  emit("uploads");
  const job = jobs.find((other) => other.status === "waiting");
  if (busy || !job) return;
  busy = true;
  job.status = "running";
  try {
    while (job.left.length > 0 && job.status === "running") await sendGroup(job);
    if (job.left.length === 0) job.status = job.problems.length ? "failed" : "done";
  } catch (error) {
    if (job.status === "running")
      Object.assign(job, { status: "failed", problems: [...job.problems, sentence(error)] });
  }
  job.sent = 0;
  if (jobs.includes(job)) await refresh(true).catch(() => {}); // the next poll catches up
  busy = false;
  advance();
}

/** @param {Job} job */
async function sendGroup(job) {
  let size = 0;
  const end = job.left.findIndex(
    (source, i) => ((size += source.file?.size ?? 0) > groupBytes && i > 0) || i === groupFiles,
  );
  const group = job.left.slice(0, end < 0 ? undefined : end);
  const bytes = sizeOf(group);
  const parts = group.flatMap(({ path, file }) =>
    framed({ path, size: file?.size, modified: file?.lastModified, folder: !file }, file),
  );
  // Only XMLHttpRequest reports the progress of an upload.
  const request = (job.request = new XMLHttpRequest());
  request.open("POST", "/api/files");
  request.setRequestHeader("Authorization", authorization());
  request.responseType = "json";
  request.upload.addEventListener("progress", ({ loaded, total }) => {
    job.sent = (bytes * loaded) / total;
    emit("uploads");
  });
  await new Promise((resolve) => {
    request.addEventListener("loadend", resolve);
    request.send(new Blob(parts));
  });
  if (!request.response) throw new Error("the upload was interrupted, or a file could not be read");
  if (request.status !== 200) throw refused(request.response);
  for (const { path, reason } of /** @type {Uploaded} */ (request.response).failed)
    job.problems.push(`${path}: ${reason}`);
  Object.assign(job, { left: job.left.slice(group.length), stored: job.stored + bytes, sent: 0 });
}
