// The file manager's answers and shared shapes.

type TakenChoice = "replace" | "keep" | "skip";
interface Placed {
  files: number;
  replaced: number;
  renamed: number;
  skipped: number;
  taken: number;
  clashes: { file: Row; there: Row }[];
  change?: string;
}
interface Undone {
  files: number;
  left: number;
}
interface TrashedFolder {
  path: string;
  deleted: string;
  files: number;
  size: number;
  taken: boolean;
  ids: string[];
}

/** What the table and the grid have in common. */
interface FileLayout {
  items: FileNode[];
  active: number;
  /** Moves the keyboard's place, which activate also brings into sight. */
  mark(index: number): void;
  activate(index: number): void;
  /** Returns the item that a key leads to, or -1. */
  target(event: KeyboardEvent): number;
  each(update: (element: HTMLElement, item: FileNode) => void): void;
}

/** What Files lists at the moment. */
interface Listing {
  /** Differs for each folder, filter and search. */
  key: string;
  nodes: FileNode[];
  /** Whether the files come from several folders. */
  scattered: boolean;
  recent: boolean;
}

interface MarkdownNode {
  kind?: string;
  text?: string;
  target?: string;
  language?: string;
  number?: number;
  align?: string;
  children?: MarkdownNode[];
}

/** The table or the grid. */
interface FileView {
  element: HTMLElement;
  list: FileLayout;
  show(listing: Listing): void;
  selectionChanged(): void;
}

/** How a listing was left. */
interface Visit {
  scrollTop?: number;
  active?: number;
}

/** The part of Prism that the console uses. */
type CodeToken = string | CodeToken[] | { type: string; alias?: string | string[]; content: CodeToken };
interface Prism {
  languages: Record<string, object>;
  tokenize(text: string, grammar: object): CodeToken[];
}
