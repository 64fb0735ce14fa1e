// All content is built from nodes, never from markup, so that users' text stays text.

/** Makes an element. `on…` properties are listeners; null and false children are left out. */
export function h(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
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
  element.replaceChildren(...children.flat(2).filter((child) => child !== false && child != null));
}

export function panel(title, ...children) {
  const head = h("h2", {}, title);
  return h("section", { class: "panel stack", "aria-label": title }, head, children);
}

export function field(label, control, hint) {
  return h("label", { class: "field" }, label, control, hint ? h("small", {}, hint) : null);
}

function setStyles(element, styles) {
  for (const [name, value] of Object.entries(styles)) element.style.setProperty(name, value);
}
