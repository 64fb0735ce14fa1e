// Ways to colour the map. Each is `{ palette, indexOf(row), legend, describe(row) }`.

import { h } from "../dom.js";
import { GROUPING, number, percent } from "../format.js";
import { colour, NO_COLOUR, RAMP, ramp, swatch } from "./colours.js";

const STEPS = 32;
const MOST_CATEGORIES = 12;
/** The share of values at each end that get the end's colour, so that one wild value does not flatten the rest. */
const TAIL = 0.02;

const key = (fill, text) => h("li", {}, swatch(fill), text);

export function byCluster({ clusters, result }) {
  const places = new Map([...clusters.keys()].map((label, index) => [label, index]));
  return { palette: [...clusters.values()].map((cluster) => cluster.colour), indexOf: (row) => places.get(result.labels[row]) };
}

export const byConfidence = ({ result }) => scale(result.confidence, [0, 1], [percent(0), percent(1)]);

/** `column` is an answer of the route of that name. */
export function byColumn({ name, values, categories, is_date: isDate }) {
  const date = isDate && dateWriter(values);
  const colouring = categories ? byCategory(values, categories) : byNumber(values, date || short);
  const inWords = categories ? (value) => categories[value] ?? "another value" : date || exact;
  if (values.includes(null)) colouring.legend.push(key(NO_COLOUR, "no value"));
  return { ...colouring, describe: (row) => `${name}: ${values[row] === null ? "no value" : inWords(values[row])}` };
}

const exact = (value) => value.toLocaleString("en", { maximumSignificantDigits: 7, useGrouping: GROUPING });

const short = (value, other) => (Number.isInteger(value) ? exact(value) : number(value, other));

/** Values are days since 1970 by the file's own clock, so no time zone may shift them. */
function dateWriter(values) {
  const hasTimes = values.some((days) => days % 1);
  const format = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: hasTimes ? "short" : undefined, timeZone: "UTC" });
  return (days) => format.format(Math.round(days * 24 * 60) * 60_000);
}

/** `write(value, other)` gives the text of one end of the scale. */
function byNumber(values, write) {
  const sorted = Float64Array.from(values.filter((value) => value !== null)).sort();
  if (!sorted.length) return { palette: [NO_COLOUR], indexOf: () => 0, legend: [] };
  const [least, most] = [sorted[0], sorted.at(-1)];
  const skipped = Math.floor(TAIL * sorted.length);
  const inner = [sorted[skipped], sorted.at(-1 - skipped)];
  const [low, high] = inner[0] < inner[1] ? inner : [least, most];
  return scale(values, [low, high], [`${low > least ? "≤ " : ""}${write(low, high)}`, `${high < most ? "≥ " : ""}${write(high, low)}`]);
}

function scale(values, [low, high], [lowText, highText]) {
  const step = (value) => Math.max(0, Math.min(STEPS - 1, Math.floor((STEPS * (value - low)) / (high - low || 1))));
  const bar = h("span", { class: "ramp", style: { background: `linear-gradient(to right, ${RAMP})` } });
  return {
    palette: [...ramp(STEPS), NO_COLOUR],
    indexOf: (row) => (values[row] === null ? STEPS : step(values[row])),
    legend: [h("li", { class: "scale" }, bar, h("span", {}, lowText), h("span", {}, highText))],
  };
}

function byCategory(values, categories) {
  const shown = categories.slice(0, MOST_CATEGORIES);
  const [other, missing] = [shown.length, shown.length + 1];
  const palette = [...shown.map((_, index) => colour(index)), "#5f6673", NO_COLOUR];
  const isOther = (value) => value < 0 || value >= other;
  return {
    palette,
    indexOf: (row) => (values[row] === null ? missing : isOther(values[row]) ? other : values[row]),
    legend: [...shown.map((name, index) => key(palette[index], name)), values.some(isOther) && key(palette[other], "all others")],
  };
}
