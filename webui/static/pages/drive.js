import { get } from "../core/api.js";
import { change, store } from "../core/store.js";
import { h } from "../lib/dom.js";
import { toBase64 } from "../lib/text.js";
import { ask } from "../ui/dialog.js";
import { field, input, passwordField, select } from "../ui/forms.js";
import { toast } from "../ui/toast.js";

/** Returns the file chosen in an input, for a request in JSON. @param {HTMLInputElement} chooser */
export async function smallFile(chooser) {
  const file = chooser.files?.[0];
  if (file && file.size > 2 << 20) throw new Error(`“${file.name}” is larger than the limit of 2 MiB`);
  return file && toBase64(new Uint8Array(await file.arrayBuffer()));
}

/** @param {string} path @param {string} text */
const cloudLink = (path, text) =>
  h("a", { href: `https://console.cloud.google.com/${path}`, target: "_blank", rel: "noopener noreferrer" }, text);

const privacyText =
  "This app is my own installation of BlankDrive, and only I use it. It stores encrypted files in my Google Drive" +
  " and can see only the files that it made. It reads my address and storage quota to show them to me. The sign-" +
  "in stays on my devices, and no data is shared with anyone else.";

function guide() {
  const steps = [
    [
      cloudLink("projectcreate", "Create a project"),
      " at Google, and ",
      cloudLink("apis/library/drive.googleapis.com", "enable the Drive API"),
      ".",
    ],
    [cloudLink("auth/overview", "Set up its consent screen"), " as External."],
    [
      cloudLink("auth/branding", "Fill in Branding"),
      " with a home page, a privacy policy address and their domain. One page on a free GitHub Pages site will do.",
      h("details", {}, h("summary", {}, "A privacy text for that page"), h("p", {}, privacyText)),
    ],
    [
      cloudLink("auth/audience", "Publish the app"),
      ", which needs the Branding. Without a web page, add yourself there as a test user; each device must then sign in again every 7 days.",
    ],
    [
      cloudLink("auth/clients", "Create a client"),
      " of the type Desktop app. Download its JSON at once and keep it: the secret cannot be downloaded again.",
    ],
  ];
  return h(
    "div",
    "stack",
    h("ol", "steps", ...steps.map((step) => h("li", {}, ...step))),
    h(
      "p",
      "hint",
      "Removing the app from your Google account ends its access to the vault’s files, and deletes hidden data.",
    ),
  );
}

/** A box for a shared drive. Its name is shown and, unless changed, its id is sent. @param {Settings["drive"]} drive */
function sharedDriveBox({ shared_drive: id = "", shared_drive_name: name = id }) {
  const box = input({ name: "shared" }, name);
  return { box, chosen: () => (box.value === name ? id : box.value.trim()) };
}

/** The fields that say how to sign in. @param {Settings["drive"]} drive @param {string} sharedHint */
export function clientFields(drive, sharedHint) {
  const [file, id, secret] = [
    input({ type: "file", name: "client", accept: ".json" }),
    input({ name: "id" }),
    input({ name: "secret" }),
  ];
  const shared = sharedDriveBox(drive);
  const key = input({ type: "file", name: "key", accept: ".json" });
  const fields = [
    field("The client’s JSON file", file),
    h(
      "details",
      {},
      h("summary", {}, "Or enter its ID and secret"),
      h("div", "stack", field("Client ID", id), passwordField("Client secret", secret)),
    ),
    h(
      "details",
      { open: Boolean(drive.shared_drive) },
      h("summary", {}, "Use a shared drive"),
      h(
        "div",
        "stack",
        field("Shared drive’s name or ID", shared.box, {
          hint: sharedHint,
        }),
        field("A service account’s key, in place of a client", key, {
          hint: "Optional. It needs no sign-in, and reaches only the drives that it is added to.",
        }),
      ),
    ),
  ];
  return {
    fields,
    value: async () => ({
      file: await smallFile(file),
      id: id.value,
      secret: secret.value,
      shared_drive: shared.chosen(),
      service_key: await smallFile(key),
    }),
  };
}

export async function askSignIn() {
  const settings = /** @type {Settings} */ (await get("settings"));
  const client = clientFields(
    settings.drive,
    "The vault moves there. Google then asks for access to all of your Drive, as no narrower permission finds a shared drive. BlankDrive still changes only its own folder.",
  );
  const lead = settings.has_client
    ? h("p", {}, "Leave all this empty to use the client that this device already has.")
    : guide();
  ask("Connect Google Drive", [lead, client.fields], "Next", async () => change("google/signin", await client.value()));
}

export function askSignOut() {
  const note = h(
    "p",
    {},
    "This device stops syncing with Drive, and cannot open files stored there until you sign in again. Nothing is deleted.",
  );
  ask("Sign out of Google?", note, "Sign out", () => change("google/signout"));
}

export async function askDrivePlace() {
  const { drive } = /** @type {Settings} */ (await get("settings"));
  const mode = select(
    [
      ["public", "Visible, in the folder BlankDrive"],
      ["hidden", "Hidden, in Drive’s app data"],
      ["shared", "In a shared drive"],
    ],
    drive.shared_drive ? "shared" : drive.hidden ? "hidden" : "public",
  );
  const shared = sharedDriveBox(drive);
  const sharedField = h("div", {}, field("Shared drive’s name or ID", shared.box, { hint: "The vault moves there." }));
  function draw() {
    shared.box.required = mode.value === "shared";
    sharedField.hidden = !shared.box.required;
  }
  mode.addEventListener("change", draw);
  draw();
  const folder = input({ name: "folder", required: true }, drive.folder);
  const fields = [
    field("Storage", mode, {
      hint: "Removing the app from your Google account ends its access to visible files, and deletes hidden ones.",
    }),
    sharedField,
    field("Folder", folder, {
      hint: store.state?.remote?.kind === "drive" && "A change copies the vault to the new place.",
    }),
  ];
  ask("Where in Drive", fields, "Save", async () => {
    await change("settings/drive", {
      hidden: mode.value === "hidden",
      folder: folder.value,
      shared_drive: mode.value === "shared" ? shared.chosen() : "",
    });
    toast("Saved");
  });
}
