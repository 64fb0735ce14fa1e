// An image's segments, laid over the image where this tab still has it.

import { getBlob } from "../api.js";
import { h } from "../dom.js";

export function makeOverlay(original, signal) {
  const segments = h("img", { class: "segments", alt: "The image’s segments, coloured by cluster" });
  const photo = original && h("img", { alt: "The image", src: URL.createObjectURL(original) });
  const fade = h("input", { type: "range", min: 0, max: 1, step: 0.05, value: 0.55, oninput: blend });

  function blend() {
    segments.style.opacity = photo ? fade.value : 1;
  }

  async function show(path, wanted) {
    const png = await getBlob(path, wanted);
    URL.revokeObjectURL(segments.src);
    segments.src = URL.createObjectURL(png);
  }

  // A gzipped upload, for one, is no image to a browser.
  if (photo) photo.onerror = () => photo.remove();
  signal.addEventListener("abort", () => [segments, photo].forEach((img) => URL.revokeObjectURL(img?.src)));
  blend();
  const control = photo
    ? h("label", { class: "slider" }, "Overlay", fade)
    : h("small", {}, "The service keeps no full-size copy of the image, so only its segments are shown.");
  return { element: h("div", { class: "stack" }, h("div", { class: "overlay" }, photo, segments), control), show };
}
