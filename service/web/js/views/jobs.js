// Earlier jobs, newest first.

import { h } from "../dom.js";
import { count, day, moment, nameOf, shorten } from "../format.js";
import { byOrigin, isActive } from "../jobs.js";
import { liveList } from "../lists.js";
import { asText, chosenOptions, jobOptions } from "../options.js";
import { settingInWords } from "../wording.js";

const LONGEST_VALUE = 60;

export async function jobsView(signal) {
  const empty = ["None yet. ", h("a", { href: "#/" }, "Start with a file"), "."];
  return [h("h1", {}, "Jobs"), await jobList({ search: "Find a job", empty, signal })];
}

/** The rest is as `liveList` takes it. */
export async function jobList({ most = Infinity, ...rest }) {
  const schemas = await jobOptions();
  const opened = new Set();

  function entry([newest, ...earlier]) {
    const { id } = earlier.at(-1) ?? newest;
    const ontoggle = ({ target }) => opened[target.open ? "add" : "delete"](id);
    return h("li", {}, jobLine(newest, schemas), earlier.length > 0 && h("details", { open: opened.has(id), ontoggle },
      h("summary", { "data-key": `versions ${id}` }, count(earlier.length, "earlier version")), earlier.map((job) => jobLine(job, schemas))));
  }

  return liveList({ path: "v1/jobs", lines: (jobs) => byOrigin(jobs).slice(0, most).map(entry), isChanging: isActive, ...rest });
}

function jobLine(job, schemas) {
  const { id, options, created_at: created, status } = job;
  const settings = Object.entries(chosenOptions(options, schemas)).map(([name, value]) => optionInWords(name, value));
  const notes = [job.parent_id && "edited", settings.join(" · ") || (!job.parent_id && "all automatic"), !isActive(job) && `kept until ${day(job.expires_at)}`];
  return h("a", { href: `#/jobs/${id}`, "data-key": id },
    h("strong", {}, nameOf(job)),
    h("small", {}, notes.filter(Boolean).join(" · ")),
    h("time", { class: "muted", datetime: created }, moment(created)),
    h("span", { class: `tag ${status}` }, status));
}

function optionInWords(name, value) {
  if (name === "n_clusters") return count(value, "cluster");
  if (name === "examples") return count(value.length, "example");
  if (name === "align_with") return "keeps earlier names";
  const text = shorten(asText(value), LONGEST_VALUE);
  return name === "exclude" ? `without ${text}` : settingInWords(name, text);
}
