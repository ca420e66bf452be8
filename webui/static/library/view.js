import { request, send } from "../core/api.js";
import { on } from "../core/events.js";
import { go, route } from "../core/router.js";
import { refresh, rowOf, store } from "../core/store.js";
import { fill, h, refill, scopes } from "../lib/dom.js";
import { failure, spinner } from "../ui/controls.js";
import { homeControls, homePage } from "./home.js";
import { titlePage } from "./title.js";
import { watchPage } from "./watch.js";

/** The walls, a title's page or the player, as the address says. @param {AbortSignal} signal */
export function libraryView(signal) {
  const page = h("div", "lib-page", spinner());
  const scroller = h("div", { class: "scroll", tabindex: -1 }, page);
  const root = h("div", "lib", scroller);
  const [nextScope, controls, opened] = [scopes(signal), homeControls(), new Map()];
  /** How far down each page was. @type {Map<string, number>} */
  const offsets = new Map();
  /** @type {Library | undefined} */
  let library;
  let [text, shown] = ["", ""];
  /** @type {string | undefined} */
  let stamp;
  let queue = Promise.resolve();

  /** Calls take turns, so an old answer never wins. */
  function load(force = false) {
    const turn = queue.then(async () => {
      const now = store.state?.stamp;
      // A playing video changes the store all the time, and the library not at all.
      if (!force && library && (now === stamp || route().id)) return undefined;
      const answer = await (await request("/api/library", { signal })).text();
      stamp = now;
      if (answer === text) return undefined;
      [text, library] = [answer, JSON.parse(answer)];
      return draw();
    });
    queue = turn.catch((error) => void (library || signal.aborted || fill(page, failure(error, load))));
    return queue;
  }

  /** @type {LibraryContext["change"]} */
  async function change(path, body) {
    try {
      return await send(path, body);
    } finally {
      await refresh().catch(() => {}); // the next poll catches up
      await load(true);
    }
  }

  function draw() {
    if (!library || route().section !== "library") return;
    const { id, in: within, mode = "" } = route();
    const wanted = id ?? within;
    const place = `${id ? "watch" : "page"} ${wanted ?? mode}`;
    if (id && place === shown) return;
    const videosOf = (/** @type {LibraryTitle} */ title) => [...title.videos, ...(title.extras ?? [])];
    const title = wanted ? library.titles.find((one) => videosOf(one).some((video) => video.id === wanted)) : undefined;
    const [video, row] = [title && videosOf(title).find((one) => one.id === id), rowOf(id)];
    if (wanted && (!title || (id && !row))) return void go({ section: "library" }, true);

    if (scroller.isConnected) offsets.set(shown, scroller.scrollTop);
    const [moved, scope] = [place !== shown, nextScope()];
    shown = place;
    if (title && video && row) return fill(root, watchPage(title, video, row, scope));
    const context = { library, signal: scope, change };
    if (!scroller.isConnected) fill(root, scroller);
    refill(page, title ? titlePage(context, title, opened) : homePage(context, mode, controls));
    scrollTo(offsets.get(place) ?? 0);
    if (moved && document.activeElement === document.body) scroller.focus({ preventScroll: true });
  }

  /** @param {number} top */
  function scrollTo(top) {
    for (let height = 0; scroller.scrollHeight > height && scroller.scrollHeight < top + scroller.clientHeight;) {
      height = scroller.scrollHeight;
      for (const list of page.querySelectorAll(".lib-wall, .card")) list.dispatchEvent(new Event("grow"));
    }
    scroller.scrollTop = top;
  }

  on(["route", "progress", "rows"], signal, draw);
  on(["state", "route"], signal, () => route().section === "library" && load());
  load();
  return root;
}
