// What the browser tests add to every page.
window.probe = {
  // The user's real clipboard is left alone.
  clipboard: "",

  scope: () => document.querySelector(":popover-open") ?? [...document.querySelectorAll("dialog")].at(-1) ?? document.body,

  // find returns the control with this label, the element with this text, or what a "css:" selector names.
  find(name) {
    const visible = (selector) => [...this.scope().querySelectorAll(selector)].filter((e) => e.checkVisibility({ visibilityProperty: true }));
    if (name.startsWith("css:")) return visible(name.slice(4))[0];
    const label = visible("label").find((e) => e.textContent === name);
    if (label) return label.control;
    const named = (e) => (e.ariaLabel ?? e.textContent) === name;
    return visible("button, input, textarea, select, summary").find(named) ?? visible("main a, main .clip").find(named) ?? visible("a, .clip").find(named);
  },

  // point returns where a click reaches the element, once nothing covers it.
  point(name) {
    const element = this.find(name);
    if (!element || element.ariaBusy) return null;
    element.scrollIntoView({ block: "nearest" });
    const box = element.getBoundingClientRect();
    const [x, y] = [box.x + box.width / 2, box.y + box.height / 2];
    return element.contains(document.elementFromPoint(x, y)) ? [x, y] : null;
  },

  // The dark look differs from the light one only in colour, so the other rules would say the same twice.
  async violations(look) {
    const only = look === "dark" ? { runOnly: ["color-contrast", "link-in-text-block"] } : {};
    const { violations } = await axe.run({ resultTypes: ["violations"], iframes: false, ...only });
    const found = violations.map(({ id, nodes }) => `${id}: ${nodes[0].html.slice(0, 200)} ${nodes[0].failureSummary}`);
    const wide = [document.documentElement, ...document.querySelectorAll(".scroll, dialog")].filter((e) => e.scrollWidth > e.clientWidth + 1);
    return [...found, ...wide.map((e) => `scrolls sideways: ${e.tagName}.${e.className}`)];
  },
};
if (navigator.clipboard) navigator.clipboard.writeText = async (text) => void (probe.clipboard = text);
