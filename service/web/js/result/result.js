// A finished job: loads the result, and keeps its parts on the same cut.

import { get, withQuery } from "../api.js";
import { h } from "../dom.js";
import { percent, unitOf, whole } from "../format.js";
import { uploads } from "../memory.js";
import { problemSlot, warningNotice } from "../notices.js";
import { makeCards } from "./cards.js";
import { curlPanel } from "./curl.js";
import { makeCut } from "./cut.js";
import { downloadsPanel } from "./downloads.js";
import { headline, planDetails } from "./facts.js";
import { makeMap } from "./map.js";
import { makeOverlay } from "./overlay.js";
import { weightsPanel } from "./weights.js";

export async function resultView({ path, dataset, options, onRerun, signal }) {
  const [result, { clusters: profiles }, { points }] = await Promise.all(
    ["result", "clusters", "map"].map((route) => get(`${path}/${route}`, signal)));
  const kind = dataset?.kind;
  const upload = uploads.get(dataset?.id);
  const rowName = (row) => result.row_ids?.[row] ?? `${unitOf(kind)} ${whole(row + 1)}`;

  const map = makeMap(points, describeRow, signal);
  const overlay = kind === "image" && makeOverlay(upload?.file, signal);
  const cards = makeCards({ profiles, kind, rowName, onPoint: map.highlight, onRerun });
  let cut;

  function atCut(route, parameters, n = cut.clusters.length) {
    return withQuery(`${path}/${route}`, { n_clusters: n === result.n_clusters ? null : n, ...parameters });
  }

  function describeRow(row) {
    const label = cut.labels[row];
    const isOwnCut = cut.labels === result.labels;
    return [
      h("strong", {}, rowName(row)),
      h("small", {}, `Cluster ${label}`, isOwnCut && `, confidence ${percent(result.confidence[row])}`),
    ];
  }

  async function showCut(n, wanted) {
    const { labels } = n === result.n_clusters ? result : await get(atCut("labels", {}, n), wanted);
    if (overlay) await overlay.show(atCut("segmentation", {}, n), wanted);
    cut = makeCut(labels, result, { steadyColours: !overlay });
    map.show(cut);
    cards.show(cut);
  }

  await showCut(result.n_clusters, signal);
  return [
    headline(result, kind),
    warningNotice(result.warnings),
    h("div", { class: "explore" },
      h("section", { class: "panel stack picture", "aria-label": "Map" },
        overlay ? overlay.element : map.element, cutSlider(result, showCut, signal)),
      cards.element),
    h("div", { class: "extras" },
      downloadsPanel({ path, atCut, dataset, signal }),
      weightsPanel(result.models, signal),
      curlPanel(dataset, upload?.options, options)),
    planDetails(result),
  ];
}

function cutSlider({ n_clusters: own, labels }, showCut, signal) {
  const { slot, attempt } = problemSlot();
  const max = Math.min(labels.length, 1000, Math.max(20, 2 * own));
  const slider = h("input", { type: "range", min: 1, max, value: own, "aria-label": "Clusters", oninput: recut });
  const output = h("output", {}, whole(own));
  const reset = h("button", { disabled: true, onclick: backToOwn }, "Reset");
  let shown = own, busy = false;

  function move(n) {
    slider.value = n;
    recut();
  }

  function backToOwn() {
    slider.focus();
    move(own);
  }

  // One request at a time: a drag passes many numbers, and only the last one matters.
  async function recut() {
    output.value = whole(slider.valueAsNumber);
    reset.disabled = slider.valueAsNumber === own;
    if (busy || shown === slider.valueAsNumber) return;
    busy = true;
    await attempt(async () => {
      while (shown !== slider.valueAsNumber) {
        const n = slider.valueAsNumber;
        await showCut(n, signal);
        shown = n;
      }
    });
    busy = false;
    move(shown);
  }

  return [h("div", { class: "slider" }, "Clusters", slider, output, reset), slot];
}
