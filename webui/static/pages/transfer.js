import { h } from "../lib/dom.js";
import { card, page } from "../ui/controls.js";
import { exportForm } from "./export.js";
import { importForm } from "./import.js";

export const transferPage = () =>
  page(
    "Import and export",
    card(
      "Import",
      h(
        "p",
        "muted",
        "From Bitwarden, 1Password, KeePass, LastPass, Proton Pass, a browser, an authenticator and more. You see what it holds before anything is added.",
      ),
      importForm(),
    ),
    card(
      "Export",
      h("p", "muted", "Your logins and notes, for another program. Stored files are downloaded under Files."),
      exportForm(),
    ),
  );
