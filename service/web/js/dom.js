// All content is built from nodes, never from markup, so that users' text stays text.

const TYPING_MILLISECONDS = 200;
const OUTLINE_PIXELS = 3;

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

export const checkbox = (label, properties) => h("label", { class: "check" }, h("input", { type: "checkbox", ...properties }), label);

/** `onSearch` is called when the typing pauses. */
export function searchBox(label, onSearch) {
  let timer;
  function oninput() {
    clearTimeout(timer);
    timer = setTimeout(onSearch, TYPING_MILLISECONDS);
  }
  // In a form, Enter would send it.
  const onkeydown = (event) => event.key === "Enter" && event.preventDefault();
  return h("input", { type: "search", placeholder: label, "aria-label": label, oninput, onkeydown });
}

/** A small table: each line is a name, and then figures. */
export function table(label, headings, lines) {
  return h("table", { class: "figures-table", "aria-label": label },
    h("thead", {}, h("tr", {}, headings.map((heading) => h("th", { scope: "col" }, heading)))),
    h("tbody", {}, lines.map(([name, ...cells]) => h("tr", {}, h("th", { scope: "row" }, name), cells.map((cell) => h("td", {}, cell))))));
}

/** Code, with a button that copies it. */
export function copyBox(text) {
  const code = h("code", {}, text);
  const button = h("button", { onclick: copy, "aria-live": "polite" }, "Copy");
  async function copy() {
    getSelection().selectAllChildren(code);
    try {
      await navigator.clipboard.writeText(text);
      button.textContent = "Copied";
    } catch {
      // Browsers keep the clipboard from pages that are not served over HTTPS.
      button.textContent = "Selected: press Ctrl+C";
    }
  }
  return h("div", { class: "stack" }, h("pre", {}, code), h("p", {}, button));
}

/** Runs `redraw`, and then focuses the element that has the `data-key` of the one that had the focus. */
export function keepingFocus(box, redraw) {
  const key = box.contains(document.activeElement) && document.activeElement.dataset.key;
  redraw();
  if (key) box.querySelector(`[data-key="${CSS.escape(key)}"]`)?.focus({ preventScroll: true });
}

/** Whether a key that was pressed is a shortcut of the page, and not text or the browser's own. */
export const isShortcut = ({ target, ctrlKey, metaKey, altKey }) =>
  !ctrlKey && !metaKey && !altKey && !target.matches("input:not([type=checkbox], [type=range]), select");

/** A bar that is `share` full. It only repeats a figure that stands beside it. */
export const meter = (share) => h("span", { class: "meter", "aria-hidden": "true", style: { "--share": share } });

/** Scrolls `box` alone until it shows `element`: the page stays where the reader has it. */
export function reveal(element, box, covered = 0) {
  const inner = element.getBoundingClientRect(), outer = box.getBoundingClientRect();
  const above = inner.top - outer.top - covered - OUTLINE_PIXELS, below = inner.bottom - outer.bottom + OUTLINE_PIXELS;
  box.scrollTop += above < 0 ? above : Math.min(above, Math.max(0, below));
}

function setStyles(element, styles) {
  for (const [name, value] of Object.entries(styles)) element.style.setProperty(name, value);
}
