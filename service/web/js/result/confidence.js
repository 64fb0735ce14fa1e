// Confidence in a reader's words.

import { h } from "../dom.js";
import { percent } from "../format.js";

/** Clusters that are forced on pure noise stay below the first of these. */
const [WEAK_BELOW, CLEAR_FROM] = [0.6, 0.8];

export const MEANING = "Confidence estimates the chance that a member is in the right cluster. " +
  `Below ${percent(WEAK_BELOW)}, clusters may be handy slices of the data, but do not count on gaps between them.`;

export function confidenceTag(value) {
  const verdict = value < WEAK_BELOW ? "weak" : value < CLEAR_FROM ? "fair" : "clear";
  return [percent(value), " ", h("span", { class: `tag ${verdict}`, title: MEANING }, verdict)];
}
