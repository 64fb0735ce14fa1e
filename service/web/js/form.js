// The form that starts a job on a dataset: the first one, or another after a result or a failure.

import { get } from "./api.js";
import { columnPicker } from "./columns.js";
import { field, h } from "./dom.js";
import { moment, nameOf, unitOf } from "./format.js";
import { startJob } from "./jobs.js";
import { problemSlot } from "./notices.js";
import { asText, jobOptions, optionControl, optionFields, readOptions } from "./options.js";
import { labelOf } from "./wording.js";

const MOST_CHOICES = 1000;
const EARLIER_JOBS = 20;
const OWN_CONTROLS = ["n_clusters", "outliers", "columns", "exclude"];
/** The options that name one column, and the roles that it may have. */
const COLUMN_ROLES = {
  group_by: ["id", "label", "category", "feature", "text", "ignored"],
  text_column: ["text"],
  id_column: ["id", "label", "category", "feature", "text", "ignored"],
  weight_column: ["feature"],
  reference_column: ["label", "category", "feature"],
};
/** What anyone may want, with a hint where the API's own speaks of labels. The rest is for experts. */
const EVERYDAY = {
  min_clusters: null,
  max_clusters: null,
  min_cluster_size: null,
  align_with: "An earlier job. Clusters that match its clusters keep their numbers and names.",
  text_by: null,
  ...Object.fromEntries(Object.keys(COLUMN_ROLES).map((name) => [name, null])),
  column_weights: null,
};

/** `draft` holds the options to start from, and `used` the columns that a job with them used. */
export async function jobForm({ dataset, draft = {}, used, action, signal }) {
  const schemas = await schemasFor(dataset, signal);
  const remedies = { rerun, columns: dataset.columns.map(({ name }) => name) };
  const { slot, attempt } = problemSlot(remedies);
  // The service does not list the columns of a very wide matrix.
  const picker = dataset.kind === "table" && dataset.columns.length >= dataset.n_features &&
    columnPicker(dataset.columns, draft, used);
  const run = h("button", { class: "primary" }, action);

  async function start(changes) {
    run.disabled = true;
    await attempt(() => {
      const options = { ...readOptions(element, schemas), ...changes };
      // Text cannot hold every column's name, so weights that were not touched go back as they came.
      if (draft.column_weights && options.column_weights === asText(draft.column_weights)) {
        options.column_weights = draft.column_weights;
      }
      const busy = Object.keys(COLUMN_ROLES).map((name) => options[name]);
      const columns = picker ? !options.text_column && picker.options(busy) : { columns: draft.columns, exclude: draft.exclude };
      return startJob(dataset, { ...columns, ...options }, signal);
    });
    run.disabled = false;
  }

  function rerun(name, value) {
    if (name !== "exclude" && name !== "columns") return start({ [name]: value });
    if (!picker) return start({ [name]: [value] });
    picker.switchTo(name === "columns", [value]);
    return start();
  }

  function fold(title, names) {
    const open = names.some((name) => name in draft);
    return h("details", { open }, h("summary", {}, title), optionFields(names, schemas, draft));
  }

  function onsubmit(event) {
    event.preventDefault();
    start();
  }

  const others = Object.keys(schemas).filter((name) => !OWN_CONTROLS.includes(name) && !(name in EVERYDAY));
  const element = h("form", { class: "stack wide", onsubmit },
    h("div", { class: "run" },
      field(labelOf("n_clusters"), optionControl("n_clusters", schemas.n_clusters, draft.n_clusters)),
      dataset.kind !== "image" && h("label", { class: "check" },
        h("input", { type: "checkbox", name: "outliers", value: "true", checked: draft.outliers }),
        `Leave out ${unitOf(dataset.kind)}s that belong nowhere`),
      run),
    slot,
    picker && picker.element,
    fold("More options", Object.keys(EVERYDAY).filter((name) => name in schemas)),
    fold("Settings of the method", others));
  return { element, remedies };
}

/** The job options that mean something for this dataset, with its columns and earlier jobs to choose from. */
async function schemasFor({ kind, columns }, signal) {
  const [all, { items }] = await Promise.all([jobOptions(), get(`v1/jobs?status=succeeded&limit=${EARLIER_JOBS}`, signal)]);
  const schemas = { ...all };
  function offer(name, choices) {
    if (choices.length) schemas[name] = { ...all[name], default: "none", choices, description: EVERYDAY[name] ?? all[name].description };
    else delete schemas[name];
  }

  for (const [name, roles] of Object.entries(COLUMN_ROLES)) {
    const fitting = columns.length > 1 && kind !== "graph" ? columns.filter(({ role }) => roles.includes(role)) : [];
    offer(name, fitting.slice(0, MOST_CHOICES).map((column) => [column.name, column.name]));
  }
  if (schemas.id_column) schemas.id_column.default = null;
  const earlier = items.filter((job) => job.kind === kind);
  offer("align_with", earlier.map((job) => [job.id, `${nameOf(job)}, ${moment(job.created_at)}`]));
  if (kind !== "text" && !columns.some(({ role }) => role === "text")) delete schemas.text_by;
  if (kind !== "table") delete schemas.column_weights;
  return schemas;
}
