// One model: its clusters, and the new rows that it puts into them.

import { get, getBlob, remove, sendFile, sendFileForBlob, withQuery } from "../api.js";
import { fill, h, table } from "../dom.js";
import { asRows, downloadButton, downloadGroup, dropZone, stemOf } from "../files.js";
import { count, listed, moment, percent, unitOf, whole } from "../format.js";
import { problemSlot, warningNotice } from "../notices.js";
import { colour, NO_COLOUR, swatch } from "../result/colours.js";
import { OUTLIER } from "../result/cut.js";

/** One in a hundred of the model's own rows is this novel. */
const NOVEL_FROM = 0.99;
const MOST_NAMED = 8;

export async function modelView(signal, id) {
  const path = `v1/models/${id}`;
  const model = await get(path, signal);
  const unit = unitOf(model.kind);
  const { slot, attempt } = problemSlot({ reread });
  const status = h("p", { class: "slot muted", role: "status" });
  const outcome = h("section", { class: "panel stack", "aria-label": "Clusters" }, clusterTable(model));
  let last;

  function reread(name, value) {
    apply(last.file, { ...last.options, [name]: value });
  }

  async function apply(file, options = {}) {
    last?.transfer.abort();
    const own = (last = { file, options, transfer: new AbortController() });
    const address = (query) => withQuery(`${path}/predict`, { ...options, ...query });
    const labelled = async (format) =>
      ({ blob: await sendFileForBlob(address(asRows(format)), file, { signal }), name: `${stemOf(file.name)}-clusters.${format}` });
    fill(status, `Applying the model to ${file.name}…`);
    fill(outcome, clusterTable(model));
    await attempt(async () => {
      const prediction = await sendFile(address(), file, { signal: AbortSignal.any([signal, own.transfer.signal]) });
      fill(outcome,
        h("div", { class: "row apart" },
          h("h2", {}, `${count(prediction.labels.length, unit)} of ${file.name}`),
          downloadGroup("Download", ["csv", "xlsx", "parquet"], labelled, { attempt, signal })),
        warningNotice(prediction.warnings, { reread }),
        novelRows(prediction, unit),
        clusterTable(model, prediction.labels));
    });
    if (last === own) fill(status);
  }

  async function deleteModel() {
    if (!confirm("Delete this model? Only a downloaded file can bring it back.")) return;
    await remove(path);
    location.hash = "#/models";
  }

  const modelFile = async () => ({ blob: await getBlob(`${path}/file`, signal), name: `${model.name}.mbne` });
  const needs = model.kind === "table" && model.columns.length > 0 && ` It needs ${listed(model.columns.map(({ name }) => name), MOST_NAMED)}.`;
  return [
    h("div", { class: "row apart" },
      h("div", {}, h("h1", {}, model.name),
        h("p", { class: "muted" }, `A model of ${count(model.n_clusters, "cluster")}, saved on ${moment(model.created_at)}. It never expires.`)),
      h("div", { class: "row" },
        downloadButton("Download the model", {}, modelFile, { attempt, signal }),
        h("button", { class: "quiet", onclick: () => attempt(deleteModel) }, "Delete"))),
    dropZone(apply, [`Each ${unit} gets one of the model’s clusters.`, needs], signal),
    status,
    slot,
    outcome,
  ];
}

/** With the `labels` of new rows, their shares stand beside the model's own. */
function clusterTable({ clusters }, labels) {
  const tallies = new Map();
  for (const label of labels ?? []) tallies.set(label, (tallies.get(label) ?? 0) + 1);
  const total = clusters.reduce((sum, { size }) => sum + size, 0);
  const outliers = tallies.has(OUTLIER) ? [{ label: OUTLIER, name: "Outliers" }] : [];
  return table("Clusters of the model", ["Cluster", "When saved", ...(labels ? ["In this file", "Rows"] : [])],
    [...clusters, ...outliers].map(({ label, name, size }) => [
      [swatch(label === OUTLIER ? NO_COLOUR : colour(label)), name],
      size == null ? "" : percent(size / total),
      ...(labels ? [percent((tallies.get(label) ?? 0) / labels.length), whole(tallies.get(label) ?? 0)] : []),
    ]));
}

function novelRows({ novelty, row_ids: ids }, unit) {
  const novel = [...novelty.keys()].filter((row) => novelty[row] > NOVEL_FROM).sort((a, b) => novelty[b] - novelty[a]);
  if (!novel.length) return h("p", { class: "muted" }, `No ${unit} is unlike those that the model was made from.`);
  const names = novel.map((row) => ids?.[row] ?? `${unit} ${whole(row + 1)}`);
  return h("p", { class: "muted" },
    `Unlike the model’s own ${unit}s: ${listed(names, MOST_NAMED)}. That is ${percent(novel.length / novelty.length)} of this file, `,
    `where about ${percent(1 - NOVEL_FROM)} is usual. The download gives each ${unit}’s novelty.`);
}
