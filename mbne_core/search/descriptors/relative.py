"""A candidate beside the others: the best of its level, of the next levels, and of all."""

import numpy as np

from mbne_core.numerics.arrays import Array, Floats, Ints

COMPARED = {
    "with_pool": 1, "with_level": 1, "with_level_cubed": 1, "mean_silhouette": 1,
    "own_silhouette": 1, "mean_likelihood": 1, "mean_variance_ratio": 1, "mean_cut": -1,
    "mean_leak": -1, "worst_tie": -1, "modularity": 1, "correlation": 1, "own_tight_cut": -1,
}  # fmt: skip
"""The descriptors that are compared, and whether more of each is better."""
WAYS = ("in_level", "level_in_all", "over_finer", "over_coarser", "standardised")
NAMES = tuple(f"{name}_{way}" for way in WAYS for name in COMPARED)
STEP = 1.3


def describe_standing(values: Floats, counts: Ints, in_pool: Array, high: list[int]) -> Floats:
    """values: (n_candidates, len(COMPARED)).

    The fixed counts are the yardstick. Only counts above them are also held to the `high` ones, so
    that making those changes nothing below.
    """
    values = values * np.array(list(COMPARED.values()), np.float32)
    levels, firsts, level_of = np.unique(counts, return_index=True, return_inverse=True)
    best = np.full((len(levels), values.shape[1]), -np.inf, np.float32)
    np.maximum.at(best, level_of, values)
    fixed, pool = in_pool[firsts], values[in_pool]

    is_high, with_high = levels > levels[fixed].max(), fixed | np.isin(levels, high)

    def best_at(places: Floats) -> Floats:
        low, every = (
            np.array([np.interp(np.log(places), np.log(levels[of]), own) for own in best[of].T])
            for of in (fixed, with_high)
        )
        return np.where(is_high, every, low).T

    finer = best_at(np.maximum(levels * STEP, levels + 1))
    coarser = best_at(np.minimum(levels / STEP, levels - 1).clip(1))
    parts = [
        values - best[level_of],
        (best - best[fixed].max(axis=0))[level_of],
        values - finer[level_of],
        values - coarser[level_of],
        (values - pool.mean(axis=0)) / (pool.std(axis=0) + 0.02),
    ]
    return np.hstack(parts, dtype=np.float32)
