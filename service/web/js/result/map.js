// The map, and how a reader points at its rows and selects them.

import { get, ifAny, withQuery } from "../api.js";
import { fill, h } from "../dom.js";
import { count, percent, whole } from "../format.js";
import { problemSlot } from "../notices.js";
import { Camera, endsOf } from "./camera.js";
import { byCluster, byColumn, byConfidence } from "./colouring.js";
import { makeLasso } from "./lasso.js";
import { paintMap } from "./paint.js";

const HOVER_PIXELS = 18;
const MOST_EDGES = 20_000;
const MOST_COLUMNS = 2000;
const KEY_STEPS = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 };

/** The map may be laid out on this first request, so the rest of the page does not wait for it. */
export function mapPanel(state, columns) {
  const { slot, attempt } = problemSlot();
  const waiting = h("p", { class: "muted waiting", role: "status" }, "Drawing the map…");
  const element = h("section", { class: "panel picture with-map", "aria-label": "Map" }, waiting, slot);
  attempt(async () => {
    let drawnView = viewOf(state);
    const [{ points }, graph] = await Promise.all([
      get(state.address("map"), state.signal),
      state.kind === "graph" ? ifAny(get(`${state.path}/edges?limit=${MOST_EDGES}`, state.signal)) : null,
    ]).finally(() => waiting.remove());
    const map = makeMap(state, lyingDown(points), graph?.edges);
    const legend = h("ul", { class: "legend", "aria-label": "Legend" });
    fill(element,
      h("div", { class: "toolbar" }, colourChooser(state, columns, attempt, (colouring) => {
        fill(legend, colouring.legend);
        map.setColouring(colouring);
      }), legend, map.zoom),
      slot, map.element, h("small", {}, caption(state, graph)));

    async function follow() {
      const view = viewOf(state);
      if (view === drawnView) return;
      const redrawn = await get(state.address("map"), state.signal);
      if (view !== viewOf(state)) return;
      drawnView = view;
      map.setPoints(lyingDown(redrawn.points));
    }
    state.on(["cut"], () => attempt(follow));
    await follow();
  });
  return element;
}

/** At another number of clusters, the rows may be compared in another way, and so lie elsewhere. */
const viewOf = (state) => state.cut.result.plan.view;

/** A map has no up or down, and a screen is wider than it is high. */
function lyingDown(points) {
  const [width, height] = endsOf(points).map(([low, high]) => high - low);
  return height > width ? points.map(([x, y]) => [y, x]) : points;
}

function caption({ isOld, kind, unit }, graph) {
  if (isOld) return "This older map was drawn from the clusters, so they always look apart. Run the job again for a true one.";
  if (kind !== "graph") return `Alike ${unit}s lie close together, whatever their cluster. Long distances mean little.`;
  const sample = graph && graph.edges.length < graph.total;
  return `Linked nodes lie close together, whatever their cluster.${sample ? ` ${whole(graph.edges.length)} of ${count(graph.total, "edge")} are drawn.` : ""}`;
}

function colourChooser(state, columns, attempt, onChange) {
  const select = h("select", { onchange: () => attempt(choose) },
    h("option", { value: "cluster" }, "Cluster"),
    !state.isOld && h("option", { value: "confidence" }, "Confidence"),
    columns.length > 0 && h("optgroup", { label: "Columns" },
      columns.slice(0, MOST_COLUMNS).map((name, index) => h("option", { value: index }, name))));
  const ofCut = { cluster: byCluster, confidence: byConfidence };

  async function choose() {
    const { value } = select;
    state.remember({ colour: value === "cluster" ? null : value });
    if (value in ofCut) return onChange(ofCut[value](state.cut));
    const column = await get(withQuery(`${state.path}/column`, { name: columns[value] }), state.signal);
    if (select.value === value) onChange(byColumn(column));
  }

  state.on(["cut"], () => select.value in ofCut && choose());
  onChange(byCluster(state.cut));
  select.value = state.recall("colour");
  if (select.selectedIndex > 0) attempt(choose);
  else select.selectedIndex = 0;
  return h("label", { class: "inline" }, "Colour by", select);
}

