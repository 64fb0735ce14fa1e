"""The criterion of MBN-SD: how far each model's codes lie from the ensemble's."""

from collections.abc import Sequence

import numpy as np

from mbne_core.arrays import Floats
from mbne_core.network.climbing import Network


def discrepancies(models: Sequence[Network]) -> Floats:
    """Squared MMD under the linear kernel, for each model, less a term that they all share.

    The mean of a model's one-hot codes is the share of the rows in each cell. Cells of different
    models have nothing to do with each other, so their product is averaged over all numberings.
    """
    shares = [_cell_shares(model) for model in models]
    lengths = np.array([np.square(share).sum() for share in shares])
    evened = np.array([share.sum(axis=1) / np.sqrt(share.shape[1]) for share in shares])
    return np.asarray(lengths - 2 * evened @ evened.mean(axis=0))


def _cell_shares(model: Network) -> Floats:
    """(n_clusterings, n_cells)."""
    top = model.top
    weights = np.bincount(model.stand_ins + 1, minlength=len(model.landmarks) + 1)[1:]
    sizes = [np.bincount(code + 1, weights, top.n_cells + 1)[1:] for code in top.codes]
    return np.array(sizes) / len(model.stand_ins)
