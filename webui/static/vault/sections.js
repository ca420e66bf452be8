import { traitOf } from "./kinds.js";
import { inTrash } from "./trashed.js";

/** @type {Record<string, {title: string, glyph: string, has: (row: Row) => boolean, none: [string, string], rare?: boolean}>} a rare one is in the sidebar only while it has something */
export const sections = {
  all: {
    title: "All items",
    glyph: "all",
    has: (row) => !row.deleted && row.type !== "file",
    none: ["Your vault is empty", "Add a login, or bring yours from another password manager."],
  },
  favorites: {
    title: "Favourites",
    glyph: "star",
    has: (row) => !row.deleted && row.favorite,
    none: ["No favourites yet", "Star what you use most, and it shows here."],
  },
  logins: {
    title: "Logins",
    glyph: "key",
    has: (row) => !row.deleted && row.type === "password",
    none: ["No logins yet", "Add one, or bring yours from another password manager."],
  },
  notes: {
    title: "Notes",
    glyph: "note",
    has: (row) => !row.deleted && row.type === "note" && !traitOf(row),
    none: ["No notes yet", "For backup codes, licence keys and whatever else is private."],
  },
  cards: {
    title: "Cards",
    glyph: "card",
    has: (row) => !row.deleted && traitOf(row)?.item_type === "card",
    none: ["No cards", "Keep a payment card’s number, expiry date and codes here."],
    rare: true,
  },
  identities: {
    title: "Identities",
    glyph: "person",
    has: (row) => !row.deleted && traitOf(row)?.item_type === "identity",
    none: ["No identities", "Keep a name, an address and the numbers of documents here."],
    rare: true,
  },
  keys: {
    title: "SSH keys",
    glyph: "terminal",
    has: (row) => !row.deleted && traitOf(row)?.item_type === "ssh-key",
    none: ["No SSH keys", "The command “blankdrive ssh” makes and adds them."],
    rare: true,
  },
  codes: {
    title: "One-time codes",
    glyph: "clock",
    has: (row) => !row.deleted && !!row.has_totp,
    none: ["No one-time codes", "Scan a QR code, or edit a login and paste its authenticator key."],
  },
  conflicts: {
    title: "Conflicts",
    glyph: "warning",
    has: (row) => !row.deleted && !!row.conflict && row.kind !== "folder",
    none: ["No conflicts", "When two devices change the same field, you choose between them here."],
    rare: true,
  },
  trash: {
    title: "Trash",
    glyph: "trash",
    has: (row) => !!inTrash(row),
    none: ["The trash is empty", "What you delete waits here until you erase it."],
  },
};

/** @type {Record<string, string>} */
const labels = {
  url: "Website",
  totp: "Authenticator key",
  expiry: "Expiry",
  favorite: "Favourite",
  content: "File content",
};

/** Names a field of a history or a conflict. @param {string} name */
export const fieldLabel = (name) =>
  name.startsWith("field:") ? name.slice(6) : (labels[name] ?? name.charAt(0).toUpperCase() + name.slice(1));
