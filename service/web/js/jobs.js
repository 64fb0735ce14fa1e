// What several views do with jobs.

import { get, ifAny, post } from "./api.js";

export async function startJob(dataset, options, signal) {
  const job = await post("v1/jobs", { dataset_id: dataset.id, ...options }, signal);
  location.hash = `#/jobs/${job.id}`;
}

/** A job's results can outlive its dataset. */
export const datasetIfKept = (id, signal) => ifAny(get(`v1/datasets/${id}`, signal));
