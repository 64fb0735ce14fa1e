// Paints the map: edges, a dot for each row in view, and names.

import { shorten } from "../format.js";
import { channels, cssValue } from "./colours.js";

const MOST_DOTS = 200_000;
const MOST_ROUND_DOTS = 10_000;
const MOST_NAMED_DOTS = 60;
const MOST_NAMED_CLUSTERS = 12;
const MOST_NUMBERED_CLUSTERS = 40;
const [LONGEST_LINE, MOST_LINES] = [20, 3];
const [LIT, DIMMED] = [0.85, 0.2];

/** `isLit(row)` says which rows are selected, and is null if all are. */
export function paintMap(canvas, { state, points, edges, camera, colouring, isLit }) {
  const { clientWidth: width, clientHeight: height } = camera.element;
  if (!width || !height) return;
  [canvas.width, canvas.height] = [width, height].map((side) => Math.round(side * devicePixelRatio));
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);

  // Dots are painted in the rows' order, so that no cluster is always on top of its neighbours.
  const { scale, left, top } = camera.projection;
  const stride = Math.ceil(points.length / MOST_DOTS / camera.zoom ** 2);
  const [lit, dimmed] = [[], []];
  const isChosen = Boolean(state.picked ?? state.found);
  const isFew = isLit && (isChosen || state.cut.clusters.get(state.cluster).size < MOST_ROUND_DOTS);
  for (let row = 0; row < points.length; row++) {
    const on = !isLit || isLit(row);
    if (row % stride && !(on && isFew)) continue;
    const x = left + points[row][0] * scale, y = top - points[row][1] * scale;
    if (x >= 0 && y >= 0 && x <= width && y <= height) (on ? lit : dimmed).push({ row, x, y });
  }

  const nDots = lit.length + dimmed.length;
  const radius = Math.max(0.6, Math.min(5, 0.2 * Math.sqrt((width * height) / nDots)));
  const paintDots = (dots, ...style) => (dots.length > MOST_ROUND_DOTS ? paintPixels : paintDiscs)(context, dots, colouring, ...style);
  paintDots(dimmed, radius, DIMMED);
  if (edges) paintEdges(context, edges, points, camera.projection, isLit);
  paintDots(lit, state.found ? Math.max(radius, 4) : radius, LIT);

  const write = labeller(context, width, height);
  if (!isChosen) nameClusters(write, state, lit);
  if (state.cut.result.row_ids && lit.length <= MOST_NAMED_DOTS) {
    for (const { row, x, y } of lit) write(state.rowName(row), x, y - radius - 7, "400 11px");
  }
}

function paintEdges(context, edges, points, { scale, left, top }, isLit) {
  const shown = isLit ? edges.filter(([from, to]) => isLit(from) || isLit(to)) : edges;
  context.strokeStyle = cssValue("--muted");
  context.globalAlpha = Math.max(0.05, Math.min(0.45, 7 / Math.sqrt(shown.length)));
  context.lineWidth = 1 / devicePixelRatio;
  for (const [from, to] of shown) {
    context.beginPath();
    context.moveTo(left + points[from][0] * scale, top - points[from][1] * scale);
    context.lineTo(left + points[to][0] * scale, top - points[to][1] * scale);
    context.stroke();
  }
}

function paintDiscs(context, dots, { palette, indexOf }, radius, opacity) {
  context.globalAlpha = opacity;
  for (const { row, x, y } of dots) {
    context.fillStyle = palette[indexOf(row)];
    context.beginPath();
    context.arc(x, y, radius, 0, 2 * Math.PI);
    context.fill();
  }
}

/** Several times faster than the canvas's own shapes, and dots this many are too small to look square. */
function paintPixels(context, dots, { palette, indexOf }, radius, opacity) {
  const { width, height } = context.canvas;
  const image = new ImageData(width, height);
  const pixels = new Uint32Array(image.data.buffer);
  const inks = new Uint32Array(Uint8Array.from(palette.flatMap((colour) => [...channels(colour), 255])).buffer);
  const ratio = devicePixelRatio, side = Math.ceil(2 * radius * ratio);
  for (const { row, x, y } of dots) {
    const ink = inks[indexOf(row)];
    const start = Math.round((y - radius) * ratio) * width + Math.max(0, Math.min(width - side, Math.round((x - radius) * ratio)));
    for (let down = 0; down < side; down++) {
      for (let across = 0; across < side; across++) pixels[start + down * width + across] = ink;
    }
  }
  const layer = new OffscreenCanvas(width, height);
  layer.getContext("2d").putImageData(image, 0, 0);
  context.globalAlpha = opacity;
  context.drawImage(layer, 0, 0, width / ratio, height / ratio);
}

