"""Broken lines that bring a table's columns to one scale: clipped, damped or ranked."""

from dataclasses import dataclass

import numpy as np

from mbne_core.numerics.arrays import Array, Floats

WILD = 15
"""A cell is wild if it lies this many spans beyond its column's bulk, nearly alone."""
TAIL = 4
"""Other values are clipped this many spans out, which leaves a far cluster far."""
DAMPED_AT = np.array([-12, -4, -1.2, 1.2, 4, 12], np.float32)[:, None]
N_RANKS = 8
SORTED_VALUES = 400_000
"""The columns of a wide table are judged by fewer rows."""


@dataclass(frozen=True)
class Spread:
    """Each column's place and width, which a wild cell does not move."""

    medians: Floats
    deviations: Floats
    """0 for a constant column."""
    ordered: Floats
    """(n_sampled, n_features) float32: standardised, clipped and sorted within each column."""
    bounds: Floats
    """(2, n_features) float32: where standardised values are clipped."""
    fences: Floats
    """(2, n_features), in the user's units: beyond these, a lone cell is wild."""

    @property
    def factors(self) -> Floats:
        factors: Floats = np.zeros_like(self.deviations)
        return np.divide(1, self.deviations, out=factors, where=self.deviations > 1e-300)


def measure_spread(rows: Array, keeps_wild: bool = False) -> Spread:
    """rows: a dense sample in random order. keeps_wild: whether a wild cell is to stay far out."""
    rows = rows[: max(256, SORTED_VALUES // rows.shape[1])]
    ordered = np.sort(rows.T.astype(float, order="C"), axis=1).T / 2  # Halves cannot overflow.
    n_rows = len(ordered)
    edge = min(max(n_rows // 100, 1), n_rows // 8)
    low, median, high = ordered[[edge, (n_rows - 1) // 2, -1 - edge]]
    with np.errstate(over="ignore"):
        span = np.where(high > low, high - low, np.inf)
        fences = np.stack([low - WILD * span, high + WILD * span])
        # The bulk of a column whose last cell alone is wild ends at the cell before.
        ends, inner = ordered[[0, -1]], ordered[[min(1, edge), -1 - min(1, edge)]]
        is_wild = ((ends < fences[0]) | (ends > fences[1])) & (abs(inner - median) < TAIL * span)
        tails = np.array([low - TAIL * span, high + TAIL * span])
        bounds = np.where(is_wild, inner, tails)
        ordered, bounds = ordered.clip(*bounds) - median, tails if keeps_wild else bounds
        reach = np.maximum(-ordered[0], ordered[-1]).clip(1e-300)
        ordered = (ordered / reach).astype(np.float32)
        shares = ordered.std(axis=0)
        unit = np.where(shares > 0, shares, np.inf)
        bounds = np.where(shares > 0, ((bounds - median) / reach).clip(-1e6, 1e6) / unit, 0)
        bounds = bounds.clip(ordered[0] / unit - 30, ordered[-1] / unit + 30).astype(np.float32)
        deviations = (2 * reach * shares).clip(max=1e308)
        return Spread(2 * median, deviations, ordered / unit, bounds, 2 * fences)


def clipped(spread: Spread) -> Floats:
    """Knots and heights, as `Projection.bends` has them."""
    return np.stack([spread.bounds, spread.bounds])


def damped(spread: Spread) -> Floats:
    """asinh, which keeps a column's rare, far values from passing for clusters."""
    knots = np.vstack([spread.bounds[0], DAMPED_AT.clip(*spread.bounds), spread.bounds[1]])
    return np.stack([knots, np.arcsinh(knots)])


def ranked(spread: Spread) -> Floats:
    """Each value's share of the rows below it, with a variance near 1. Ties take their middle."""
    ordered = spread.ordered
    knots = ordered[np.linspace(0, len(ordered) - 1, N_RANKS + 1).round().astype(int)]
    heights = [(ordered < knot).mean(axis=0) + (ordered <= knot).mean(axis=0) for knot in knots]
    return np.stack([knots, np.sqrt(3) * (np.array(heights) - 1)]).astype(np.float32)
