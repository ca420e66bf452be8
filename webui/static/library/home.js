import { go, href } from "../core/router.js";
import { rowOf } from "../core/store.js";
import { fileRoute } from "../files/actions.js";
import { fill, h, scopes, withCode } from "../lib/dom.js";
import { button, callout, empty, iconButton } from "../ui/controls.js";
import { input, select } from "../ui/forms.js";
import { menu } from "../ui/menu.js";
import { growing, looseTile, resumeTile, titleTile } from "./art.js";
import { askCorrection } from "./correct.js";
import { kinds, yearOf } from "./labels.js";
import { partPlayed, playedAt, tally, underWay } from "./order.js";
import { askDisconnect, credit, fetchDetails } from "./tmdb.js";

const allKinds = /** @type {VideoKind[]} */ (Object.keys(kinds));

/** @param {string} text */
const fold = (text) =>
  text
    .normalize("NFKD")
    .replaceAll(/[^\p{L}\p{N} ]/gu, "")
    .toLowerCase();

/** @type {Record<string, (titles: LibraryTitle[]) => LibraryTitle[]>} */
const orders = {
  name: (titles) => titles,
  added: (titles) => titles.toSorted((a, b) => Date.parse(b.added) - Date.parse(a.added)),
  year: (titles) => titles.toSorted((a, b) => yearOf(b) - yearOf(a)),
  unwatched: (titles) => titles.filter((title) => tally(title).left > 0),
};

/** The controls outlast the page that they are on, so that nothing typed is lost. */
export const homeControls = () => ({
  filter: input({ type: "search", "aria-label": "Find a title", placeholder: "Find a title" }),
  order: Object.assign(
    select([
      ["name", "By name"],
      ["added", "Recently added"],
      ["year", "Newest first"],
      ["unwatched", "Unwatched"],
    ]),
    { ariaLabel: "Show" },
  ),
});

/** @param {string} name @param {Child} content @param {Child} [more] */
const shelf = (name, content, more) => h("section", "lib-shelf", h("div", "row", h("h2", "grow", name), more), content);

/** @param {LibraryContext} context @param {string} tab @param {ReturnType<typeof homeControls>} controls */
export function homePage(context, tab, { filter, order }) {
  const { library, signal } = context;
  if (library.titles.length + library.others.length === 0) return [h("h1", {}, "Library"), nothingYet()];
  const [body, nextScope] = [h("div", "lib-shelves"), scopes(signal)];
  function draw() {
    const words = fold(filter.value).split(" ").filter(Boolean);
    const matches = (/** @type {string} */ text) => words.every((word) => fold(text).includes(word));
    const scoped = { ...context, signal: nextScope() };
    if (tab === "other") return fill(body, others(scoped, matches));
    const titles = orders[order.value](
      library.titles.filter((title) => matches(`${title.name} ${yearOf(title)} ${title.details?.name ?? ""}`)),
    );
    const shown = titles.filter((title) => !tab || title.kind === tab);
    const brief = !tab && words.length === 0;
    const nothing = () => (library.titles.length ? empty("search", "No title matches") : nothingYet());
    fill(
      body,
      words.length === 0 && continueShelf(scoped, shown, brief),
      shown.length ? shelves(scoped, shown, brief) : nothing(),
    );
  }
  filter.addEventListener("input", draw, { signal });
  order.addEventListener("change", draw, { signal });
  draw();

  /** @param {string} mode @param {string} name */
  const link = (mode, name) =>
    h("a", { href: href({ section: "library", mode }), "aria-current": mode === tab ? "page" : undefined }, name);
  const tabs = allKinds
    .filter((kind) => library.titles.some((title) => title.kind === kind))
    .map((kind) => link(kind, kinds[kind].many));
  const due = library.titles.filter((title) => title.due).length;
  const fetched = library.titles.some((title) => title.details);
  const more = (/** @type {Element} */ from) =>
    menu(from, [
      { label: "Fetch from TMDB", icon: "sync", run: () => fetchDetails(context) },
      { label: "Disconnect TMDB", icon: "close", run: () => askDisconnect(context), danger: true },
    ]);
  return [
    h(
      "div",
      "row",
      h("h1", "grow", "Library"),
      library.can_keep &&
        due > 0 &&
        button(library.has_key ? `Get posters (${due})` : "Get posters", () => fetchDetails(context), "", "image"),
      (library.has_key || fetched) && iconButton("more", "TMDB", more),
    ),
    !library.can_keep &&
      callout(
        "info",
        withCode("Positions, corrections and posters need a vault in format 2. `blankdrive migrate` takes it there."),
      ),
    h(
      "div",
      "lib-tools",
      h(
        "nav",
        { class: "lib-tabs", "aria-label": "Library" },
        link("", "Home"),
        tabs,
        library.others.length > 0 && link("other", "Other"),
      ),
      h("div", "row", filter, tab !== "other" && order),
    ),
    body,
    fetched && credit(library),
  ];
}

