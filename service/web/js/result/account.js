// What a result comes to, and how the job got there.

import { fill, h, panel } from "../dom.js";
import { capital, count, duration, listed, number, percent, whole, words } from "../format.js";
import { inPageWords } from "../wording.js";
import { confidenceTag, MEANING } from "./confidence.js";
import { OUTLIER } from "./cut.js";

const SCORES = { ari: "ARI", nmi: "NMI" };
/** The entries of a plan that are sentences for people. */
const SENTENCES = { view: "What was compared", source: "How it was grouped", choice: "Why this grouping", n_clusters_reason: "Why this many" };
const LEFT_OUT = { "It is in exclude.": "Switched off.", "It is not in columns.": "Switched off." };
const MOST_COLUMNS = 8;

function definitions(className, pairs) {
  return h("dl", { class: className }, pairs.filter(Boolean).map(([term, value]) =>
    h("div", {}, h("dt", {}, term), h("dd", {}, value))));
}

export function headline(state) {
  const element = h("div", { class: "headline", role: "status" });
  function draw() {
    const { n, result, clusters } = state.cut;
    const outliers = clusters.get(OUTLIER)?.size ?? 0;
    const sure = [...clusters.values()].reduce((sum, { label, size, confidence }) => sum + (label === OUTLIER ? 0 : size * confidence), 0);
    const among = state.kind === "image" ? "" : ` in ${count(result.labels.length, state.unit)}`;
    fill(element, h("h2", {}, h("strong", {}, count(n, "cluster")), among),
      definitions("figures", [
        !state.isOld && ["Mean confidence", confidenceTag(sure / (result.labels.length - outliers || 1))],
        result.stability != null && ["Stability", result.stability.toFixed(2)],
        outliers > 0 && ["Outliers", whole(outliers)],
        ...Object.entries(result.scores).filter(([, score]) => score != null)
          .map(([name, score]) => [SCORES[name] ?? words(name), score.toFixed(2)]),
      ]));
  }
  state.on(["cut"], draw);
  draw();
  return element;
}

export function accountPanel(state) {
  const body = h("div");
  function draw() {
    const { plan, timings, columns_used: used, columns_left_out: leftOut } = state.cut.result;
    // An earlier version kept this account for the job's own number of clusters only.
    const isOfAnotherCut = state.cut.n !== state.own.n && plan.n_clusters_reason === state.own.result.plan.n_clusters_reason;
    fill(body,
      isOfAnotherCut && h("small", {}, `This is about the job’s own ${count(state.own.n, "cluster")}, not the number that the slider shows.`),
      definitions("plan", [
        state.kind === "table" && used?.length > 0 && ["Columns that counted", heaviest(used)],
        leftOut?.length > 0 && ["Columns left out", leftOutList(leftOut)],
        ...Object.entries(SENTENCES).filter(([name]) => typeof plan[name] === "string")
          .map(([name, term]) => [term, inPageWords(capital(plan[name]))]),
        !state.isOld && ["How sure", MEANING],
        ["Time", duration(timings.total)],
      ]));
  }
  state.on(["cut"], draw);
  draw();
  return panel("How these clusters were found", body);
}

function heaviest(used) {
  const counted = used.filter(({ weight }) => weight > 0).sort((a, b) => b.weight - a.weight);
  const total = counted.reduce((sum, { weight }) => sum + weight, 0);
  const isEven = counted[0]?.weight === counted.at(-1)?.weight;
  const names = counted.map(({ name, weight }) => (isEven ? name : `${name} (${percent(weight / total)})`));
  return `${listed(names, MOST_COLUMNS)}${isEven && counted.length > 1 ? ", all equally" : ""}.`;
}

function leftOutList(columns) {
  const byReason = Map.groupBy(columns, ({ reason }) => LEFT_OUT[reason] ?? reason.replace(/ The columns option .*/, ""));
  return h("ul", {}, [...byReason].map(([reason, some]) => h("li", {}, `${listed(some.map(({ name }) => name), MOST_COLUMNS)}: `, inPageWords(reason))));
}

/** The rest of the plan, under the API's own names. */
export function planList({ plan, timings }) {
  const decisions = Object.entries(plan).filter(([name, value]) => value != null && !(name in SENTENCES));
  const times = Object.entries(timings).map(([stage, time]) => `${words(stage).toLowerCase()} ${duration(time)}`);
  return definitions("plan", [...decisions.map(([name, value]) => [name, plain(value)]), ["timings", times.join(", ")]]);
}

function plain(value) {
  if (Array.isArray(value)) return value.map(plain).join(", ") || "none";
  if (value && typeof value === "object") {
    return Object.entries(value).map(([name, inner]) => `${name}: ${plain(inner)}`).join("; ");
  }
  return typeof value === "number" && !Number.isInteger(value) ? number(value) : String(value);
}
