// Every column by cluster, as a heat map.

import { h } from "../dom.js";
import { number, percent, whole } from "../format.js";
import { swatch } from "./colours.js";
import { downloadsOf } from "./downloads.js";
import { lineName } from "./traits.js";

/** The difference from the whole, in standard deviations, that gets the full colour. */
const FULL_HEAT = 1.5;
const MOST_CELLS = 6000;
const MOST_LINES = 200;

export const profileSheet = {
  route: "profile",
  title: "Profile",
  query: ({ cut }) => ({ limit: Math.min(MOST_LINES, Math.ceil(MOST_CELLS / cut.n)) }),
  isOffered: ({ dataset, isOld, kind }) => Boolean(dataset) && !isOld && kind !== "image",
  draw,
};

function draw({ clusters, columns, total, weighting }, state, attempt) {
  const heading = ({ label, name, size }) =>
    h("th", { scope: "col" }, swatch(state.cut.clusters.get(label).colour), name, h("small", {}, whole(size)));
  // What every row has, such as an id, says nothing of a cluster.
  const telling = columns.filter(({ statistic, overall }) => statistic !== "share" || overall < 1);
  const parts = [[null, telling.filter((line) => line.is_clustered)], ["Not clustered on", telling.filter((line) => !line.is_clustered)]];
  const file = (format) => [state.address("profile", { format }), `${state.cut.n}-profile`];
  return [
    h("div", { class: "toolbar apart" },
      h("small", {}, "Means and shares: ", h("span", { class: "heat lower key" }, "lower"), " or ", h("span", { class: "heat higher key" }, "higher"), " than overall. ",
        columns.length < total && `These are the ${whole(columns.length)} of ${whole(total)} lines that differ most. `, weighting),
      downloadsOf(state, "Profile", ["csv", "xlsx"], file, { attempt })),
    h("div", { class: "scroller", tabindex: 0 }, h("table", { class: "profile", "aria-label": "Columns by cluster" },
      h("thead", {}, h("tr", {}, h("td"), h("th", { scope: "col" }, "Overall"), clusters.map(heading))),
      parts.filter(([, lines]) => lines.length).map(([title, lines]) => h("tbody", {},
        title && h("tr", { class: "part" }, h("th", { scope: "rowgroup" }, title)), lines.map(profileLine))))),
  ];
}

function profileLine(line) {
  const show = (value) => (value === null ? "–" : line.statistic === "share" ? percent(value) : number(value, line.overall));
  const cell = (value, index) => {
    const difference = line.differences[index] ?? 0;
    return h("td", { class: `heat ${difference < 0 ? "lower" : "higher"}`, style: { "--heat": Math.min(1, Math.abs(difference) / FULL_HEAT) } }, show(value));
  };
  const overall = line.statistic === "share" || line.overall === null ? show(line.overall) : number(line.overall);
  return h("tr", {}, h("th", { scope: "row" }, lineName(line)), h("td", { class: "muted" }, overall), line.by_cluster.map(cell));
}
