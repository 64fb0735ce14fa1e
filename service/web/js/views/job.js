// One job: its progress while it runs, then its result or why there is none, and a way to run it again.

import { get, ifAny, post, remove } from "../api.js";
import { fill, h, panel } from "../dom.js";
import { jobForm } from "../form.js";
import { count, nameOf, percent, words } from "../format.js";
import { byOrigin, datasetIfKept, follow, isActive, jobsOfDataset } from "../jobs.js";
import { problemNotice, problemSlot } from "../notices.js";
import { chosenOptions, jobOptions } from "../options.js";
import { resultParts } from "../result/result.js";
import { openResult } from "../result/state.js";

/** The stages whose own names would puzzle a reader who waits for them. */
const STAGES = {
  features: "Preparing the data",
  "model download": "Fetching the language model, for this first time only",
  meaning: "Reading the texts",
  description: "Describing the clusters",
};

export async function jobView(signal, id) {
  const [job, schemas] = await Promise.all([get(`v1/jobs/${id}`, signal), jobOptions()]);
  const dataset = await datasetIfKept(job.dataset_id, signal);
  const { slot, attempt } = problemSlot();
  const heading = h("h1", {}, nameOf(dataset ?? job));
  const title = h("div", { class: "title" }, heading);
  const tools = h("div", { class: "row" });
  const body = h("div", { class: "stack" });
  const deleteButton = h("button", { class: "quiet", onclick: () => attempt(() => deleteJob(job, dataset, signal)) }, "Delete");

  async function showOutcome() {
    const progress = progressPanel(() => attempt(() => post(`v1/jobs/${id}/cancel`)));
    fill(body, progress.element);
    try {
      await showEnd(await follow(job, progress.update, signal));
    } finally {
      progress.element.remove();
    }
  }

  async function showEnd(ended) {
    const state = ended.status === "succeeded" ? await openResult(ended, dataset, signal) : null;
    const form = dataset && (await jobForm({ dataset, draft: chosenOptions(job.options, schemas), result: state, action: "Run again", signal }));
    const formTitle = dataset?.kind === "table" ? "Columns and options" : "Options";
    const again = form && panel(formTitle, form.element);
    if (!state) {
      const cancelled = h("p", { class: "notice" }, "This job was cancelled.");
      return fill(body, ended.error ? problemNotice(ended.error, form?.remedies) : cancelled, again);
    }

    function goToForm() {
      again.scrollIntoView();
      again.querySelector("input").focus({ preventScroll: true });
    }
    const parts = await resultParts(state, { schemas, remedies: form?.remedies, attempt });
    fill(title, heading, parts.keeping);
    fill(tools, parts.downloads, again && h("button", { onclick: goToForm }, formTitle), deleteButton);
    fill(body, parts.explorer, parts.account, again, parts.technical);
  }

  fill(tools, deleteButton);
  attempt(showOutcome);
  return [h("div", { class: "row apart" }, title, tools), slot, body];
}

/** To the reader, a job and its edits are one thing. */
async function deleteJob(job, dataset, signal) {
  const jobs = await jobsOfDataset(job.dataset_id, signal);
  const versions = byOrigin(jobs).find((some) => some.some(({ id }) => id === job.id)) ?? [];
  const takesUpload = dataset && versions.length === jobs.length;
  const what = versions.length > 1 ? `all ${count(versions.length, "version")} of this job` : "this job";
  const kept = dataset ? " The uploaded file stays, since other jobs use it." : "";
  const question = takesUpload ? `Delete ${what}, its results and the uploaded file?` : `Delete ${what} and its results?${kept}`;
  if (!confirm(question)) return;
  // The upload first: if that fails, the job is still here to try again from.
  if (takesUpload) await ifAny(remove(`v1/datasets/${dataset.id}`));
  await Promise.all(versions.map(({ id }) => ifAny(remove(`v1/jobs/${id}`))));
  location.hash = "#/jobs";
}

function progressPanel(cancel) {
  const label = h("span", { role: "status" });
  const bar = h("progress", { "aria-label": "Progress" });
  const button = h("button", { onclick: cancel }, "Cancel");

  function update({ status, progress }) {
    const texts = {
      queued: "Waiting for a worker…",
      running: `${STAGES[progress.stage] ?? words(progress.stage ?? "starting")}… ${percent(progress.fraction)}`,
    };
    label.textContent = texts[status] ?? "Loading the result…";
    button.hidden = !isActive({ status });
    if (status === "running") bar.value = progress.fraction;
    else bar.removeAttribute("value");
  }

  const hint = h("small", {}, "You can leave this page: the job goes on, and stays at this address.");
  const line = h("p", { class: "row apart" }, label, button);
  return { element: h("div", { class: "panel stack" }, line, bar, hint), update };
}
