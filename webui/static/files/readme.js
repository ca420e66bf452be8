import { go, route } from "../core/router.js";
import { fill, h, scopes } from "../lib/dom.js";
import { sentence } from "../lib/format.js";
import { icon } from "../lib/icons.js";
import { baseName } from "../lib/text.js";
import { iconButton, spinner } from "../ui/controls.js";
import { linkTo } from "./actions.js";
import { isMarkdown, markdownView } from "./markdown.js";
import { readText } from "./reading.js";

let folded = false;

/** @param {FileNode[]} nodes */
function readmeOf(nodes) {
  const rows = nodes.flatMap(({ row, name }) =>
    row && !row.kind && /^readme(\.(md|markdown|txt))?$/i.test(name) ? row : [],
  );
  return rows.find((row) => isMarkdown(row.title)) ?? rows.at(0);
}

/** A folder's README, beside its files or below them. @param {AbortSignal} life */
export function readmePane(life) {
  const element = h("section", { class: "readme", "aria-label": "About this folder", hidden: true });
  const nextScope = scopes(life);
  let shown = "";

  /** @param {Row} row @param {HTMLElement} body @param {AbortSignal} signal */
  async function load(row, body, signal) {
    try {
      const { text } = await readText(await linkTo(row.id, "preview"), signal);
      fill(
        body,
        isMarkdown(row.title) ? await markdownView(text, row.title, 3, signal) : h("div", "markdown plain", text),
      );
    } catch (error) {
      fill(body, h("p", "markdown muted", sentence(error)));
    }
  }

  /** @param {Row} row */
  function draw(row) {
    const [body, signal] = [h("div", { class: "scroll", tabindex: 0 }, spinner()), nextScope()];
    const fold = iconButton(folded ? "eye" : "close", folded ? "Show the README" : "Hide the README", () => {
      folded = !folded;
      draw(row);
      element.querySelector("button")?.focus();
    });
    const open = iconButton("external", "Open the README", () => go({ ...route(), id: row.id }));
    element.classList.toggle("folded", folded);
    fill(
      element,
      h("div", "row", icon("text"), h("h2", "grow clip", baseName(row.title)), !folded && open, fold),
      !folded && body,
    );
    if (!folded) load(row, body, signal);
  }

  /** @param {FileNode[]} nodes of the folder */
  function show(nodes) {
    const row = readmeOf(nodes);
    const next = row ? `${row.id} ${row.modified}` : "";
    if (next === shown) return;
    [shown, element.hidden] = [next, !row];
    if (row) return draw(row);
    nextScope();
    fill(element);
  }
  return { element, show };
}
