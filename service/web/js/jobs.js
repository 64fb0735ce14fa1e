// What several views do with jobs.

import { get, ifAny, post, withQuery } from "./api.js";

export async function startJob(dataset, options, signal) {
  const job = await post("v1/jobs", { dataset_id: dataset.id, ...options }, signal);
  location.hash = `#/jobs/${job.id}`;
}

export const isActive = ({ status }) => status === "queued" || status === "running";

/** Resolves to the job once it has ended. `update` hears of each state that it is seen in. */
export async function follow(job, update, signal) {
  update(job);
  while (isActive(job)) {
    job = await get(`v1/jobs/${job.id}?wait=1`, signal);
    update(job);
  }
  return job;
}

/** A job's results can outlive its dataset. */
export const datasetIfKept = (id, signal) => ifAny(get(`v1/datasets/${id}`, signal));

export async function jobsOfDataset(id, signal) {
  const jobs = [];
  let cursor = null;
  do {
    const page = await get(withQuery("v1/jobs", { limit: 1000, cursor }), signal);
    jobs.push(...page.items.filter((job) => job.dataset_id === id));
    cursor = page.next_cursor;
  } while (cursor);
  return jobs;
}

/** Each edit is a job of its own. This groups those that are versions of one result, in their order. */
export function byOrigin(jobs) {
  const parents = new Map(jobs.map((job) => [job.id, job.parent_id]));
  const originOf = (id) => (parents.get(id) ? originOf(parents.get(id)) : id);
  return [...Map.groupBy(jobs, ({ id }) => originOf(id)).values()];
}
