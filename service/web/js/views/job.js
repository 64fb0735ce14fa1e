// One job: its progress while it runs, then its result or why there is none.

import { get, post, remove } from "../api.js";
import { fill, h } from "../dom.js";
import { nameOf, percent, words } from "../format.js";
import { datasetIfKept, startJob } from "../jobs.js";
import { drafts } from "../memory.js";
import { problemNotice, problemSlot } from "../notices.js";
import { chosenOptions, jobOptions } from "../options.js";
import { resultView } from "../result/result.js";

const RETRY_MILLISECONDS = 2000;
const OUTAGES = [0, 502, 503, 504];

export async function jobView(signal, id) {
  const path = `v1/jobs/${id}`;
  const [job, schemas] = await Promise.all([get(path, signal), jobOptions()]);
  const dataset = await datasetIfKept(job.dataset_id, signal);
  const options = chosenOptions(job.options, schemas);
  const { slot, attempt } = problemSlot();
  const body = h("div", { class: "stack wide" });

  function changeOptions() {
    drafts.set(dataset.id, options);
    location.hash = `#/datasets/${dataset.id}`;
  }

  const onRerun = dataset && ((n) => attempt(() => startJob(dataset, { ...options, n_clusters: n }, signal)));

  async function deleteJob() {
    if (!confirm("Delete this job and its results?")) return;
    await remove(path);
    location.hash = "#/jobs";
  }

  async function showOutcome() {
    const progress = progressPanel(() => attempt(() => post(`${path}/cancel`)));
    fill(body, progress.element);
    try {
      const { status, error } = await follow(job, progress.update, signal);
      if (status === "failed") fill(body, problemNotice(error));
      else if (status === "cancelled") fill(body, h("p", { class: "notice" }, "This job was cancelled."));
      else fill(body, await resultView({ path, dataset, options, onRerun, signal }));
    } finally {
      progress.element.remove();
    }
  }

  attempt(showOutcome);
  return [
    h("div", { class: "row apart" },
      h("h1", {}, nameOf(dataset)),
      h("div", { class: "row" },
        dataset && h("button", { onclick: changeOptions }, "Change options"),
        h("button", { onclick: () => attempt(deleteJob) }, "Delete"))),
    slot,
    body,
  ];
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
      running: `${words(progress.stage ?? "starting")}… ${percent(progress.fraction)}`,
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
