interface Progress {
  position: number;
  duration: number;
  watched: boolean;
  at: string;
}

interface ProgressList {
  entries: Record<string, Progress>;
  shared: boolean;
}

interface Media {
  id: string;
  content: string;
  ffmpeg: boolean;
  h264: boolean;
  format: string;
  duration: number;
  lead: number;
  video: Track | null;
  audio: Track[];
  subtitles: Subtitle[];
  chapters: { start: number; title: string }[];
}

interface Track {
  index: number;
  codec: string;
  type: string;
  repackable: boolean;
  language: string;
  title: string;
  channels: number;
  default: boolean;
}

interface Subtitle {
  file?: string;
  index: number;
  language: string;
  title: string;
  default: boolean;
  forced: boolean;
  pictures: boolean;
}

interface Cue {
  start: number;
  end: number;
  top?: boolean;
  spans: { text: string; italic?: boolean; bold?: boolean }[];
}

interface SubtitleScript {
  cues: Cue[];
  encoding: string;
  encodings: { name: string; script: string }[];
}

/** What ffmpeg is asked to make, and its media type. */
interface Conversion {
  type: string;
  video?: { index: number; codec: string };
  audio?: { index: number; codec: string };
  overlay?: number;
  surround: boolean;
}

interface PlayerOptions {
  /** Starts at the beginning, wherever it was left. */
  over?: boolean;
  title?: string;
  next?: { label: string; open(): unknown };
  previous?: { label: string; open(): unknown };
}

/** A line of one of the player's menus. */
interface PlayerChoice {
  label: string;
  detail?: string;
  chosen?: boolean;
  run(): unknown;
}

interface Song {
  title?: string;
  artist?: string;
  album_artist?: string;
  album?: string;
  year?: number;
  disc?: number;
  track?: number;
  duration?: number;
}

interface Album {
  key: string;
  title: string;
  artist: string;
  year?: number;
  rows: Row[];
}
