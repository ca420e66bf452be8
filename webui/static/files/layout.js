import { alias } from "../core/router.js";

// What the user chose outlives a reload, in the tab's storage. A listing goes by an alias there, as in the address.

const orders = /** @type {const} */ (["newest", "oldest", "name"]);

/** @param {string} key of a listing */
const layoutItem = (key) => `layout ${alias(key)}`;

/** Whether the user chose the grid for a listing, if they chose. @param {string} key */
export function chosenLayout(key) {
  const layout = sessionStorage.getItem(layoutItem(key));
  return layout ? layout === "grid" : undefined;
}

/** @param {string} key @param {boolean} grid */
export const chooseLayout = (key, grid) => sessionStorage.setItem(layoutItem(key), grid ? "grid" : "list");

export const chosenOrder = () => orders.find((order) => order === sessionStorage.getItem("order"));

/** @param {(typeof orders)[number]} order */
export const chooseOrder = (order) => sessionStorage.setItem("order", order);
