import { send } from "../core/api.js";
import { noteActivity } from "../core/session.js";
import { linkTo } from "../files/actions.js";
import { scopes } from "../lib/dom.js";
import { Feed, unreadable } from "./feed.js";
import { codecName, conversionFor, playsDirectly } from "./plan.js";

/** Says what the browser cannot play by itself. */
export class NeedsFFmpeg extends Error {}

/** @type {WeakRef<HTMLMediaElement> | undefined} */
let sounding;

/** Gets a file into a media element: directly, or else repacked, or else converted. */
export class Source {
  /** @type {Media | undefined} */ media;
  /** @type {Track | undefined} */ audio;
  /** @type {number | undefined} */ overlay;
  /** It is undefined while the file plays directly. @type {Conversion | undefined} */ conversion;
  /** @type {FileLink | undefined} */ #link;
  #failures = 0;
  #playing = true;
  /** The last time that was played or asked for, short of the end. */
  #reached = 0;
  /** The browser has shown a picture, so it knows the kind of file. */
  #decoded = false;
  #nextScope;

  /**
   * @param {HTMLMediaElement} element
   * @param {string} id
   * @param {AbortSignal} signal
   * @param {(error: unknown) => void} report
   */
  constructor(element, id, signal, report) {
    this.element = element;
    this.id = id;
    this.signal = signal;
    this.report = report;
    this.#nextScope = scopes(signal);
    const listen = (/** @type {string} */ type, /** @type {() => unknown} */ run) =>
      element.addEventListener(type, run, { signal });
    listen("timeupdate", () => element.paused || noteActivity());
    listen("timeupdate", () => element.ended || (this.#reached = element.currentTime));
    listen("loadeddata", () => (this.#decoded ||= element instanceof HTMLVideoElement && element.videoWidth > 0));
    listen("seeking", () => (this.#reached = element.currentTime));
    listen("ended", () => this.endedEarly() && this.#fail(new Error("the file is cut short, and has no more to play")));
    listen("error", () => this.#recover());
    listen("pause", () => (this.#playing &&= !!element.error));
    listen("play", () => {
      this.#playing = true;
      if (sounding?.deref() !== element) sounding?.deref()?.pause();
      sounding = new WeakRef(element);
    });
    // A browser that lacks the codec of the picture plays the sound alone, with no error.
    listen(
      "loadedmetadata",
      () => element instanceof HTMLVideoElement && !element.videoWidth && this.#hasPicture() && this.#recover(),
    );
    signal.addEventListener("abort", () => this.#empty());
  }

  #hasPicture = () => !!this.media?.video || !this.media?.format;

  /** A browser shortens a film to the data that has come. The length of MPEG is only an estimate. */
  length() {
    const stated = this.media?.video && !this.media.format.startsWith("mpeg") ? this.media.duration : 0;
    return this.element.duration < stated * 0.9 ? stated : this.element.duration;
  }

  /** Where a file's data stops, a browser goes to the end as if the film were over. */
  endedEarly = () => !!this.media?.video && this.element.ended && this.#reached < this.length() * 0.9 - 2;

  async describe() {
    const media = (this.media ??= /** @type {Media} */ (await send("play", { id: this.id })));
    this.audio ??= (media.ffmpeg && media.audio.find((track) => track.default)) || media.audio[0];
    return media;
  }

  /** Starts, or starts again after audio or overlay has changed. A song needs no describe before. */
  async load(time = this.element.currentTime) {
    const signal = this.#nextScope();
    const { element } = this;
    try {
      this.conversion = await this.#plan();
      if (!this.conversion) this.#link = await linkTo(this.id, "preview");
      signal.throwIfAborted();
      element.defaultPlaybackRate = element.playbackRate;
      if (this.media && this.conversion)
        await new Feed(element, this.media, this.conversion, signal, (error) => this.#fail(error)).start(time);
      else Object.assign(element, { src: this.#link?.url, currentTime: time });
      if (this.#playing) element.play().catch(() => {}); // the browser wants a click first
    } catch (error) {
      if (!signal.aborted) this.#fail(error);
    }
  }

  async #plan() {
    if (!this.media && !this.#failures) return undefined;
    const media = await this.describe();
    const video = this.element instanceof HTMLVideoElement ? media.video : null;
    const plain = !this.#failures && this.overlay === undefined && this.audio === media.audio[0];
    if (plain && (!media.format || playsDirectly(media, [video, this.audio]))) return undefined;
    if (!media.ffmpeg && this.#decoded) throw new Error("the file is damaged or cut short here");
    if (!media.ffmpeg) throw new NeedsFFmpeg(lacking(media, video, this.audio));
    if (!video && !this.audio) throw new Error("the file has neither picture nor sound");
    return conversionFor(media, video, this.audio, this.overlay, this.#failures < 2);
  }

  #recover() {
    // A film outlasts its link, and goes on with a new one.
    const expired = !this.conversion && this.#link && Date.parse(this.#link.expires) <= Date.now();
    const broke = this.element.error?.code === MediaError.MEDIA_ERR_NETWORK;
    if (broke && !expired && this.media?.ffmpeg === false) return this.#fail(unreadable());
    if (!expired) this.#failures = this.conversion ? Math.max(this.#failures + 1, 2) : 1;
    if (this.#failures <= 2) return this.load();
    return this.#fail(new Error("the browser could not decode it, even after it was converted"));
  }

  /** @param {unknown} error */
  #fail(error) {
    this.#nextScope();
    this.element.pause();
    this.report(error);
  }

  #empty() {
    this.element.removeAttribute("src");
    this.element.load();
  }
}

/** @param {Media} media @param {Track | null} video @param {Track | undefined} audio */
function lacking(media, video, audio) {
  const parts = [
    video && !playsDirectly(media, [video]) && `${codecName(video)} picture`,
    audio && !playsDirectly(media, [audio]) && `${codecName(audio)} sound`,
  ].filter(Boolean);
  return `This browser cannot play ${parts.length ? `its ${parts.join(" or its ")}` : "this kind of file"}.`;
}
