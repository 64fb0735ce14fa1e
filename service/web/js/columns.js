// The columns of a table as switches, and the job options that they amount to.

import { Problem } from "./api.js";
import { fill, h } from "./dom.js";
import { count, whole } from "./format.js";

const ROLES = {
  feature: "feature",
  id: "names the rows",
  label: "known classes",
  category: "category",
  text: "free text",
  ignored: "left out",
};
const MOST_SHOWN = 200;
const FEW = 12;

/** `draft` holds the `columns` or `exclude` to start from. */
export function columnPicker(columns, draft) {
  const withRole = (wanted) => columns.filter(({ role }) => role === wanted).map(({ name }) => name);
  // As the service does, use the categories only where there are no numbers.
  const usual = new Set(withRole("feature").length ? withRole("feature") : withRole("category"));
  const chosen = new Set(draft.columns ?? usual);
  for (const name of draft.exclude ?? []) chosen.delete(name);

  const list = h("ul", { class: "columns" });
  const tally = h("span", { class: "muted", role: "status" });
  const search = h("input", { type: "search", placeholder: "Find a column", "aria-label": "Find a column", oninput: draw });
  // Enter in a field would start the job.
  search.addEventListener("keydown", (event) => event.key === "Enter" && event.preventDefault());
  const matches = () => columns.filter(({ name }) => name.toLowerCase().includes(search.value.toLowerCase()));

  function choose(names, on) {
    for (const name of names) chosen[on ? "add" : "delete"](name);
    tally.textContent = `${whole(chosen.size)} of ${count(columns.length, "column")} used`;
  }

  function line({ name, role, n_missing: missing }) {
    const onchange = (event) => choose([name], event.target.checked);
    return h("li", {}, h("label", {},
      h("input", { type: "checkbox", checked: chosen.has(name), onchange }),
      h("span", { class: "name" }, name),
      h("small", {}, ROLES[role] ?? role, missing > 0 && `, ${whole(missing)} missing`)));
  }

  function draw() {
    const found = matches();
    const rest = found.length - MOST_SHOWN;
    fill(list, found.slice(0, MOST_SHOWN).map(line),
      rest > 0 && h("li", { class: "muted" }, `and ${whole(rest)} more: search to find them`));
  }

  function switchAll(label, on) {
    const onclick = () => {
      choose(matches().map(({ name }) => name), on);
      draw();
    };
    return h("button", { type: "button", onclick }, label);
  }

  function options() {
    if (!chosen.size) {
      throw new Problem({ title: "No column is switched on", detail: "Switch on at least one, or choose a text column." });
    }
    const exclude = [...usual].filter((name) => !chosen.has(name));
    if (exclude.length > chosen.size || [...chosen].some((name) => !usual.has(name))) {
      return { columns: columns.map(({ name }) => name).filter((name) => chosen.has(name)) };
    }
    return exclude.length ? { exclude } : {};
  }

  choose([], true);
  draw();
  const tools = columns.length > FEW &&
    h("div", { class: "row" }, search, switchAll("All on", true), switchAll("All off", false));
  return { element: h("div", { class: "stack" }, h("div", { class: "row apart" }, tally, tools), list), options };
}
