// The library, as webui/library.go gives it.

type VideoKind = "film" | "episode" | "lesson";

interface LibraryVideo {
  id: string;
  /** Both are -1 if not known. */
  season: number;
  episode: number;
  last_episode?: number;
  part?: number;
  date?: string;
  name?: string;
  summary?: string;
  module?: string;
  corrected?: boolean;
}

interface Companion {
  id: string;
  lesson?: string;
  module?: string;
  folder?: string;
}

interface TitleDetails {
  id: number;
  name?: string;
  year?: number;
  summary?: string;
  genres?: string[];
  rating?: number;
  minutes?: number;
  poster?: string;
}

interface LibraryTitle {
  kind: VideoKind;
  name: string;
  year?: number;
  folder?: string;
  added: string;
  videos: LibraryVideo[];
  extras?: LibraryVideo[];
  files?: Companion[];
  cover?: string;
  details?: TitleDetails;
  due?: boolean;
}

interface Library {
  titles: LibraryTitle[];
  others: LibraryVideo[];
  can_keep: boolean;
  has_key: boolean;
  disclosure: string;
  notice: string;
}

/** What the library's views share. `change` sends a request, and returns once the views show its effect. */
interface LibraryContext {
  library: Library;
  signal: AbortSignal;
  change<T>(path: string, body?: object): Promise<T>;
}

interface Fetched {
  matched: number;
  not_found: string[];
  failed: string[];
  not_asked: string[];
}

interface MatchCandidate {
  id: number;
  title: string;
  year?: number;
  summary: string;
  poster?: string;
}
