// Numbers, times and sizes as people read them.

const UNITS = { table: "row", graph: "node", text: "text", image: "pixel" };

/** Four digits may be a year, which takes no comma. */
export const GROUPING = "min2";

export const whole = (value) => value.toLocaleString("en");

export const count = (value, noun) => `${whole(value)} ${noun}${value === 1 ? "" : "s"}`;

/** What one row of this kind of data is called. */
export const unitOf = (kind) => UNITS[kind] ?? "row";

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** An identifier such as `bottom_layer`, in words. */
export const words = (name) => capital(name.replaceAll("_", " "));

export function percent(share) {
  if (share > 0 && share < 0.005) return "<1%";
  return share < 1 && share >= 0.995 ? ">99%" : `${Math.round(100 * share)}%`;
}

/** Three digits, or as many more as it takes to tell the value from `other`. */
export function number(value, other = 0) {
  const extra = Math.floor(Math.log10(Math.abs(value / (value - other)))) || 0;
  const digits = Math.min(15, Math.max(3, 2 + extra));
  const extreme = value !== 0 && (Math.abs(value) < 1e-4 || Math.abs(value) >= 1e15);
  const notation = extreme ? "scientific" : "standard";
  return value.toLocaleString("en", { maximumSignificantDigits: digits, notation, useGrouping: GROUPING });
}

export function duration(seconds) {
  return seconds < 90 ? `${Number(seconds.toPrecision(2))} s` : `${Math.round(seconds / 60)} min`;
}

export function moment(time) {
  return new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
}

export const day = (time) => new Date(time).toLocaleDateString(undefined, { dateStyle: "medium" });

/** The first `most` of some names, and how many more there are. */
export function listed(names, most) {
  return `${names.slice(0, most).join(", ")}${names.length > most ? ` and ${whole(names.length - most)} more` : ""}`;
}

export const shorten = (text, most) => ([...text].length > most ? `${[...text].slice(0, most - 1).join("").trimEnd()}…` : text);

/** Of a dataset, or of a job's dataset. */
export const nameOf = (thing) => thing.name ?? thing.dataset_name ?? `Unnamed ${thing.kind}`;
