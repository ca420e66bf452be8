/** The line of JSON before each picture's bytes. */
interface PicturePreface {
  id: string;
  kind: string;
  size: number;
  taken?: string;
  trouble?: string;
}

interface StoredPicture {
  id: string;
  kind: string;
  version?: string;
  taken?: string;
}

interface PictureIndex {
  kept: boolean;
  pictures: StoredPicture[];
}

/** Its address is empty for a file that has no such picture. */
interface CachedPicture {
  url: string;
  trouble?: string;
}

/** One kind of picture of one version of a file. */
interface Subject {
  id: string;
  kind: string;
  key: string;
  stored: boolean;
}

interface Tile {
  element: HTMLElement;
  row: Row;
  signal: AbortSignal;
  kind: string;
  url: string;
}
