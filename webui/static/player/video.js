import { showPlayerLink } from "../files/actions.js";
import { debounce, fill, h, scopes } from "../lib/dom.js";
import { baseName } from "../lib/text.js";
import { button, iconButton } from "../ui/controls.js";
import { dialog } from "../ui/dialog.js";
import { Captions } from "./captions.js";
import { clock, playButton, relabel, seek, timeline, togglePlay, track, volumeControl } from "./controls.js";
import { bindKeys, keyHelp } from "./keys.js";
import { choiceMenu } from "./menus.js";
import { keepPosition } from "./position.js";
import { loadProgress, progressIsKept, progressOf } from "./progress.js";
import { Source } from "./source.js";
import { Tracks } from "./tracks.js";
import { trouble } from "./trouble.js";
import { upNext } from "./upnext.js";

const speeds = [0.5, 0.75, 1, 1.25, 1.5, 1.75, 2];

/** It lasts from one lesson to the next. */
let speed = 1;

/** Returns a player that fills its parent, and starts where the film was left. @param {Row} row @param {AbortSignal} signal @param {PlayerOptions} [options] */
export function videoPlayer(row, signal, options = {}) {
  const root = h("div", "player-frame");
  const nextScope = scopes(signal);
  function start(over = false) {
    const title = options.title ?? baseName(row.title);
    const player = new Player(row, nextScope(), { ...options, title, over }, (error) => {
      nextScope();
      if (document.fullscreenElement) document.exitFullscreen();
      fill(
        root,
        trouble(row, error, () => start(), progressOf(row.id)?.position ? () => start(true) : undefined),
      );
    });
    fill(root, player.element);
  }
  start();
  return root;
}

class Player {
  #note = h("div", { class: "player-note", role: "status" });
  #clearNote = debounce(2500, () => fill(this.#note));
  #rest = debounce(3000, () => this.element.classList.remove("awake"));

  /** @param {Row} row @param {AbortSignal} signal @param {PlayerOptions} options @param {(error: unknown) => void} fail */
  constructor(row, signal, options, fail) {
    this.row = row;
    this.signal = signal;
    this.options = options;
    const video = (this.video = h("video", { playsinline: true, "aria-label": options.title }));
    video.playbackRate = speed;
    keepPosition(video, () => this.source, row.id, signal);
    /** @type {Source} */
    this.source = new Source(video, row.id, signal, fail);
    this.captions = new Captions(video, signal, (text) => this.say(text));
    const wait = h("div", { class: "spinner", role: "status", "aria-label": "Loading" });
    this.element = h(
      "div",
      { class: "player awake", role: "group", "aria-label": "Player", tabindex: -1 },
      video,
      this.captions.element,
      this.#note,
    );
    track(video, "waiting seeking seeked canplay playing emptied loadeddata", signal, () => {
      if (video.seeking || video.readyState < (video.paused ? 2 : 3)) this.element.append(wait);
      else wait.remove();
    });
    track(video, "play pause", signal, () => this.element.classList.toggle("paused", video.paused));
    this.#start().catch((error) => signal.aborted || fail(error));
  }

  async #start() {
    const { video, signal, options } = this;
    const media = await this.source.describe();
    await loadProgress();
    signal.throwIfAborted();
    const tracks = new Tracks(media, this.source, this.captions, (text) => this.say(text));
    this.element.append(h("div", "player-title clip", options.title), this.#controls(media, tracks));
    if (options.next) this.element.append(upNext(video, options.next, signal));
    this.#bindPointer();
    const commands = {
      skip: (/** @type {number} */ by) => this.#skip(by),
      speed: (/** @type {number} */ by) => this.#setSpeed(speeds[speeds.indexOf(speed) + by] ?? speed),
      chapter: (/** @type {number} */ by) => this.#stepChapter(media, by),
      delay: (/** @type {number} */ by) => tracks.delay(by),
      subtitles: () => tracks.toggleSubtitles(),
      fullscreen: toggleFullscreen,
      say: (/** @type {string | undefined} */ text) => this.say(text),
    };
    bindKeys(video, commands, options, signal);
    // After unlocking, the empty search box has the focus and would take the keys.
    if (!document.querySelector("input:focus:not(:placeholder-shown)")) this.element.focus({ preventScroll: true });
    followFullscreen(this.element, signal);
    const position = (!options.over && progressOf(this.row.id)?.position) || 0;
    const resumed = position >= 5 && position < (media.duration || Infinity) ? position : 0;
    await this.source.load(resumed);
    if (media.format && !media.video) this.element.append(h("p", "player-blank", "This file has only sound."));
    if (resumed) this.#offerRestart(resumed);
    else this.say(progressIsKept() ? "" : "Run “blankdrive migrate” to keep your position after locking.");
  }

  /** Shows the controls, and a line of text for a moment. @param {string} [text] */
  say(text) {
    this.element.classList.add("awake");
    this.#rest();
    if (!text) return;
    fill(this.#note, text);
    this.#clearNote();
  }

  /** @param {number} position */
  #offerRestart(position) {
    const restart = button("Start over", () => (seek(this.video, 0), offer.remove()));
    /** @type {HTMLElement} */
    const offer = h("div", "player-offer resumed", `Resumed at ${clock(position)}`, restart);
    this.element.append(offer);
    this.say();
    setTimeout(() => offer.remove(), 8000);
  }

