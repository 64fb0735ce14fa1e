// The form that starts a job on a dataset: the first one, or another after a result or a failure.

import { columnPicker } from "./columns.js";
import { checkbox, field, h } from "./dom.js";
import { earlierField } from "./earlier.js";
import { unitOf } from "./format.js";
import { startJob } from "./jobs.js";
import { problemSlot } from "./notices.js";
import { jobOptions, optionControl, optionFields, readOptions } from "./options.js";
import { labelOf } from "./wording.js";

const MOST_CHOICES = 1000;
const OWN_CONTROLS = ["n_clusters", "outliers", "columns", "exclude", "examples", "align_with"];
const ANY_ROLE = ["id", "label", "category", "feature", "text", "ignored"];
/** The options that name one column, and the roles that it may have. */
const COLUMN_ROLES = {
  examples_column: ANY_ROLE,
  group_by: ANY_ROLE,
  text_column: ["text"],
  id_column: ANY_ROLE,
  weight_column: ["feature"],
  reference_column: ["label", "category", "feature"],
};
/** What anyone may want. The rest is for experts. */
const EVERYDAY = [
  ...["examples_column", "new_clusters", "min_clusters", "max_clusters", "min_cluster_size", "text_by"],
  ...["group_by", "text_column", "id_column", "weight_column", "reference_column", "column_weights"],
];

/**
 * `draft` holds the options to start from, and `result` the state of the job that ran with them. What
 * the reader changes is kept in the browser's history, for Back and for a reload.
 */
export async function jobForm({ dataset, draft = {}, result, action, signal }) {
  const unsent = history.state?.form;
  const values = unsent?.values ?? draft;
  const [schemas, earlier] = await Promise.all([schemasFor(dataset), earlierField(dataset.kind, values.align_with, signal)]);
  const remedies = { rerun, columns: dataset.columns.map(({ name }) => name) };
  const { slot, attempt } = problemSlot(remedies);
  // The service does not list the columns of a very wide matrix.
  const picker = dataset.kind === "table" && dataset.columns.length >= dataset.n_features &&
    columnPicker(dataset.columns, { draft, used: result?.cut.result.columns_used, switchedOn: unsent?.columns, onChange: remember });
  const run = h("button", { class: "primary" }, action);
  const keepNames = checkbox("Keep my names", { checked: true });
  const offerNames = () => (keepNames.hidden = !result?.hasNames);
  result?.on(["cut", "names"], offerNames);
  offerNames();

  function remember() {
    const filled = [...new FormData(element)].filter(([, text]) => text !== "");
    history.replaceState({ form: { values: Object.fromEntries(filled), columns: picker ? picker.switchedOn() : null } }, "");
  }

  /** Names go along as examples, and by aligning with this job, unless the reader has chosen another. */
  function names({ align_with: chosen }) {
    if (!result) return { examples: draft.examples };
    if (keepNames.hidden || !keepNames.control.checked) return {};
    // Those of a column come from that column again.
    const isByRow = result.job.parent_id || result.job.options.examples;
    const examples = isByRow ? [...result.examples].map(([row, name]) => ({ row, name })) : [];
    const isAnother = chosen && chosen !== draft.align_with;
    return { ...(!isAnother && { align_with: result.job.id, follow: false }), ...(examples.length && { examples }) };
  }

  async function start(changes) {
    run.disabled = true;
    await attempt(async () => {
      const options = { ...readOptions(element, schemas), ...changes };
      const busy = Object.keys(COLUMN_ROLES).map((name) => options[name]);
      const columns = picker ? !options.text_column && picker.options(busy) : { columns: draft.columns, exclude: draft.exclude };
      await result?.settled;
      await startJob(dataset, { ...columns, ...options, ...names(options) }, signal);
    });
    run.disabled = false;
  }

  function rerun(name, value) {
    if (name !== "exclude" && name !== "columns") return start({ [name]: value });
    if (!picker) return start({ [name]: [value] });
    picker.switchTo(name === "columns", [value]);
    return start();
  }

  function fold(title, names, first) {
    const open = names.some((name) => name in values) || Boolean(first && values.align_with);
    return h("details", { open }, h("summary", {}, title), h("div", { class: "fields" }, first, optionFields(names, schemas, values)));
  }

  function onsubmit(event) {
    event.preventDefault();
    start();
  }

  const others = Object.keys(schemas).filter((name) => !OWN_CONTROLS.includes(name) && !EVERYDAY.includes(name));
  const element = h("form", { class: "stack wide", onsubmit, oninput: ({ target }) => target.name && remember() },
    h("div", { class: "run" },
      field(labelOf("n_clusters"), optionControl("n_clusters", schemas.n_clusters, values.n_clusters)),
      dataset.kind !== "image" &&
        checkbox(`Leave out ${unitOf(dataset.kind)}s that belong nowhere`, { name: "outliers", value: "true", checked: Boolean(values.outliers) }),
      keepNames,
      run),
    slot,
    picker && picker.element,
    fold("More options", EVERYDAY.filter((name) => name in schemas), earlier),
    fold("Settings of the method", others));
  return { element, remedies };
}

/** The job options that mean something for this dataset, with its columns to choose from. */
async function schemasFor({ kind, columns }) {
  const schemas = await jobOptions();
  for (const [name, roles] of Object.entries(COLUMN_ROLES)) {
    const fitting = columns.length > 1 && kind !== "graph" ? columns.filter(({ role }) => roles.includes(role)) : [];
    const choices = fitting.slice(0, MOST_CHOICES).map((column) => [column.name, column.name]);
    if (choices.length) schemas[name] = { ...schemas[name], default: name === "id_column" ? null : "none", choices };
    else delete schemas[name];
  }
  if (kind !== "text" && !columns.some(({ role }) => role === "text")) delete schemas.text_by;
  if (kind === "image") delete schemas.new_clusters;
  const weighed = columns.filter(({ role }) => role === "feature" || role === "category").slice(0, 2);
  const example = weighed.map(({ name }, index) => `${name}:${index ? 0.5 : 2}`).join(", ");
  if (kind !== "table") delete schemas.column_weights;
  else if (example) schemas.column_weights.description = `How much columns count, such as ${example}`;
  return schemas;
}
