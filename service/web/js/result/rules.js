// A few conditions for each cluster, in words and as SQL, with how well they hold.

import { copyBox, h } from "../dom.js";
import { percent } from "../format.js";
import { warningNotice } from "../notices.js";
import { swatch } from "./colours.js";

export const rulesSheet = {
  route: "rules",
  title: "Rules",
  isOffered: ({ dataset, isOld, kind }) => Boolean(dataset) && !isOld && kind === "table",
  draw,
};

function draw({ accuracy, rules, sql, warnings }, state) {
  return [
    h("p", {}, "These rules put ", h("strong", {}, percent(accuracy)), " of the rows into their cluster. That was measured on rows that they were not made from."),
    warningNotice(warnings),
    h("ul", { class: "rules" }, rules.map((rule) => ruleEntry(rule, state.cut.clusters.get(rule.label)))),
    h("details", {}, h("summary", {}, "All rules as one SQL expression"), copyBox(sql)),
  ];
}

function ruleEntry({ text, sql, precision, recall }, { name, colour }) {
  return h("li", { style: { "--cluster": colour } },
    h("h3", {}, swatch(colour), name),
    h("p", {}, text),
    h("small", {}, `Finds ${percent(recall)} of this cluster, and ${percent(precision)} of what it finds is in it.`),
    h("details", {}, h("summary", {}, "SQL"), copyBox(sql)));
}
