// What the server's JSON holds, and the shapes that several modules share.

type Child = Node | string | false | null | undefined | Child[];

interface Row {
  id: string;
  type: "password" | "note" | "file";
  title: string;
  username: string;
  url: string;
  category: string;
  favorite: boolean;
  modified: string;
  /** A file's own date, which a rename or a move leaves alone. */
  file_modified?: string;
  size?: number;
  kind?: "folder" | "link";
  has_totp?: boolean;
  conflict?: boolean;
  deleted?: boolean;
}

interface SearchAnswer {
  matches: string[];
  more: boolean;
  miss: boolean;
  near: string[];
}

interface CustomField {
  name: string;
  value: string;
  secret: boolean;
}
type TextName = "title" | "username" | "password" | "url" | "notes" | "category" | "totp";
type Values = Record<TextName, string> & { favorite: boolean; expiry_days: number; fields: CustomField[] };
interface Origin {
  id: string;
  time: string;
  device: string;
  size?: number;
}
interface Version extends Origin {
  deleted: boolean;
  changed: string[];
  values: Values;
}
interface Conflict {
  field: string;
  choices: (Origin & { value: string; secret: boolean })[];
}

interface Entry {
  row: Row;
  values: Values;
  heads: string[];
  created?: string;
  password_changed?: string;
  revisions: number;
  target?: string;
  inexact: boolean;
  conflicts: Conflict[];
}

interface Problem {
  code: string;
  error: string;
}

interface State {
  remote: { kind: string; address?: string } | null;
  old_remote?: { kind: string; address?: string };
  place: string;
  remotes: Standing[];
  one_copy: boolean;
  pending: number;
  local_bytes: number;
  last_sync?: string;
  signed_in: boolean;
  stamp: string;
  offline: boolean;
  syncing: boolean;
  expected: number;
  moved: number;
  problem: Problem | null;
  sign_in: { consent: string; connecting: boolean; problem: Problem | null };
  notices: string[];
  folders: SyncedFolder[];
}

interface SyncedFolder {
  dir: string;
  path: string;
  mode: "both" | "up" | "down";
  state: "new" | "synced" | "syncing" | "stopped" | "error";
  watched: boolean;
  files: number;
  last_pass?: string;
  error?: string;
  done_bytes: number;
  total_bytes: number;
  conflicts: string[];
  failed: { path: string; reason: string }[];
  skipped: { path: string; reason: string }[];
}

interface Standing {
  name: string;
  place: string;
  current: boolean;
  behind: number;
  behind_bytes: number;
  lacks?: number;
  damaged?: number;
  old_keys?: boolean;
  last_updated?: string;
  last_verified?: string;
  trouble?: string;
}

interface Settings {
  autolock_minutes: number;
  drive: { hidden?: boolean; folder: string; shared_drive?: string; shared_drive_name?: string };
  has_client: boolean;
}
interface Quota {
  used: number;
  limit: number;
  account?: string;
}
interface Strength {
  score: number;
  bits: number;
  warning?: string;
}
interface FileLink {
  url: string;
  expires: string;
  heads: string[];
  size: number;
}
interface Uploaded {
  stored: number;
  failed: { path: string; reason: string }[];
}
interface Login {
  id: string;
  title: string;
  username: string;
}
interface Breach extends Login {
  checked: boolean;
  count: number;
}

interface Finding extends Login {
  weak: boolean;
  warning?: string;
  reused: boolean;
  shared_with: number;
  expired: boolean;
  age_days: number;
}

interface Imported {
  format: string;
  passwords: number;
  notes: number;
  files: number;
  completed: number;
  existing: number;
  skipped: { title: string; reason: string }[];
  notices: string[];
}

/** What the address says. It holds ids and aliases, never a name. */
interface Route {
  section: string;
  in?: string;
  id?: string;
  mode?: string;
  /** The time that a folder is shown as of, in Unix milliseconds. */
  at?: string;
}

/** A custom field in the editor. Without a value it keeps that of the field named `was`. */
interface FieldEdit {
  name: string;
  was: string;
  value?: string;
  secret: boolean;
}
type Changes = Partial<Omit<Values, "fields">> & { fields?: FieldEdit[] };
interface DraftBase {
  label: string;
  route: Route;
  base: string[];
}
interface EntryDraft extends DraftBase {
  values: Values;
  changes: Changes;
}
interface TextDraft extends DraftBase {
  text: string;
}

/** A file or a folder in the tree. A folder has children, a file has a row. */
interface FileNode {
  key: string;
  name: string;
  path: string;
  size: number;
  modified: number;
  /** Filled in by kindOfNode. */
  kind?: string;
  row?: Row;
  children?: FileNode[];
}
interface FolderChange {
  time: string;
  device: string;
  added: number;
  changed: number;
  renamed: number;
  removed: number;
  bytes: number;
}
interface PastNode {
  path: string;
  kind: "file" | "link" | "folder";
  size: number;
  id?: string;
  forgotten?: boolean;
}
interface FileFailure {
  path: string;
  reason: string;
}
interface PastLink {
  url: string;
  forgotten: FileFailure[];
}
interface RestoreResult {
  restored: number;
  unchanged: number;
  trashed: number;
  failed: FileFailure[];
}
interface Source {
  path: string;
  file?: File;
}
interface Action {
  label: string;
  icon: string;
  run: () => unknown;
  danger?: boolean;
}
