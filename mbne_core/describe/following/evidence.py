"""Tests of whether the new rows differ from the earlier ones.

The search proposes groups, but it would propose others on any second sample. So a group counts only
where it tells the two files apart, by a large factor and beyond chance.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import xlogy

from mbne_core.describe.following.counterparts import Counterparts
from mbne_core.geometry.partition.local_moves import move_locally
from mbne_core.numerics.arrays import Array, Floats, Ints, Sparse

_RARER = 3
"""A group is new if the earlier job had so many times fewer rows there."""
_SPARSER = 1.5
"""The same for one point's surroundings. It is lower, since a group's rim borders on old rows."""
_N_STEPS = 2
_OWN_SHARE = 1 / 3
"""The surroundings are those of a random walk with so many steps, which stays put this often."""
_WIDER = 5
"""A border has opened or closed if its share of the edges has changed by this factor."""
_LEAST_DEVIANCE = 10


class Borders(NamedTuple):
    cuts: Floats
    """The edges that cross each, counted so that a node has about one."""
    sizes: Floats
    """The nodes on its smaller side."""

    def are_wider(self, others: "Borders") -> Array:
        """Both are brought to the smaller size, and compared as Poisson counts."""
        common = np.minimum(self.sizes, others.sizes)
        wide, narrow = (side.cuts * common / side.sizes.clip(1) for side in (self, others))
        deviance = 2 * (wide - narrow + xlogy(narrow, narrow / wide.clip(1e-9)))
        return np.asarray((wide > _WIDER * narrow) & (deviance > _LEAST_DEVIANCE))


def rate_surplus(met: Counterparts, labels: Ints, groups: Ints, rows_per_point: Ints) -> Floats:
    """(n_groups,): a z-score for its share of the added rows beside its share of the earlier ones.

    labels: (n_points,) earlier labels. Each earlier cluster is a stratum with its own G-test, so
    one that has only grown or shrunk gives no evidence. Stouffer's method combines them.
    """
    added, before = _counts(met, labels, groups, met.compared[~met.is_unchanged[met.compared]])
    n_added, n_before = added.sum(axis=1, keepdims=True), before.sum(axis=1, keepdims=True)
    inside, n_rows = added + before, (n_added + n_before).clip(1)
    outside, share_added = n_added + n_before - inside, n_added / n_rows
    cells = [
        (added, inside * share_added),
        (before, inside * (1 - share_added)),
        (n_added - added, outside * share_added),
        (n_before - before, outside * (1 - share_added)),
    ]
    deviances = 2 * np.sum([xlogy(seen, seen / due.clip(1e-9)) for seen, due in cells], axis=0)
    scores = np.sign(added - inside * share_added) * np.sqrt(deviances.clip(0))
    weights = np.sqrt(share_added * (1 - share_added) * inside * outside / n_rows)
    combined = (scores * weights).sum(axis=0) / np.linalg.norm(weights, axis=0).clip(1e-9)
    # Equal rows share a point, and each is evidence.
    copies = np.bincount(groups, rows_per_point) / np.bincount(groups)
    return np.asarray(combined * np.sqrt(copies))


def are_rare(met: Counterparts, labels: Ints, groups: Ints, rows_per_point: Ints) -> Array:
    """(n_groups,) bool: whether the earlier job had few rows where each lies."""
    now, before = _counts(met, labels, groups, met.compared)
    n_now, n_before = now.sum(axis=1, keepdims=True), before.sum(axis=1, keepdims=True)
    n_both = (n_now + n_before).clip(1)
    is_rare = _RARER * (before * n_now / n_both).sum(axis=0) < (now * n_before / n_both).sum(axis=0)
    n_unchanged = np.bincount(groups, rows_per_point * met.is_unchanged)
    return np.asarray(is_rare & (_RARER * n_unchanged < np.bincount(groups, rows_per_point)))


def find_vacant(met: Counterparts, graph: Sparse) -> Array:
    """(n_points,) bool: those around which the earlier job had few rows."""
    n_points = len(met.labels)
    before = np.bincount(met.successors[met.successors >= 0], minlength=n_points)
    now = np.bincount(met.compared, minlength=n_points)
    shares = np.column_stack([before / len(met.successors), now / len(met.compared)])
    degrees = graph.sum(axis=1).clip(1e-30)[:, None]
    for _ in range(_N_STEPS):
        shares = _OWN_SHARE * shares + (1 - _OWN_SHARE) * (graph @ shares) / degrees
    return np.asarray(_SPARSER * shares[:, 0] <= shares[:, 1])


def stand_apart(met: Counterparts, groups: Ints) -> Array:
    """(n_groups,) bool: whether each has no wider border than the earlier clusters had.

    The rim of a cluster that has moved or spread is new too, but it is no cluster.
    """
    if not met.graphs:
        return np.ones(groups.max() + 1, bool)
    one_cluster = np.zeros(max(groups.max(), met.labels_before.max()) + 1, int)
    before = borders(met.graphs.before, met.labels_before, one_cluster)
    now = borders(met.graphs.now, groups[met.compared], one_cluster[: groups.max() + 1])
    widest = (before.cuts / before.sizes.clip(1)).max()
    return ~now.are_wider(Borders(widest * now.sizes, now.sizes))


def find_joined(met: Counterparts, labels: Ints) -> Ints:
    """(n_pairs, 2): earlier clusters that lay apart, and whose rows are now neighbours."""
    assert met.graphs
    width = max(labels.max(), met.labels_before.max()) + 1

    def between(graph: Sparse, own: Ints) -> Borders:
        edges, sizes = sparse.coo_array(graph), np.bincount(own[: graph.shape[0]], minlength=width)
        cuts = 2 * _table(own[edges.row], own[edges.col], (width, width), edges.data)
        return Borders(cuts, np.minimum.outer(sizes, sizes).astype(float))

    now = between(met.graphs.now, labels[met.compared])
    return np.argwhere(np.triu(now.are_wider(between(met.graphs.before, met.labels_before)), 1))


def rate_splits(met: Counterparts, pieces: Ints, owners: Ints) -> Floats:
    """(n_pieces,): for a piece that has come loose from its cluster, the edges it lost; else 0.

    pieces: (n_points,). owners: the cluster of each piece.
    """
    assert met.graphs
    now = borders(met.graphs.now, pieces[met.compared], owners)
    # Points without a successor are one more piece, in a cluster of their own.
    carried = np.where(met.successors < 0, len(owners), pieces[met.successors])
    carried = carried[: met.graphs.before.shape[0]]
    # The search fitted the pieces to today's graph, so the earlier one may fit them too.
    fitted = move_locally(met.graphs.before, carried[None], 1)[0]
    cuts, sizes = borders(met.graphs.before, fitted, np.append(owners, owners.max() + 1))
    before = Borders(cuts[:-1], sizes[:-1])
    return np.where(before.are_wider(now), before.cuts / before.sizes.clip(1) * now.sizes, 0)


def borders(graph: Sparse, pieces: Ints, owners: Ints) -> Borders:
    """Between each piece and the rest of its cluster. pieces: for the graph's nodes, at least."""
    edges, pieces = sparse.coo_array(graph), pieces[: graph.shape[0]]
    tails, heads = pieces[edges.row], pieces[edges.col]
    is_cut = (tails != heads) & (owners[tails] == owners[heads])
    cuts = 2.0 * np.bincount(tails[is_cut], edges.data[is_cut], len(owners))
    sizes = np.bincount(pieces, minlength=len(owners))
    return Borders(cuts, np.minimum(sizes, np.bincount(owners, sizes)[owners] - sizes))


def _counts(met: Counterparts, labels: Ints, groups: Ints, points: Ints) -> tuple[Floats, Floats]:
    """By earlier label and group: these points, and the earlier points through their successors."""
    shape = max(labels.max(), met.labels_before.max()) + 1, groups.max() + 1
    is_met = met.successors >= 0
    before = _table(met.labels_before[is_met], groups[met.successors[is_met]], shape)
    return _table(labels[points], groups[points], shape), before


def _table(rows: Ints, columns: Ints, shape: tuple[int, int], sums: Floats | None = None) -> Floats:
    cells = rows.astype(np.int64) * shape[1] + columns
    return np.bincount(cells, sums, shape[0] * shape[1]).reshape(shape).astype(float)
