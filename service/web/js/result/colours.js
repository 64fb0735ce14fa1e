// The colours of clusters: the same as in the segmentation PNG, so that cards match segments.

const FIRST = ["#4269d0", "#efb118", "#ff725c", "#6cc5b0", "#3ca951", "#ff8ab7", "#a463f2", "#97bbf5", "#9c6b4e", "#9498a0"];
const GOLDEN_TURN = (Math.sqrt(5) - 1) / 2;

export function colour(index) {
  if (index < FIRST.length) return FIRST[index];
  const step = index - FIRST.length;
  return `hsl(${(step * GOLDEN_TURN) % 1}turn ${50 + 15 * (step % 3)}% ${35 + 10 * (step % 5)}%)`;
}
