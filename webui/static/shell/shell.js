import { on, watch } from "../core/events.js";
import { go, route } from "../core/router.js";
import { follow, lock } from "../core/session.js";
import { keepSearching, search, searched } from "../core/search.js";
import { store } from "../core/store.js";
import { dropSign } from "../files/drop.js";
import { uploadTray } from "../files/tray.js";
import { filesView } from "../files/view.js";
import { fill, h, isTyping, scopes } from "../lib/dom.js";
import { icon } from "../lib/icons.js";
import { libraryView } from "../library/view.js";
import { musicBar } from "../music/bar.js";
import { musicPage } from "../music/page.js";
import { generatorPage } from "../pages/generator.js";
import { healthPage } from "../pages/health.js";
import { settingsPage } from "../pages/settings.js";
import { syncedPage } from "../pages/synced.js";
import { transferPage } from "../pages/transfer.js";
import { followProgress } from "../player/progress.js";
import { button, iconButton } from "../ui/controls.js";
import { input } from "../ui/forms.js";
import { toast } from "../ui/toast.js";
import { vaultView } from "../vault/view.js";
import { sidebar } from "./sidebar.js";
import { stoppedBanner, syncBanner, syncButton } from "./sync.js";

/** @type {Map<string, (signal: AbortSignal) => HTMLElement>} */
const pages = new Map(
  Object.entries({
    library: libraryView,
    music: musicPage,
    synced: syncedPage,
    health: healthPage,
    generator: generatorPage,
    transfer: transferPage,
    settings: settingsPage,
  }),
);

/** The frame around every view of the unlocked vault. @param {AbortSignal} signal */
export function shell(signal) {
  const main = h("main", { tabindex: -1 });
  const box = searchBox(signal, main);
  const offline = h(
    "div",
    { class: "banner danger", role: "alert", hidden: true },
    icon("cloudOff"),
    "The console does not answer. Reconnecting…",
  );
  const opener = iconButton("menu", "Menu", () => drawer(!frame.classList.contains("open")), "opener");
  const side = sidebar(signal);
  const frame = h(
    "div",
    "shell",
    h(
      "header",
      "top",
      h(
        "div",
        "topbar",
        opener,
        h("div", { class: "search", role: "search" }, icon("search"), box, h("kbd", { "aria-hidden": true }, "/")),
        syncButton(signal),
        button("Lock", lock, "compact", "lock"),
      ),
      offline,
      syncBanner(signal),
      stoppedBanner(signal),
    ),
    side,
    h("div", { class: "scrim", onclick: () => drawer(false) }),
    main,
    uploadTray(signal),
    musicBar(signal),
    dropSign(signal),
  );
  side.prepend(button("Skip to content", () => (drawer(false), main.focus()), "skip"));
  side.addEventListener("click", (event) => {
    if (!(event.target instanceof Element) || !event.target.closest("a")) return;
    drawer(false);
    search("");
  });

  /** @param {boolean} open */
  function drawer(open) {
    frame.classList.toggle("open", open);
    opener.ariaExpanded = String(open);
    main.inert = open;
    if (open) side.querySelector("a")?.focus();
  }

  const nextScope = scopes(signal);
  let shown = "";
  watch(["route"], signal, () => {
    const { section } = route();
    if (section === shown) return;
    shown = section;
    fill(main, (pages.get(section) ?? (section === "files" ? filesView : vaultView))(nextScope()));
  });
  watch(["state"], signal, () => store.notices.splice(0).forEach((text) => toast(text, { warning: true })));
  followProgress(signal);
  follow(signal, (reachable) => (offline.hidden = reachable));

  /** @param {KeyboardEvent} event */
  function shortcut(event) {
    if (document.querySelector("dialog")) return;
    if (event.key === "Escape" && main.inert) {
      drawer(false);
      opener.focus();
    } else if (event.key === "/" && event.target === box && box.value === "") {
      event.preventDefault(); // the box has the focus from the start, and the hint says to press this
    } else if ((event.key === "/" && !isTyping(event)) || (event.key === "k" && (event.ctrlKey || event.metaKey))) {
      event.preventDefault();
      box.focus();
      box.select();
    }
  }
  addEventListener("keydown", shortcut, { signal });
  matchMedia("(width > 1000px)").addEventListener("change", ({ matches }) => matches && drawer(false), { signal });
  return frame;
}

/** @param {AbortSignal} signal @param {HTMLElement} main */
function searchBox(signal, main) {
  const box = input({ type: "search", name: "search", "aria-label": "Search" });
  box.addEventListener("input", () => {
    const now = route();
    search(box.value);
    // The results must be in sight, which on a phone they are not behind an entry.
    if (pages.has(now.section)) go({ section: "all" });
    else if (now.mode === "past" || (now.id && (now.section === "files" || innerWidth <= 720)))
      go({ section: now.section, in: now.in });
  });
  /** @type {string[] | undefined} letters typed after Enter, before the results came */
  let ahead;
  box.addEventListener("beforeinput", (event) => {
    if (!ahead || event.inputType !== "insertText" || !event.data) return;
    event.preventDefault();
    ahead.push(event.data);
  });
  box.addEventListener("keydown", async (event) => {
    if (event.key !== "ArrowDown" && event.key !== "Enter") return;
    event.preventDefault();
    if (ahead) return;
    /** @type {string[]} */
    const letters = (ahead = []);
    try {
      await searched(); // or a quick Enter would open a result of the key before
    } finally {
      ahead = undefined;
    }
    const list = /** @type {HTMLElement | null} */ (main.querySelector(".results"));
    list?.focus();
    list?.dispatchEvent(new KeyboardEvent("keydown", { key: "Home" }));
    if (event.key === "Enter") list?.dispatchEvent(new KeyboardEvent("keydown", { key: "Enter" }));
    for (const key of letters) list?.dispatchEvent(new KeyboardEvent("keydown", { key }));
  });
  keepSearching(signal);
  on(["query"], signal, () => box.value !== store.query && (box.value = store.query));
  watch(["route"], signal, () => (box.placeholder = route().section === "files" ? "Search files" : "Search the vault"));
  return box;
}