  /** @param {number} by */
  #skip(by) {
    seek(this.video, this.video.currentTime + by);
    this.say(`${by > 0 ? "+" : "−"}${Math.abs(by)} s`);
  }

  /** @param {number} to */
  #setSpeed(to) {
    this.video.playbackRate = speed = to;
    this.say(`Speed ${to}×`);
  }

  /** @param {Media} media */
  #chapterNow = (media) => media.chapters.findLastIndex(({ start }) => start <= this.video.currentTime + 0.5);

  /** @param {Media} media @param {number} by */
  #stepChapter(media, by) {
    const chapter = media.chapters[Math.max(this.#chapterNow(media) + by, 0)];
    if (!chapter) return;
    seek(this.video, chapter.start);
    this.say(chapter.title);
  }

  /** A click pauses and two go to full screen. A tap shows the controls, and two at a side skip. */
  #bindPointer() {
    const { video, element } = this;
    let [touched, tappedAt] = [false, -Infinity];
    element.addEventListener("pointermove", (event) => event.pointerType === "mouse" && this.say());
    element.addEventListener("pointerdown", (event) => {
      touched = event.pointerType === "touch";
      if (event.target !== video) this.say();
    });
    video.addEventListener("click", (event) => {
      const side = Math.floor((3 * event.offsetX) / video.clientWidth) - 1;
      const again = event.timeStamp - tappedAt < 400; // not every browser counts taps as it does clicks
      tappedAt = event.timeStamp;
      if (touched && again && side) return this.#skip(10 * side);
      if (!touched || (!side && element.matches(".awake, .paused"))) togglePlay(video);
      if (!touched && event.detail === 2) toggleFullscreen();
      this.say();
    });
  }

  /** @param {Media} media @param {Tracks} tracks */
  #controls(media, tracks) {
    const { video, signal } = this;
    const { next, previous } = this.options;
    const chapters = (/** @type {HTMLElement} */ from) =>
      choiceMenu(
        from,
        "Chapters",
        media.chapters.map(({ start, title }, i) => ({
          label: title,
          detail: clock(start),
          chosen: i === this.#chapterNow(media),
          run: () => seek(video, start),
        })),
      );
    const screen = iconButton("fullscreen", "Full screen", toggleFullscreen);
    track(document, "fullscreenchange", signal, () =>
      relabel(screen, "fullscreen", document.fullscreenElement ? "Leave full screen" : "Full screen"),
    );
    return h(
      "div",
      "player-controls",
      timeline(video, signal, media.chapters),
      h(
        "div",
        "player-buttons",
        previous && iconButton("previous", `Previous: ${previous.label}`, previous.open, "roomy"),
        iconButton("rewind", "Back 10 seconds", () => this.#skip(-10), "roomy"),
        playButton(video, signal),
        iconButton("forward", "Forward 10 seconds", () => this.#skip(10), "roomy"),
        next && iconButton("next", `Next: ${next.label}`, next.open),
        volumeControl(video, signal),
        h("div", "grow"),
        media.chapters.length > 1 && iconButton("chapters", "Chapters", chapters),
        media.audio.length > 1 && media.ffmpeg && iconButton("audio", "Audio", (from) => tracks.audioMenu(from)),
        media.subtitles.length > 0 && iconButton("subtitles", "Subtitles", (from) => tracks.subtitleMenu(from)),
        iconButton("settings", "Speed and more", (from) => this.#settings(from)),
        document.fullscreenEnabled && screen,
      ),
    );
  }

  /** @param {HTMLElement} from */
  #settings(from) {
    const help = () =>
      dialog("Keys", () =>
        h(
          "dl",
          "key-help",
          keyHelp.map(([keys, what]) => [h("dt", {}, keys), h("dd", {}, what)]),
        ),
      );
    choiceMenu(from, delivery(this.source.conversion), [
      ...speeds.map((to) => ({
        label: to === 1 ? "Normal speed" : `${to}×`,
        chosen: to === speed,
        run: () => this.#setSpeed(to),
      })),
      { label: "Link for VLC or mpv", run: () => showPlayerLink(this.row.id) },
      { label: "Keys", run: help },
    ]);
  }
}

/** @param {Conversion | undefined} conversion */
function delivery(conversion) {
  if (!conversion) return "Playing directly";
  const [picture, sound] = [conversion.video, conversion.audio].map((part) => part && part.codec !== "copy");
  if (picture) return sound ? "Picture and sound converted" : "Picture converted";
  return sound ? "Sound converted" : "Repacked";
}

// The whole page goes to full screen and the player covers it, so that it lasts into the next episode.
const toggleFullscreen = () =>
  void (document.fullscreenElement ? document.exitFullscreen() : document.documentElement.requestFullscreen()).catch(
    () => {},
  );

/** @param {HTMLElement} element @param {AbortSignal} signal */
function followFullscreen(element, signal) {
  track(document, "fullscreenchange", signal, () => element.classList.toggle("full", !!document.fullscreenElement));
  const leave = () => document.fullscreenElement && !document.querySelector(".player") && document.exitFullscreen();
  signal.addEventListener("abort", () => setTimeout(leave, 300));
}
