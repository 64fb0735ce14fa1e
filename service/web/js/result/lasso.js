// Picks rows on the map by drawing around them.

import { h, svg } from "../dom.js";

const SHORTEST_PIXELS = 8;

/**
 * The lasso covers the map while its button is pressed; Shift and a drag does the same without it.
 * `onPick` takes `isInside(x, y)`, in the pixels of `surface`.
 */
export function makeLasso(surface, onPick) {
  const outline = svg("polygon");
  const drawing = svg("svg", { class: "lasso", "aria-hidden": "true" }, outline);
  const button = h("button", { "aria-pressed": "false", title: "Draw around some dots, to name them together. Or drag with Shift.", onclick: () => arm(!isArmed()) }, "Pick");
  const isArmed = () => button.ariaPressed === "true";
  let corners = null, hasDrawn = false;

  function arm(on) {
    button.ariaPressed = String(on);
    surface.classList.toggle("picking", on);
  }

  function extend(event) {
    const box = surface.getBoundingClientRect();
    corners.push([event.clientX - box.left, event.clientY - box.top]);
    outline.setAttribute("points", corners.join(" "));
    hasDrawn ||= Math.hypot(...corners.at(-1).map((at, axis) => at - corners[0][axis])) > SHORTEST_PIXELS;
  }

  function end(event) {
    if (!corners) return;
    if (hasDrawn && event.type === "pointerup") {
      arm(false);
      onPick(insideOf(corners));
    }
    corners = null;
    outline.removeAttribute("points");
  }

  surface.addEventListener("pointerdown", (event) => {
    hasDrawn = false;
    corners = isArmed() || event.shiftKey ? [] : null;
    if (corners) extend(event);
  });
  surface.addEventListener("pointermove", (event) => corners && extend(event));
  surface.addEventListener("pointerup", end);
  surface.addEventListener("pointercancel", end);
  return { drawing, button, isDrawing: () => corners !== null, hasDrawn: () => hasDrawn };
}

/** A place is inside if a ray from it crosses the outline an odd number of times. */
function insideOf(corners) {
  const [[left, right], [top, bottom]] = [0, 1].map((axis) => [Math.min, Math.max].map((end) => end(...corners.map((corner) => corner[axis]))));
  return (x, y) => {
    if (x < left || x > right || y < top || y > bottom) return false;
    let isInside = false;
    corners.forEach(([x1, y1], index) => {
      const [x2, y2] = corners.at(index - 1);
      if (y1 > y !== y2 > y && x < x1 + ((y - y1) / (y2 - y1)) * (x2 - x1)) isInside = !isInside;
    });
    return isInside;
  };
}
