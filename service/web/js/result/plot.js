// Scatter plots on uPlot that fill their container and follow the colour scheme.

export const cssValue = (name) => getComputedStyle(document.body).getPropertyValue(name);

/** `draw(plot)` paints the points. `scales` and `axes` are uPlot's. */
export function scatterPlot(container, { scales, axes, padding, draw }, signal) {
  const plot = new uPlot({
    mode: 2,
    width: 300,
    height: 200,
    scales,
    axes,
    padding,
    legend: { show: false },
    cursor: { show: false },
    series: [{}, { paths: () => null, facets: [{ scale: "x" }, { scale: "y" }] }],
    hooks: { draw: [draw] },
  }, [null, [[0, 1], [0, 1]]], container);

  const observer = new ResizeObserver(() => {
    const { clientWidth: width, clientHeight: height } = container;
    if (width && height) plot.setSize({ width, height });
  });
  observer.observe(container);
  matchMedia("(prefers-color-scheme: dark)")
    .addEventListener("change", () => plot.redraw(false, true), { signal });
  signal.addEventListener("abort", () => {
    observer.disconnect();
    plot.destroy();
  });
  return plot;
}

export function dot(context, x, y, radius) {
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  context.fill();
}

/** The row nearest to a place, or -1 if none is within reach. */
export function nearest(points, [x, y], reach) {
  let best = -1, least = reach ** 2;
  for (let row = 0; row < points.length; row++) {
    const distance = (points[row][0] - x) ** 2 + (points[row][1] - y) ** 2;
    if (distance < least) [best, least] = [row, distance];
  }
  return best;
}
