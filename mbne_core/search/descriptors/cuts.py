"""How a candidate follows the neighbour graphs: what it cuts, and whether it cuts in valleys."""

import numpy as np
from scipy import sparse

from mbne_core.geometry.neighbours.sparse import Rows, rows_of
from mbne_core.numerics.arrays import Floats, Ints, Sparse
from mbne_core.numerics.jit import kernel
from mbne_core.search.views.view import View, log_radii

OF_SIZES = ("evenness", "largest", "smallest", "effective_count", "tiny_share", "stray_share")
STRAY_LANDMARKS = 10
"""A cluster is a few stray rows if it has fewer than this, under 1% and a tenth of the mean."""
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


def sparseness(view: View) -> Floats:
    """Each landmark's log radius, smoothed over its neighbours and standardised."""
    rows = view.neighbours.rows
    smoothed = log_radii(view.neighbours)[rows[:, : min(len(rows), N_NEAR)], 1].mean(axis=1)
    return np.asarray((smoothed - smoothed.mean()) / (smoothed.std() + 0.1), np.float32)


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
    """(n_partitions, len(OF_SIZES))."""
    n_rows, table = partitions.shape[1], np.zeros((len(partitions), len(OF_SIZES)), np.float32)
    for place in range(len(partitions)):
        labels = partitions[place]
        sizes = np.zeros(labels.max() + 1)
        for label in labels:
            sizes[np.uint32(label)] += 1
        n_clusters, entropy, squares, n_tiny, n_stray = len(sizes), 0.0, 0.0, 0, 0
        stray_size = min(STRAY_LANDMARKS, n_rows / 100, n_rows / n_clusters / 10)
        for size in sizes:
            entropy -= size / n_rows * np.log(size / n_rows)
            squares += (size / n_rows) ** 2
            n_tiny, n_stray = n_tiny + (size < 6), n_stray + (size < stray_size)
        table[place] = (
            entropy / np.log(max(n_clusters, 2)),
            sizes.max() / n_rows,
            np.log(sizes.min() * n_clusters / n_rows),
            -np.log(squares),
            n_tiny / n_clusters,
            n_stray / n_clusters,
        )
    return table


def describe_in_graph(view: View, radii: Floats, partitions: Ints) -> Floats:
    """(n_partitions, len(IN_OWN_GRAPH))."""
    upper = rows_of(sparse.triu(view.graph, 1, format="csr"))
    degrees = np.asarray(view.graph.sum(axis=1), float)
    near = view.neighbours.rows[:, 1 : N_NEAR + 1]
    near = np.where(near < 0, np.arange(len(near), dtype=np.int32)[:, None], near)
    return _in_graph(upper, degrees, near, radii, partitions)


@kernel
def _in_graph(edges: Rows, degrees: Floats, near: Ints, radii: Floats, partitions: Ints) -> Floats:
    """A cluster's leak is its conductance over chance, and its tie that to one other cluster.

    Its valley is how much sparser its border is than its inside.
    """
    n_rows, total = len(degrees), max(degrees.sum(), 1e-9)
    table = np.zeros((len(partitions), len(IN_OWN_GRAPH)), np.float32)
    for place in range(len(partitions)):
        labels = partitions[place]
        n_clusters, n_strays = labels.max() + 1, 0.0
        between = np.zeros((n_clusters, n_clusters), np.float32)
        volumes, sizes, inner, border, n_border = np.zeros((5, n_clusters))
        for node in range(n_rows):
            label, n_apart = np.uint32(labels[node]), 0
            volumes[label] += degrees[node]
            sizes[label] += 1
            inner[label] += radii[node]
            for edge in range(np.uint64(edges.starts[node]), np.uint64(edges.starts[node + 1])):
                other = np.uint32(labels[np.uint32(edges.columns[edge])])
                if other != label:
                    between[label, other] += edges.values[edge]
                    between[other, label] += edges.values[edge]
            for rank in range(N_NEAR):
                neighbour = np.uint32(near[node, rank])
                other = np.uint32(labels[neighbour])
                if other != label:
                    n_apart += 1
                    for side in (label, other):
                        border[side] += (radii[node] + radii[neighbour]) / 2
                        n_border[side] += 1
            n_strays += 2 * n_apart > N_NEAR
        modularity, worst_valley = 1.0, 9.0
        mean_leak = worst_leak = worst_tie = mean_valley = 0.0
        for cluster in range(n_clusters):
            cut, volume = float(between[cluster].sum()), max(volumes[cluster], 1e-9)
            worst_tie = max(worst_tie, between[cluster].max() / volume)
            modularity -= cut / total + (volume / total) ** 2
            leak = cut / volume / max(1 - volume / total, 1e-9)
            mean_leak, worst_leak = mean_leak + leak / n_clusters, max(worst_leak, leak)
            depth = border[cluster] - n_border[cluster] * inner[cluster] / sizes[cluster]
            # The prior makes a cluster without a border as good as one in a deep valley.
            valley = (depth + 6) / (n_border[cluster] + 3)
            mean_valley, worst_valley = mean_valley + valley / n_clusters, min(worst_valley, valley)
        chance = max(1 - (sizes * sizes).sum() / n_rows**2, 1e-9)
        table[place] = (
            modularity,
            np.log(mean_leak + 2e-3),
            np.log(worst_leak + 1e-3),
            np.log(worst_tie + 5e-4),
            mean_valley,
            worst_valley,
            np.log(n_strays / n_rows / chance + 2e-3),
        )
    return table
