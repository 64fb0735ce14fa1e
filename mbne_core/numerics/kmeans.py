"""k-means for many small problems at once.

scikit-learn's holds the GIL while it seeds, and its result can change with the thread count.
"""

import numpy as np

from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.numerics.jit import kernel, summing_kernel
from mbne_core.numerics.randomness import Key, generator


def kmeans(points: Floats, n_clusters: int, key: Key, n_starts: int = 1) -> Ints:
    """Labels of the best of several starts. Identical points may leave some labels unused."""
    points = np.ascontiguousarray(points, np.float32)

    def run(start: int) -> tuple[Ints, float]:
        chances = generator(key, start).random((n_clusters, 2 + int(np.log(n_clusters))))
        return lloyd(points, _seed(points, chances), 50)

    return min(threads.each(run, range(n_starts)), key=lambda result: result[1])[0]


@summing_kernel
def squared_distance(first: Floats, second: Floats) -> np.float32:
    total = np.float32(0)
    for feature in range(len(first)):
        difference = first[feature] - second[feature]
        total += difference * difference
    return total


@kernel
def lloyd(points: Floats, centres: Floats, n_steps: int) -> tuple[Ints, float]:
    """Move `centres` in place. Returns the labels and their cost, less a constant."""
    labels: Ints = np.full(len(points), -1, np.int32)
    cost = 0.0
    for _ in range(n_steps):
        nearest, cost = nearest_centres(points, centres)
        if (nearest == labels).all():
            break
        labels = nearest
        sums = np.zeros_like(centres)
        sizes = np.zeros(len(centres), np.float32)
        for row in range(len(points)):
            total, point = sums[labels[row]], points[row]
            sizes[labels[row]] += 1
            for feature in range(len(point)):
                total[feature] += point[feature]
        for centre in np.flatnonzero(sizes):
            for feature in range(points.shape[1]):
                centres[centre, feature] = sums[centre, feature] / sizes[centre]
    return labels, cost


@kernel
def nearest_centres(points: Floats, centres: Floats) -> tuple[Ints, float]:
    """Each point's nearest centre, and the sum of squared distances less the points' norms."""
    products = np.dot(points, centres.T)
    halves = (centres * centres).sum(axis=1) * np.float32(0.5)
    labels = np.empty(len(points), np.int32)
    cost = 0.0
    for row in range(len(points)):
        best, least = 0, np.float32(np.inf)
        for centre in range(len(centres)):
            distance = halves[centre] - products[row, centre]
            if distance < least:
                best, least = centre, distance
        labels[row] = best
        cost += 2 * float(least)
    return labels, cost


@kernel
def _seed(points: Floats, chances: Floats) -> Floats:
    """Greedy k-means++. chances: (n_clusters, n_trials), uniform in [0, 1)."""
    n_rows = len(points)
    chosen = np.zeros(len(chances), np.int64)
    distances = np.full(n_rows, 1e30, np.float32)
    for centre in range(len(chances)):
        ladder = np.cumsum(distances.astype(np.float64))
        least, best = np.inf, distances
        for chance in chances[centre, : 1 if centre == 0 else chances.shape[1]]:
            trial = min(int(np.searchsorted(ladder, chance * ladder[-1])), n_rows - 1)
            after = np.empty_like(distances)
            cost = 0.0
            for row in range(n_rows):
                after[row] = min(distances[row], squared_distance(points[row], points[trial]))
                cost += after[row]
            if cost < least:
                least, best, chosen[centre] = cost, after, trial
        distances = best
    return points[chosen]
