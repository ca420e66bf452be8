import { route } from "../core/router.js";
import { rowsOf } from "../core/search.js";
import { store } from "../core/store.js";
import { childrenOf, currentFolder, filesUnder, isFile, kindOfNode, nodeOf } from "./tree.js";

/**
 * The filters, by the address's mode. Each looks into the folders inside too.
 * @type {Map<string | undefined, {label: string, icon: string, kinds?: string[], none: string}>}
 */
export const filters = new Map([
  ["recent", { label: "Recent", icon: "clock", none: "Nothing recent" }],
  ["photos", { label: "Photos", icon: "image", kinds: ["image"], none: "No photos" }],
  ["videos", { label: "Videos", icon: "video", kinds: ["video"], none: "No videos" }],
  ["music", { label: "Audio", icon: "audio", kinds: ["audio"], none: "No audio" }],
  ["documents", { label: "Documents", icon: "text", kinds: ["pdf", "text", "document"], none: "No documents" }],
  ["code", { label: "Code", icon: "code", kinds: ["code"], none: "No code" }],
  ["archives", { label: "Archives", icon: "archive", kinds: ["archive"], none: "No archives" }],
]);

const mostRecent = 200;

/** @param {FileNode[]} nodes */
const lastChanged = (nodes) =>
  nodes
    .map((node) => ({ node, time: Date.parse(node.row?.modified ?? "") }))
    .toSorted((a, b) => b.time - a.time || b.node.modified - a.node.modified)
    .slice(0, mostRecent)
    .map(({ node }) => node);

/** Names what the address and the search ask for. */
export function listingKey() {
  const { mode } = route();
  return `${filters.has(mode) ? mode : ""} ${store.found ? `?${store.found.text}` : `/${currentFolder()}`}`;
}

/** @returns {Listing} */
export function currentListing() {
  const [filter, folder] = [filters.get(route().mode), currentFolder()];
  const found = store.found && rowsOf(store.found.matches).filter(isFile).map(nodeOf);
  const nodes = found ?? (filter ? filesUnder(folder) : childrenOf(folder));
  const { kinds } = filter ?? {};
  return {
    key: listingKey(),
    nodes: kinds ? nodes.filter((node) => kinds.includes(kindOfNode(node))) : filter ? lastChanged(nodes) : nodes,
    scattered: !!found || !!filter,
    recent: !!filter && !kinds,
  };
}
