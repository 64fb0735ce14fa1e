"""How a candidate follows the neighbour graphs: what it cuts, and whether it cuts in valleys."""

import numpy as np
from scipy import sparse

from mbne_core.geometry.neighbours.sparse import Rows, rows_of
from mbne_core.numerics.arrays import Floats, Ints, Sparse
from mbne_core.numerics.jit import kernel
from mbne_core.search.views.indexed import IndexedView

OF_SIZES = ("evenness", "largest", "smallest", "effective_count", "tiny_share")
IN_OWN_GRAPH = (
    "modularity", "mean_leak", "worst_leak", "worst_tie", "valley", "worst_valley", "strays",
)  # fmt: skip
N_NEAR = 6
MOST_EDGES = 8
"""For each landmark, in a cut that is taken in every view."""


def strong_edges(graph: Sparse) -> tuple[Ints, Floats]:
    """(n_edges, 2) ends, and their shares of the weight. A graph with many gives a sample."""
    upper = sparse.triu(graph, 1, format="coo")
    ladder = np.cumsum(upper.data, dtype=float)
    if not len(ladder):
        return np.zeros((0, 2), np.int32), np.zeros(0, np.float32)
    n_drawn = MOST_EDGES * graph.shape[0]
    times = np.diff(np.floor(ladder * (n_drawn / ladder[-1]) + 0.5), prepend=0)
    # `graph.sum()` would sort the graph in place, under the other threads.
    is_kept, total = times > 0, graph.data.sum() / 2
    shares = times[is_kept] * (ladder[-1] / n_drawn / total)
    return np.column_stack(upper.coords)[is_kept].astype(np.int32), shares.astype(np.float32)


def sparseness(indexed: IndexedView) -> tuple[Floats, float]:
    """Each landmark's log radius, smoothed and standardised, and the dimension that radii imply."""
    rows, squares = indexed.neighbours
    last = min(len(rows), rows.shape[1]) - 1
    floor = 1e-12 + 1e-2 * np.median(squares[:, last])
    logs = np.log(squares[:, [max(last // 4, min(last, 1)), last]] + floor) / 2
    smoothed = logs[rows[:, : min(last + 1, N_NEAR)], 1].mean(axis=1)
    dimension = np.log(4) / max(np.mean(logs[:, 1] - logs[:, 0]), 0.02)
    return ((smoothed - smoothed.mean()) / (smoothed.std() + 0.1)).astype(np.float32), dimension


@kernel
def cut_weights(ends: Ints, weights: Floats, by_landmark: Ints) -> Floats:
    """by_landmark: (n_landmarks, n_partitions), so that a vector holds many partitions."""
    cuts = np.zeros(by_landmark.shape[1], np.float32)
    for edge, weight in enumerate(weights):
        first, second = by_landmark[ends[edge, 0]], by_landmark[ends[edge, 1]]
        for place in range(len(cuts)):
            cuts[place] += weight if first[place] != second[place] else np.float32(0)
    return cuts


@kernel
def describe_sizes(partitions: Ints) -> Floats:
    n_rows, found = partitions.shape[1], np.zeros((len(partitions), len(OF_SIZES)), np.float32)
    for place in range(len(partitions)):
        labels = partitions[place]
        sizes = np.zeros(labels.max() + 1)
        for label in labels:
            sizes[np.uint32(label)] += 1
        entropy = squares = tiny = 0.0
        for size in sizes:
            entropy -= size / n_rows * np.log(size / n_rows)
            squares, tiny = squares + (size / n_rows) ** 2, tiny + (size < 6)
        found[place, 0], found[place, 1] = (
            entropy / np.log(max(len(sizes), 2)),
            sizes.max() / n_rows,
        )
        found[place, 2] = np.log(sizes.min() * len(sizes) / n_rows)
        found[place, 3], found[place, 4] = -np.log(squares), tiny / len(sizes)
    return found


def describe_in_graph(indexed: IndexedView, radii: Floats, partitions: Ints) -> Floats:
    """(n_partitions, len(IN_OWN_GRAPH))."""
    upper = rows_of(sparse.triu(indexed.graph, 1, format="csr"))
    degrees = np.asarray(indexed.graph.sum(axis=1), float)
    near = indexed.neighbours.rows[:, 1 : N_NEAR + 1]
    near = np.where(near < 0, np.arange(len(near), dtype=np.int32)[:, None], near)
    return _in_graph(upper, degrees, near, radii, partitions)


@kernel
def _in_graph(edges: Rows, degrees: Floats, near: Ints, radii: Floats, partitions: Ints) -> Floats:
    n_rows, total = len(degrees), max(degrees.sum(), 1e-9)
    found = np.zeros((len(partitions), len(IN_OWN_GRAPH)), np.float32)
    for place in range(len(partitions)):
        labels = partitions[place]
        count, strays = labels.max() + 1, 0.0
        between = np.zeros((count, count), np.float32)
        volumes, sizes, inner, border, n_border = np.zeros((5, count))
        for node in range(n_rows):
            label, n_apart = np.uint32(labels[node]), 0
            volumes[label] += degrees[node]
            sizes[label] += 1
            inner[label] += radii[node]
            for edge in range(np.uint64(edges.starts[node]), np.uint64(edges.starts[node + 1])):
                other = np.uint32(labels[np.uint32(edges.columns[edge])])
                if other != label:
                    between[label, other] += edges.values[edge]
            for rank in range(N_NEAR):
                neighbour = np.uint32(near[node, rank])
                other = np.uint32(labels[neighbour])
                if other != label:
                    n_apart += 1
                    for side in (label, other):
                        border[side] += (radii[node] + radii[neighbour]) / 2
                        n_border[side] += 1
            strays += 2 * n_apart > N_NEAR
        modularity, leaks, worst_leak, worst_tie, valleys, worst_valley = (
            1.0,
            0.0,
            0.0,
            0.0,
            0.0,
            9.0,
        )
        chance = max(1 - (sizes * sizes).sum() / n_rows**2, 1e-9)
        for own in range(count):
            cut, volume = 0.0, max(volumes[own], 1e-9)
            for rival in range(count):
                tie = between[own, rival] + between[rival, own]
                cut += tie
                if tie > worst_tie * volume:
                    worst_tie = tie / volume
            modularity -= cut / total + (volume / total) ** 2
            leak = cut / volume / max(1 - volume / total, 1e-9)
            leaks, worst_leak = leaks + leak / count, max(worst_leak, leak)
            # A cluster without a border is as good as one in a deep valley.
            valley = (border[own] - n_border[own] * inner[own] / sizes[own] + 6) / (
                n_border[own] + 3
            )
            valleys, worst_valley = valleys + valley / count, min(worst_valley, valley)
        found[place, 0], found[place, 1] = modularity, np.log(leaks + 2e-3)
        found[place, 2], found[place, 3] = np.log(worst_leak + 1e-3), np.log(worst_tie + 5e-4)
        found[place, 4], found[place, 5] = valleys, worst_valley
        found[place, 6] = np.log(strays / n_rows / chance + 2e-3)
    return found
