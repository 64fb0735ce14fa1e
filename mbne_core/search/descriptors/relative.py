"""A candidate beside the others: the best of its level, of the next levels, and of all."""

import numpy as np

from mbne_core.numerics.arrays import Array, Floats, Ints
from mbne_core.search.descriptors import Descriptors

COMPARED = {
    "with_pool": 1, "with_level": 1, "with_level_cubed": 1, "mean_silhouette": 1,
    "own_silhouette": 1, "mean_likelihood": 1, "mean_variance_ratio": 1, "mean_cut": -1,
    "mean_leak": -1, "worst_tie": -1, "modularity": 1, "correlation": 1, "own_tight_cut": -1,
}  # fmt: skip
"""The descriptors that are compared, and whether more of each is better."""
STEP = 1.3
"""The next level has this many times the clusters."""


def describe_relative(
    descriptors: Descriptors, n_clusters: Ints, is_usual: Array, is_high: Array
) -> Descriptors:
    """is_usual, is_high: the candidates at the usual numbers of clusters, and at the high ones.

    The usual numbers are the yardstick. Only numbers above them are also held to the high ones,
    so that making those changes nothing below.
    """
    values = np.column_stack([sign * descriptors[name] for name, sign in COMPARED.items()])
    levels, firsts, level_of = np.unique(n_clusters, return_index=True, return_inverse=True)
    best = np.array([values[n_clusters == level].max(axis=0) for level in levels])
    usual, usual_or_high = is_usual[firsts], (is_usual | is_high)[firsts]
    is_above = levels > levels[usual].max()

    def interpolated(places: Floats, yardstick: Array) -> Floats:
        known = np.log(levels[yardstick])
        return np.array([np.interp(np.log(places), known, each) for each in best[yardstick].T])

    def best_at(places: Floats) -> Floats:
        by_level = interpolated(places, usual_or_high), interpolated(places, usual)
        return np.asarray(np.where(is_above, *by_level).T[level_of])

    ways = {
        "in_level": values - best[level_of],
        "level_in_all": (best - best[usual].max(axis=0))[level_of],
        "over_finer": values - best_at(np.maximum(levels * STEP, levels + 1)),
        "over_coarser": values - best_at(np.minimum(levels / STEP, levels - 1).clip(1)),
        "standardised": (values - values[is_usual].mean(axis=0))
        / (values[is_usual].std(axis=0) + 0.02),
    }
    return {
        f"{name}_{way}": column
        for way, table in ways.items()
        for name, column in zip(COMPARED, table.T, strict=True)
    }
