"""Squared distances, and how well each view keeps the examples of different names apart."""

from dataclasses import dataclass

import numpy as np

from mbne_core.guide.inference.scene import Named, Scene
from mbne_core.numerics.arrays import Floats

TINY = 1e-3
"""Of a view's total variance: nearer than this counts as equal."""


@dataclass(frozen=True)
class Separation:
    hits_by_view: Floats
    """How often an example's nearest other has its name."""
    margin_by_view: Floats
    """How much nearer an example is to those of its name than to the others, in logs."""

    @classmethod
    def of(cls, scene: Scene, named: Named) -> "Separation":
        is_other = ~np.eye(len(named), dtype=bool)
        is_same = (named.codes[:, None] == named.codes) & is_other
        has_fellow, hits, margins = is_same.any(axis=1), [], []
        for view in scene.views:
            points = view.points[named.landmarks]
            logs = np.log(squared(points, points) + TINY)
            own = np.where(is_same, logs, np.inf).min(axis=1)
            foreign = np.where(is_other & ~is_same, logs, np.inf).min(axis=1)
            lead = (foreign[has_fellow] - own[has_fellow]).clip(-1, 1)
            # Few examples say little, so both are shrunk towards 0.
            hits.append(np.sign(lead).sum() / (len(lead) + 4))
            margins.append(lead.sum() / (len(lead) + 4))
        return cls(np.array(hits), np.array(margins))


def squared(first: Floats, second: Floats) -> Floats:
    squares = np.square(first).sum(axis=1)[:, None] + np.square(second).sum(axis=1)
    return np.asarray((squares - 2 * first @ second.T).clip(0))
