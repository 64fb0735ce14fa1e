// The field that chooses an earlier job or a model, whose labels and names a new job keeps.

import { get, withQuery } from "./api.js";
import { fill, h, searchBox } from "./dom.js";
import { moment, nameOf } from "./format.js";
import { problemSlot } from "./notices.js";
import { labelOf } from "./wording.js";

const MOST_OFFERED = 50;

/** `chosen` is the id to start with, if any. */
export async function earlierField(kind, chosen, signal) {
  const { slot, attempt } = problemSlot();
  const search = searchBox("Find a job or a model", () => attempt(load));
  const select = h("select", { name: "align_with" },
    h("option", { value: "" }, "none"), chosen && h("option", { value: chosen, selected: true }, chosen));

  async function load() {
    const q = search.value.trim() || null;
    const [models, jobs] = await Promise.all([
      get(withQuery("v1/models", { q, limit: MOST_OFFERED }), signal),
      get(withQuery("v1/jobs", { q, limit: MOST_OFFERED, status: "succeeded" }), signal),
    ]);
    if (q !== (search.value.trim() || null)) return;
    const [none, current] = [select.options[0], select.selectedOptions[0]];
    const groups = [["Models", models.items], ["Jobs", jobs.items]]
      .map(([label, items]) => [label, items.filter((item) => item.kind === kind)])
      .filter(([, items]) => items.length);
    const isListed = groups.some(([, items]) => items.some(({ id }) => id === current.value));
    fill(select, none, current !== none && !isListed && current,
      groups.map(([label, items]) => h("optgroup", { label }, items.map(choice))));
    select.value = current.value;
  }

  await load();
  return h("div", { class: "field" },
    h("label", { class: "field" }, labelOf("align_with"), select), search, slot,
    h("small", {}, "A model or an earlier job. Its clusters keep their numbers and names, and you see what changed."));
}

const choice = (item) =>
  h("option", { value: item.id }, `${nameOf(item)}${item.parent_id ? " (edited)" : ""}, ${moment(item.created_at)}`);
