import { send } from "../core/api.js";
import { fill, h, scopes } from "../lib/dom.js";
import { sentence } from "../lib/format.js";

// Subtitles inside a film are read in stretches of this many seconds, from what the player has just fetched.
const stretch = 15;

/** The subtitles over a film. */
export class Captions {
  element = h("div", "captions");
  /** @type {Subtitle | undefined} */ track;
  /** Of a file beside the film. @type {SubtitleScript | undefined} */ script;
  delay = 0;
  /** @type {Cue[]} */ #cues = [];
  /** @type {Cue[]} */ #shown = [];
  #nextScope;

  /** @param {HTMLVideoElement} video @param {AbortSignal} signal @param {(text: string) => void} warn */
  constructor(video, signal, warn) {
    this.video = video;
    this.warn = warn;
    this.#nextScope = scopes(signal);
    video.addEventListener(
      "resize",
      () => this.element.style.setProperty("--shape", String(video.videoHeight / video.videoWidth || 1)),
      { signal },
    );
  }

  /** @param {Media} media @param {Subtitle | undefined} track @param {string} [encoding] */
  async show(media, track, encoding) {
    const signal = this.#nextScope();
    if (track !== this.track) this.script = undefined;
    [this.track, this.#cues] = [track, []];
    this.#draw();
    if (!track || track.pictures) return;
    const timer = setInterval(() => this.#draw(), 50);
    signal.addEventListener("abort", () => clearInterval(timer));
    try {
      if (!track.file) return await this.#follow(media, track, signal);
      const script = await send("play/subtitles/file", { file: track.file, language: track.language, encoding });
      if (!signal.aborted) [this.script, this.#cues] = [script, script.cues];
    } catch (error) {
      if (!signal.aborted) this.warn(sentence(error));
    }
  }

  /** @param {Media} media @param {Subtitle} track @param {AbortSignal} signal */
  async #follow({ id, content, video }, { index }, signal) {
    const read = new Set();
    /** @type {Map<string, Cue>} */
    const cues = new Map();
    while (!signal.aborted) {
      const now = Math.max(this.video.currentTime - this.delay, 0);
      const n = [now, now + 8].map((time) => Math.floor(time / stretch)).find((part) => !read.has(part));
      // The picture comes first.
      if (n === undefined || this.video.readyState < HTMLMediaElement.HAVE_CURRENT_DATA) {
        await new Promise((done) => setTimeout(done, 100));
        continue;
      }
      const from = n * stretch - (read.has(n - 1) ? 1 : 6); // a line may have begun before
      /** @type {Cue[]} */
      const found = await send("play/subtitles/window", {
        id,
        content,
        video: video?.index,
        index,
        from,
        to: (n + 1) * stretch + 1,
      });
      read.add(n);
      for (const cue of found) cues.set(JSON.stringify(cue), cue);
      if (!signal.aborted) this.#cues = [...cues.values()];
    }
  }

  #draw() {
    const now = this.video.currentTime - this.delay;
    const due = this.#cues.filter((cue) => cue.start <= now && now < cue.end).slice(0, 8);
    if (due.length === this.#shown.length && due.every((cue, i) => cue === this.#shown[i])) return;
    this.#shown = due;
    fill(
      this.element,
      h("div", {}, due.filter((cue) => cue.top).map(line)),
      h("div", {}, due.filter((cue) => !cue.top).map(line)),
    );
  }
}

/** @param {Cue} cue */
const line = (cue) =>
  h(
    "p",
    { dir: "auto" },
    cue.spans.map(({ text, italic, bold }) => h("span", `${italic ? "italic" : ""} ${bold ? "bold" : ""}`, text)),
  );