/** @param {LibraryContext} context @param {LibraryTitle[]} titles @param {boolean} withLoose also what is in no title's run */
function continueShelf({ library, signal }, titles, withLoose) {
  const loose = withLoose ? [...library.others, ...titles.flatMap((title) => title.extras ?? [])] : [];
  const tiles = [
    ...underWay(titles).map(({ title, video, at }) => ({ at, draw: () => resumeTile(title, video, signal) })),
    ...loose.filter(partPlayed).map((video) => ({ at: playedAt(video), draw: () => looseTile(video, signal) })),
  ]
    .toSorted((a, b) => b.at - a.at)
    .slice(0, 12)
    .map(({ draw }) => draw());
  return tiles.length > 0 && shelf("Continue watching", h("div", "lib-strip", tiles));
}

/** @param {LibraryContext} context @param {LibraryTitle[]} titles @param {boolean} brief */
function shelves({ signal }, titles, brief) {
  return allKinds.map((kind) => {
    const own = titles.filter((title) => title.kind === kind);
    const shown = brief ? own.slice(0, 12) : own;
    const all =
      shown.length < own.length &&
      h(
        "a",
        { href: href({ section: "library", mode: kind }) },
        `All ${own.length.toLocaleString()} ${kinds[kind].many.toLowerCase()}`,
      );
    return (
      own.length > 0 &&
      shelf(
        kinds[kind].many,
        growing(kind === "lesson" ? "lib-wall wide" : "lib-wall", shown, (title) => titleTile(title, signal), signal),
        all,
      )
    );
  });
}

/** @param {LibraryContext} context @param {(text: string) => boolean} matches */
function others(context, matches) {
  const found = context.library.others.flatMap((video) => {
    const row = rowOf(video.id);
    return row && matches(row.title) ? { video, row } : [];
  });
  const line = (/** @type {{video: LibraryVideo, row: Row}} */ { video, row }) =>
    h(
      "div",
      "lib-line",
      h("a", { class: "grow", href: href(fileRoute(row)) }, row.title),
      button("Add to library", () => askCorrection(context, video), "quiet compact", "plus"),
    );
  return shelf("Not in the library", [
    h(
      "p",
      "muted",
      "These look like your own recordings or like samples, or you took them out. Their names never go to TMDB.",
    ),
    found.length > 0 && growing("card", found, line, context.signal),
  ]);
}

const nothingYet = () =>
  empty(
    "video",
    "No films, series or courses yet",
    "Upload videos with the names that they have, and they appear here.",
    h(
      "div",
      "lib-examples",
      ["Heat (1995).mkv", "Firefly/Season 1/03 - Bushwhacked.mkv", "Guitar course/01 Chords.mp4"].map((name) =>
        h("code", {}, name),
      ),
    ),
    button("Go to Files", () => go({ section: "files" }), "primary"),
  );
