// Earlier jobs, newest first.

import { get, withQuery } from "../api.js";
import { h } from "../dom.js";
import { count, moment, nameOf } from "../format.js";
import { datasetIfKept } from "../jobs.js";
import { problemSlot } from "../notices.js";

export async function jobsView(signal) {
  const empty = h("p", { class: "muted" }, "None yet. ", h("a", { href: "#/" }, "Start with a file"), ".");
  return [h("h1", {}, "Jobs"), (await jobList(signal, 25)) ?? empty];
}

/** Resolves to null if there are no jobs. */
export async function jobList(signal, pageSize) {
  const { slot, attempt } = problemSlot();
  const list = h("ul", { class: "jobs" });
  const more = h("button", { onclick: () => attempt(loadPage) }, "Show more");
  const datasets = new Map();
  let cursor = null;

  async function loadPage() {
    more.disabled = true;
    try {
      const page = await get(withQuery("v1/jobs", { limit: pageSize, cursor }), signal);
      await loadNames(page.items);
      list.append(...page.items.map((job) => jobLine(job, datasets.get(job.dataset_id))));
      cursor = page.next_cursor;
      more.hidden = !cursor;
    } finally {
      more.disabled = false;
    }
  }

  async function loadNames(jobs) {
    const ids = new Set(jobs.map((job) => job.dataset_id).filter((id) => !datasets.has(id)));
    await Promise.all([...ids].map(async (id) => datasets.set(id, await datasetIfKept(id, signal))));
  }

  await loadPage();
  return list.children.length ? h("div", { class: "stack" }, list, slot, h("p", {}, more)) : null;
}

function jobLine(job, dataset) {
  const { method, n_clusters: asked } = job.options;
  return h("li", {}, h("a", { href: `#/jobs/${job.id}` },
    h("strong", {}, nameOf(dataset)),
    h("span", { class: "muted" }, asked ? `${method}, ${count(asked, "cluster")}` : method),
    h("time", { class: "muted", datetime: job.created_at }, moment(job.created_at)),
    h("span", { class: `tag ${job.status}` }, job.status)));
}
