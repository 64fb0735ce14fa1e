"""The criterion of MBN-SD: how far each model's codes lie from the ensemble's."""

from collections.abc import Sequence

import numpy as np

from mbne_core.arrays import Floats
from mbne_core.network.climbing import Network


def discrepancies(models: Sequence[Network]) -> Floats:
    """Squared MMD under the linear kernel, up to a factor and a term that all models share.

    The mean of a model's one-hot codes is the share of the rows in each cell. Each model fills a
    block of the ensemble's columns by itself, so only the length of that mean sets it apart.
    """
    return np.array([np.square(_cell_shares(model)).sum() for model in models])


def _cell_shares(model: Network) -> Floats:
    """(n_clusterings, n_cells)."""
    top = model.top
    weights = np.bincount(model.stand_ins + 1, minlength=len(model.landmarks) + 1)[1:]
    sizes = [np.bincount(code + 1, weights, top.n_cells + 1)[1:] for code in top.codes]
    return np.array(sizes) / len(model.stand_ins)
