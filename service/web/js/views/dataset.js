// How a file was read, and the form that starts a job on it.

import { get } from "../api.js";
import { columnPicker } from "../columns.js";
import { field, h, panel } from "../dom.js";
import { count, nameOf, unitOf } from "../format.js";
import { startJob } from "../jobs.js";
import { drafts, uploads } from "../memory.js";
import { problemSlot, warningNotice } from "../notices.js";
import { jobOptions, optionControl, optionFields, readOptions } from "../options.js";
import { makeUploader } from "../uploader.js";

const KINDS = { table: "a table", graph: "a graph", text: "texts", image: "an image" };
const COLUMN_OPTIONS = ["columns", "exclude", "id_column", "text_column", "reference_column"];
const MOST_CHOICES = 1000;

export async function datasetView(signal, id) {
  const [dataset, schemas] = await Promise.all([get(`v1/datasets/${id}`, signal), jobOptions()]);
  const uploader = uploads.has(id) && (await makeUploader(signal, uploads.get(id)));
  return [
    h("div", {}, h("h1", {}, nameOf(dataset)), h("p", { class: "muted" }, reading(dataset))),
    warningNotice(dataset.warnings),
    jobForm(dataset, schemas, signal),
    ...(uploader ? [uploader.settings, ...uploader.feedback] : []),
  ];
}

function reading({ kind, n_rows: rows, n_edges: edges, n_features: features, columns }) {
  const sizes = [count(rows, unitOf(kind))];
  if (kind === "graph") sizes.push(count(edges, "edge"));
  if (kind === "table") sizes.push(count(Math.max(features, columns.length), "column"));
  return `Read as ${KINDS[kind]}: ${sizes.join(" and ")}${kind === "image" ? " after shrinking" : ""}.`;
}

function jobForm(dataset, schemas, signal) {
  const draft = drafts.get(dataset.id) ?? {};
  const { slot, attempt } = problemSlot();
  // The service does not list the columns of a very wide matrix.
  const picker = dataset.kind === "table" && dataset.columns.length >= dataset.n_features &&
    columnPicker(dataset.columns, draft);
  const others = Object.fromEntries(Object.entries(schemas)
    .filter(([name]) => name !== "n_clusters" && !COLUMN_OPTIONS.includes(name)));
  const run = h("button", { class: "primary" }, "Find clusters");

  function columnField(name, label, none, roles) {
    const names = dataset.columns.filter(({ role }) => roles.includes(role)).map(({ name }) => name);
    if (!names.length) return null;
    const schema = { enum: names.slice(0, MOST_CHOICES), default: none };
    return field(label, optionControl(name, schema, draft[name]));
  }

  async function start() {
    const options = readOptions(form, schemas);
    if (picker && !options.text_column) Object.assign(options, picker.options());
    drafts.set(dataset.id, options);
    await startJob(dataset, options, signal);
  }

  async function onsubmit(event) {
    event.preventDefault();
    run.disabled = true;
    await attempt(start);
    run.disabled = false;
  }

  const form = h("form", { class: "stack wide", onsubmit },
    picker && panel("Columns", picker.element),
    panel("Run",
      h("div", { class: "fields run" },
        field("Number of clusters", optionControl("n_clusters", schemas.n_clusters, draft.n_clusters)),
        columnField("reference_column", "Score against known classes", "no", ["label", "category"]),
        picker && columnField("text_column", "Cluster a text column instead", "no", ["text"]),
        run),
      slot,
      h("details", { open: Object.keys(others).some((name) => name in draft) },
        h("summary", {}, "More options"), optionFields(others, draft))));
  return form;
}
