// A cut: the rows split into some number of clusters, and how those relate to the job's own.

import { colour } from "./colours.js";

/**
 * Returns `{ labels, clusters }`. Each cluster has `label`, `size`, `colour`, and `parts`: the
 * job's clusters that its rows come from, largest part first, as `{ label, size, share }`.
 */
export function makeCut(labels, result, { steadyColours }) {
  const overlaps = [];
  labels.forEach((label, row) => {
    const sources = (overlaps[label] ??= new Map());
    sources.set(result.labels[row], (sources.get(result.labels[row]) ?? 0) + 1);
  });

  // A cluster inherits the colour of its largest part, so that re-cutting repaints few rows.
  const taken = new Set();
  let spare = result.n_clusters;
  const clusters = overlaps.map((sources, label) => {
    const parts = [...sources]
      .map(([label, size]) => ({ label, size, share: size / result.sizes[label] }))
      .sort((a, b) => b.size - a.size);
    const inherited = taken.has(parts[0].label) ? spare++ : parts[0].label;
    taken.add(inherited);
    const size = parts.reduce((sum, part) => sum + part.size, 0);
    return { label, size, parts, colour: colour(steadyColours ? inherited : label) };
  });
  return { labels, clusters };
}
