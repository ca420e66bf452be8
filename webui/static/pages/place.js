import { fill, h } from "../lib/dom.js";
import { icon } from "../lib/icons.js";
import { field, input, passwordField, select } from "../ui/forms.js";

/** One row of a card about storage. @param {string} glyph @param {string} title @param {Child} text @param {Child[]} buttons */
export const option = (glyph, title, text, ...buttons) =>
  h(
    "div",
    "option",
    icon(glyph),
    h("div", "grow", h("h3", {}, title), h("p", "muted", text)),
    h("div", "actions", buttons),
  );

/** The fields that say where a remote is. @param {boolean} withDrive */
export function placeFields(withDrive) {
  const kind = select([
    ["folder", "A folder or a disk"],
    ["s3", "S3 storage"],
    ["webdav", "WebDAV"],
    ["sftp", "An SSH server (SFTP)"],
    ["rclone", "rclone (Dropbox and more)"],
    ...(withDrive ? [/** @type {[string, string]} */ (["drive", "Google Drive"])] : []),
  ]);
  const [address, endpoint, region, user, password] = ["address", "endpoint", "region", "user", "password"].map(
    (name) => input({ name, required: name === "address" }),
  );
  const rest = h("div", "stack");
  function draw() {
    for (const box of [endpoint, region, user, password]) box.value = "";
    address.placeholder =
      {
        folder: "/media/usb/vault",
        s3: "s3://bucket/prefix",
        sftp: "sftp://user@host/srv/vault",
        rclone: "rclone:dropbox:vault",
      }[kind.value] ?? "https://example.com/dav/vault";
    const hint = {
      sftp: "Uses your own ssh, which must get in without a question: a known host, and a key that is unlocked.",
      rclone: "Uses your own rclone. Set up the remote with “rclone config” first.",
    }[kind.value];
    fill(
      rest,
      kind.value !== "drive" && field(kind.value === "folder" ? "Full path" : "Address", address, { hint }),
      kind.value === "s3" && [
        h("div", "columns", field("Endpoint", endpoint, { hint: "Empty for Amazon." }), field("Region", region)),
        field("Access key", user),
        passwordField("Secret key", password),
      ],
      kind.value === "webdav" && [field("User", user), passwordField("Password", password)],
      kind.value === "rclone" && passwordField("Password of rclone’s config, if it is encrypted", password),
    );
  }
  kind.addEventListener("change", draw);
  draw();
  return {
    kind,
    fields: [field("Kind", kind), rest],
    value: () => ({
      address: kind.value === "drive" ? "drive" : address.value.trim(),
      endpoint: endpoint.value.trim(),
      region: region.value.trim(),
      user: user.value,
      password: password.value,
    }),
  };
}
