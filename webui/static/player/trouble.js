import { downloadFile, showPlayerLink } from "../files/actions.js";
import { h } from "../lib/dom.js";
import { sentence } from "../lib/format.js";
import { button, empty } from "../ui/controls.js";
import { NeedsFFmpeg } from "./source.js";

/** Says why a file does not play, and offers the other ways. @param {Row} row @param {unknown} error @param {() => unknown} retry */
export function trouble(row, error, retry) {
  const missing = error instanceof NeedsFFmpeg;
  return empty(
    missing ? "video" : "warning",
    missing ? "This needs ffmpeg" : "This cannot be played",
    missing ? `${error.message} Install ffmpeg on this computer, or open the link in VLC or mpv.` : sentence(error),
    h(
      "div",
      "actions",
      button("Link for VLC or mpv", () => showPlayerLink(row.id), "primary"),
      button("Try again", retry),
      button("Download", () => downloadFile(row.id)),
    ),
  );
}
