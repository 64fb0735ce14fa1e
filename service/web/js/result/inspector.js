// What is selected: one row, with why it is where it is, or several that were picked. Either can be named.

import { get, ifAny } from "../api.js";
import { fill, h, meter, table } from "../dom.js";
import { capital, count, number, percent, whole } from "../format.js";
import { problemSlot } from "../notices.js";
import { swatch } from "./colours.js";
import { OUTLIER } from "./cut.js";
import { nameForm } from "./naming.js";
import { lineName } from "./traits.js";

const MOST_CLUSTERS = 3;
const MOST_REASONS = 4;
/** More would teach nothing new, and might not fit into a request. */
const MOST_EXAMPLES = 2000;

/** It stays away while `isCovered()`. Returns its `element`, `draw`, and `focus` for its field. */
export function inspectorPanel(state, editor, isCovered) {
  const { slot, attempt } = problemSlot();
  const [title, named, body] = [h("h3"), h("p", { class: "slot row" }), h("div", { class: "stack tight" })];
  const form = nameForm(editor, "Name of its group", nameRows);
  const element = h("section", { class: "panel inspector", "aria-label": "Selection", tabindex: -1 },
    h("header", {}, title, h("button", { class: "quiet", "aria-label": "Clear the selection", onclick: clear }, "×")),
    form, named, slot, body);
  let explained = {}, request = new AbortController();

  const selectedRows = () => [...(state.picked ?? (state.row === null ? [] : [state.row]))];

  function clear() {
    state.select({ row: null, picked: null });
  }

  function nameRows(name) {
    const rows = selectedRows(), step = Math.ceil(rows.length / MOST_EXAMPLES);
    editor.name(rows.filter((_, index) => index % step === 0), name);
    if (state.picked) clear();
    else element.focus({ preventScroll: true });
  }

  function draw() {
    const rows = selectedRows();
    element.hidden = !rows.length || state.isOld || isCovered();
    if (element.hidden) return;
    const examples = rows.filter((row) => state.examples.has(row));
    title.textContent = state.picked ? `${count(rows.length, state.unit)} picked` : state.cut.result.row_ids?.[state.row] ?? capital(state.rowName(state.row));
    form.hidden = !state.takesExamples;
    form.input.placeholder = form.input.ariaLabel = state.picked ? "Name of their group" : "Name of its group";
    fill(named, examples.length > 0 && [
      h("span", { class: "muted" }, state.picked ? `${whole(examples.length)} named.` : `An example of “${state.examples.get(state.row)}”.`),
      h("button", { class: "plain link", onclick: () => editor.name(examples, null) }, "Take the name away"),
    ]);
    if (state.picked) {
      request.abort();
      explained = {};
      fill(body, sharesOf(tally(rows)), rows.length > MOST_EXAMPLES && h("small", {}, `An even sample of at most ${whole(MOST_EXAMPLES)} gets the name.`));
    } else if (explained.row !== state.row || explained.cut !== state.cut) attempt(explain);
  }

  function tally(rows) {
    return [...Map.groupBy(rows, (row) => state.clusterOf(row))]
      .map(([cluster, own]) => [cluster, own.length / rows.length]).sort((a, b) => b[1] - a[1]).slice(0, MOST_CLUSTERS);
  }

  async function explain() {
    const { row, cut } = (explained = { row: state.row, cut: state.cut });
    const own = state.clusterOf(row);
    request.abort();
    request = new AbortController();
    if (own.label === OUTLIER) return fill(body, h("p", { class: "muted" }, "It is far from every cluster, and was left out."));
    fill(body, h("p", {}, swatch(own.colour), own.name));
    const membership = await ifAny(get(state.address("membership", { row, top: MOST_CLUSTERS }), AbortSignal.any([state.signal, request.signal])));
    if (!membership || cut !== state.cut) return;
    const clusters = membership.labels[0].map((label) => cut.clusters.get(label));
    const shares = clusters.map((cluster, index) => [cluster, membership.shares[0][index]]);
    fill(body, h("small", {}, "Likeliest clusters, by its neighbours"), sharesOf(shares.filter(([, share], index) => !index || share >= 0.005)),
      reasonTable(membership.reasons, clusters) ?? neighbourLine(membership.neighbours, own));
  }

  function neighbourLine(neighbours, { label }) {
    const inside = neighbours.filter((neighbour) => neighbour.label === label).length;
    const kind = state.kind === "graph" ? "neighbour" : `nearest ${state.unit}`;
    return neighbours.length > 0 && h("p", { class: "muted" }, `Of its ${count(neighbours.length, kind)}, ${whole(inside)} ${inside === 1 ? "is" : "are"} in its cluster.`);
  }

  function reasonTable(reasons, [own, other]) {
    if (!reasons.length || !other) return null;
    const badge = ({ label, name, colour }) => h("span", { title: name }, swatch(colour), `Cluster ${label}`);
    return table("Why it is there", ["Why", `This ${state.unit}`, badge(own), badge(other)], reasons.slice(0, MOST_REASONS).map((reason) => {
      const isShare = reason.statistic === "share";
      const figure = (value, { label }) => h(label === reason.favours ? "strong" : "span", {}, value == null ? "–" : isShare ? percent(value) : number(value));
      const here = isShare ? (reason.in_row ? "yes" : "no") : number(reason.in_row);
      return [lineName(reason), here, figure(reason.in_cluster, own), figure(reason.in_other, other)];
    }));
  }

  state.on(["names"], () => (explained = {}));
  state.on(["selection", "job", "cut", "names"], draw);
  draw();
  return { element, draw, focus: () => !element.hidden && form.input.focus() };
}

/** `shares` are pairs of a cluster and a share. */
function sharesOf(shares) {
  return h("ul", { class: "shares", "aria-label": "Likeliest clusters" }, shares.map(([{ name, colour }, share]) =>
    h("li", { style: { "--accent": colour } }, h("span", {}, swatch(colour), name), h("span", {}, percent(share)), meter(share))));
}
