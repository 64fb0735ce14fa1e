// A card for each cluster: its size, what sets it apart, and its typical rows.

import { fill, h } from "../dom.js";
import { count, number, percent, unitOf, whole } from "../format.js";

const FIRST_CARDS = 24;
const MOST_PARTS = 4;
const FULL_BAR = 2.5;

/**
 * `onPoint(label)` hears which card is pointed at, and null when none is. `onRerun(n)`, if there
 * is one, starts a job with that many clusters.
 */
export function makeCards({ profiles, kind, rowName, onPoint, onRerun }) {
  const element = h("section", { class: "cards", "aria-label": "Clusters" });

  function card(cluster, nRows) {
    const [first, second] = cluster.parts;
    const unchanged = !second && first.share === 1;
    const enter = () => onPoint(cluster.label), leave = () => onPoint(null);
    return h("article", {
      class: "panel card",
      tabindex: 0,
      "aria-label": `Cluster ${cluster.label}`,
      style: { "--cluster": cluster.colour },
      onpointermove: enter,
      onfocus: enter,
      onpointerleave: leave,
      onblur: leave,
    },
      h("header", { class: "row apart" },
        h("h3", {}, `Cluster ${cluster.label}`),
        h("span", { class: "muted" }, `${count(cluster.size, unitOf(kind))} · ${percent(cluster.size / nRows)}`)),
      unchanged ? profile(profiles[first.label]) : makeUp(cluster.parts));
  }

  function profile({ features, exemplars }) {
    const traits = features.length > 0 && (kind === "text" ? wordList(features) : traitTable(features));
    if (exemplars.some(({ preview }) => preview)) {
      return [traits, h("ul", { class: "previews" }, exemplars.slice(0, 3).map(({ row, preview }) =>
        h("li", { title: rowName(row) }, preview)))];
    }
    const heading = kind === "graph" ? "Best connected" : "Typical";
    return [traits, kind !== "image" && h("p", { class: "exemplars" },
      h("span", { class: "muted" }, `${heading}: `), exemplars.map(({ row }) => rowName(row)).join(", "))];
  }

  /** Only the job's own clusters have profiles, so a re-cut one is told in terms of those. */
  function makeUp(parts) {
    const rest = parts.length - MOST_PARTS;
    return h("ul", { class: "parts" },
      parts.slice(0, MOST_PARTS).map(({ label, share }) => h("li", {},
        `${share === 1 ? "All" : percent(share)} of the job’s cluster ${label}`,
        h("small", {}, gist(profiles[label])))),
      rest > 0 && h("li", { class: "muted" }, `and parts of ${whole(rest)} more`));
  }

  function gist({ features, exemplars }) {
    if (!features.length) return `around ${rowName(exemplars[0].row)}`;
    return features.slice(0, 3).map(({ name, statistic, direction }) =>
      statistic === "share" ? name : `${direction} ${name}`).join(", ");
  }

  function rerunOffer(n) {
    return h("p", { class: "row apart rerun" },
      h("small", {}, "For full profiles, start a new job."),
      h("button", { onclick: () => onRerun(n) }, `Run with ${whole(n)}`));
  }

  function show({ labels, clusters }, limit = FIRST_CARDS) {
    const showAll = () => {
      show({ labels, clusters }, Infinity);
      element.querySelectorAll("article")[limit].focus();
    };
    fill(element, onRerun && clusters.length !== profiles.length && rerunOffer(clusters.length),
      clusters.slice(0, limit).map((cluster) => card(cluster, labels.length)),
      clusters.length > limit && h("button", { onclick: showAll }, `Show all ${whole(clusters.length)} clusters`));
  }

  return { element, show };
}

function traitTable(traits) {
  const heading = (text) => h("th", { scope: "col" }, text);
  return h("table", { class: "traits" },
    h("thead", {}, h("tr", {}, ["Stands out in", "", "here", "overall"].map(heading))),
    h("tbody", {}, traits.map(({ name, statistic, in_cluster: here, overall, direction, strength }) => {
      const show = statistic === "share" ? percent : number;
      const style = { "--length": Math.min(1, strength / FULL_BAR) };
      return h("tr", {},
        h("th", { scope: "row" }, name),
        h("td", {}, h("span", { class: `lean ${direction}`, role: "img", "aria-label": direction, style })),
        h("td", {}, show(here, overall)),
        h("td", { class: "muted" }, show(overall, here)));
    })));
}

function wordList(traits) {
  return h("ul", { class: "words" }, traits.map(({ name, in_cluster: here, overall }) =>
    h("li", { title: `In ${percent(here)} of these texts, and in ${percent(overall)} of all` }, name)));
}
