// The map: a dot for each row, in its cluster's colour.

import { fill, h } from "../dom.js";
import { Camera } from "./camera.js";
import { cssValue, dot, scatterPlot } from "./plot.js";

const MOST_DOTS = 80_000;
const MOST_ROUND_DOTS = 12_000;
const MOST_NUMBERED = 40;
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
    draw: ({ ctx }) => cut && paint(ctx),
  }, signal);

  function repaint() {
    point(-1);
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(() => plot.redraw(false));
  }

  function paint(context) {
    const { scale, left, top } = camera.projection;
    const { clientWidth: width, clientHeight: height } = surface;
    const groups = cut.clusters.map(() => []);
    const stride = Math.ceil(points.length / MOST_DOTS / camera.zoom ** 2);
    let n = 0;
    for (let row = 0; row < points.length; row += stride) {
      const x = left + points[row][0] * scale, y = top - points[row][1] * scale;
      if (x < -9 || y < -9 || x > width + 9 || y > height + 9) continue;
      groups[cut.labels[row]].push(x, y);
      n += 1;
    }

    const radius = Math.max(0.7, Math.min(5.5, 0.33 * scale * Math.sqrt(stride / points.length)));
    context.save();
    context.scale(uPlot.pxRatio, uPlot.pxRatio);
    groups.forEach((places, label) => {
      context.fillStyle = cut.clusters[label].colour;
      context.globalAlpha = highlighted === null || highlighted === label ? 0.9 : 0.15;
      for (let i = 0; i < places.length; i += 2) {
        // Squares paint several times faster, and dots this many are too small to look square.
        if (n <= MOST_ROUND_DOTS) dot(context, places[i], places[i + 1], radius);
        else context.fillRect(places[i] - radius, places[i + 1] - radius, 2 * radius, 2 * radius);
      }
    });
    Object.assign(context, numberStyle());
    groups.forEach((places, label) => {
      if (groups.length <= MOST_NUMBERED || highlighted === label) paintNumber(context, label, places);
    });
    context.restore();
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

/** The row nearest to a place, or -1 if none is within reach. */
function nearest(points, [x, y], reach) {
  let best = -1, least = reach ** 2;
  for (let row = 0; row < points.length; row++) {
    const distance = (points[row][0] - x) ** 2 + (points[row][1] - y) ** 2;
    if (distance < least) [best, least] = [row, distance];
  }
  return best;
}

const numberStyle = () => ({
  globalAlpha: 1,
  font: `700 14px ${cssValue("font-family")}`,
  textAlign: "center",
  textBaseline: "middle",
  fillStyle: cssValue("--text"),
  strokeStyle: cssValue("--panel"),
  lineWidth: 5,
  lineJoin: "round",
});

/** Numbers tell clusters apart where colours do not. Each sits on a member near the middle. */
function paintNumber(context, label, places) {
  const step = 2 * Math.ceil(places.length / 1000);
  const sample = [];
  for (let i = 0; i < places.length; i += step) sample.push([places[i], places[i + 1]]);
  if (!sample.length) return;
  const middle = [0, 1].map((axis) => sample.reduce((sum, at) => sum + at[axis], 0) / sample.length);
  const [x, y] = nearest(sample, middle, 30) < 0 ? sample[nearest(sample, middle, Infinity)] : middle;
  context.strokeText(label, x, y);
  context.fillText(label, x, y);
}
