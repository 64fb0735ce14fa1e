"""A label for each landmark: a name, or a new cluster where it fits no named group."""

import numpy as np

from mbne_core.guide.inference.beliefs import Beliefs
from mbne_core.guide.inference.voters import BROAD
from mbne_core.numerics.arrays import Array, Floats, Ints
from mbne_core.numerics.randomness import generator
from mbne_core.search.consensus import consensus

N_DRAWS = 32
POSSIBLY_NEW = 0.35
"""A landmark starts in a new cluster from this chance on; those that don't earn it are joined."""
LEAST_REMNANT = 0.25
"""What names leave of a cluster is no new cluster, unless it is at least this share of it."""


def label_landmarks(beliefs: Beliefs, may_be_new: Array) -> Ints:
    """(n_landmarks,): a name's code, or for a new cluster a number above all those.

    With new clusters, it is the partition that agrees best with those that the beliefs make likely.
    """
    labels, n_names = beliefs.chances.argmax(axis=1), beliefs.named.n_names
    if not (is_new := may_be_new & (beliefs.is_unnamed > POSSIBLY_NEW)).any():
        return np.asarray(labels)
    voters = beliefs.scene.labels[beliefs.voters.places]
    clusters = consensus(voters[0], voters, beliefs.voters.weights(BROAD))[0]
    is_new &= (np.bincount(clusters, is_new) >= LEAST_REMNANT * np.bincount(clusters))[clusters]
    drawn = draw_partitions(beliefs, may_be_new, N_DRAWS)
    joined = _join_new(np.where(is_new, n_names + clusters, labels), n_names, drawn)
    if joined.max() < n_names:
        return np.asarray(labels)
    return consensus(joined, drawn, np.ones(len(drawn)))[0]


def draw_partitions(beliefs: Beliefs, may_be_new: Array, count: int) -> Ints:
    """(count, n_landmarks): partitions as likely as the beliefs make them, labelled as above.

    Each takes one voter. The rows of its clusters share their luck, since a group has a name, or
    lacks one, as a whole.
    """
    random, voters, n_names = generator("draws"), beliefs.voters, beliefs.named.n_names
    weights = np.cumsum(voters.weights(BROAD), dtype=float)
    places = voters.places[np.searchsorted(weights / weights[-1], (np.arange(count) + 0.5) / count)]
    codes = beliefs.contenders.codes
    bounds = np.cumsum(np.take_along_axis(beliefs.chances, codes, axis=1), axis=1)[:, :-1]
    drawn, each = np.empty((count, len(codes)), np.int16), np.arange(len(codes))
    for labels, clusters in zip(drawn, beliefs.scene.labels[places], strict=True):
        for_name, for_new = random.random((2, int(clusters.max()) + 1))[:, clusters]
        names = codes[each, (bounds < for_name[:, None]).sum(axis=1)]
        labels[:] = np.where(may_be_new & (for_new < beliefs.is_unnamed), n_names + clusters, names)
    return drawn


def _join_new(labels: Ints, n_names: int, drawn: Ints) -> Ints:
    """Each new cluster joins another while that raises the adjusted Rand index with the draws."""
    labels = np.unique(np.append(np.arange(n_names), labels), return_inverse=True)[1][n_names:]
    n_clusters = max(int(labels.max()) + 1, n_names)
    shares = np.bincount(labels, minlength=n_clusters) / len(labels)
    shared = np.zeros((n_clusters, n_clusters))
    for each in drawn:
        shared += _pairs_joined(labels, n_clusters, each) / len(drawn)
    by_draws, owners = shared.sum(), np.arange(n_clusters)
    may_join = np.tri(n_clusters, k=-1, dtype=bool) & (owners >= n_names)[:, None]
    while may_join.any():
        by_labels = shares @ shares
        span = (by_labels + by_draws) / 2 - by_labels * by_draws + 1e-9
        index = (np.trace(shared) - by_labels * by_draws) / span
        price = by_draws + index * (0.5 - by_draws)
        gains = np.where(may_join, shared - price * np.outer(shares, shares), 0)
        guest, host = np.unravel_index(gains.argmax(), gains.shape)
        if gains[guest, host] <= 1e-12:
            break
        for values in (shares, shared, shared.T):
            values[host] += values[guest]
            values[guest] = 0
        may_join[guest] = may_join[:, guest] = False
        owners[owners == guest] = host
    return np.asarray(owners[labels])


def _pairs_joined(labels: Ints, n_clusters: int, other: Ints) -> Floats:
    """(n_clusters, n_clusters): the share of all pairs that lie in these two, and `other` joins."""
    width = int(other.max()) + 1
    table = np.bincount(labels * width + other, minlength=n_clusters * width).reshape(-1, width)
    shares = table / len(labels)
    return np.asarray(shares @ shares.T)
