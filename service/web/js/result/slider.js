// The number of clusters: a slider, under a bar for each number that shows how well it fits.

import { fill, h } from "../dom.js";
import { count, whole } from "../format.js";

const MOST_GOOD = 4;
/** A level is good from this share of the best one's height, and a peak from a lower one. */
const [GOOD_SHARE, GOOD_PEAK_SHARE] = [0.95, 0.75];

export function cutSlider(state, attempt) {
  const slider = h("input", { type: "range", "aria-label": "Clusters", oninput: () => move(slider.valueAsNumber) });
  const [output, barBox, jumpBox] = [h("output"), h("div", { class: "bars", "aria-hidden": "true" }), h("div", { class: "jumps" })];
  const track = h("div", { class: "track" }, barBox, slider);
  const move = (n) => attempt(() => state.moveTo(n));
  const jump = (n, text, label) => h("button", { "aria-label": label, onclick: () => move(n) }, text);
  let bars, jumps, reset;

  function draw() {
    const own = state.own.n, [min, most] = state.range;
    const heights = heightsOf(state.levels?.levels.filter(({ n_clusters: n }) => n >= min && n <= most) ?? []);
    const good = goodLevels(heights, own);
    const max = Math.min(most, Math.max(20, 2 * own, state.cut.n, ...good));
    Object.assign(slider, { min, max, disabled: min === max });
    bars = new Map([...heights].filter(([n]) => n <= max).map(([n, height]) => [n, h("span", {
      class: good.includes(n) && "good",
      style: { "--at": (n - min) / (max - min || 1), "--height": height },
    })]));
    jumps = new Map(good.map((n) => [n, jump(n, whole(n), `${count(n, "cluster")}, a good level`)]));
    reset = jump(own, "Reset", `Reset to ${count(own, "cluster")}`);
    track.title = bars.size ? "The higher a bar, the better that number of clusters fits the data" : "";
    track.style.setProperty("--steps", max - min + 1);
    fill(barBox, [...bars.values()]);
    fill(jumpBox, good.length > 0 && h("small", {}, "Good levels"), [...jumps.values()], reset);
    mark();
  }

  function mark() {
    const n = state.wanted ?? state.cut.n;
    slider.value = n;
    output.value = whole(n);
    output.ariaBusy = String(state.wanted !== null);
    slider.ariaValueText = `${count(n, "cluster")}${jumps.has(n) ? ", a good level" : ""}`;
    reset.ariaDisabled = String(n === state.own.n);
    for (const [level, button] of jumps) button.ariaPressed = String(level === n);
    for (const [level, bar] of bars) bar.classList.toggle("current", level === n);
  }

  state.on(["job"], draw);
  state.on(["work"], mark);
  draw();
  return h("div", { class: "levels" }, track, output, jumpBox);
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
