import { attempt } from "./toast.js";

/**
 * Gives the files that are dropped on an element to take, and keeps them from the page's own upload.
 * @param {HTMLElement} element
 * @param {(files: File[]) => unknown} take
 */
export function takeDrops(element, take) {
  for (const type of /** @type {const} */ (["dragover", "dragleave", "drop"])) {
    element.addEventListener(type, (event) => {
      const data = event.dataTransfer;
      if (!data?.types.includes("Files")) return;
      event.preventDefault();
      event.stopPropagation();
      element.classList.toggle("taking", type === "dragover");
      if (type === "drop") attempt(() => take([...data.files]));
    });
  }
}
