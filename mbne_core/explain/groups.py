"""Rows, grouped by their cluster."""

import numpy as np

from mbne_core.arrays import Ints


def members_by_cluster(labels: Ints) -> list[Ints]:
    """For each label from 0, the rows that have it, in input order. No label may be unused."""
    # NumPy sorts 16-bit keys by radix, in linear time.
    order = np.argsort(labels.astype(np.min_scalar_type(labels.max())), kind="stable")
    return list(np.split(order, np.cumsum(np.bincount(labels))[:-1]))


def thin(rows: Ints, limit: int) -> Ints:
    """At most `limit` of the rows, evenly spaced."""
    if len(rows) <= limit:
        return rows
    return rows[np.linspace(0, len(rows) - 1, limit).astype(np.intp)]
