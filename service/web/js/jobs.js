// What several views do with jobs.

import { get, ifAny, post, withQuery } from "./api.js";

export async function startJob(dataset, options, signal) {
  const job = await post("v1/jobs", { dataset_id: dataset.id, ...options }, signal);
  location.hash = `#/jobs/${job.id}`;
}

/** A job's results can outlive its dataset. */
export const datasetIfKept = (id, signal) => ifAny(get(`v1/datasets/${id}`, signal));

/** Whether any other job ran on this job's dataset. */
export async function sharesDataset(job, signal) {
  let cursor = null;
  do {
    const page = await get(withQuery("v1/jobs", { limit: 1000, cursor }), signal);
    if (page.items.some((other) => other.dataset_id === job.dataset_id && other.id !== job.id)) return true;
    cursor = page.next_cursor;
  } while (cursor);
  return false;
}
