// One cluster: its name, its size, what sets it apart, its typical rows, and what can be done to it.

import { fill, h, svg } from "../dom.js";
import { count, percent, whole } from "../format.js";
import { problemSlot } from "../notices.js";
import { confidenceTag } from "./confidence.js";
import { OUTLIER } from "./cut.js";
import { LONGEST_NAME } from "./naming.js";
import { traitLists } from "./traits.js";

const PREVIEWS = 2;
const PENCIL = "M2.5 13.5l.7-3.2 7.6-7.6 2.5 2.5-7.6 7.6zM9.3 4.2l2.5 2.5";

/**
 * A compact card is one line until it is the current one. `actions` are the list's: `choose`,
 * `beginMerge` and `split`.
 */
export function makeCard(cluster, state, { isCompact, actions }) {
  const { slot, attempt } = problemSlot();
  const { label, size } = cluster, isCluster = label !== OUTLIER;
  const name = h("button", { class: "name", "data-key": `name ${label}`, onclick: () => actions.choose(cluster) }, cluster.name);
  const title = h("h3", {}, name);
  const tick = h("span", { class: "tick", "aria-hidden": "true" });
  const [details, tools] = [h("div", { class: "slot details" }), h("div", { class: "slot row tools" })];
  const renaming = isCluster && !state.isOld && renameControls(cluster, state, { name, title, attempt });
  const element = h("article", {
    class: "panel card",
    "aria-label": isCluster ? `Cluster ${label}` : cluster.name,
    style: { "--cluster": cluster.colour },
    onclick: ({ target }) => target.closest("button, input, summary, form") || actions.choose(cluster),
  }, h("header", {}, tick, h("span", { class: "badge" }, isCluster ? label : "–"), title, isCompact && h("small", {}, whole(size)), renaming?.nodes), slot, details, tools);

  /** Fills a part when it is first shown: there may be a thousand cards. */
  function showPart(part, isShown, make) {
    if (isShown && !part.firstChild) fill(part, make());
    part.hidden = !isShown;
  }

  function mark({ isCurrent, isSelected, merging }) {
    element.ariaCurrent = (merging ? merging.has(cluster) : isCurrent) ? "true" : null;
    name.ariaPressed = String(merging ? merging.has(cluster) : isSelected);
    tick.hidden = !merging || !isCluster;
    showPart(details, !isCompact || (isSelected && !merging), () => [facts(cluster, state), body(cluster, state)]);
    showPart(tools, isSelected && isCluster && !state.isOld && !merging, () => editTools(cluster, state, actions));
  }

  return { element, mark, focus: () => name.focus({ preventScroll: true }), showName: () => renaming && renaming.showName() };
}

function facts({ label, size, confidence }, state) {
  const share = percent(size / state.cut.result.labels.length);
  return h("p", { class: "row apart muted facts" },
    h("span", {}, state.kind === "image" ? `${share} of the image` : `${count(size, state.unit)} · ${share}`),
    label !== OUTLIER && !state.isOld && h("span", {}, "confidence ", confidenceTag(confidence)));
}

function editTools(cluster, state, actions) {
  const into = h("input", { type: "number", min: 2, max: cluster.size, placeholder: "auto", "aria-label": "Number of parts" });
  function onsubmit(event) {
    event.preventDefault();
    actions.split(cluster, into.valueAsNumber || null);
  }
  return [
    state.cut.n > 1 && h("button", { onclick: () => actions.beginMerge(cluster) }, "Merge with…"),
    cluster.size > 1 && h("form", { class: "inline", onsubmit }, h("button", {}, "Split"), "into", into),
  ];
}

/** A typed name is shown at once. If it cannot be saved, it goes back into the field. */
function renameControls(cluster, state, { name, title, attempt }) {
  const input = h("input", { hidden: true, maxlength: LONGEST_NAME, "aria-label": "Name of the cluster", placeholder: "Empty: the name it was given" });
  const button = h("button", { class: "quiet rename", "data-key": `rename ${cluster.label}`, "aria-label": `Rename cluster ${cluster.label}`, title: "Rename", onclick: edit },
    svg("svg", { viewBox: "0 0 16 16", "aria-hidden": "true" }, svg("path", { d: PENCIL })));
  let nUnsaved = 0;

  function showName() {
    if (!nUnsaved) name.textContent = cluster.name;
  }

  function setEditing(on) {
    input.hidden = !on;
    title.hidden = button.hidden = on;
  }

  function edit() {
    input.value = name.textContent;
    setEditing(true);
    input.focus();
    input.select();
  }

  async function save(wanted) {
    nUnsaved += 1;
    if (wanted) name.textContent = wanted;
    try {
      await state.rename(cluster, wanted);
    } catch (error) {
      input.value = wanted;
      setEditing(true);
      throw error;
    } finally {
      nUnsaved -= 1;
      showName();
    }
  }

  input.addEventListener("blur", () => {
    const wanted = input.value.trim();
    setEditing(false);
    if (wanted !== name.textContent) attempt(() => save(wanted));
  });
  input.addEventListener("keydown", (event) => {
    if (event.isComposing || !["Enter", "Escape"].includes(event.key)) return;
    event.preventDefault();
    event.stopPropagation();
    if (event.key === "Escape") input.value = name.textContent;
    input.blur();
    button.focus();
  });
  return { nodes: [input, button], showName };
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
