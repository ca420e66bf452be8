import { fill, h } from "../lib/dom.js";
import { extensionOf } from "../lib/kinds.js";

/** Longer text, and a line as long as a minified script's, stay plain: colouring would hold up the page. */
const [longestText, longestLine] = [200_000, 5000];

/** Names that the grammars do not know themselves. */
const aliases = new Map(
  Object.entries({
    bash: "zsh console",
    c: "h",
    cpp: "cc hpp c++",
    csharp: "c#",
    diff: "patch",
    go: "golang",
    ini: "conf env",
    javascript: "mjs cjs",
    markup: "htm",
    powershell: "ps1",
    rust: "rs",
  }).flatMap(([language, names]) => names.split(" ").map((name) => [name, language])),
);

/** @param {CodeToken} token @returns {Child} */
function coloured(token) {
  if (typeof token === "string") return token;
  if (Array.isArray(token)) return token.map(coloured);
  const kinds = [token.type, token.alias ?? []].flat();
  return h("span", kinds.map((kind) => `t-${kind}`).join(" "), coloured(token.content));
}

/** @param {HTMLElement} code @param {string} text @param {string} language */
async function colour(code, text, language) {
  if (text.length > longestText || text.split("\n").some((line) => line.length > longestLine)) return;
  const address = "../vendor/prism.js"; // in a variable, so that the type check leaves it out
  /** @type {{default: Prism}} */
  const { default: prism } = await import(address);
  const name = aliases.get(language) ?? language;
  const grammar = Object.hasOwn(prism.languages, name) && prism.languages[name];
  if (typeof grammar !== "object") return;
  fill(code, coloured(prism.tokenize(text, grammar)));
}

/** A block of code, which is plain until its colours are ready. @param {string} text @param {string} [language] */
export function codeBlock(text, language = "") {
  const code = h("code", {}, text);
  if (language) colour(code, text, language.toLowerCase()).catch(() => {}); // plain code reads too
  return h("pre", { class: "source", tabindex: 0 }, code);
}

/** A whole file of code, with its lines numbered. @param {string} text @param {string} path */
export function codeView(text, path) {
  const shown = text
    .replace(/^\ufeff/, "")
    .replaceAll(/\r\n?/g, "\n")
    .replace(/\n$/, "");
  const block = codeBlock(shown, extensionOf(path));
  const numbers = shown.split("\n").map((_, i) => i + 1);
  block.prepend(h("span", { class: "numbers", "aria-hidden": true }, numbers.join("\n")));
  return block;
}
