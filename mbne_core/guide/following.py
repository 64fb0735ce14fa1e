"""Examples in a job that follows an earlier one. They change only what they demand."""

import numpy as np

from mbne_core.describe.partition import RowMap
from mbne_core.numerics.arrays import Ints
from mbne_core.steering import Examples


def kept_whole(labels: Ints, rows: RowMap, examples: Examples) -> Ints:
    """As `Steering.edited`, so that each followed cluster is treated as one that a user made.

    A name that has no cluster for half of its examples cuts across them, and frees those it is in.
    labels: (n_points,).
    """
    homes = labels[rows.point_of_row[examples.rows]]
    counts = np.zeros((len(examples.names), labels.max() + 1), np.int32)
    np.add.at(counts, (examples.codes, homes), 1)
    cuts_across = 2 * counts.max(axis=1) < counts.sum(axis=1)
    return np.where(np.isin(labels, homes[cuts_across[examples.codes]]), -1, labels)
