// The columns of a table as switches, and the job options that they amount to.

import { Problem } from "./api.js";
import { fill, h, meter, searchBox } from "./dom.js";
import { count, percent, whole } from "./format.js";

const ROLES = {
  feature: "number",
  id: "names the rows",
  label: "known classes",
  category: "category",
  text: "free text",
  ignored: "left out",
};
const USUAL_ROLES = ["feature", "category", "text"];
const MOST_SHOWN = 200;
const FEW = 12;

/**
 * `draft` holds an earlier job's `columns` or `exclude`, and `used` its result's `columns_used`.
 * `switchedOn` are the names to start with, if the reader has switched some since.
 */
export function columnPicker(columns, { draft, used, switchedOn, onChange }) {
  const names = columns.map(({ name }) => name);
  const uses = new Map(used?.map((use) => [use.name, use]));
  // A vector is used under its own name, and listed as `name_1`, `name_2` and so on.
  const useOf = (name) => uses.get(name) ?? [uses.get(name.replace(/_\d+$/, ""))].find((use) => use?.treated_as === "vector");
  const byRole = columns.filter(({ role }) => USUAL_ROLES.includes(role)).map(({ name }) => name);
  const knowsUse = uses.size && !draft.columns && !draft.text_column;
  const usual = new Set(knowsUse ? [...names.filter(useOf), ...(draft.exclude ?? [])] : byRole);
  const chosen = new Set(switchedOn ?? [...(draft.columns ?? usual)].filter((name) => !draft.exclude?.includes(name)));
  const weights = [...uses.values()].map(({ weight }) => weight);
  const [heaviest, total] = [weights.reduce((a, b) => Math.max(a, b), 0), weights.reduce((a, b) => a + b, 0)];
  const areWeighted = weights.some((weight) => weight !== heaviest);

  const list = h("ul", { class: "columns" });
  const tally = h("span", { class: "muted", role: "status" });
  const search = searchBox("Find a column", draw);
  const matches = () => columns.filter(({ name }) => name.toLowerCase().includes(search.value.toLowerCase()));

  function choose(some, on) {
    for (const name of some) chosen[on ? "add" : "delete"](name);
    tally.textContent = `${whole(chosen.size)} of ${count(columns.length, "column")} switched on`;
    if (some.length) onChange();
  }

  function line({ name, role, n_missing: missing }) {
    const use = useOf(name);
    const notes = [
      use?.treated_as ?? ROLES[role] ?? role,
      use && areWeighted && (use.weight ? `weight ${percent(use.weight / total)}` : "no weight"),
      missing > 0 && `${whole(missing)} missing`,
    ];
    return h("li", {}, h("label", {},
      h("input", { type: "checkbox", checked: chosen.has(name), onchange: (event) => choose([name], event.target.checked) }),
      h("span", { class: "name" }, name),
      h("small", {}, notes.filter(Boolean).join(" · ")),
      use && areWeighted && meter(use.weight / heaviest)));
  }

  function draw() {
    const found = matches();
    const rest = found.length - MOST_SHOWN;
    fill(list, found.slice(0, MOST_SHOWN).map(line),
      rest > 0 && h("li", { class: "muted" }, `and ${whole(rest)} more: search to find them`));
  }

  function switchTo(on, some) {
    choose(some, on);
    draw();
  }

  /** `busy` are the columns that other options have given another job, such as naming the rows. */
  function options(busy) {
    const on = names.filter((name) => chosen.has(name) && !busy.includes(name));
    const exclude = [...usual].filter((name) => !chosen.has(name) && !busy.includes(name));
    if (!on.length && exclude.length) {
      throw new Problem({ title: "No column is switched on", detail: "Switch on at least one." });
    }
    if (exclude.length > on.length || on.some((name) => !usual.has(name))) return { columns: on };
    return exclude.length ? { exclude } : {};
  }

  switchTo(true, []);
  const switchAll = (label, on) =>
    h("button", { type: "button", onclick: () => switchTo(on, matches().map(({ name }) => name)) }, label);
  const tools = columns.length > FEW && h("div", { class: "row" }, search, switchAll("All on", true), switchAll("All off", false));
  const element = h("div", { class: "stack" }, h("div", { class: "row apart" }, tally, tools), list);
  return { element, options, switchTo, switchedOn: () => [...chosen] };
}
