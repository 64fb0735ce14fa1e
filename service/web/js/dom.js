// All content is built from nodes, never from markup, so that users' text stays text.

/** Makes an element. `on…` properties are listeners; null and false children are left out. */
export const h = (tag, properties, ...children) => build(document.createElement(tag), properties, children);

export const svg = (tag, properties, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), properties, children);

function build(element, properties = {}, children = []) {
  for (const [name, value] of Object.entries(properties)) {
    if (value === false || value == null) continue;
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    // The content security policy allows styles that are set one by one, but no style attribute.
    else if (name === "style") setStyles(element, value);
    else element.setAttribute(name, value === true ? "" : value);
  }
  fill(element, ...children);
  return element;
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child !== false && child != null));
}

export function panel(title, ...children) {
  const head = h("h2", {}, title);
  return h("section", { class: "panel stack", "aria-label": title }, head, children);
}

export function field(label, control, hint) {
  return h("label", { class: "field" }, label, control, hint ? h("small", {}, hint) : null);
}

/** A bar that is `share` full. It only repeats a figure that stands beside it. */
export const meter = (share) => h("span", { class: "meter", "aria-hidden": "true", style: { "--share": share } });

/** Scrolls `box` alone until it shows `element`: the page stays where the reader has it. */
export function reveal(element, box, covered = 0) {
  const inner = element.getBoundingClientRect(), outer = box.getBoundingClientRect();
  const above = inner.top - outer.top - covered, below = inner.bottom - outer.bottom;
  box.scrollTop += above < 0 ? above : Math.min(above, Math.max(0, below));
}

function setStyles(element, styles) {
  for (const [name, value] of Object.entries(styles)) element.style.setProperty(name, value);
}
