import { rowOf } from "../core/store.js";
import { h } from "../lib/dom.js";
import { parentOf } from "../lib/text.js";
import { button } from "../ui/controls.js";
import { dialog } from "../ui/dialog.js";
import { field, form, input, select, submit } from "../ui/forms.js";
import { kinds } from "./labels.js";

/** @param {number | undefined} n */
const numberBox = (n) => input({ type: "number", min: 0, max: 9999 }, n === undefined || n < 0 ? "" : String(n));

/**
 * Asks what a video really is, or with whole its title.
 * @param {LibraryContext} context @param {LibraryVideo} video @param {LibraryTitle} [title] @param {boolean} [whole]
 */
export function askCorrection({ change }, video, title, whole = false) {
  const path = rowOf(video.id)?.title ?? "";
  const folder = title?.folder ?? parentOf(path);
  /** @type {[string, string][]} */
  const scopes = [["video", "This video"]];
  if (title) scopes.push(["whole", `The whole ${kinds[title.kind].one}`]);
  if (folder) scopes.push(["folder", `Every video in ${folder}`]);
  const scope = select(whole ? scopes.slice(1) : scopes);
  const kind = select(
    [
      ["film", "Film"],
      ["episode", "Series"],
      ["lesson", "Course"],
      ["other", "Not in the library"],
    ],
    title?.kind ?? "film",
  );
  const name = input({ maxlength: 200, placeholder: "As the names say" }, title?.name);
  const [year, season, episode] = [title?.year, video.season, video.episode].map(numberBox);
  const fields = [field("Title", name), field("Year", year), field("Season", season), field("Episode", episode)];
  const before = new Map([name, year, season, episode].map((box) => [box, box.value]));
  function show() {
    const numbered = kind.value === "episode" && scope.value === "video";
    const named = kind.value !== "other";
    [named, named, numbered, numbered].forEach((shown, i) => (fields[i].hidden = !shown));
  }
  for (const box of [scope, kind]) box.addEventListener("change", show);
  show();

  /** @param {HTMLInputElement} box */
  const edited = (box) => !box.closest("[hidden]") && box.value !== before.get(box);
  const figure = (/** @type {HTMLInputElement} */ box) => (edited(box) && box.value ? Number(box.value) : undefined);
  const target = () => ({
    video: video.id,
    whole: scope.value === "whole",
    folder: scope.value === "folder" ? folder : "",
  });
  function save() {
    const wanted = {
      kind: kind.value !== title?.kind || scope.value === "folder" ? kind.value : undefined,
      title: edited(name) ? name.value : undefined,
      year: edited(year) ? Number(year.value) : undefined,
      season: figure(season),
      episode: figure(episode),
    };
    return (
      Object.values(wanted).some((value) => value !== undefined) &&
      change("library/correct", { ...target(), change: wanted })
    );
  }
  const corrected = (whole && title ? title.videos : [video]).some((one) => one.corrected);
  dialog("Correct the guess", (close) =>
    form(
      async () => (await save(), close()),
      [
        h("p", "hint", whole && title?.folder ? title.folder : path),
        field("Applies to", scope, { hint: "It holds on every device. No file is changed." }),
        field("Kind", kind),
        fields[0],
        h("div", "lib-numbers", fields.slice(1)),
      ],
      [
        corrected &&
          button(
            "Reset",
            async () => (await change("library/correct", { ...target(), reset: true }), close()),
            "quiet",
          ),
        button("Cancel", close),
        submit("Save"),
      ],
    ),
  );
}
