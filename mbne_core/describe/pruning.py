"""An outcome without the clusters that hold nothing but outliers, at any of its levels."""

import numpy as np

from mbne_core.geometry.partition.hierarchy import Level, cut_merges
from mbne_core.numerics.arrays import Array
from mbne_core.outcome import Outcome


def prune(outcome: Outcome, is_kept: Array, asked_for: int | None) -> Outcome:
    """is_kept: (n_points,) bool. Afterwards every cut into K clusters has K that hold rows."""
    levels = outcome.hierarchy.levels

    def level_for(number: int) -> int:
        return next(place for place, level in enumerate(levels) if level.n_clusters >= number)

    def survivors(number: int) -> int:
        level = levels[level_for(number)]
        return len(np.unique(cut_merges(level.merges, number)[level.labels[is_kept]]))

    # Where several numbers shrink to one, the job's own keeps it, and else the best.
    origins = {survivors(number): number for number in outcome.levels_by_score()}
    pruned = [_pruned(level, is_kept) for level in levels]
    by_size = {level.n_clusters: level for level in reversed(pruned)}
    for number, origin in origins.items():
        by_size[number] = _coarsened(pruned[level_for(origin)], number)
    n_clusters = min(asked_for or survivors(outcome.n_clusters), max(by_size))
    return outcome.with_levels([by_size[number] for number in sorted(by_size)], origins, n_clusters)


def _coarsened(level: Level, n_clusters: int) -> Level:
    """The level after all but its last `n_clusters − 1` merges."""
    n_made = level.n_clusters - n_clusters
    clusters = cut_merges(level.merges, n_clusters)
    nodes = np.concatenate(
        [clusters, np.empty(n_made, int), n_clusters + np.arange(n_clusters - 1)]
    )
    for step, child in enumerate(level.merges[:n_made, 0].tolist()):
        nodes[level.n_clusters + step] = nodes[child]
    return Level(clusters[level.labels], nodes[level.merges[n_made:]].astype(np.int32))


def _pruned(level: Level, is_kept: Array) -> Level:
    """A cluster without a kept point becomes part of the first that it is merged with."""
    is_full = np.bincount(level.labels[is_kept], minlength=level.n_clusters) > 0
    n_full = int(is_full.sum())
    new_leaves = np.cumsum(is_full) - 1
    # For each old node: its new number or None, and its old leaves if it has none, or else one.
    nodes = [int(new) if full else None for new, full in zip(new_leaves, is_full, strict=True)]
    leaves = [[leaf] for leaf in range(level.n_clusters)]
    merges: list[tuple[int, int]] = []
    for pair in level.merges.tolist():
        first, second = sorted(pair, key=lambda node: nodes[node] is None)
        one, other = nodes[first], nodes[second]
        if one is not None and other is not None:
            merges.append((one, other))
            one = n_full + len(merges) - 1
        elif one is not None:
            new_leaves[leaves[second]] = new_leaves[leaves[first][0]]
        nodes.append(one)
        leaves.append(leaves[first] + leaves[second] if one is None else leaves[first])
    labels = new_leaves.astype(np.int32)[level.labels]
    return Level(labels, np.array(merges, np.int32).reshape(-1, 2))
