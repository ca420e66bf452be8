import { on, watch } from "../core/events.js";
import { fill, h, refill, scopes } from "../lib/dom.js";
import { playButton, relabel, timeline, volumeControl } from "../player/controls.js";
import { iconButton } from "../ui/controls.js";
import { cover } from "./cover.js";
import {
  audio,
  currentSong,
  cycleRepeat,
  dequeue,
  playAt,
  playNext,
  playPrevious,
  queue,
  setShuffled,
  stopMusic,
} from "./queue.js";
import { forgetSongs, loadSongs, songOf, unread } from "./songs.js";

/** The bar below every view while music plays. Locking aborts the signal, which stops it. @param {AbortSignal} signal */
export function musicBar(signal) {
  const [picture, names] = [h("div"), h("div", "grow")];
  const shuffle = iconButton("shuffle", "Shuffle", () => setShuffled(!queue.shuffled), "mode");
  const repeat = iconButton("repeat", "Repeat", cycleRepeat, "mode");
  /** @type {HTMLElement} */
  const bar = h(
    "section",
    { class: "music-bar", "aria-label": "Now playing" },
    audio,
    h("div", "music-now", picture, names),
    h(
      "div",
      "music-transport",
      shuffle,
      iconButton("previous", "Previous song", playPrevious),
      playButton(audio, signal),
      iconButton("next", "Next song", playNext),
      repeat,
    ),
    timeline(audio, signal),
    h(
      "div",
      "music-extras",
      volumeControl(audio, signal),
      iconButton("queue", "Queue", () => showQueue(bar, signal)),
      iconButton("close", "Stop the music", stopMusic),
    ),
  );
  const nextScope = scopes(signal);
  /** @type {Row | undefined} */
  let shown;
  watch(["queue", "songs"], signal, () => {
    const row = currentSong();
    bar.hidden = !row;
    shuffle.ariaPressed = String(queue.shuffled);
    repeat.ariaPressed = String(queue.repeat !== "off");
    repeat.classList.toggle("one", queue.repeat === "one");
    relabel(repeat, "repeat", queue.repeat === "one" ? "Repeat this song" : "Repeat");
    fill(names, row && songNames(row));
    if (row === shown) return;
    shown = row;
    const scope = nextScope();
    fill(picture, row && cover(row, scope));
    if (row && unread([row]).length) loadSongs([row], scope).catch(() => {}); // the file's name stands in
  });
  bindMediaKeys(signal);
  signal.addEventListener("abort", () => (stopMusic(), forgetSongs()));
  return bar;
}

/** @param {Row} row */
function songNames(row) {
  const { title, artist } = songOf(row);
  return [h("span", "clip title", title), artist && h("span", "clip muted", artist)];
}

/** The system gets the keys, but no titles, which it might keep. @param {AbortSignal} signal */
function bindMediaKeys(signal) {
  watch(["queue"], signal, () => {
    navigator.mediaSession?.setActionHandler("nexttrack", currentSong() ? playNext : null);
    navigator.mediaSession?.setActionHandler("previoustrack", currentSong() ? playPrevious : null);
  });
}

/** @param {HTMLElement} bar @param {AbortSignal} signal */
function showQueue(bar, signal) {
  const list = h("ol");
  const panel = h(
    "div",
    { class: "queue", popover: "auto", role: "group", "aria-label": "Queue" },
    h("h2", {}, "Queue"),
    list,
  );
  const closed = new AbortController();
  panel.addEventListener("toggle", () => panel.matches(":popover-open") || (closed.abort(), panel.remove()));
  function draw() {
    const first = Math.max(queue.index - 20, 0);
    const lines = queue.items.slice(first, first + 200).map(({ row }, i) =>
      h(
        "li",
        { "aria-current": first + i === queue.index || undefined },
        h("button", { class: "grow", onclick: () => playAt(first + i) }, songNames(row)),
        iconButton("close", `Remove ${songOf(row).title}`, () => dequeue(first + i)),
      ),
    );
    refill(list, lines);
    if (!lines.length) panel.hidePopover();
  }
  on(["queue", "songs"], AbortSignal.any([signal, closed.signal]), draw);
  draw();
  bar.append(panel);
  panel.style.bottom = `${bar.offsetHeight + 8}px`;
  panel.showPopover();
  /** @type {HTMLElement | null} */ (list.querySelector("[aria-current] button"))?.focus();
}
