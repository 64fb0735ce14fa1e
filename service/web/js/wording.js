// The service writes for programs, in the names of options. This says the same in the page's words.

import { h } from "./dom.js";
import { words } from "./format.js";

const READING_LABELS = {
  kind: "Read as",
  format: "File format",
  header: "First row is a header",
  delimiter: "Cell separator",
  decimal: "Decimal mark",
  encoding: "Text encoding",
  sheet: "Sheet",
  transpose: "Cluster the columns",
};
const COLUMN_LABELS = {
  columns: "Use only",
  exclude: "Switch off",
  id_column: "Name rows by",
  text_column: "Cluster the texts in",
  reference_column: "Score against",
  weight_column: "Weigh rows by",
  group_by: "Group rows by",
  examples_column: "Take examples from",
};
const LABELS = {
  ...READING_LABELS,
  ...COLUMN_LABELS,
  n_clusters: "Number of clusters",
  min_clusters: "Fewest clusters",
  max_clusters: "Most clusters",
  min_cluster_size: "Fewest rows in a cluster",
  outliers: "Leave out outliers",
  align_with: "Keep the names of",
  new_clusters: "Clusters beyond the examples",
  text_by: "Compare texts by",
  column_weights: "Column weights",
  method: "Method",
  metric: "Metric",
  scale: "Scaling",
  exact: "Never approximate",
  pca: "Principal components",
  n_models: "Base models",
  n_clusterings: "Clusterings in a layer",
  n_selected: "Base models kept",
};

/** Where the API's own description is for programmers. */
const HINTS = {
  examples_column: "A column that names the group of some rows, and is empty in the others.",
  new_clusters: "Yes: rows that fit none of the examples form clusters of their own. No: every row gets one of their names.",
};
/** Terms of the trade, and what anyone would say. */
const JARGON = [
  [/\bused as features\b/g, "used for clustering"],
  [/\bimputed for clustering\b|\bimputed\b/g, "filled in with typical values"],
  [/\b(never|not) a feature\b/gi, "$1 clustered on"],
  [/\bfeature(s?)\b/g, "column$1"],
];

export const labelOf = (name) => LABELS[name] ?? words(name);

export const hintOf = (name, { description = "" }) => HINTS[name] ?? withoutJargon(description);

export const valueInWords = (value) => ({ true: "yes", false: "no" })[value] ?? String(value);

export const settingInWords = (name, value) => `${labelOf(name)}: ${valueInWords(value)}`;

// What stands in double quotes is the user's own text, and is never reworded.
const QUOTED = /"[^"]*"/g;
const CLAUSE = /(?:"[^"]*"|[^])+?(?:[.;?](?=\s+\S)|$)\s*/g;
const FOR_PROGRAMS = /\bcurl\b|\s--[a-z]|\s\/v1\/|\b(?:GET|POST|DELETE) \//;
const MENTION = new RegExp(`"[^"]*"|\\b(${Object.keys(LABELS).join("|")})\\b(=| option\\b)?`, "g");
const VALUE = /^(?:[\w-]+(?:\.\d+)?|\S)/;
const PLACEHOLDER = /^(?:[A-Z]+|…|<)$/;

function withoutJargon(text) {
  const plain = (part) => JARGON.reduce((said, [term, words]) => said.replace(term, words), part);
  return text.replace(/"[^"]*"|[^"]+/g, (part) => (part.startsWith('"') ? part : plain(part)));
}

/**
 * A message as nodes. Advice for the command line is dropped, and `option=value` takes the name of
 * its field. It becomes a button that applies it, if `remedies` has the means: `reread(name, value)`
 * for an option of reading, `rerun(name, value)` for one of a job, and the names of the `columns`.
 */
export function inPageWords(message, remedies = {}) {
  const clauses = message.match(CLAUSE) ?? [];
  const kept = clauses.filter((clause) => !FOR_PROGRAMS.test(clause.replace(QUOTED, "")));
  const text = kept.join("").trim().replace(/;$/, ".");
  const nodes = [];
  let done = 0;
  for (const { 0: mention, 1: name, 2: after, index } of text.matchAll(MENTION)) {
    // Standing alone, a name such as "header" or "method" is an ordinary word, unless it is to be set.
    if (!name || index < done || !(after || name.includes("_") || /\bset $/i.test(text.slice(0, index)))) continue;
    nodes.push(withoutJargon(text.slice(done, index)));
    done = index + mention.length;
    const value = after === "=" ? valueAt(text.slice(done), name, remedies.columns) : "";
    if (value) nodes.push(setting(name, value, text.slice(0, index), remedies));
    else nodes.push(after === " option" ? `choice of ${name.replaceAll("_", " ")}` : `“${labelOf(name)}”`);
    done += value.length;
  }
  return [...nodes, withoutJargon(text.slice(done))];
}

/** A column's name may hold spaces and stops, so only the list of columns tells where it ends. */
function valueAt(text, name, columns = []) {
  const named = name in COLUMN_LABELS ? columns.filter((column) => text.startsWith(column)) : [];
  return named.sort((a, b) => b.length - a.length)[0] ?? text.match(VALUE)?.[0] ?? "";
}

function setting(name, value, before, { reread, rerun, columns = [] }) {
  const apply = name in READING_LABELS ? reread : rerun;
  const isReal = name in COLUMN_LABELS ? columns.includes(value) : !PLACEHOLDER.test(value);
  // "Set kind=graph" is advice; "kind=graph takes an edge list" is not.
  const isAdvice = /\b(?:set|use|with|or|try|give|add) $/i.test(before);
  if (!apply || !isReal || !isAdvice) return `“${settingInWords(name, value)}”`;
  return h("button", { type: "button", class: "remedy", onclick: () => apply(name, value) }, settingInWords(name, value));
}
