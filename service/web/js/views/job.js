// One job: its progress while it runs, then its result or why there is none, and a way to run it again.

import { get, ifAny, post, remove } from "../api.js";
import { fill, h, panel } from "../dom.js";
import { jobForm } from "../form.js";
import { nameOf, percent, words } from "../format.js";
import { datasetIfKept, sharesDataset } from "../jobs.js";
import { problemNotice, problemSlot } from "../notices.js";
import { chosenOptions, jobOptions } from "../options.js";
import { resultParts } from "../result/result.js";
import { openResult } from "../result/state.js";

const RETRY_MILLISECONDS = 2000;
const OUTAGES = [0, 502, 503, 504];
/** The stages whose own names would puzzle a reader who waits for them. */
const STAGES = {
  features: "Preparing the data",
  "model download": "Fetching the language model, for this first time only",
  meaning: "Reading the texts",
  description: "Describing the clusters",
};

export async function jobView(signal, id) {
  const path = `v1/jobs/${id}`;
  const [job, schemas] = await Promise.all([get(path, signal), jobOptions()]);
  const dataset = await datasetIfKept(job.dataset_id, signal);
  const options = chosenOptions(job.options, schemas);
  const { slot, attempt } = problemSlot();
  const tools = h("div", { class: "row" });
  const body = h("div", { class: "stack" });
  const deleteButton = h("button", { class: "quiet", onclick: () => attempt(deleteJob) }, "Delete");

  async function deleteJob() {
    const takesUpload = dataset && !(await sharesDataset(job, signal));
    const kept = dataset ? " The uploaded file stays, since other jobs use it." : "";
    const question = takesUpload ? "Delete this job, its results and the uploaded file?" : `Delete this job and its results?${kept}`;
    if (!confirm(question)) return;
    // The upload first: if that fails, the job is still here to try again from.
    if (takesUpload) await ifAny(remove(`v1/datasets/${dataset.id}`));
    await remove(path);
    location.hash = "#/jobs";
  }

  async function showOutcome() {
    const progress = progressPanel(() => attempt(() => post(`${path}/cancel`)));
    fill(body, progress.element);
    try {
      await showEnd(await follow(job, progress.update, signal));
    } finally {
      progress.element.remove();
    }
  }

  async function showEnd({ status, error, kind, dataset_name: fileName }) {
    const state = status === "succeeded" ? await openResult({ path, kind, fileName, dataset, signal }) : null;
    const used = state?.cut.result.columns_used;
    const form = dataset && (await jobForm({ dataset, draft: options, used, action: "Run again", signal }));
    const title = dataset?.kind === "table" ? "Columns and options" : "Options";
    const again = form && panel(title, form.element);
    if (!state) {
      const cancelled = h("p", { class: "notice" }, "This job was cancelled.");
      return fill(body, error ? problemNotice(error, form?.remedies) : cancelled, again);
    }

    function goToForm() {
      again.scrollIntoView();
      again.querySelector("input").focus({ preventScroll: true });
    }
    const parts = await resultParts(state, { options, remedies: form?.remedies, attempt });
    fill(tools, parts.downloads, again && h("button", { onclick: goToForm }, title), deleteButton);
    fill(body, parts.explorer, parts.account, again, parts.technical);
  }

  fill(tools, deleteButton);
  attempt(showOutcome);
  return [h("div", { class: "row apart" }, h("h1", {}, nameOf(dataset ?? job)), tools), slot, body];
}

/** Resolves to the job once it has ended. A job outlasts an outage, so this does too. */
async function follow(job, update, signal) {
  update(job);
  while (job.status === "queued" || job.status === "running") {
    try {
      job = await get(`v1/jobs/${job.id}?wait=1`, signal);
      update(job);
    } catch (error) {
      if (!OUTAGES.includes(error.status)) throw error;
      update({ ...job, status: "unreachable" });
      await new Promise((resolve) => setTimeout(resolve, RETRY_MILLISECONDS));
    }
  }
  return job;
}

function progressPanel(cancel) {
  const label = h("span", { role: "status" });
  const bar = h("progress", { "aria-label": "Progress" });
  const button = h("button", { onclick: cancel }, "Cancel");

  function update({ status, progress }) {
    const texts = {
      queued: "Waiting for a worker…",
      running: `${STAGES[progress.stage] ?? words(progress.stage ?? "starting")}… ${percent(progress.fraction)}`,
      unreachable: "No answer from the service. Trying again…",
    };
    label.textContent = texts[status] ?? "Loading the result…";
    button.hidden = !(status in texts);
    if (status === "running") bar.value = progress.fraction;
    else bar.removeAttribute("value");
  }

  const hint = h("small", {}, "You can leave this page: the job goes on, and stays at this address.");
  const line = h("p", { class: "row apart" }, label, button);
  return { element: h("div", { class: "panel stack" }, line, bar, hint), update };
}