/** Returns `write(text, x, y, font)`, which answers false, and writes nothing, where it would cover earlier text. */
function labeller(context, width, height) {
  Object.assign(context, {
    globalAlpha: 1,
    textAlign: "center",
    textBaseline: "middle",
    fillStyle: cssValue("--text"),
    strokeStyle: cssValue("--panel"),
    lineWidth: 3.5,
    lineJoin: "round",
  });
  const family = cssValue("font-family"), boxes = [], lineHeight = 13;
  return (text, nearX, nearY, font) => {
    context.font = `${font} ${family}`;
    const lines = wrapped(text);
    const across = Math.max(...lines.map((line) => context.measureText(line).width)) / 2 + 3, down = (lines.length * lineHeight) / 2 + 1;
    const x = Math.max(across, Math.min(width - across, nearX)), y = Math.max(down, Math.min(height - down, nearY));
    if (boxes.some((box) => Math.abs(box.x - x) < box.across + across && Math.abs(box.y - y) < box.down + down)) return false;
    boxes.push({ x, y, across, down });
    for (const paint of ["strokeText", "fillText"]) {
      lines.forEach((line, i) => context[paint](line, x, y + (i - (lines.length - 1) / 2) * lineHeight));
    }
    return true;
  };
}

/** A few lines, each broken after a comma if there is one, else at a space. */
function wrapped(text, most = MOST_LINES) {
  if (text.length <= LONGEST_LINE + 2) return [text];
  const at = text.lastIndexOf(", ", LONGEST_LINE) + 1 || text.lastIndexOf(" ", LONGEST_LINE);
  return at > 0 && most > 1 ? [text.slice(0, at), ...wrapped(text.slice(at + 1), most - 1)] : [shorten(text, LONGEST_LINE + 2)];
}

/**
 * Names tell clusters apart where colours do not. Where they would hide the dots, the names of the
 * parents stand for them, or else numbers.
 */
function nameClusters(write, state, dots) {
  const step = Math.ceil(dots.length / 5000), font = "600 11.5px";
  const sample = dots.filter(({ row }, index) => index % step === 0 && state.clusterOf(row).label >= 0);
  const largestOf = (groupOf) => [...Map.groupBy(sample, ({ row }) => groupOf(state.clusterOf(row)))].sort(([a], [b]) => b.size - a.size);
  const writeNear = (name, { x, y }) => [0, -14, 14].some((shift) => write(name, x, y + shift, font));
  const clusters = largestOf((cluster) => cluster), areFew = clusters.length <= MOST_NAMED_CLUSTERS;
  if (!areFew && state.tree) {
    const parentOf = new Map(state.tree.flatMap((parent) => parent.children.map((label) => [label, parent])));
    for (const [{ name }, own] of largestOf(({ label }) => parentOf.get(label)).slice(0, MOST_NUMBERED_CLUSTERS)) writeNear(name, central(own));
    return;
  }
  for (const [{ label, name }, own] of clusters.slice(0, MOST_NUMBERED_CLUSTERS)) {
    const dot = central(own);
    if (!areFew || !writeNear(name, dot)) write(String(label), dot.x, dot.y, font);
  }
}

/** The dot nearest to the median place: a mean may lie where the cluster is not. */
function central(dots) {
  const median = (axis) => Float64Array.from(dots, (dot) => dot[axis]).sort()[dots.length >> 1];
  const [x, y] = [median("x"), median("y")];
  const distance = (dot) => Math.hypot(dot.x - x, dot.y - y);
  return dots.reduce((best, dot) => (distance(dot) < distance(best) ? dot : best));
}
