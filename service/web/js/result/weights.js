// The base models' weights against their δ.

import { h, svg } from "../dom.js";
import { count, number } from "../format.js";

const [LEFT, RIGHT, TOP, BOTTOM] = [56, 350, 10, 130];

export function weightsChart(models) {
  const kept = models.filter((model) => model.selected);
  const summary = `${kept.length} of ${count(models.length, "model")} made the embedding`;
  const weights = models.map((model) => model.weight);
  const [low, high] = [Math.min(0, ...weights), Math.max(0, ...weights) || 1];
  const across = (delta) => LEFT + delta * (RIGHT - LEFT);
  const up = (weight) => BOTTOM - ((weight - low) / (high - low)) * (BOTTOM - TOP);

  const label = `${summary}, with δ ${kept.map(({ delta }) => delta.toFixed(2)).join(", ")}`;
  const chart = svg("svg", { class: "weights", viewBox: "0 0 360 155", role: "img", "aria-label": label },
    svg("path", { d: `M${LEFT} ${TOP}V${BOTTOM}H${RIGHT}` }),
    [0, 0.5, 1].map((delta) => svg("text", { x: across(delta), y: BOTTOM + 18, "text-anchor": "middle" }, delta === 0.5 ? "δ" : delta)),
    [low, high].map((weight) => svg("text", { x: LEFT - 8, y: up(weight) + 4, "text-anchor": "end" }, number(weight))),
    [...models.filter((model) => !model.selected), ...kept].map(({ delta, weight, selected }) =>
      svg("circle", { class: selected && "kept", cx: across(delta), cy: up(weight), r: selected ? 5 : 3 })));
  const caption = `Each dot is a network, with its weight; the higher its δ, the deeper it is. ${summary} (large dots).`;
  return h("div", { class: "stack" }, h("h3", {}, "Models"), chart, h("small", {}, caption));
}
