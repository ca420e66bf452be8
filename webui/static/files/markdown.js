import { codeOf, request } from "../core/api.js";
import { alias, href } from "../core/router.js";
import { search } from "../core/search.js";
import { h } from "../lib/dom.js";
import { icon } from "../lib/icons.js";
import { extensionOf, kindOfRow } from "../lib/kinds.js";
import { baseName, parentOf } from "../lib/text.js";
import { fileRoute } from "./actions.js";
import { codeBlock } from "./code.js";
import { pictureLink } from "./thumbnails.js";
import { childrenOf, folders } from "./tree.js";

/** @param {string} path */
export const isMarkdown = (path) => ["md", "markdown"].includes(extensionOf(path));

/** @type {Record<string, keyof HTMLElementTagNameMap>} */
const tags = {
  paragraph: "p",
  quote: "blockquote",
  rule: "hr",
  bullets: "ul",
  item: "li",
  row: "tr",
  emphasis: "em",
  strong: "strong",
  struck: "del",
  break: "br",
};

/** @param {string} text */
function unescaped(text) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text; // a name may hold a plain %
  }
}

/** @param {string} target */
const isOutside = (target) => /^([a-z][a-z\d+.-]*:|\/\/)/i.test(target);

/** Finds what a relative link names. A leading slash is the top of Files. @param {string} target @param {string} from */
function resolve(target, from) {
  if (isOutside(target)) return undefined;
  const wanted = unescaped(target.replace(/[?#].*/s, "")).replaceAll("\\", "/");
  const parts = wanted.startsWith("/") ? [] : parentOf(from).split("/").filter(Boolean);
  for (const part of wanted.split("/")) {
    if (part === "..") parts.pop();
    else if (part && part !== ".") parts.push(part);
  }
  const path = parts.join("/");
  const [name, beside] = [baseName(path), childrenOf(parentOf(path))];
  const folded = (/** @type {string} */ text) => text.normalize().toLowerCase();
  return (
    folders().get(path) ??
    beside.find((node) => node.name === name) ??
    beside.find((node) => folded(node.name) === folded(name))
  );
}

/** A heading's name in a link, as GitHub makes it. @param {string} text */
const slugOf = (text) =>
  text
    .trim()
    .toLowerCase()
    .replaceAll(/[^\p{L}\p{N}\p{M} _-]/gu, "")
    .replaceAll(" ", "-");

/** Builds one document. Only the vault's own files are ever fetched, and no address but a web or mail one is followed. */
class Builder {
  /** @type {Map<string, HTMLElement>} ids are not used, since a document could then name the page's own */
  #headings = new Map();
  /** @type {number[]} the levels of the headings that the present one lies under */ #outline = [];
  /** @type {Map<Element, Row>} */ #pictures = new Map();
  #inSight = new IntersectionObserver((seen) => seen.forEach((one) => one.isIntersecting && this.#load(one.target)));

  /** @param {string} path @param {number} level of its outermost headings @param {AbortSignal} signal */
  constructor(path, level, signal) {
    this.path = path;
    this.level = level;
    signal.addEventListener("abort", () => this.#inSight.disconnect());
  }

  /** @param {MarkdownNode} node @returns {Child} */
  build = (node) => {
    const { kind, text = "", target = "" } = node;
    const children = node.children?.map(this.build);
    switch (kind) {
      case undefined:
        return text;
      case "code":
        return h("code", {}, text);
      case "codeBlock":
        return codeBlock(text, node.language);
      case "heading":
        return this.#heading(node.number ?? 1, children);
      case "numbers":
        return h("ol", { start: node.number ?? 0 }, children);
      case "openTask":
      case "doneTask": {
        const done = kind === "doneTask";
        const box = h(
          "span",
          { class: "box", role: "img", "aria-label": done ? "Done" : "To do" },
          done && icon("check"),
        );
        return h("li", done ? "task done" : "task", box, children);
      }
      case "table":
        return h("div", { class: "wide", tabindex: 0 }, h("table", {}, h("tbody", {}, children)));
      case "headerCell":
      case "cell":
        return h(kind === "headerCell" && children ? "th" : "td", { "data-align": node.align }, children);
      case "link":
        return this.#link(target, children);
      case "picture":
        return this.#picture(target, text);
      default:
        return h(tags[kind] ?? "span", {}, children);
    }
  };

  /** It looks as its level says, and is read out without the levels that the author skipped. @param {number} level @param {Child} children */
  #heading(level, children) {
    this.#outline = [...this.#outline.filter((outer) => outer < level), level];
    const tag = /** @type {"h2"} */ (`h${Math.min(this.level + this.#outline.length - 1, 6)}`);
    const element = h(tag, { class: `heading level-${level}`, tabindex: -1 }, children);
    const slug = slugOf(element.textContent);
    let name = slug;
    for (let n = 1; this.#headings.has(name); n++) name = `${slug}-${n}`;
    this.#headings.set(name, element);
    return element;
  }

  /** @param {string} target @param {Child} children */
  #link(target, children) {
    if (/^(https?:\/\/|mailto:)/i.test(target) && URL.canParse(target))
      return h("a", { href: target, target: "_blank", rel: "noopener noreferrer", title: target }, children);
    if (target.startsWith("#")) {
      const jump = (/** @type {Event} */ event) => {
        event.preventDefault();
        const heading = this.#headings.get(unescaped(target.slice(1)).toLowerCase());
        heading?.scrollIntoView();
        heading?.focus({ preventScroll: true });
      };
      return h("a", { href: location.hash, onclick: jump }, children);
    }
    const node = resolve(target, this.path);
    const why = isOutside(target) ? "Links of this kind are not followed" : "This is not in the vault";
    if (!node) return h("span", { class: "dead", title: why }, children);
    const to = node.row ? fileRoute(node.row) : { section: "files", in: alias(node.path) };
    return h("a", { href: href(to), onclick: () => search("") }, children);
  }

  /** @param {string} target @param {string} text */
  #picture(target, text) {
    const row = resolve(target, this.path)?.row;
    if (!row || kindOfRow(row) !== "image")
      return missing(
        text,
        isOutside(target) ? "Pictures from outside the vault are not fetched" : "This is not in the vault",
      );
    /** @type {HTMLImageElement} */
    const image = h("img", {
      alt: text,
      draggable: "false", // or a slip of the hand would upload it again
      onerror: () => image.replaceWith(missing(text, "This picture cannot be shown")),
    });
    this.#pictures.set(image, row);
    this.#inSight.observe(image);
    return image;
  }

  /** @param {Element} image */
  async #load(image) {
    this.#inSight.unobserve(image);
    try {
      image.setAttribute("src", await pictureLink(/** @type {Row} */ (this.#pictures.get(image))));
    } catch {
      image.dispatchEvent(new Event("error"));
    }
  }
}

/** @param {string} text @param {string} why */
const missing = (text, why) => h("span", { class: "missing", title: why }, icon("image"), text || "Picture");

/**
 * Renders Markdown. The server parses it into a tree, so no markup is ever read here.
 * @param {string} text
 * @param {string} path of the file, which its links start from
 * @param {number} level of its outermost headings in the page
 * @param {AbortSignal} signal
 */
export async function markdownView(text, path, level, signal) {
  try {
    const response = await request("/api/markdown", { method: "POST", body: JSON.stringify({ text }), signal });
    /** @type {MarkdownNode[]} */
    const blocks = await response.json();
    return h("article", "markdown", blocks.map(new Builder(path, level, signal).build));
  } catch (error) {
    if (codeOf(error) !== "too_large") throw error;
    return h("article", "markdown plain", h("p", "muted", "This is too large or complex to render."), text);
  }
}
