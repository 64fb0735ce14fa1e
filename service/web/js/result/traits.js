// What sets a cluster apart: in the columns that made it, and in those that did not.

import { h } from "../dom.js";
import { number, percent } from "../format.js";

/** The difference, in standard deviations, at which a bar is full. */
const FULL_BAR = 2.5;
const MOST_CONTEXT = 3;

export function traitLists({ features, context }, kind) {
  const tables = [[kind === "graph" ? "For each node" : "Stands out in", kind === "text" ? [] : features], ["Not clustered on, but also", context.slice(0, MOST_CONTEXT)]]
    .filter(([, traits]) => traits.length);
  return [
    kind === "text" && features.length > 0 && wordList(features),
    tables.length > 0 && h("table", { class: "traits" }, tables.map(([title, traits], index) => h("tbody", {},
      h("tr", {}, h("th", { scope: "col", colspan: 2 }, title), ["here", "overall"].map((text) => h("th", { scope: "col" }, index ? "" : text))),
      traits.map(traitLine)))),
  ];
}

/** Of a line of the profile. */
export const lineName = ({ title, value }) => (value === null ? title : `${title}: ${value}`);

/** A trait's `name` is a column, a word, or a column and its value with `=` between them. */
function traitName({ name, column, value }) {
  if (value == null) return name;
  if (name === value) return column ? `${column}: ${value}` : name;
  const at = name.indexOf("=", name.startsWith(column) ? column.length : 0);
  return at < 0 ? name : `${name.slice(0, at)}: ${name.slice(at + 1)}`;
}

function traitLine(trait) {
  const { statistic, in_cluster: here, overall, direction, strength } = trait;
  const show = statistic === "share" ? percent : number;
  const style = { "--length": Math.min(1, strength / FULL_BAR) };
  return h("tr", {},
    h("th", { scope: "row" }, traitName(trait)),
    h("td", {}, h("span", { class: `lean ${direction}`, role: "img", "aria-label": direction, style })),
    h("td", {}, show(here, overall)),
    h("td", { class: "muted" }, show(overall, here)));
}

function wordList(traits) {
  return h("ul", { class: "words" }, traits.map(({ name, in_cluster: here, overall }) =>
    h("li", { title: `In ${percent(here)} of these texts, and in ${percent(overall)} of all` }, name)));
}
