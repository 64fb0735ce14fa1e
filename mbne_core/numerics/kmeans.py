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


def spread_seeds(points: Floats, count: int) -> Ints:
    """Each point's nearest of `count` seeds: the first points, and then those far from them."""

    def nearest(seeds: Floats) -> tuple[Ints, Floats]:
        distances = np.square(seeds).sum(axis=1) - 2 * points @ seeds.T
        labels = distances.argmin(axis=1)
        return labels, distances[np.arange(len(points)), labels] + np.square(points).sum(axis=1)

    firsts = points[: count - count // 8]
    far = np.argsort(-nearest(firsts)[1], kind="stable")[: count // 8]
    return nearest(np.vstack([firsts, points[far]]))[0]


def refine_together(points: Floats, partitions: Ints, n_steps: int) -> Ints:
    """Lloyd's steps from each row of `partitions`, all in one matrix product a step."""
    labels = np.array(partitions, np.int16, order="C")
    firsts = np.append(0, np.cumsum(labels.max(axis=1) + 1))
    rows = np.ones((len(points), points.shape[1] + 1 + -(points.shape[1] + 1) % 8), np.float32)
    rows[:, : points.shape[1]], rows[:, points.shape[1] : -1] = points, 0
    columns = np.ascontiguousarray(rows.T)
    for _ in range(n_steps):
        planes = _planes(rows, labels, firsts)
        for start in range(0, len(points), 256):
            pick_highest(planes @ columns[:, start : start + 256], firsts, labels, start)
    return labels


@kernel
def pick_highest(scores: Floats, firsts: Ints, labels: Ints, start: int) -> None:
    """In each group of rows of `scores`, the highest of each column, into `labels[:, start:]`."""
    n_points = scores.shape[1]
    best, found = np.empty(n_points, np.float32), np.empty(n_points, np.int32)
    for group in range(len(labels)):
        best[:], found[:] = -np.inf, 0
        for label in range(firsts[group + 1] - firsts[group]):
            line = scores[firsts[group] + label]
            for point in range(n_points):
                found[point] = np.int32(label) if line[point] > best[point] else found[point]
                best[point] = line[point] if line[point] > best[point] else best[point]
        out = labels[group, start:]
        for point in range(n_points):
            out[point] = found[point]


@summing_kernel
def _planes(rows: Floats, labels: Ints, firsts: Ints) -> Floats:
    """rows end in a 1. Each centre, ending in minus half its squared length."""
    planes = np.zeros((firsts[-1], rows.shape[1]), np.float32)
    for group in range(len(labels)):
        for row in range(len(rows)):
            at = np.uint64(firsts[group] + labels[group, row])
            for feature in range(rows.shape[1]):
                planes[at, feature] += rows[row, feature]
    for centre in range(len(planes)):
        plane = planes[centre]
        size, length = plane[-1], np.float32(0)
        for feature in range(len(plane) - 1):
            plane[feature] /= max(size, np.float32(1))
            length += plane[feature] * plane[feature]
        plane[-1] = -length / 2 if size else -1e30
    return planes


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
