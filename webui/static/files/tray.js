import { watch } from "../core/events.js";
import { alias, href } from "../core/router.js";
import { fill, h } from "../lib/dom.js";
import { bytes } from "../lib/format.js";
import { icon } from "../lib/icons.js";
import { iconButton, progress } from "../ui/controls.js";
import { placeName } from "./tree.js";
import { cancel, cancelUploads, isActive, jobs, retry, uploading } from "./uploads.js";

/** @typedef {import("./uploads.js").Job} Job */

/** @param {Job} job */
function statusOf({ status, stored, sent, total, problems }) {
  if (status === "running") return stored + sent >= total ? "Storing…" : `${bytes(stored + sent)} of ${bytes(total)}`;
  return {
    waiting: "Waiting",
    done: `Stored · ${bytes(total)}`,
    cancelled: "Cancelled",
    failed: problems.slice(0, 20).join("\n"),
  }[status];
}

/** Updates in place, so that its buttons stay under the pointer. @param {Job} job */
function jobRow(job) {
  const [mark, text, bar] = [h("span"), h("div", "muted"), progress(`Uploading ${job.label}`, 0, job.total)];
  const [stop, again] = [
    iconButton("close", "Cancel upload", () => cancel(job)),
    iconButton("sync", "Try again", () => retry(job)),
  ];
  const place = h("a", { href: href({ section: "files", in: alias(job.folder) }) }, placeName(job.folder));
  const what = h("div", "clip", job.label, h("span", "muted", " to "), place);
  const element = h("div", {}, mark, h("div", "grow", what, bar, text), stop, again);
  function update() {
    element.className = `job ${job.status}`;
    fill(mark, icon(job.status === "done" ? "check" : job.status === "failed" ? "warning" : "upload"));
    fill(text, statusOf(job));
    bar.value = job.stored + job.sent;
    bar.hidden = stop.hidden = !isActive(job);
    again.hidden = isActive(job) || job.left.length === 0;
  }
  return { element, update };
}

/** A row of the frame, and not above it, so that it covers nothing. @param {AbortSignal} signal */
export function uploadTray(signal) {
  const [title, list, close] = [
    h("h2", { "aria-live": "polite" }),
    h("div", "jobs"),
    iconButton("close", "Close uploads", cancelUploads),
  ];
  const element = h("aside", { class: "tray", "aria-label": "Uploads" }, title, list, close);
  /** @type {ReturnType<typeof jobRow>[]} */
  let rows = [];
  watch(["uploads"], signal, () => {
    if (jobs.length === 0) fill(list, (rows = []));
    for (const job of jobs.slice(rows.length)) {
      const row = jobRow(job);
      rows.push(row);
      list.prepend(row.element);
    }
    for (const row of rows) row.update();
    const text = uploading()
      ? "Uploading"
      : jobs.every((job) => job.status === "done")
        ? "Upload complete"
        : "Not all was uploaded";
    if (title.textContent !== text) title.textContent = text;
    element.hidden = jobs.length === 0;
    close.hidden = uploading();
  });
  return element;
}
