// What has changed since the job or the model that this job was aligned with.

import { h, table } from "../dom.js";
import { count, percent, whole } from "../format.js";
import { warningNotice } from "../notices.js";
import { NO_COLOUR, swatch } from "./colours.js";

const MOST_MOVES = 15;
/** What a reader looks for first. */
const ORDER = ["new", "split", "merged", "gone", "kept"];

export const changesSheet = {
  route: "changes",
  title: "Changes",
  isOffered: ({ job }) => Boolean(job.options.align_with),
  draw,
};

function draw({ earlier, clusters, moves, warnings }, state) {
  const tallies = ORDER.map((kind) => [kind, clusters.filter(({ change }) => change === kind).length]).filter(([, n]) => n);
  const isModel = earlier.startsWith("model_");
  const nameOf = (label) => `“${state.cut.clusters.get(label).name}”`;

  function line({ label, name, name_before: before, change, size_before: sizeBefore, size, into = [] }) {
    const note = size ? before && before !== name && `was “${before}”` : into.length > 0 && `now in ${into.map(nameOf).join(", ")}`;
    return [
      [swatch(size ? state.cut.clusters.get(label).colour : NO_COLOUR), name, note && h("small", {}, note)],
      h("span", { class: `tag ${change}` }, change),
      ...[sizeBefore, size].map((rows) => (rows ? whole(rows) : "–")),
    ];
  }

  return [
    h("p", {}, "Since ", h("a", { href: `#/${isModel ? "models" : "jobs"}/${earlier}` }, isModel ? "the model" : "the earlier job"), ": ",
      `${tallies.map(([kind, n]) => `${whole(n)} ${kind}`).join(", ")}.`),
    warningNotice(warnings),
    table("Changes of the clusters", ["Cluster", "Change", "Before", "Now"],
      clusters.toSorted((a, b) => ORDER.indexOf(a.change) - ORDER.indexOf(b.change)).map(line)),
    moveList(moves, state.unit),
  ];
}

function moveList(moves, unit) {
  if (!moves.length) return h("small", {}, `To see which ${unit}s moved, compare with a job whose ${unit}s have the same ids.`);
  const moved = moves.filter(({ from, to }) => from !== to).sort((a, b) => b.rows - a.rows);
  const [nMoved, nShared] = [moved, moves].map((some) => some.reduce((sum, { rows }) => sum + rows, 0));
  return [
    h("p", {}, `Of ${count(nShared, unit)} that are in both, ${nMoved ? `${whole(nMoved)} (${percent(nMoved / nShared)})` : "none"} moved to another cluster.`),
    nMoved > 0 && table("Moves", [moved.length > MOST_MOVES ? "Largest moves" : "Moves", "How many"],
      moved.slice(0, MOST_MOVES).map(({ from_name: from, to_name: to, rows }) => [`${from ?? "Outliers"} → ${to ?? "Outliers"}`, whole(rows)])),
  ];
}
