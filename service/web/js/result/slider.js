// The number of clusters: a slider, under a bar for each number that shows how well it fits.

import { h } from "../dom.js";
import { count, whole } from "../format.js";

const MOST_GOOD = 4;
/** A level is good from this share of the best one's height, and a peak from a lower one. */
const [GOOD_SHARE, GOOD_PEAK_SHARE] = [0.95, 0.75];

export function cutSlider(state, attempt) {
  const own = state.own.n;
  const heights = heightsOf(state.levels ?? []);
  const good = goodLevels(heights, own);
  const max = Math.min(state.mostClusters, Math.max(20, 2 * own, state.cut.n, ...good));
  const slider = h("input", { type: "range", min: 1, max, value: state.cut.n, "aria-label": "Clusters", oninput: recut });
  const output = h("output", {});
  const bars = new Map([...heights].filter(([n]) => n <= max).map(([n, height]) => [n, h("span", {
    class: good.includes(n) && "good",
    style: { "--at": (n - 1) / (max - 1 || 1), "--height": height },
  })]));
  const jump = (n, text, label) => h("button", { "aria-label": label, onclick: () => move(n) }, text);
  const jumps = new Map(good.map((n) => [n, jump(n, whole(n), `${count(n, "cluster")}, a good level`)]));
  const reset = jump(own, "Reset", `Reset to ${count(own, "cluster")}`);
  let busy = false;

  function move(n) {
    slider.value = n;
    recut();
  }

  function mark() {
    const n = slider.valueAsNumber;
    output.value = whole(n);
    slider.ariaValueText = `${count(n, "cluster")}${good.includes(n) ? ", a good level" : ""}`;
    reset.ariaDisabled = String(n === own);
    for (const [level, button] of jumps) button.ariaPressed = String(level === n);
    for (const [level, bar] of bars) bar.classList.toggle("current", level === n);
  }

  // One request at a time: a drag passes many numbers, and only the last one matters.
  async function recut() {
    mark();
    if (busy) return;
    busy = true;
    output.ariaBusy = "true";
    await attempt(async () => {
      while (state.cut.n !== slider.valueAsNumber) await state.showCut(slider.valueAsNumber);
    });
    busy = false;
    output.ariaBusy = "false";
    slider.value = state.cut.n;
    mark();
  }

  mark();
  return h("div", { class: "levels" },
    h("div", { class: "track", title: bars.size > 0 && "The higher a bar, the better that number of clusters fits the data", style: { "--steps": max } },
      h("div", { class: "bars", "aria-hidden": "true" }, [...bars.values()]), slider),
    output,
    h("div", { class: "jumps" }, good.length > 0 && h("small", {}, "Good levels"), [...jumps.values()], reset));
}

/** Each level's score as a share of the best, by number of clusters. Empty if the scores tell nothing. */
function heightsOf(levels) {
  const scores = levels.map(({ score }) => score);
  const [worst, best] = [Math.min(...scores), Math.max(...scores)], floor = Math.min(0, worst);
  return new Map(best > worst ? levels.map(({ n_clusters: n, score }) => [n, (score - floor) / (best - floor)]) : []);
}

function goodLevels(heights, own) {
  const all = [...heights];
  const isPeak = (height, i) => height > (all[i - 1]?.[1] ?? 0) && height >= (all[i + 1]?.[1] ?? 0);
  return all
    .filter(([, height], i) => height >= (isPeak(height, i) ? GOOD_PEAK_SHARE : GOOD_SHARE))
    .sort((a, b) => (b[0] === own) - (a[0] === own) || b[1] - a[1]).slice(0, MOST_GOOD).map(([n]) => n).sort((a, b) => a - b);
}
