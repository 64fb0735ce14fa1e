// The map, and how a reader points at its rows.

import { fill, h } from "../dom.js";
import { Camera } from "./camera.js";
import { paintMap } from "./paint.js";
import { nearest, scatterPlot } from "./plot.js";

const HOVER_PIXELS = 18;
const KEY_STEPS = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 };

/** `describeRow(row)` gives the content of the tip. */
export function makeMap(points, describeRow, signal) {
  const surface = h("div", {
    class: "plot surface",
    tabindex: 0,
    role: "application",
    "aria-label": "Map of the clusters. Arrow keys step through the rows; plus and minus zoom.",
  });
  const marker = h("div", { class: "marker", hidden: true });
  const tip = h("div", { class: "tip", role: "status", hidden: true });
  const camera = new Camera(surface, points, repaint);
  let cut, highlighted = null, current = -1, frame;

  const plot = scatterPlot(surface, {
    scales: { x: { time: false }, y: {} },
    axes: [{ show: false }, { show: false }],
    draw: ({ ctx }) => cut && paintMap(ctx, { points, camera, cut, highlighted }),
  }, signal);

  function repaint() {
    point(-1);
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(() => plot.redraw(false));
  }

  function point(row) {
    current = row;
    marker.hidden = tip.hidden = row < 0;
    if (row < 0) return;
    fill(tip, describeRow(row));
    const [x, y] = camera.toScreen(points[row]);
    const left = Math.max(4, Math.min(x - tip.offsetWidth / 2, surface.clientWidth - tip.offsetWidth - 4));
    const top = y > tip.offsetHeight + 20 ? y - tip.offsetHeight - 14 : y + 14;
    marker.style.translate = `${x}px ${y}px`;
    tip.style.translate = `${left}px ${top}px`;
  }

  function hover(event) {
    const reach = HOVER_PIXELS / camera.projection.scale;
    point(nearest(points, camera.toPlace(event), reach));
  }

  function press(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in KEY_STEPS) {
      const row = (current + KEY_STEPS[event.key] + points.length) % points.length;
      if (camera.zoom > 1) camera.lookAt(...points[row]);
      point(row);
    } else if (event.key === "+" || event.key === "=") camera.zoomBy(2, points[current]);
    else if (event.key === "-") camera.zoomBy(0.5);
    else if (event.key === "Escape") point(-1);
    else return;
    event.preventDefault();
  }

  camera.followGestures();
  surface.addEventListener("pointermove", hover);
  surface.addEventListener("pointerdown", hover);
  surface.addEventListener("pointerleave", (event) => event.pointerType === "touch" || point(-1));
  surface.addEventListener("blur", () => point(-1));
  surface.addEventListener("keydown", press);

  const zoom = h("div", { class: "zoom" },
    h("button", { "aria-label": "Zoom in", onclick: () => camera.zoomBy(2) }, "+"),
    h("button", { "aria-label": "Zoom out", onclick: () => camera.zoomBy(0.5) }, "−"));
  return {
    element: h("div", { class: "map" }, surface, zoom, marker, tip,
      h("small", {}, "Clusters are always drawn apart. A dot that leans toward another cluster is partly like it.")),
    show(next) {
      cut = next;
      highlighted = null;
      repaint();
    },
    highlight(label) {
      if (label === highlighted) return;
      highlighted = label;
      repaint();
    },
  };
}
