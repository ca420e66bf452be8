// The server talks to TMDB. The page never does.
import { send } from "../core/api.js";
import { fill, h } from "../lib/dom.js";
import { count } from "../lib/format.js";
import { fromBase64 } from "../lib/text.js";
import { button, callout } from "../ui/controls.js";
import { ask, dialog } from "../ui/dialog.js";
import { field, form, input, submit } from "../ui/forms.js";
import { attempt, toast } from "../ui/toast.js";
import { joined } from "./labels.js";

/** @param {Library} library */
export const credit = (library) =>
  h("p", "lib-credit hint", h("img", { src: "/static/library/tmdb.svg", alt: "TMDB" }), library.notice);

/** Runs then once there is a key. @param {LibraryContext} context @param {() => unknown} then */
function withKey({ library, change }, then) {
  if (library.has_key) return then();
  // Not a password field, which a browser would offer to save.
  const key = input({ class: "masked", required: true });
  const hint =
    "The API key or the read access token from themoviedb.org/settings/api. It is kept sealed on this device.";
  const fields = [callout("warning", library.disclosure), field("Your TMDB key", key, { hint }), credit(library)];
  return ask("Get posters from TMDB", fields, "Agree and continue", async () => {
    await change("library/key", { key: key.value });
    attempt(then);
  });
}

/** @param {LibraryContext} context */
export const fetchDetails = (context) =>
  withKey(context, async () => {
    toast("Asking TMDB. Posters appear as they arrive.");
    const { matched, not_found, failed, not_asked } = /** @type {Fetched} */ (await context.change("library/fetch"));
    const missed = [...not_found, ...failed];
    toast(
      `Fetched ${count(matched, "title")}.` +
        (missed.length
          ? ` No match for ${missed.slice(0, 3).join(", ")}${missed.length > 3 ? " and others" : ""}.`
          : "") +
        (not_asked.length ? ` ${count(not_asked.length, "video")} may be your own and stayed private.` : "") +
        (missed.length + not_asked.length ? " “Fix match” looks one up." : ""),
      { warning: missed.length > 0 },
    );
  });

/** @param {LibraryContext} context */
export const askDisconnect = ({ change }) =>
  ask(
    "Disconnect TMDB?",
    h(
      "p",
      {},
      "This removes the key from this device, and the fetched posters and texts from every device. Your corrections stay.",
    ),
    "Disconnect",
    () => change("library/disconnect"),
    "destructive",
  );

/** @param {MatchCandidate} candidate */
function posterOf({ poster }) {
  if (!poster) return undefined;
  const src = URL.createObjectURL(new Blob([fromBase64(poster)], { type: "image/jpeg" }));
  return h("img", { src, alt: "", onload: () => URL.revokeObjectURL(src), onerror: () => URL.revokeObjectURL(src) });
}

/** Nothing is sent before the user presses Search. @param {LibraryContext} context @param {LibraryTitle} title */
export const fixMatch = (context, title) =>
  withKey(context, () =>
    dialog("Fix match", (close) => {
      const [video, words, results] = [
        title.videos[0].id,
        input({ required: true }, title.name),
        h("div", "lib-matches"),
      ];
      const choose = async (/** @type {number} */ id) => (
        await context.change("library/match", { video, id }),
        close()
      );
      /** @param {MatchCandidate} one */
      const option = (one) =>
        h(
          "button",
          { type: "button", onclick: () => attempt(() => choose(one.id)) },
          h("span", "lib-art", posterOf(one)),
          h(
            "span",
            "grow",
            h("span", "title", joined(one.title, one.year, one.id === title.details?.id && "current")),
            h("span", "hint lib-brief", one.summary),
          ),
        );
      async function search() {
        const found = /** @type {MatchCandidate[]} */ (await send("library/search", { video, text: words.value }));
        fill(
          results,
          found.length
            ? found.map(option)
            : h("p", { class: "muted", role: "status" }, "TMDB finds nothing. Try other words."),
        );
      }
      const hint = "A title, a title with its year in brackets, or an IMDb id. It is sent to TMDB.";
      return [
        form(
          search,
          [field("Search for", words, { hint, buttons: submit("Search TMDB") }), results],
          [button("It has no match", () => choose(-1)), button("Cancel", close)],
        ),
        credit(context.library),
      ];
    }),
  );
