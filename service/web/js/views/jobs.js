// Earlier jobs, newest first.

import { get, withQuery } from "../api.js";
import { h } from "../dom.js";
import { count, moment, nameOf, shorten } from "../format.js";
import { problemSlot } from "../notices.js";
import { asText, chosenOptions, jobOptions } from "../options.js";
import { settingInWords } from "../wording.js";

const LONGEST_VALUE = 60;

export async function jobsView(signal) {
  const empty = h("p", { class: "muted" }, "None yet. ", h("a", { href: "#/" }, "Start with a file"), ".");
  return [h("h1", {}, "Jobs"), (await jobList(signal, 25)) ?? empty];
}

/** Resolves to null if there are no jobs. */
export async function jobList(signal, pageSize) {
  const { slot, attempt } = problemSlot();
  const list = h("ul", { class: "jobs" });
  const more = h("button", { onclick: () => attempt(loadPage) }, "Show more");
  let cursor = null;

  async function loadPage() {
    more.disabled = true;
    try {
      const [page, schemas] = await Promise.all([get(withQuery("v1/jobs", { limit: pageSize, cursor }), signal), jobOptions()]);
      list.append(...page.items.map((job) => jobLine(job, schemas)));
      cursor = page.next_cursor;
      more.hidden = !cursor;
    } finally {
      more.disabled = false;
    }
  }

  await loadPage();
  return list.children.length ? h("div", { class: "stack" }, list, slot, h("p", {}, more)) : null;
}

function jobLine(job, schemas) {
  const { id, options, created_at: created, status } = job;
  const settings = Object.entries(chosenOptions(options, schemas)).map(([name, value]) => optionInWords(name, value));
  return h("li", {}, h("a", { href: `#/jobs/${id}` },
    h("strong", {}, nameOf(job)),
    h("small", {}, settings.join(" · ") || "all automatic"),
    h("time", { class: "muted", datetime: created }, moment(created)),
    h("span", { class: `tag ${status}` }, status)));
}

function optionInWords(name, value) {
  const text = shorten(asText(value), LONGEST_VALUE);
  if (name === "n_clusters") return count(value, "cluster");
  if (name === "exclude") return `without ${text}`;
  return name === "align_with" ? "names of an earlier job" : settingInWords(name, text);
}
