// The base models' weights against their δ.

import { h, panel } from "../dom.js";
import { count } from "../format.js";
import { cssValue, dot, scatterPlot } from "./plot.js";

export function weightsPanel(models, signal) {
  const kept = models.filter((model) => model.selected);
  const summary = `${kept.length} of ${count(models.length, "model")} made the embedding`;
  const deltas = kept.map(({ delta }) => delta.toFixed(2)).join(", ");
  const chart = h("div", { class: "plot weights", role: "img", "aria-label": `${summary}, with δ ${deltas}` });

  const weights = models.map((model) => model.weight);
  const [low, high] = [Math.min(0, ...weights), Math.max(0, ...weights) || 1];
  const font = `12px ${cssValue("font-family")}`;
  const axis = (label, size) => ({
    label,
    size,
    font,
    labelFont: font,
    labelSize: 20,
    stroke: () => cssValue("--muted"),
    grid: { stroke: () => cssValue("--line"), width: 1 },
    ticks: { show: false },
    values: (_, marks) => marks.map((mark) => mark.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 3 })),
  });

  function draw(plot) {
    for (const { delta, weight, selected } of [...models.filter((model) => !model.selected), ...kept]) {
      plot.ctx.fillStyle = cssValue(selected ? "--accent" : "--faint");
      const [x, y] = [plot.valToPos(delta, "x", true), plot.valToPos(weight, "y", true)];
      dot(plot.ctx, x, y, (selected ? 5.5 : 3.5) * uPlot.pxRatio);
    }
  }

  scatterPlot(chart, {
    scales: { x: { time: false, range: () => [0, 1] }, y: { range: () => [low, high + 0.08 * (high - low)] } },
    axes: [axis("δ", 24), axis("weight", 44)],
    padding: [8, 12, 0, 0],
    draw,
  }, signal);
  const caption = `Each dot is a network; the higher its δ, the deeper it is. ${summary} (large dots).`;
  return panel("Models", chart, h("small", {}, caption));
}
