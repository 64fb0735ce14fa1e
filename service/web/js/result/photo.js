// A photo with its segments. A click selects the segment under it.

import { getBlob, ifAny } from "../api.js";
import { fill, h } from "../dom.js";
import { problemSlot } from "../notices.js";
import { channels } from "./colours.js";
import { OUTLIER } from "./cut.js";

const LONGEST_SIDE = 1600;
const TINT = 0.55;
const DIMMED = 0.18;

export function photoPanel(state) {
  const { slot, attempt } = problemSlot();
  const canvas = h("canvas", { role: "img", "aria-label": "The image and its segments", onclick });
  const look = h("select", { onchange: draw });
  const note = h("small", {});
  let photo, segments;

  const bitmapOf = async (address) => createImageBitmap(await getBlob(address, state.signal));

  async function open() {
    photo = await ifAny(bitmapOf(`${state.path}/image`));
    const looks = photo
      ? { outlines: "Outlines", means: "Mean colours", clusters: "Cluster colours", photo: "The photo alone" }
      : { clusters: "Cluster colours" };
    fill(look, Object.entries(looks).map(([value, text]) => h("option", { value }, text)));
    state.on(["cut"], () => attempt(loadSegments));
    await loadSegments();
  }

  async function loadSegments() {
    const { cut } = state;
    const bitmap = await bitmapOf(state.address("segmentation"));
    if (cut !== state.cut) return;
    const shrink = Math.min(1, LONGEST_SIDE / Math.max(bitmap.width, bitmap.height));
    [canvas.width, canvas.height] = [bitmap.width, bitmap.height].map((side) => Math.ceil(side * shrink));
    note.textContent = `${bitmap.width} × ${bitmap.height} pixels. Click a segment to see it alone.`;
    segments = { cut, labels: labelsOf(pixelsOf(bitmap, canvas, false), cut.clusters), base: photo && pixelsOf(photo, canvas, true) };
    draw();
  }

  function draw() {
    if (segments?.cut === state.cut) paintSegments(canvas, segments, look.value, state.cluster);
  }

  function onclick({ offsetX, offsetY }) {
    // The picture is centred in its box, as large as fits.
    const { width, height, clientWidth, clientHeight } = canvas;
    const scale = Math.min(clientWidth / width, clientHeight / height);
    const x = Math.floor((offsetX - clientWidth / 2) / scale + width / 2), y = Math.floor((offsetY - clientHeight / 2) / scale + height / 2);
    const isInside = segments?.cut === state.cut && x >= 0 && y >= 0 && x < width && y < height;
    state.toggleCluster(isInside ? segments.labels[y * width + x] : null);
  }

  state.on(["selection"], draw);
  attempt(open);
  return h("section", { class: "panel picture", "aria-label": "Image" },
    h("div", { class: "toolbar" }, h("label", { class: "inline" }, "Show", look), note), slot, h("div", { class: "photo" }, canvas));
}

function pixelsOf(bitmap, { width, height }, isSmooth) {
  const context = new OffscreenCanvas(width, height).getContext("2d");
  context.imageSmoothingEnabled = isSmooth;
  context.drawImage(bitmap, 0, 0, width, height);
  return context.getImageData(0, 0, width, height).data;
}

/** A browser gives a PNG's colours but not its palette, so each pixel goes to the cluster of the nearest colour. */
function labelsOf(pixels, clusters) {
  const inks = [...clusters.values()].map(({ label, colour }) => ({ label, rgb: channels(label === OUTLIER ? "black" : colour) }));
  const known = new Map();
  return Int32Array.from(new Uint32Array(pixels.buffer), (pixel, at) => {
    if (!known.has(pixel)) {
      const distance = ({ rgb }) => Math.hypot(...rgb.map((value, i) => value - pixels[4 * at + i]));
      known.set(pixel, inks.reduce((best, ink) => (distance(ink) < distance(best) ? ink : best)).label);
    }
    return known.get(pixel);
  });
}

function paintSegments(canvas, { cut, labels, base }, look, selected) {
  const { width, height } = canvas;
  const inks = new Map([...cut.clusters.values()].map(({ label, colour, meanColour }) =>
    [label, channels(look === "means" ? (meanColour ?? colour) : colour)]));
  const cover = base ? { outlines: 0, means: 1, clusters: TINT, photo: 0 }[look] : 1;
  const reach = Math.ceil(Math.max(width, height) / 800);
  const image = new ImageData(width, height), { data } = image;
  for (let y = 0, at = 0; y < height; y++) {
    for (let x = 0; x < width; x++, at++) {
      const label = labels[at], ink = inks.get(label);
      const isEdge = look === "outlines" && (
        (x >= reach && labels[at - reach] !== label) || (x + reach < width && labels[at + reach] !== label) ||
        (y >= reach && labels[at - reach * width] !== label) || (y + reach < height && labels[at + reach * width] !== label));
      const share = isEdge ? 1 : cover;
      for (let i = 0; i < 3; i++) data[4 * at + i] = share * ink[i] + (share < 1 ? (1 - share) * base[4 * at + i] : 0);
      data[4 * at + 3] = selected === null || selected === label ? 255 : 255 * DIMMED;
    }
  }
  canvas.getContext("2d").putImageData(image, 0, 0);
}
