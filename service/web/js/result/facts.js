// A result's figures, and what the job decided.

import { h } from "../dom.js";
import { capital, duration, number, unitOf, whole, words } from "../format.js";

const SCORES = { ari: "ARI", nmi: "NMI" };

function definitions(className, pairs) {
  return h("dl", { class: className }, pairs.map(([term, value]) =>
    h("div", {}, h("dt", {}, term), h("dd", {}, value))));
}

export function headline(result, kind) {
  const sure = result.confidence.reduce((sum, value) => sum + value, 0) / result.labels.length;
  return definitions("headline", [
    ["Clusters", whole(result.n_clusters)],
    [`${capital(unitOf(kind))}s`, whole(result.labels.length)],
    ["Mean confidence", sure.toFixed(2)],
    ...Object.entries(result.scores).filter(([, score]) => score != null)
      .map(([name, score]) => [SCORES[name] ?? words(name), score.toFixed(2)]),
    ["Time", duration(result.timings.total)],
  ]);
}

export function planDetails({ plan, timings }) {
  const decisions = Object.entries(plan).filter(([, value]) => value != null);
  const times = Object.entries(timings).map(([stage, time]) => `${words(stage).toLowerCase()} ${duration(time)}`);
  return h("details", {}, h("summary", {}, "What the job did"),
    definitions("plan", [...decisions.map(([name, value]) => [name, plain(value)]), ["timings", times.join(", ")]]));
}

function plain(value) {
  if (Array.isArray(value)) return value.map(plain).join(", ") || "none";
  if (value && typeof value === "object") {
    return Object.entries(value).map(([name, inner]) => `${name}: ${plain(inner)}`).join("; ");
  }
  return typeof value === "number" && !Number.isInteger(value) ? number(value) : String(value);
}
