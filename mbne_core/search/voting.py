"""From scored candidates to one partition for each number of clusters, and a score for each number.

A score is a guess, and the highest of many near ties is luck. So no single candidate is taken:
the scores give each a weight, and a level is the consensus that agrees best with that mix.
"""

from dataclasses import dataclass

import numpy as np

from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.search.bounds import Bounds
from mbne_core.search.chooser import Scores
from mbne_core.search.consensus import consensus
from mbne_core.search.descriptors.agreement import rand_indices
from mbne_core.search.pool import Pool

POOL_TEMPERATURE = 0.09
LEVEL_TEMPERATURE = 0.15
"""A candidate that scores this much below the best has 1/e of its weight: in the whole pool, and
among those with as many clusters."""
N_OF_POOL = 160
N_OF_LEVEL = 30
N_BEST = 10
BEST_TEMPERATURE = 0.05
"""A level expects the mean score of its best candidates, under these sharper weights."""
TRUST = 8.0
"""How much what a level expects weighs beside its support, times the cube of the best's."""


@dataclass(frozen=True)
class Vote:
    """One level."""

    labels: Ints
    """(n_landmarks,)."""
    candidates: Ints
    """Its best, by falling score."""
    agreement: float
    """The mean cube of its adjusted Rand index with the voters: only near equals count."""
    expected: float
    """The adjusted Rand index that the chooser expects of its best candidates."""
    score: float
    """The level's one score: what it expects, and how well the whole pool supports it."""
    is_chosen: bool
    """Whether its number was found, and so candidates with any number voted on its labels."""


def expected_by_level(pool: Pool, scores: Scores) -> dict[int, float]:
    """By number of clusters, rising."""
    expected = {}
    for n_clusters in np.unique(pool.n_clusters).tolist():
        best = np.sort(scores.overall[pool.n_clusters == n_clusters])[-N_BEST:]
        expected[n_clusters] = float(softmax(best, BEST_TEMPERATURE) @ best)
    return expected


def vote(pool: Pool, scores: Scores, bounds: Bounds) -> dict[int, Vote]:
    """By number of clusters, rising. The best level scores what the chooser expects at best."""
    if not (expected := expected_by_level(pool, scores)):
        return {}
    indices, weights = rand_indices(pool.shared), softmax(scores.overall, POOL_TEMPERATURE)
    supports = weights @ indices
    heaviest: Ints = np.argsort(-weights, kind="stable")[:N_OF_POOL]
    # Support is the steadier guide. But it cannot see one small cluster more or less, so the
    # clearer the data is, the more the chooser's own scores decide.
    trust = TRUST * float(np.clip(max(expected.values()), 0, 1)) ** 3

    blended = {
        k: (float(supports[pool.n_clusters == k].max()) + trust * expected[k]) / (1 + trust)
        for k in expected
    }
    allowed = [] if bounds.is_given else filter(bounds.allow, expected)
    chosen = max(allowed, key=blended.__getitem__, default=None)
    shift = max(expected.values()) - max(blended.values())

    def hold_vote(n_clusters: int) -> Vote:
        best = _best_of_level(pool, scores, n_clusters)
        if n_clusters == chosen:
            voters, shares = heaviest, weights[heaviest]
        else:
            voters, shares = best, softmax(scores.at_level[best], LEVEL_TEMPERATURE)
        central = shares @ indices[np.ix_(voters, best)] / shares.sum()
        start = pool.labels[best[np.argmax(central + trust * scores.at_level[best])]]
        labels, with_voters = consensus(start, pool.labels[voters], shares)
        agreement = float(np.average(with_voters**3, weights=shares[: len(with_voters)]))
        score = blended[n_clusters] + shift
        return Vote(labels, best, agreement, expected[n_clusters], score, n_clusters == chosen)

    return dict(zip(expected, threads.each(hold_vote, expected), strict=True))


def _best_of_level(pool: Pool, scores: Scores, n_clusters: int) -> Ints:
    members = np.flatnonzero(pool.n_clusters == n_clusters)
    return members[np.argsort(-scores.at_level[members], kind="stable")[:N_OF_LEVEL]]


def softmax(scores: Floats, temperature: float) -> Floats:
    weights = np.exp((scores - scores.max()) / temperature)
    return np.asarray(weights / weights.sum())
