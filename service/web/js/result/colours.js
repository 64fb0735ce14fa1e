// Colours. Those of clusters are the same as in the segmentation PNG, so that cards match segments.

import { h } from "../dom.js";

const FIRST = ["#4269d0", "#efb118", "#ff725c", "#6cc5b0", "#3ca951", "#ff8ab7", "#a463f2", "#97bbf5", "#9c6b4e", "#9498a0"];
const GOLDEN_TURN = (Math.sqrt(5) - 1) / 2;
/** Stops of viridis, without its ends, which would vanish on a dark page and on a light one. */
export const RAMP = ["#482878", "#3e4a89", "#31688e", "#26828e", "#1f9e89", "#35b779", "#6dcd59", "#b4de2c", "#f0dc1e"];
/** For outliers, and for cells without a value. */
export const NO_COLOUR = "#c4c8d0";

const scratch = document.createElement("canvas").getContext("2d");

export function colour(index) {
  if (index < FIRST.length) return FIRST[index];
  const step = index - FIRST.length;
  return `hsl(${(step * GOLDEN_TURN) % 1}turn ${50 + 15 * (step % 3)}% ${35 + 10 * (step % 5)}%)`;
}

export const swatch = (fill) => h("span", { class: "swatch", style: { "--cluster": fill } });

/** `[red, green, blue]`, each up to 255. */
export function channels(anyColour) {
  // A canvas gives any opaque colour back as #rrggbb.
  scratch.fillStyle = anyColour;
  return scratch.fillStyle.match(/\w\w/g).map((hex) => parseInt(hex, 16));
}

/** `n` colours along the ramp, from low to high. */
export function ramp(n) {
  const stops = RAMP.map(channels);
  return Array.from({ length: n }, (_, step) => {
    const at = (step / (n - 1)) * (stops.length - 1), below = Math.min(Math.floor(at), stops.length - 2);
    return `rgb(${stops[below].map((low, i) => Math.round(low + (at - below) * (stops[below + 1][i] - low)))})`;
  });
}

export const cssValue = (name) => getComputedStyle(document.body).getPropertyValue(name);
