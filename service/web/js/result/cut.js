// A cut: the rows in some number of clusters, as `{ n, result, clusters }`. `clusters` holds them by label.

import { colour, NO_COLOUR } from "./colours.js";

export const OUTLIER = -1;

/** `profiles` are those of `/clusters`. The colours follow those of the result `coloursFrom`, if any. */
export function makeCut(n, result, profiles, coloursFrom) {
  const tallies = new Map();
  result.labels.forEach((label, row) => {
    if (!tallies.has(label)) tallies.set(label, { first: row, size: 0, sure: 0, sources: new Map() });
    const tally = tallies.get(label), source = (coloursFrom ?? result).labels[row];
    tally.size += 1;
    tally.sure += result.confidence[row];
    tally.sources.set(source, (tally.sources.get(source) ?? 0) + 1);
  });

  const profileOf = new Map(profiles.map((profile) => [profile.label, profile]));
  const taken = new Set([OUTLIER]);
  let spare = coloursFrom?.sizes.length;
  /** A cluster inherits the colour of its largest part, so that the slider repaints few rows. */
  function inherit(sources) {
    const [[largest]] = [...sources].sort((a, b) => b[1] - a[1]);
    const index = taken.has(largest) ? spare++ : largest;
    taken.add(index);
    return colour(index);
  }

  const labels = [...tallies.keys()].sort((a, b) => (a === OUTLIER) - (b === OUTLIER) || a - b);
  const clusters = new Map(labels.map((label) => {
    const { first, size, sure, sources } = tallies.get(label);
    const { name, is_named: isNamed, exemplars = [], features = [], context, colour: meanColour } = profileOf.get(label) ?? {};
    return [label, {
      label, size, isNamed, exemplars, features, meanColour,
      /** Labels change from cut to cut. This row says which cluster of another cut is the same. */
      typicalRow: exemplars[0]?.row ?? first,
      context: context ?? [],
      name: label === OUTLIER ? "Outliers" : name || `Cluster ${label}`,
      confidence: sure / size,
      colour: label === OUTLIER ? NO_COLOUR : inherit(sources),
    }];
  }));
  return { n, result, clusters };
}

/** Without the outliers. */
export const trueClusters = ({ clusters }) => [...clusters.values()].filter(({ label }) => label !== OUTLIER);