function makeMap(state, points, edges) {
  const canvas = h("canvas");
  const surface = h("div", {
    class: "surface",
    tabindex: 0,
    role: "application",
    "aria-label": `Map of the clusters. Arrow keys step through the ${state.unit}s, Enter selects one, Shift and Enter picks several, plus and minus zoom.`,
  }, canvas);
  const marker = h("div", { class: "marker", hidden: true });
  const pin = h("div", { class: "marker pin", hidden: true });
  const tip = h("div", { class: "tip", role: "status", hidden: true });
  const camera = new Camera(surface, points, repaint);
  const lasso = makeLasso(surface, pick);
  let colouring, pointed = null, frame;

  function litRows() {
    const chosen = state.picked ?? state.found;
    if (chosen) return (row) => chosen.has(row);
    return state.cluster === null ? null : (row) => state.cut.result.labels[row] === state.cluster;
  }

  function repaint() {
    if (!surface.clientWidth) return;
    point(pointed);
    place(pin, state.row);
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(() => paintMap(canvas, { state, points, edges, camera, colouring, isLit: litRows() }));
  }

  function place(ring, row) {
    const at = row === null ? null : camera.toScreen(points[row]);
    ring.hidden = !at || !camera.sees(at);
    if (at) ring.style.translate = `${at[0]}px ${at[1]}px`;
    return at;
  }

  function point(row) {
    pointed = row;
    const at = place(marker, row);
    tip.hidden = marker.hidden;
    if (tip.hidden) return;
    fill(tip, h("strong", {}, state.rowName(row)),
      h("small", {}, state.clusterOf(row).name, !state.isOld && ` · confidence ${percent(state.cut.result.confidence[row])}`),
      colouring.describe && h("small", {}, colouring.describe(row)));
    const [x, y] = at;
    const left = Math.max(4, Math.min(x - tip.offsetWidth / 2, surface.clientWidth - tip.offsetWidth - 4));
    tip.style.translate = `${left}px ${y > tip.offsetHeight + 20 ? y - tip.offsetHeight - 14 : y + 14}px`;
  }

  const rowAt = (event) => nearest(points, camera.toPlace(event), HOVER_PIXELS / camera.projection.scale);

  /** A dot selects its row alone: the list of rows stays what the reader made it. */
  function select(row, { shiftKey }) {
    if (row === null) state.select({ row, cluster: null, picked: null });
    else if (shiftKey && state.takesExamples) state.togglePick(row);
    else state.select({ row, picked: null, ...(state.clusterOf(row).label !== state.cluster && { cluster: null }) });
    point(row);
  }

  function pick(isInside) {
    const { scale, left, top } = camera.projection;
    const picked = new Set([...points.keys()].filter((row) => isInside(left + points[row][0] * scale, top - points[row][1] * scale)));
    state.select({ row: null, cluster: null, picked: picked.size ? picked : null });
  }

  function bringIntoView(row) {
    if (row !== null && surface.clientWidth && !camera.sees(camera.toScreen(points[row]))) camera.lookAt(...points[row]);
  }

  function step(by) {
    const isLit = (!state.picked && litRows()) || (() => true);
    let row = pointed ?? state.row ?? (by > 0 ? -1 : 0);
    for (let tries = 0; tries < points.length; tries++) {
      row = (row + by + points.length) % points.length;
      if (isLit(row)) break;
    }
    bringIntoView(row);
    point(row);
  }

  function press(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in KEY_STEPS) step(KEY_STEPS[event.key]);
    else if (event.key === "Enter" || event.key === " ") select(pointed, event);
    else if (event.key === "+" || event.key === "=") camera.zoomBy(2, points[pointed]);
    else if (event.key === "Escape") point(null);
    else if (event.key === "-") camera.zoomBy(0.5);
    else return;
    event.preventDefault();
  }

  camera.followGestures(lasso.isDrawing);
  surface.addEventListener("pointermove", (event) => point(lasso.isDrawing() ? null : rowAt(event)));
  surface.addEventListener("click", (event) => camera.dragged || lasso.hasDrawn() || select(rowAt(event), event));
  surface.addEventListener("pointerleave", (event) => event.pointerType === "touch" || point(null));
  surface.addEventListener("blur", () => point(null));
  surface.addEventListener("keydown", press);

  state.on(["cut", "names", "grouping", "selection"], () => {
    bringIntoView(state.row);
    repaint();
  });
  const observer = new ResizeObserver(repaint);
  observer.observe(surface);
  state.signal.addEventListener("abort", () => observer.disconnect());
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", repaint, { signal: state.signal });

  return {
    element: h("div", { class: "map" }, surface, lasso.drawing, pin, marker, tip),
    zoom: h("div", { class: "zoom" },
      state.takesExamples && lasso.button,
      h("button", { "aria-label": "Zoom in", onclick: () => camera.zoomBy(2, points[state.row]) }, "+"),
      h("button", { "aria-label": "Zoom out", onclick: () => camera.zoomBy(0.5) }, "−")),
    setPoints(next) {
      if (next.every(([x, y], row) => x === points[row][0] && y === points[row][1])) return;
      points = next;
      camera.frame(points);
      repaint();
    },
    setColouring(next) {
      colouring = next;
      repaint();
    },
  };
}

/** The row nearest to a place, or null if none is within reach. */
function nearest(points, [x, y], reach) {
  let best = null, least = reach ** 2;
  for (let row = 0; row < points.length; row++) {
    const distance = (points[row][0] - x) ** 2 + (points[row][1] - y) ** 2;
    if (distance < least) [best, least] = [row, distance];
  }
  return best;
}
