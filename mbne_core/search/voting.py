"""From scored candidates to one partition for each count, and a score for each count.

A score is a guess, so no single candidate is trusted. The best are weighed by their scores, and the
one that agrees most with that mix is taken: a choice of least expected loss. The same goes for the
counts.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.search.descriptors.agreement import rand_indices

N_VOTERS = 10
TEMPERATURE = 0.05
"""A candidate that scores this much below the best has 1/e of its weight."""
COUNT_TEMPERATURE = 0.1
"""The same for a count."""
DOUBT = 2.0
"""A count's agreement with the others weighs this many times what the best score lacks of 1."""
LEAST_BEST = 0.1
"""The best score counts as at least this, or negative scores would turn the order around."""


@dataclass(frozen=True)
class Choice:
    voters: Ints
    """The best candidates at one count, the most central first."""
    weights: Floats
    score: float


def choose(scores: Floats, merits: Floats, counts: Ints, shared: Floats) -> dict[int, Choice]:
    """By count, rising. Scores judge a count, and merits say who votes at it.

    shared: as `Pool` has it.
    """
    by_score, by_merit = (np.argsort(-values, kind="stable") for values in (scores, merits))
    choices = {}
    for count in np.unique(counts).tolist():
        best, voters = (order[counts[order] == count][:N_VOTERS] for order in (by_score, by_merit))
        weights = _weights(merits[voters])
        indices = _indices_among(voters, shared)
        # Agreement is blind to a small cluster, and merit is not.
        order = np.argsort(-(weights @ indices + merits[voters]), kind="stable")
        score = float(_weights(scores[best]) @ scores[best])
        choices[count] = Choice(voters[order], weights[order], score)
    return choices


def standings(choices: dict[int, Choice], shared: Floats) -> dict[int, float]:
    """By count: its score, drawn to its agreement with the counts that score well.

    Where no count is clear, the highest score is largely luck, and the partition that lies between
    the good ones is the safer answer.
    """
    scores = np.array([choice.score for choice in choices.values()])
    central = np.array([choice.voters[0] for choice in choices.values()])
    support = _weights(scores, COUNT_TEMPERATURE) @ _indices_among(central, shared)
    best = np.clip(scores.max(), LEAST_BEST, 1)
    mixed = np.average([scores, best * support], axis=0, weights=[best, DOUBT * (1 - best)])
    return dict(zip(choices, mixed.tolist(), strict=True))


def vote(choice: Choice, labels: Ints) -> Ints:
    """Each landmark takes the label that the voters give it, in the numbering of the first."""
    central, *others = labels[choice.voters].astype(int)
    count, rows = central.max() + 1, np.arange(len(central))
    votes = np.zeros((len(central), count), np.float32)
    votes[rows, central] = choice.weights[0]
    for own, weight in zip(others, choice.weights[1:], strict=True):
        overlaps = np.bincount(own * count + central, minlength=count * count).reshape(count, -1)
        votes[rows, linear_sum_assignment(overlaps, maximize=True)[1][own]] += weight
    voted = votes.argmax(axis=1)
    return np.asarray(voted if np.bincount(voted, minlength=count).all() else central, np.int32)


def _indices_among(candidates: Ints, shared: Floats) -> Floats:
    return rand_indices(shared[np.ix_(candidates, candidates)], np.arange(len(candidates)))


def _weights(scores: Floats, temperature: float = TEMPERATURE) -> Floats:
    weights = np.exp((scores - scores.max()) / temperature)
    return np.asarray(weights / weights.sum())
