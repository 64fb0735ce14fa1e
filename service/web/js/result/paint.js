// Paints the map: a dot for each row in view, in its cluster's colour.

import { cssValue, dot, nearest } from "./plot.js";

const MOST_DOTS = 150_000;
const MOST_ROUND_DOTS = 8000;
const MOST_NUMBERED = 40;

export function paintMap(context, { points, camera, cut, highlighted }) {
  const { scale, left, top } = camera.projection;
  const { clientWidth: width, clientHeight: height } = camera.element;
  const groups = cut.clusters.map(({ label, colour }) => {
    const opacity = highlighted === null || highlighted === label ? 0.9 : 0.15;
    return { colour, opacity, places: [] };
  });
  const stride = Math.ceil(points.length / MOST_DOTS / camera.zoom ** 2);
  let nDots = 0;
  for (let row = 0; row < points.length; row += stride) {
    const x = left + points[row][0] * scale, y = top - points[row][1] * scale;
    if (x < 0 || y < 0 || x > width || y > height) continue;
    groups[cut.labels[row]].places.push(x, y);
    nDots += 1;
  }

  const radius = Math.max(0.7, Math.min(5.5, 0.33 * scale * Math.sqrt(stride / points.length)));
  context.save();
  context.scale(uPlot.pxRatio, uPlot.pxRatio);
  (nDots <= MOST_ROUND_DOTS ? paintDiscs : paintPixels)(context, groups, radius);
  Object.assign(context, numberStyle());
  groups.forEach(({ places }, label) => {
    if (groups.length <= MOST_NUMBERED || highlighted === label) paintNumber(context, label, places);
  });
  context.restore();
}

function paintDiscs(context, groups, radius) {
  for (const { colour, opacity, places } of groups) {
    context.fillStyle = colour;
    context.globalAlpha = opacity;
    for (let i = 0; i < places.length; i += 2) dot(context, places[i], places[i + 1], radius);
  }
}

/** Several times faster than the canvas's own shapes, and dots this many are too small to look square. */
function paintPixels(context, groups, radius) {
  const { width, height } = context.canvas;
  const image = context.createImageData(width, height);
  const pixels = new Uint32Array(image.data.buffer);
  const ratio = uPlot.pxRatio, side = Math.ceil(2 * radius * ratio);
  for (const { colour, opacity, places } of groups) {
    const pixel = asPixel(context, colour, opacity);
    for (let i = 0; i < places.length; i += 2) {
      const x = Math.max(0, Math.min(width - side, Math.round((places[i] - radius) * ratio)));
      const y = Math.round((places[i + 1] - radius) * ratio);
      for (let down = 0; down < side; down++) {
        for (let across = 0; across < side; across++) pixels[(y + down) * width + x + across] = pixel;
      }
    }
  }
  context.putImageData(image, 0, 0);
}

function asPixel(context, colour, opacity) {
  // A canvas gives any opaque colour back as #rrggbb.
  context.fillStyle = colour;
  const channels = context.fillStyle.match(/\w\w/g).map((hex) => parseInt(hex, 16));
  return new Uint32Array(Uint8Array.of(...channels, 255 * opacity).buffer)[0];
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
