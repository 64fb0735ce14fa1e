"""The adjusted Rand index to expect with a run on nine tenths of the rows and another seed.

It is not measured, which would double the time. Candidates already differ as such runs do, so a
small logistic model tells it from how well they agree with the result.
"""

import numpy as np
from scipy.special import expit

from mbne_core.geometry.partition.labels import rand_index
from mbne_core.search.chooser import Weights
from mbne_core.search.voting import Vote, softmax

NEAR_TIE = 0.03
"""A level that scores this much below the best might win another run."""


def expect_stability(votes: dict[int, Vote], models: dict[str, Weights]) -> dict[int, float]:
    """By number of clusters. At the chosen level, the other run finds its own number too."""
    stabilities = {}
    for n_clusters, vote in votes.items():
        weights, values = models[kind_of(vote)], signals(votes, n_clusters)
        stabilities[n_clusters] = float(
            expit(sum(weights[name] * values[name] for name in weights))
        )
    return stabilities


def kind_of(vote: Vote) -> str:
    return "found" if vote.is_chosen else "given"


def signals(votes: dict[int, Vote], n_clusters: int) -> dict[str, float]:
    vote = votes[n_clusters]
    values = {
        "base": 1.0,
        "agreement": vote.agreement,
        "rows_per_cluster": float(np.log(len(vote.labels) / n_clusters)),
    }
    if vote.is_chosen:
        chances = softmax(np.array([other.score for other in votes.values()]), NEAR_TIE)
        indices = [rand_index(vote.labels, other.labels) for other in votes.values()]
        values["with_near_ties"] = float(chances @ indices)
    return values
