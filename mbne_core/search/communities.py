"""`auto` on a graph: the ensemble's partition, refined by Leiden's moves."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
from graspologic_native import leiden
from scipy import sparse

from mbne_core.geometry.partition.labels import compact
from mbne_core.geometry.partition.quality import modularity
from mbne_core.geometry.partition.refining import join_pieces, move_nodes
from mbne_core.mbn.ensemble import EnsembleBuilder, Solution
from mbne_core.numerics.arrays import Ints, Sparse
from mbne_core.options import MAX_CLUSTERS
from mbne_core.search import auto
from mbne_core.search.proposals import FEW_CLUSTERS

RESOLUTIONS = (1.0, 1.15, 1.3, 1.5)
TOLERANCE = 0.993
"""Modularity is flat near its top and lumps small communities together, so the finest partition
that keeps this share of the best score is taken."""


def solve(builder: EnsembleBuilder, n_clusters: int | None) -> Solution:
    graph, seed = builder.space.graph, builder.plan.seed
    n_nodes = graph.shape[0]
    solution = auto.solve(builder, n_clusters or int(np.clip(np.sqrt(n_nodes), 1, FEW_CLUSTERS)))
    with builder.progress.stage("refinement", 0.97):
        refined = _refine(graph, solution.labels, seed)
        if n_clusters is None:
            found = list(refined)
            scores = [modularity(graph, labels) for labels in found]
            floor = max(scores) - abs(max(scores)) * (1 - TOLERANCE)
            best = found[max(place for place, score in enumerate(scores) if score >= floor)]
            reason = f"The finest communities within {1 - TOLERANCE:.1%} of the best modularity."
            decisions = {"n_clusters_reason": reason}
        else:
            enough = islice((labels for labels in refined if labels.max() + 1 >= n_clusters), 1)
            joined = [join_pieces(graph, labels, n_clusters, "modularity") for labels in enough]
            moved = [
                move_nodes(graph, labels, "modularity") for labels in [solution.labels, *joined]
            ]
            best, decisions = max(moved, key=lambda labels: modularity(graph, labels)), {}
    decisions = solution.decisions | decisions | {"refinement": "leiden"}
    return replace(solution, labels=best, decisions=decisions)


def _refine(graph: Sparse, labels: Ints, seed: int) -> Iterator[Ints]:
    """A partition for each resolution, each starting from the one before."""
    upper = sparse.triu(graph, format="coo")
    if not upper.nnz:
        yield np.zeros(len(labels), np.int32)
        return
    names = np.array([str(node) for node in range(len(labels))], object)
    edges = list(zip(names[upper.row], names[upper.col], upper.data.tolist(), strict=True))
    linked = np.flatnonzero(np.diff(graph.indptr))
    communities = dict(zip(names[linked], compact(labels[linked]).tolist(), strict=True))
    for resolution in RESOLUTIONS:
        n_rounds = 10 if resolution == 1 else 2
        _, communities = leiden(edges, communities, resolution, iterations=n_rounds, seed=seed + 1)
        refined = np.zeros(len(labels), np.int32)  # Nodes without an edge stay together, in 0.
        refined[linked] = [communities[name] + 1 for name in names[linked]]
        yield _at_most(refined, MAX_CLUSTERS)


def _at_most(labels: Ints, limit: int) -> Ints:
    """Numbered by size, then by first node; those past the limit share the last number."""
    _, firsts, labels, sizes = np.unique(
        labels, return_index=True, return_inverse=True, return_counts=True
    )
    return np.asarray(
        np.argsort(np.lexsort((firsts, -sizes))).clip(max=limit - 1)[labels], np.int32
    )
