// Files to take away, for the cut on show. They are fetched, not linked: a link cannot carry the key or show an error.

import { getBlob, withQuery } from "../api.js";
import { h } from "../dom.js";

const FORMATS = { csv: "CSV", xlsx: "Excel", parquet: "Parquet", npy: "NumPy", json: "JSON", png: "PNG" };

/** `hasRows` says whether the job can give the user's own rows back. */
export function makeDownloads(state, hasRows, attempt) {
  const stem = (state.fileName ?? "mbne").replace(/(\.\w+)?(\.gz)?$/, "");

  async function save(button, address, name) {
    if (button.ariaBusy === "true") return;
    button.ariaBusy = "true";
    try {
      await state.saved;
      const href = URL.createObjectURL(await getBlob(address, state.signal));
      h("a", { href, download: name }).click();
      state.signal.addEventListener("abort", () => URL.revokeObjectURL(href));
    } finally {
      button.ariaBusy = "false";
    }
  }

  /** `describe(format)` gives the address and the end of the file's name. */
  function group(title, formats, describe, hint) {
    return h("div", { class: "downloads", role: "group", "aria-label": title, title: hint }, h("span", {}, title),
      formats.map((format) => h("button", {
        "aria-label": `${title} as ${FORMATS[format]}`,
        onclick({ currentTarget }) {
          const [address, ending] = describe(format);
          attempt(() => save(currentTarget, address, `${stem}-${ending}.${format}`));
        },
      }, FORMATS[format])));
  }

  const labels = (format) => [state.address("labels", { format }), `${state.cut.n}-labels`];
  function main() {
    if (state.kind === "image") return group("Download", ["png"], () => [state.address("segmentation"), `${state.cut.n}-segments`]);
    if (!hasRows) return group("Download", ["csv", "parquet"], labels, "The cluster of each row");
    return group("Download", ["csv", "xlsx", "parquet"], (format) => [state.address("export", { format, dialect: format === "csv" ? "source" : null }), `${state.cut.n}-clusters`],
      `Your ${state.unit}s, each with its cluster, the cluster’s name and its confidence`);
  }

  const arrays = ["csv", "parquet", "npy"];
  return {
    main: main(),
    others: [
      group("Labels", arrays, labels),
      group("Embedding", arrays, (format) => [withQuery(`${state.path}/embedding`, { format }), "embedding"]),
      group("Result", ["json"], () => [state.address("result"), `${state.cut.n}-result`]),
    ],
  };
}
