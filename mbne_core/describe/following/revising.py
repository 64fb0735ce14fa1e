"""From the earlier clusters to those that the new rows demand. The search's levels propose them."""

import numpy as np
from scipy import sparse

from mbne_core.describe.changes import UNKNOWN
from mbne_core.describe.following import evidence
from mbne_core.describe.following.counterparts import Counterparts
from mbne_core.geometry.partition.hierarchy import cut_leaves, cut_merges
from mbne_core.geometry.partition.labels import compact, membership, rand_index
from mbne_core.geometry.partition.local_moves import move_locally
from mbne_core.geometry.partition.merging import ward_merges
from mbne_core.geometry.space import Space
from mbne_core.numerics.arrays import Array, Floats, Ints, Sparse
from mbne_core.outcome import Outcome

_STEADINESS = 0.5
"""What full agreement with the earlier clusters is worth, in a level's score."""
_SURE, _SURE_OF_ANY = 3, 4
"""The z-score of a new cluster: in the best level, and among the hundreds of groups of the rest."""
_LEAST_CORE = 1 / 3
"""Of its group, the share that a new cluster must hold."""
_MOST_TAKEN = 0.25
"""The share of it that may lie in the new clusters of better levels."""


def rank_levels(outcome: Outcome, met: Counterparts) -> list[Ints]:
    """The search's partitions. The first is good, and about as fine as the earlier job's."""
    scores, points = outcome.hierarchy.scores, met.compared[met.labels[met.compared] >= 0]
    levels = {n: cut_leaves(outcome.hierarchy, n) for n in sorted({outcome.n_clusters, *scores})}

    def merit(number: int) -> float:
        agreement = rand_index(levels[number][points], met.labels[points]) if len(points) else 0
        return scores.get(number, 0) + _STEADINESS * agreement

    return [levels[number] for number in sorted(levels, key=merit, reverse=True)]


def add_new_clusters(met: Counterparts, levels: list[Ints], space: Space, first_new: int) -> Ints:
    """(n_points,): earlier labels, and from `first_new` on those of the clusters that are new."""
    inherited = _fill_in(met.labels, levels[0], space, first_new)
    rows_per_point = np.bincount(space.point_of_row)
    if space.nearest_only:  # These rows are only alike, and the tests count a sample.
        rows_per_point = np.ones(len(space), int)
    labels, is_vacant = inherited.copy(), evidence.find_vacant(met, space.graph)
    for groups in levels:
        surplus = evidence.rate_surplus(met, inherited, groups, rows_per_point)
        if surplus.max() <= _SURE:
            continue
        # The search may hold a new cluster together with old rows, and then only its core counts.
        is_whole = evidence.are_rare(met, inherited, groups, rows_per_point)
        is_core = is_whole[groups] | is_vacant
        pieces, owners = _pieces(groups, is_core)
        is_new = (surplus[owners] > _SURE_OF_ANY) & evidence.stand_apart(met, pieces)
        if groups is levels[0]:
            is_new |= (is_whole & (surplus > _SURE))[owners]
        is_new &= evidence.are_rare(met, inherited, pieces, rows_per_point)
        is_new &= np.bincount(pieces, is_core) > _LEAST_CORE * np.bincount(groups)[owners]

        is_taken = labels >= first_new
        is_new &= np.bincount(pieces, is_taken) < _MOST_TAKEN * np.bincount(pieces)
        is_added, first_free = is_new[pieces] & ~is_taken, max(first_new, labels.max() + 1)
        labels[is_added] = first_free + np.cumsum(is_new)[pieces[is_added]] - 1
    return labels


def move_uprooted(met: Counterparts, labels: Ints, space: Space) -> Ints:
    """A node keeps its id when its edges change. It moves if it has lost most of its ties."""
    assert met.graphs
    is_met, ties_before = met.successors >= 0, np.zeros(len(space))
    ties_before[met.successors[is_met]] = _ties_at_home(met.graphs.before, met.labels_before)[
        is_met
    ]
    is_uprooted = 2 * _ties_at_home(met.graphs.now, labels) < ties_before
    return np.where(
        is_uprooted, move_locally(space.graph, labels[None], space.resolution)[0], labels
    )


def merge_joined(met: Counterparts, labels: Ints, groups: Ints) -> Ints:
    """Only clusters that the search, in `groups`, holds together."""
    homes, owners = commonest(groups, labels), np.arange(labels.max() + 1)
    for first, second in evidence.find_joined(met, labels).tolist():
        if homes[first] == homes[second]:
            owners[owners == owners[second]] = owners[first]
    return owners[labels]


def split_parted(met: Counterparts, labels: Ints, levels: list[Ints]) -> Ints:
    for groups in levels:
        while True:
            pieces, owners = _pieces(labels, groups)
            rates = evidence.rate_splits(met, pieces, owners)
            if not rates.any():
                break
            labels = np.where(pieces == rates.argmax(), labels.max() + 1, labels)
    return labels


def keep_within(labels: Ints, fewest: int, most: int, groups: Ints, graph: Sparse) -> Ints:
    """groups: the search's own partition, which is within these bounds, and shows the way."""
    labels = compact(labels)
    if labels.max() >= most:
        shared = (membership(labels).T @ membership(groups)).toarray()
        sizes = shared.sum(axis=1)
        return cut_merges(ward_merges(shared / sizes[:, None], sizes), most)[labels]
    for new in range(labels.max() + 1, min(fewest, groups.max() + 1)):
        pieces, owners = _pieces(labels, groups)
        cuts, sizes = evidence.borders(graph, pieces, owners)
        # The largest piece comes loose, but for the share of its edges that hold it.
        gains = sizes * (1 - cuts / (2 * np.bincount(pieces, graph.sum(axis=1))).clip(1e-30))
        labels = np.where(pieces == np.where(sizes > 0, gains, -np.inf).argmax(), new, labels)
    return labels


def _fill_in(labels: Ints, groups: Ints, space: Space, first_new: int) -> Ints:
    """A point of no earlier cluster goes with its group, and then with its neighbours."""
    is_known: Array = labels != UNKNOWN
    if is_known.all():
        return labels
    of_groups = first_new + np.arange(groups.max() + 1)
    if is_known.any():
        has_known = np.unique(groups[is_known])
        of_groups[has_known] = commonest(labels[is_known], groups[is_known])[has_known]
    names, filled = np.unique(np.where(is_known, labels, of_groups[groups]), return_inverse=True)
    moved = move_locally(space.graph, filled[None], space.resolution)[0]
    return np.where(is_known, labels, names[moved])


def commonest(values: Ints, groups: Ints) -> Ints:
    """By group, from 0."""
    counts = sparse.csr_array((np.ones(len(values)), (groups, values)))
    return np.asarray(counts.argmax(axis=1))


def _pieces(labels: Ints, groups: Array) -> tuple[Ints, Ints]:
    """The clusters, cut by the groups: each point's piece, and each piece's cluster."""
    n_groups = int(groups.max()) + 1
    pairs, pieces = np.unique(labels.astype(np.int64) * n_groups + groups, return_inverse=True)
    return pieces, pairs // n_groups


def _ties_at_home(graph: Sparse, labels: Ints) -> Floats:
    """For each node, the share of its edges' weight that stays in its cluster."""
    edges = sparse.coo_array(graph)
    inside = edges.data * (labels[edges.row] == labels[edges.col])
    return np.asarray(np.bincount(edges.row, inside, len(labels)) / graph.sum(axis=1).clip(1e-30))
