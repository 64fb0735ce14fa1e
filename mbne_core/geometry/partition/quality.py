"""How well a partition follows a graph. graph: symmetric weights."""

import numpy as np

from mbne_core.geometry.neighbours.sparse import Rows, rows_of
from mbne_core.numerics.arrays import Floats, Ints, Sparse
from mbne_core.numerics.jit import kernel

NO_CUT = 1e-3
"""Cuts below this share of the weight are all as good as none."""
BALANCE = 0.6


def modularity(graph: Sparse, labels: Ints) -> float:
    """The share of the weight inside clusters, less what chance would put there."""
    inside, volumes = volumes_of(graph, labels)
    total = volumes.sum()
    return float(inside.sum() / total - np.square(volumes / total).sum()) if total else 0.0


def cut_share(graph: Sparse, labels: Ints) -> float:
    """The weight between clusters, as a share of what chance would put there."""
    inside, volumes = volumes_of(graph, labels)
    total = max(volumes.sum(), 1e-300)
    by_chance = volumes @ (total - volumes) / total
    return float((total - inside.sum()) / by_chance) if by_chance > 0 else 1.0


def planted_resolution(graph: Sparse, labels: Ints) -> float:
    """At which modularity is the likelihood of the block model that fits (Newman, 2016)."""
    inside, volumes = volumes_of(graph, labels)
    total = max(volumes.sum(), 1e-300)
    chance = float(np.clip(np.square(volumes / total).sum(), 1e-9, 1 - 1e-9))
    kept = float(np.clip(inside.sum() / total, chance * (1 + 1e-6), 1 - 1e-9))
    within, between = kept / chance, (1 - kept) / (1 - chance)
    return float((within - between) / max(np.log(within / between), 1e-12))


def cut_cost(graph: Sparse, labels: Ints) -> float:
    """The log of the cut, plus how uneven the sizes are: a far smaller cut wins however uneven."""
    shares = np.bincount(labels) / len(labels)
    unevenness = shares @ np.log(shares.clip(1e-12) * len(shares))
    return float(np.log(cut_share(graph, labels) + NO_CUT) + BALANCE * unevenness)


def volumes_of(graph: Sparse, labels: Ints) -> tuple[Floats, Floats]:
    """For each cluster, the weight of its members' edges that stay inside it, and of all."""
    return _volumes(rows_of(graph), labels.astype(np.int32, copy=False))


@kernel
def _volumes(edges: Rows, labels: Ints) -> tuple[Floats, Floats]:
    inside, volumes = np.zeros(labels.max() + 1), np.zeros(labels.max() + 1)
    for row, label in enumerate(labels):
        kept = total = 0.0
        for edge in range(edges.starts[row], edges.starts[row + 1]):
            total += edges.values[edge]
            kept += edges.values[edge] * (labels[edges.columns[edge]] == label)
        inside[label] += kept
        volumes[label] += total
    return inside, volumes
