import { downloadFile, showPlayerLink } from "../files/actions.js";
import { h } from "../lib/dom.js";
import { sentence } from "../lib/format.js";
import { button, empty } from "../ui/controls.js";
import { NeedsFFmpeg } from "./source.js";

/**
 * Says why a file does not play, and offers the other ways.
 * @param {Row} row @param {unknown} error @param {() => unknown} retry @param {() => unknown} [restart]
 */
export function trouble(row, error, retry, restart) {
  const missing = error instanceof NeedsFFmpeg;
  return empty(
    missing ? "video" : "warning",
    missing ? "This needs ffmpeg" : "This cannot be played",
    missing ? `${error.message} Install ffmpeg on this computer, or open the link in VLC or mpv.` : sentence(error),
    h(
      "div",
      "actions",
      button("Try again", retry, missing ? "" : "primary"),
      restart && !missing && button("Start over", restart),
      button("Link for VLC or mpv", () => showPlayerLink(row.id), missing ? "primary" : ""),
      button("Download", () => downloadFile(row.id)),
    ),
  );
}
