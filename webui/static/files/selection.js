import { menu } from "../ui/menu.js";
import { attempt } from "../ui/toast.js";
import { actionsFor, askRename, open, trashAll } from "./actions.js";
import { acceptDrops, startDrag } from "./drop.js";

/** Which files are selected, and what the pointer and the keys do to them, in the table and in the grid alike. */
export class Selection {
  /** @type {Set<string>} */ keys = new Set();
  #anchor = 0;

  /** @param {() => FileLayout} layout the one in use @param {() => void} changed */
  constructor(layout, changed) {
    this.layout = layout;
    this.changed = changed;
  }

  nodes = () => (this.keys.size > 0 ? this.layout().items.filter((node) => this.keys.has(node.key)) : []);
  clear = () => this.choose([], true);

  /** @param {FileNode[]} nodes @param {boolean} [alone] */
  choose(nodes, alone = false) {
    if (alone) this.keys.clear();
    for (const node of nodes) this.keys.add(node.key);
    this.layout().each((element, node) => this.#mark(element, node));
    this.changed();
  }

  /** Selects all of these, or none if all of them were. @param {FileNode[]} nodes */
  toggle(nodes) {
    if (!nodes.every((node) => this.keys.has(node.key))) return this.choose(nodes);
    for (const node of nodes) this.keys.delete(node.key);
    this.choose([]);
  }

  /** @param {Element | MouseEvent} from @param {FileNode} node */
  offer = (from, node) => menu(from, actionsFor(this.#subjects(node)));

  /** Makes a row or a tile answer the pointer. @param {HTMLElement} element @param {FileNode} node */
  wire(element, node) {
    element.draggable = true;
    element.addEventListener("click", (event) => {
      const picking = event.target instanceof Element && event.target.closest(".pick");
      const index = this.layout().items.findIndex((other) => other.key === node.key);
      /** @type {HTMLElement} */ (element.closest(".results")).focus({ preventScroll: true });
      this.layout().mark(index);
      if (picking || this.keys.size > 0 || event.shiftKey || event.ctrlKey || event.metaKey)
        this.#pick(index, event.shiftKey);
      else if (event.detail < 2) open(node); // a double click must not open what appears under it
    });
    element.addEventListener("contextmenu", (event) => {
      event.preventDefault();
      // Opened while the button is down, the menu would close as it comes up.
      const offer = () => setTimeout(() => this.offer(event, node));
      if (event.buttons) addEventListener("pointerup", offer, { once: true });
      else offer();
    });
    element.addEventListener("dragstart", (event) => startDrag(event, this.#subjects(node)));
    this.#mark(element, node);
    return node.children ? acceptDrops(element, () => node.path) : element;
  }

  /** @param {KeyboardEvent} event on the table or the grid */
  key = (event) => {
    const [list, scroller] = [this.layout(), /** @type {HTMLElement} */ (event.currentTarget)];
    if (event.target !== scroller || event.altKey) return;
    const [next, node, { key }] = [list.target(event), list.items[list.active], event];
    if (next >= 0) {
      if (this.keys.size === 0) this.#anchor = Math.max(list.active, 0);
      list.activate(next);
      if (event.shiftKey) this.#pick(next, true);
    } else if (key === "a" && (event.ctrlKey || event.metaKey)) this.choose(list.items);
    else if (key === "Escape") this.clear();
    else if (key === "Delete" && this.keys.size > 0) attempt(() => trashAll(this.nodes()));
    else if (node && key === "Delete") attempt(() => trashAll([node]));
    else if (node && key === " ") this.#pick(list.active, event.shiftKey);
    else if (node && key === "Enter") open(node);
    else if (node && key === "F2") askRename(node);
    else if (node && (key === "ContextMenu" || key === "."))
      this.offer(scroller.querySelector(".active") ?? scroller, node);
    else return;
    event.preventDefault();
  };

  /** @param {FileNode} node */
  #subjects = (node) => (this.keys.has(node.key) ? this.nodes() : [node]);

  /** @param {HTMLElement} element @param {FileNode} node */
  #mark(element, node) {
    element.ariaSelected = String(this.keys.has(node.key));
    const box = element.querySelector("input");
    if (box) box.checked = this.keys.has(node.key);
  }

  /** @param {number} index @param {boolean} range */
  #pick(index, range) {
    const { items } = this.layout();
    if (range) return this.choose(items.slice(Math.min(this.#anchor, index), Math.max(this.#anchor, index) + 1));
    this.#anchor = index;
    this.toggle([items[index]]);
  }
}
