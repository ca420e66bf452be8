import { choiceMenu, soundDetail, trackName } from "./menus.js";

/** The languages chosen last, which the next episode keeps. An empty one for subtitles is "off". @type {{audio?: string, subtitles?: string}} */
const preferred = {};

/** The choice of a film's sound and subtitles. */
export class Tracks {
  /** @type {Subtitle | undefined} */ #last;

  /**
   * Picks the first tracks, before the source is loaded.
   * @param {Media} media
   * @param {import("./source.js").Source} source
   * @param {import("./captions.js").Captions} captions
   * @param {(text: string) => void} say
   */
  constructor(media, source, captions, say) {
    this.media = media;
    this.source = source;
    this.captions = captions;
    this.say = say;
    if (preferred.audio && source.audio?.language !== preferred.audio)
      source.audio = media.audio.find((track) => track.language === preferred.audio) ?? source.audio;
    // Pictures are left out, as they would have the video converted unasked.
    const texts = media.subtitles.filter((track) => !track.pictures);
    const full = texts.filter((track) => !track.forced);
    this.#last =
      full.find((track) => track.language === preferred.subtitles) ??
      full.find((track) => track.file && navigator.language.startsWith(track.language || "?")) ??
      texts.find((track) => track.file || track.default || track.forced);
    if (preferred.subtitles !== "") captions.show(media, this.#last);
  }

  /** @param {Subtitle | undefined} track */
  #show(track) {
    this.#last = track ?? this.#last;
    preferred.subtitles = track ? track.language || undefined : "";
    this.captions.show(this.media, track);
    const overlay = track?.pictures ? track.index : undefined;
    if (overlay === this.source.overlay) return;
    this.source.overlay = overlay;
    this.source.load();
  }

  toggleSubtitles() {
    const track = this.captions.track ? undefined : (this.#last ?? this.media.subtitles[0]);
    this.#show(track);
    this.say(track ? `Subtitles: ${trackName(track, this.media.subtitles.indexOf(track))}` : "No subtitles");
  }

  /** @param {number} by */
  delay(by) {
    this.captions.delay = Math.round((this.captions.delay + by) * 10) / 10;
    this.say(`Subtitle delay ${this.captions.delay.toFixed(1)} s`);
  }

  /** @param {HTMLElement} from */
  subtitleMenu(from) {
    const { track: shown, script } = this.captions;
    const timed = shown && !shown.pictures;
    choiceMenu(from, "Subtitles", [
      { label: "Off", chosen: !shown, run: () => this.#show(undefined) },
      ...this.media.subtitles.map((track, i) => ({
        label: trackName(track, i),
        detail: track.pictures ? "Pictures" : track.file ? "File" : track.forced ? "Forced" : "",
        chosen: track === shown,
        run: () => this.#show(track),
      })),
      timed && { label: "Show earlier", detail: "G", run: () => this.delay(-0.5) },
      timed && { label: "Show later", detail: "H", run: () => this.delay(0.5) },
      script && { label: "Wrong letters?", detail: script.encoding, run: () => this.#encodingMenu(from, script) },
    ]);
  }

  /** @param {HTMLElement} from @param {SubtitleScript} script */
  #encodingMenu(from, { encoding, encodings }) {
    const choices = encodings.map(({ name, script }) => ({
      label: script,
      detail: name,
      chosen: name === encoding,
      run: () => this.captions.show(this.media, this.captions.track, name),
    }));
    choiceMenu(from, "Encoding", choices);
  }

  /** @param {HTMLElement} from */
  audioMenu(from) {
    const choices = this.media.audio.map((track, i) => ({
      label: trackName(track, i),
      detail: soundDetail(track),
      chosen: track === this.source.audio,
      run: () => {
        [this.source.audio, preferred.audio] = [track, track.language];
        return this.source.load();
      },
    }));
    choiceMenu(from, "Audio", choices);
  }
}
