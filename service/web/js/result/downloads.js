// Files to take away. They are fetched, not linked, because a link cannot carry the key.

import { getBlob } from "../api.js";
import { h, panel } from "../dom.js";
import { problemSlot } from "../notices.js";

const FORMATS = { csv: "CSV", parquet: "Parquet", npy: "NumPy" };

/** `atCut(route, parameters)` is the address of a route for the cut on show. */
export function downloadsPanel({ path, atCut, dataset, signal }) {
  const { slot, attempt } = problemSlot();
  const stem = (dataset?.name ?? "mbne").replace(/(\.\w+)?(\.gz)?$/, "");

  async function save(address, name) {
    const href = URL.createObjectURL(await getBlob(address, signal));
    h("a", { href, download: name }).click();
    signal.addEventListener("abort", () => URL.revokeObjectURL(href));
  }

  function line(title, formats, addressOf) {
    const buttons = Object.entries(formats).map(([format, label]) => h("button", {
      "aria-label": `${title} as ${label}`,
      onclick: () => attempt(() => save(addressOf(format), `${stem}-${title.toLowerCase()}.${format}`)),
    }, label));
    return h("div", { class: "row apart" }, title, h("div", { class: "row" }, buttons));
  }

  return panel("Download",
    line("Labels", FORMATS, (format) => atCut("labels", { format })),
    dataset?.kind === "image" && line("Segments", { png: "PNG" }, () => atCut("segmentation")),
    line("Embedding", FORMATS, (format) => `${path}/embedding?format=${format}`),
    line("Result", { json: "JSON" }, () => `${path}/result`),
    slot);
}
