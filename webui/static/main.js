import { codeOf, get } from "./core/api.js";
import { closeDrafts, hasUnsaved, openDrafts } from "./core/drafts.js";
import { on } from "./core/events.js";
import { forget, refresh } from "./core/store.js";
import { cancelUploads, jobs, uploading } from "./files/uploads.js";
import { fill, scopes } from "./lib/dom.js";
import { createView } from "./shell/create.js";
import { troubleView, unlockView } from "./shell/gate.js";
import { shell } from "./shell/shell.js";
import { closeOverlays } from "./ui/dialog.js";
import { toast } from "./ui/toast.js";

const root = /** @type {HTMLElement} */ (document.getElementById("app"));
const nextScope = scopes();
let unlocked = false;
let uploadsCut = false;

/** Clears the page, and shows what fits the server's state. */
async function start() {
  const signal = nextScope();
  unlocked = false;
  closeDrafts();
  // Locking takes the list of uploads away, and with it the news that one failed.
  uploadsCut ||= jobs.some((job) => job.status !== "done" && job.status !== "cancelled");
  cancelUploads();
  closeOverlays();
  forget();
  document.title = "BlankDrive";
  const loading = setTimeout(() => signal.aborted || fill(root, troubleView(null, start, signal)), 400);
  fill(root);
  try {
    const status = /** @type {{exists: boolean, unlocked: boolean}} */ (await get("status", signal));
    if (status.unlocked) await Promise.all([openDrafts(), refresh()]);
    if (signal.aborted) return;
    unlocked = status.unlocked;
    fill(root, unlocked ? shell(signal) : status.exists ? unlockView(start) : createView(start));
    root.querySelector("input")?.focus();
    if (unlocked && uploadsCut) {
      toast("An upload had not finished when the vault locked. Upload it again; what arrived is kept.", {
        warning: true,
      });
      uploadsCut = false;
    }
  } catch (error) {
    if (!signal.aborted) fill(root, codeOf(error) === "locked" ? unlockView(start) : troubleView(error, start, signal));
  } finally {
    clearTimeout(loading);
  }
}

on(["locked"], undefined, () => unlocked && start());
// Another tab has locked or unlocked.
addEventListener("storage", (event) => event.key === "token" && start());
// A page that comes back from the browser's cache may have been locked meanwhile.
addEventListener("pageshow", (event) => event.persisted && start());
addEventListener("beforeunload", (event) => (hasUnsaved() || uploading()) && event.preventDefault());
// A file dropped beside its target would replace the page.
for (const type of /** @type {const} */ (["dragover", "drop"])) {
  addEventListener(type, (event) => {
    if (event.dataTransfer?.types.includes("Files") && !(event.target instanceof HTMLInputElement))
      event.preventDefault();
  });
}

start();
