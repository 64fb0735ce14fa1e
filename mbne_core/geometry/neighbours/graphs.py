"""Neighbour lists as graphs."""

from itertools import pairwise

import numpy as np
from scipy import sparse

from mbne_core.numerics.arrays import Ints, Sparse

TIGHT = 6, 0.6
"""The count and decay of a graph that sees narrow gaps."""


def neighbour_graph(neighbours: Ints, count: int, decay: float) -> Sparse:
    """Each row's first `count` others, the next weighing `decay` times the last, both ways."""
    n_rows, rows = len(neighbours), neighbours[:, : count + 1]
    is_edge = (rows >= 0) & (rows != np.arange(n_rows)[:, None])
    ranks = np.cumsum(is_edge, axis=1, dtype=np.uint8)
    weights = (decay ** np.arange(-1, count + 1)).astype(np.float32)[ranks[is_edge]]
    starts = np.append(0, np.cumsum(ranks[:, -1], dtype=int)).astype(np.int32)
    edges = sparse.csr_array((weights, rows[is_edge], starts), shape=(n_rows, n_rows))
    return edges + edges.T


def strongest(similarities: Sparse, count: int) -> Ints:
    """(n_rows, count): the columns of each row's largest values, padded with -1."""
    found = np.full((similarities.shape[0], count), -1, np.int32)
    for row, (start, stop) in enumerate(pairwise(similarities.indptr)):
        order = np.argsort(-similarities.data[start:stop], kind="stable")[:count]
        found[row, : len(order)] = similarities.indices[start + order]
    return found


def pool(graph: Sparse, groups: Ints, n_groups: int) -> Sparse:
    """The graph between groups of nodes; edges inside a group become its loop. -1 is no group."""
    is_member = groups >= 0
    starts = np.append(0, np.cumsum(is_member)).astype(np.int32)
    members = sparse.csr_array(
        (np.ones(starts[-1], np.float32), groups[is_member].astype(np.int32), starts),
        shape=(len(groups), n_groups),
    )
    return members.T.tocsr() @ (graph @ members)
