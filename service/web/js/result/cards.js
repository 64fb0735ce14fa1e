// A card for each cluster: its name, its size, what sets it apart, and its typical rows.

import { fill, h, reveal, svg } from "../dom.js";
import { count, percent, whole } from "../format.js";
import { problemSlot } from "../notices.js";
import { confidenceTag } from "./confidence.js";
import { OUTLIER } from "./state.js";
import { traitLists } from "./traits.js";

const FIRST_CARDS = 40;
const LONGEST_NAME = 200;
const PREVIEWS = 2;
const PENCIL = "M2.5 13.5l.7-3.2 7.6-7.6 2.5 2.5-7.6 7.6zM9.3 4.2l2.5 2.5";

export function cardList(state) {
  const element = h("section", { class: "cards", "aria-label": "Clusters" });
  const cards = new Map();
  const more = h("button", { onclick: () => showAll().focus() });

  function draw() {
    const { clusters } = state.cut;
    cards.clear();
    more.textContent = `Show all ${whole(state.cut.n)} clusters`;
    fill(element, absentNames(state), [...clusters.values()].slice(0, FIRST_CARDS).map(add), clusters.size > FIRST_CARDS && more);
    mark();
  }

  function add(cluster) {
    cards.set(cluster.label, card(cluster, state));
    return cards.get(cluster.label);
  }

  /** Returns the first button that is new. */
  function showAll() {
    const rest = [...state.cut.clusters.values()].slice(FIRST_CARDS).map(add);
    more.replaceWith(...rest);
    return rest[0].querySelector("button");
  }

  function mark() {
    const current = state.row === null ? state.cluster : state.clusterOf(state.row).label;
    if (current !== null && !cards.has(current)) showAll();
    for (const [label, each] of cards) {
      each.ariaCurrent = label === current ? "true" : null;
      each.querySelector(".name").ariaPressed = String(label === state.cluster);
    }
    if (current !== null) reveal(cards.get(current), element, element.querySelector(":scope > .notice")?.offsetHeight);
  }

  state.on(["cut"], draw);
  state.on(["selection"], mark);
  draw();
  return element;
}

/** A name belongs to a set of rows, so it does not follow a cluster that is split or merged. */
function absentNames({ typedNames, cut }) {
  const present = new Set([...cut.clusters.values()].map(({ name }) => name));
  const absent = [...typedNames].filter(([name]) => !present.has(name));
  return absent.length > 0 && h("ul", { class: "notice" }, absent.map(([name, n]) =>
    h("li", {}, `“${name}” is split or merged here. It keeps its name at ${count(n, "cluster")}.`)));
}

function card(cluster, state) {
  const { slot, attempt } = problemSlot();
  const { label, size, confidence } = cluster;
  const share = percent(size / state.cut.result.labels.length);
  const onclick = (event) => event.target.closest("button, input, summary") || state.toggleCluster(label);
  return h("article", { class: "panel card", "aria-label": label === OUTLIER ? cluster.name : `Cluster ${label}`, style: { "--cluster": cluster.colour }, onclick },
    heading(cluster, state, attempt),
    slot,
    h("p", { class: "row apart muted facts" },
      h("span", {}, state.kind === "image" ? `${share} of the image` : `${count(size, state.unit)} · ${share}`),
      label !== OUTLIER && !state.isOld && h("span", {}, "confidence ", confidenceTag(confidence))),
    body(cluster, state));
}

function heading(cluster, state, attempt) {
  const name = h("button", { class: "name", onclick: () => state.toggleCluster(cluster.label) }, cluster.name);
  const title = h("h3", {}, name);
  const input = h("input", { hidden: true, maxlength: LONGEST_NAME, "aria-label": "Name of the cluster", placeholder: "Empty: the name it was given" });
  const rename = h("button", { class: "quiet rename", "aria-label": `Rename cluster ${cluster.label}`, title: "Rename", onclick: edit },
    svg("svg", { viewBox: "0 0 16 16", "aria-hidden": "true" }, svg("path", { d: PENCIL })));

  function setEditing(on) {
    input.hidden = !on;
    title.hidden = rename.hidden = on;
  }

  function edit() {
    input.value = cluster.name;
    setEditing(true);
    input.focus();
    input.select();
  }

  async function finish() {
    const wanted = input.value.trim();
    setEditing(false);
    if (wanted === cluster.name) return;
    await attempt(() => state.rename(cluster, wanted));
    name.textContent = cluster.name;
  }

  input.addEventListener("blur", finish);
  input.addEventListener("keydown", (event) => {
    if (event.isComposing || !["Enter", "Escape"].includes(event.key)) return;
    event.preventDefault();
    event.stopPropagation();
    if (event.key === "Escape") input.value = cluster.name;
    input.blur();
    rename.focus();
  });
  const isCluster = cluster.label !== OUTLIER;
  return h("header", {}, h("span", { class: "badge" }, isCluster ? cluster.label : "–"), title, isCluster && !state.isOld && [input, rename]);
}

function body(cluster, state) {
  const { label, exemplars, meanColour } = cluster;
  if (label === OUTLIER) return h("p", { class: "muted" }, `These ${state.unit}s are far from every cluster, and were left out.`);
  if (state.isOld && !exemplars.length) return h("p", { class: "muted" }, "Run the job again for a description.");
  if (meanColour) {
    return h("p", { class: "paint" }, h("span", { role: "img", "aria-label": "Mean colour", style: { background: meanColour } }), h("code", {}, meanColour));
  }
  const link = (row, text) => h("button", { class: "plain", onclick: () => state.select({ row, cluster: label }) }, text);
  const typical = exemplars.some(({ preview }) => preview)
    ? h("ul", { class: "previews" }, exemplars.slice(0, PREVIEWS).map(({ row, preview }) => h("li", {}, link(row, preview))))
    : exemplars.length > 0 && state.kind !== "image" && h("p", { class: "exemplars" },
      h("span", { class: "muted" }, state.kind === "graph" ? "Best connected: " : "Typical: "),
      exemplars.map(({ row }, index) => [index > 0 && ", ", link(row, state.rowName(row))]));
  const members = state.kind === "graph" && !state.isOld &&
    h("p", {}, h("button", { class: "plain link", onclick: () => state.select({ cluster: label, row: null }) }, `List all ${count(cluster.size, "member")}`));
  return [traitLists(cluster, state.kind), typical, members];
}
