// Decides how a file reaches the browser, by asking the browser.

/** @type {Record<string, string[] | undefined>} */
const containers = { mov: ["video/mp4"], matroska: ["video/webm", "video/x-matroska"], ogg: ["video/ogg"] };

/** @param {string} container @param {string[]} codecs */
const typeOf = (container, codecs) => `${container}; codecs="${codecs.join(",")}"`;

/** @param {Media} media @param {(Track | null | undefined)[]} tracks */
export function playsDirectly(media, tracks) {
  const codecs = tracks.flatMap((track) => (track ? track.type : []));
  if (codecs.includes("")) return false;
  const asked = document.createElement("video");
  return !!containers[media.format]?.some((container) => asked.canPlayType(typeOf(container, codecs)) === "probably");
}

/** @param {string} codec */
const takes = (codec) => "MediaSource" in window && MediaSource.isTypeSupported(typeOf("video/mp4", [codec]));

/**
 * @param {Track} track
 * @param {boolean} mayCopy
 * @param {string[][]} targets ffmpeg's name and the browser's for each codec, the best first
 */
function choose(track, mayCopy, ...targets) {
  if (mayCopy && track.repackable && track.type) targets.unshift(["copy", track.type]);
  const found = targets.find(([, type]) => takes(type));
  if (!found) throw new Error("this browser takes none of the formats that ffmpeg can convert to");
  return { index: track.index, codec: found[0], type: found[1] };
}

/** @type {boolean | undefined} */
let surround;

function hasSurround() {
  if (surround === undefined && navigator.userActivation?.hasBeenActive) {
    const context = new AudioContext();
    surround = context.destination.maxChannelCount >= 6;
    context.close();
  }
  return !!surround;
}

/**
 * Keeps each stream that the browser can decode, unless mayCopy is false.
 * @param {Media} media
 * @param {Track | null} picture
 * @param {Track | undefined} sound
 * @param {number | undefined} overlay
 * @param {boolean} mayCopy
 * @returns {Conversion}
 */
export function conversionFor(media, picture, sound, overlay, mayCopy) {
  const targets = [
    ["h264", "avc1.64002a"],
    ["vp9", "vp09.00.41.08"],
  ].slice(media.h264 ? 0 : 1);
  const video = picture ? choose(picture, mayCopy && overlay === undefined, ...targets) : undefined;
  const audio = sound && choose(sound, mayCopy, ["aac", "mp4a.40.2"], ["opus", "opus"]);
  const type = typeOf(
    video ? "video/mp4" : "audio/mp4",
    [video, audio].flatMap((track) => track?.type ?? []),
  );
  return {
    type,
    video,
    audio,
    overlay,
    surround: !!sound && sound.channels >= 6 && audio?.codec !== "copy" && hasSurround(),
  };
}

/** @type {Record<string, string | undefined>} */
const codecNames = {
  h264: "H.264",
  mpeg4: "MPEG-4",
  mpeg2video: "MPEG-2",
  ac3: "AC-3",
  eac3: "E-AC-3",
  truehd: "TrueHD",
  opus: "Opus",
  vorbis: "Vorbis",
};

/** @param {Track} track */
export const codecName = ({ codec }) => codecNames[codec] ?? codec.split("_")[0].toUpperCase();
