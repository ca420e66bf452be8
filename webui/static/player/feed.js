import { codeOf, request } from "../core/api.js";
import { scopes } from "../lib/dom.js";

// Seconds kept around the position. With enough ahead the page stops reading, and so ffmpeg waits.
const ahead = 40;
const behind = 30;

/** @param {number} ms */
const sleep = (ms) => new Promise((done) => setTimeout(done, ms));

/** @param {EventTarget} target @param {string} type */
const once = (target, type) => new Promise((done) => target.addEventListener(type, done, { once: true }));

export const unreadable = () => new Error("the rest of the file could not be read; check the disk or the network");

/** Feeds a media element from ffmpeg, which starts anew at each seek outside what is buffered. */
export class Feed {
  #source = new MediaSource();
  /** @type {SourceBuffer | undefined} */ #buffer;
  #nextRun;
  #wanted = 0;
  /** What is buffered is from before the last seek. */
  #stale = false;
  #began = -Infinity;
  #brokeAt = -Infinity;

  /**
   * @param {HTMLMediaElement} element
   * @param {Media} media
   * @param {Conversion} conversion
   * @param {AbortSignal} signal
   * @param {(error: unknown) => void} fail
   */
  constructor(element, media, conversion, signal, fail) {
    this.element = element;
    this.media = media;
    this.conversion = conversion;
    this.signal = signal;
    this.fail = fail;
    this.#nextRun = scopes(signal);
  }

  /** @param {number} time */
  async start(time) {
    const { element, signal } = this;
    element.src = URL.createObjectURL(this.#source);
    element.currentTime = time;
    await once(this.#source, "sourceopen");
    if (signal.aborted) return;
    URL.revokeObjectURL(element.src);
    this.#buffer = this.#source.addSourceBuffer(this.conversion.type);
    if (this.media.duration) this.#source.duration = this.media.duration;
    const seeking = () => {
      const now = element.currentTime;
      const coming = this.#ranges().length === 0 && Math.abs(now - this.#wanted) < 0.1;
      if (!coming && !this.#ranges().some(([from, to]) => now >= from && now <= to)) this.#run(now);
    };
    element.addEventListener("seeking", seeking, { signal });
    element.addEventListener("waiting", () => this.#crossGap(), { signal });
    this.#run(time);
  }

  #ranges() {
    const { buffered } = this.element;
    return Array.from({ length: buffered.length }, (_, i) => [buffered.start(i), buffered.end(i)]);
  }

  #head = () => this.#ranges().at(-1)?.[1] ?? 0;

  /** Streams rarely begin at zero, and recordings have holes. A browser would wait at either for ever. */
  #crossGap() {
    const now = this.element.currentTime;
    if (this.element.seeking && (this.#stale || Math.abs(now - this.#wanted) > 0.1)) return; // the data is for another place
    const next = this.#ranges().find(([, to]) => to > now + 0.3);
    if (next && next[0] > now) this.element.currentTime = next[0] + 0.001;
  }

  /** @param {AbortSignal} signal @param {(buffer: SourceBuffer) => void} change */
  async #update(signal, change) {
    const buffer = /** @type {SourceBuffer} */ (this.#buffer);
    while (buffer.updating) await once(buffer, "updateend");
    signal.throwIfAborted();
    change(buffer);
    if (buffer.updating) await once(buffer, "updateend");
    signal.throwIfAborted();
  }

  /** A file with no index is entered between key frames, and a converted picture begins with the frame after. */
  #runUp() {
    if (this.media.format.startsWith("mpeg")) return 2;
    return this.conversion.video?.codec === "copy" ? 0 : 0.25;
  }

  /** @param {number} time @param {number} early how long before it to start */
  async #run(time, early = this.#runUp()) {
    const signal = this.#nextRun();
    const hurried = performance.now() - this.#began < 300; // a key is held down
    [this.#wanted, this.#stale, this.#began] = [time, true, performance.now()];
    try {
      if (hurried) await sleep(150);
      await this.#update(signal, (buffer) => this.#source.duration > 0 && buffer.remove(0, Infinity));
      await this.#update(signal, (buffer) => (buffer.abort(), (buffer.timestampOffset = -this.media.lead)));
      const start = Math.max(time - early, 0);
      const mayGoBack = start > 0 && early < 30;
      if (await this.#pour(start, mayGoBack ? time : Infinity, signal))
        await this.#update(signal, () => this.#source.endOfStream());
      else if (mayGoBack) this.#run(time, early * 2 + 5);
      else throw new Error("the file has nothing to play from here on");
    } catch (error) {
      // The element reports its own errors, a moment after they have ended the source.
      if (error instanceof DOMException && error.name === "InvalidStateError") await sleep(250);
      if (signal.aborted || this.element.error) return;
      // A broken connection gives no reason, and is worth one more try.
      const broke = error instanceof TypeError && !codeOf(error);
      if (!broke || Math.abs(this.#head() - this.#brokeAt) < 5) return this.fail(broke ? unreadable() : error);
      this.#brokeAt = this.#head();
      this.#run(this.element.currentTime);
    }
  }

  /**
   * Returns true at the end of the file, or false if what came does not begin by the time needed.
   * @param {number} start @param {number} needed @param {AbortSignal} signal
   */
  async #pour(start, needed, signal) {
    const body = JSON.stringify({ id: this.media.id, content: this.media.content, start, ...this.conversion });
    const response = await request("/api/play/stream", { method: "POST", body, signal });
    const reader = /** @type {ReadableStream<Uint8Array<ArrayBuffer>>} */ (response.body).getReader();
    for (let part = await reader.read(); !part.done; part = await reader.read()) {
      await this.#append(part.value, signal);
      const [first] = this.#ranges();
      if (first && first[0] > needed + 0.25) return false;
      if (first) [needed, this.#stale] = [Infinity, false];
      if (this.element.readyState < HTMLMediaElement.HAVE_FUTURE_DATA) this.#crossGap();
      // The decoder has up to a whole group of frames to go through, and should not share the processor meanwhile.
      if (this.element.seeking && this.#head() - this.element.currentTime > 3 && performance.now() - this.#began < 5000)
        await Promise.race([once(this.element, "seeked"), sleep(250)]);
      while (this.#head() - this.element.currentTime > ahead && !signal.aborted) await sleep(250);
      const old = this.element.currentTime - behind;
      if (first && first[0] < old - 15) await this.#update(signal, (buffer) => buffer.remove(0, old));
    }
    return this.#ranges().length > 0;
  }

  /** @param {Uint8Array<ArrayBuffer>} data @param {AbortSignal} signal */
  async #append(data, signal) {
    for (;;) {
      try {
        return await this.#update(signal, (buffer) => buffer.appendBuffer(data));
      } catch (error) {
        if (!(error instanceof DOMException && error.name === "QuotaExceededError")) throw error;
        await sleep(500); // the browser makes room as it plays
      }
    }
  }
}
