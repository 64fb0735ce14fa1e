// Files to take away, for the cut on show.

import { getBlob, withQuery } from "../api.js";
import { asRows, downloadButton, downloadGroup, stemOf } from "../files.js";
import { trueClusters } from "./cut.js";

const ARRAYS = ["csv", "parquet", "npy"];

/**
 * `describe(format)` gives a file's address and the end of its name. It is asked only once the last
 * move of the slider, name or edit is on show.
 */
function fileOf(state, describe) {
  return async (format) => {
    await state.settled;
    const [address, ending] = describe(format);
    return { blob: await getBlob(address, state.signal), name: `${stemOf(state.job.dataset_name)}-${ending}.${format}` };
  };
}

export const downloadsOf = (state, title, formats, describe, { attempt, hint }) =>
  downloadGroup(title, formats, fileOf(state, describe), { attempt, hint, signal: state.signal });

/** `hasRows` says whether the job can give the user's own rows back. */
export function makeDownloads(state, hasRows, attempt) {
  const group = (title, formats, describe, hint) => downloadsOf(state, title, formats, describe, { attempt, hint });
  const labels = (format) => [state.address("labels", { format }), `${state.cut.n}-labels`];
  const rows = (format) => [state.address("export", { ...asRows(format), parents: state.tree?.length }), `${state.cut.n}-clusters`];
  const report = fileOf(state, () => [state.address("report"), `${state.cut.n}-report`]);
  const areCells = trueClusters(state.cut).some(({ features }) => features.some((trait) => trait.share_present != null));

  function main() {
    if (state.kind === "image") return group("Download", ["png"], () => [state.address("segmentation"), `${state.cut.n}-segments`]);
    if (!hasRows) return group("Download", ["csv", "parquet"], labels, "The cluster of each row");
    return [
      group("Download", ["csv", "xlsx", "parquet", ...(areCells ? ["h5ad"] : [])], rows,
        `Your ${state.unit}s, each with its cluster, the cluster’s name and its confidence; and its parent, if the clusters are grouped`),
      downloadButton("Report", { title: "One HTML file to pass on or to print" }, () => report("html"), { attempt, signal: state.signal }),
    ];
  }

  return {
    main: main(),
    others: [
      group("Labels", ARRAYS, labels),
      group("Embedding", ARRAYS, (format) => [withQuery(`${state.path}/embedding`, { format }), "embedding"]),
      group("Result", ["json"], () => [state.address("result"), `${state.cut.n}-result`]),
    ],
  };
}
