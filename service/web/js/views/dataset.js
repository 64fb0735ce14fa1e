// How a file was read, and the form that starts a job on it.

import { get } from "../api.js";
import { h } from "../dom.js";
import { jobForm } from "../form.js";
import { count, nameOf, unitOf } from "../format.js";
import { warningNotice } from "../notices.js";
import { makeUploader, uploads } from "../uploader.js";

const KINDS = { table: "a table", graph: "a graph", text: "texts", image: "an image" };

export async function datasetView(signal, id) {
  const dataset = await get(`v1/datasets/${id}`, signal);
  const form = await jobForm({ dataset, action: "Find clusters", signal });
  const uploader = uploads.has(id) ? await makeUploader(signal, uploads.get(id)) : null;
  return [
    h("div", {}, h("h1", {}, nameOf(dataset)), h("p", { class: "muted" }, reading(dataset))),
    warningNotice(dataset.warnings, { ...form.remedies, reread: uploader?.reread }),
    h("section", { class: "panel", "aria-label": "Columns and options" }, form.element),
    ...(uploader ? [uploader.settings, ...uploader.feedback] : []),
  ];
}

function reading({ kind, n_rows: rows, n_edges: edges, n_features: features, columns }) {
  if (kind === "image") return "Read as an image.";
  const sizes = [count(rows, unitOf(kind))];
  if (kind === "graph") sizes.push(count(edges, "edge"));
  if (kind === "table") sizes.push(count(Math.max(features, columns.length), "column"));
  return `Read as ${KINDS[kind]}: ${sizes.join(" and ")}.`;
}
