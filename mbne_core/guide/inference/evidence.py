"""What speaks for each name at each landmark.

No one semi-supervised method is best on all data, so several give signals to a network: the
voters' clusters, a regression, nearest examples, diffusion over the graph, and a discriminant.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import softmax

from mbne_core.guide.inference.distances import squared
from mbne_core.guide.inference.networks import Signals
from mbne_core.guide.inference.regression import Regression
from mbne_core.guide.inference.scene import Named, Scene
from mbne_core.guide.inference.voters import BROAD, SHARP, Voters
from mbne_core.numerics.arrays import Floats, Ints, Sparse
from mbne_core.numerics.threads import lazy

N_CONTENDERS = 5
"""At each landmark, so many names are looked at closely. The others have no chance."""
FIRST_BLEND = {"broad": 1.0, "regressed": 3.0, "near": 0.5, "poisson": 0.5}
WALKS = {"near": 4, "far": 20}
SHRINKAGE = 0.15
MOST_AXES = 64


@dataclass(frozen=True)
class Contenders:
    codes: Ints
    """(n_landmarks, at most N_CONTENDERS): each landmark's likeliest names."""
    signals: Signals
    """Of the same shape."""


@dataclass(frozen=True)
class Evidence:
    scene: Scene
    named: Named
    voters: Voters
    points: Floats
    walk: Sparse
    """One step gives each landmark the mean of its neighbours, and keeps a quarter of its own."""
    tally: Floats
    by_name: dict[str, Floats]
    """Each (n_landmarks, n_names): what one method makes of the examples alone."""

    @classmethod
    def of(
        cls, scene: Scene, named: Named, trust: Floats, voters: Voters, regression: Regression
    ) -> "Evidence":
        """trust: for each example, the chance that it is right."""
        votes, graph = named.votes(trust), regression.view.graph
        tally, walk = voters.tally(named, votes), _walk(graph)
        by_name = {
            "sharp": np.log(voters.chances(tally, SHARP)),
            "broad": np.log(voters.chances(tally, BROAD)),
            "regressed": regression.predict(votes),
            **_closeness(regression, named, trust),
            **_diffusion(graph, walk, named.placed(votes, scene.n_landmarks)),
        }
        return cls(scene, named, voters, _leading(regression.points), walk, tally, by_name)

    def first_guess(self) -> Floats:
        """(n_landmarks, n_names): chances from a fixed blend."""
        blend = sum(weight * self.by_name[name] for name, weight in FIRST_BLEND.items())
        return np.asarray(softmax(blend, axis=1))

    def contenders(self, guess: Floats) -> Contenders:
        """A guess at every landmark lets the unnamed ones speak too."""
        named, voters = self.named, self.voters
        by_name = self.by_name | _after_guess(guess, voters, self.walk, self.points)
        ranking = np.log(guess + 1e-6) + by_name["discriminant"] / 2
        codes = np.argsort(-ranking, axis=1, kind="stable")[:, :N_CONTENDERS]
        behind: Signals = {
            name: np.take_along_axis(values, codes, axis=1) - values.max(axis=1, keepdims=True)
            for name, values in by_name.items()
        }
        signals = behind | {
            "support": np.take_along_axis(self.support, codes, axis=1),
            "guess": np.take_along_axis(guess, codes, axis=1),
            "log_guess": np.log(np.take_along_axis(guess, codes, axis=1) + 1e-3),
            "rows_of_name": np.log(self.scene.sizes @ guess * named.n_names + 1e-3)[codes],
            "examples_of_name": np.log(named.counts * named.n_names / len(named))[codes],
            "covered": voters.mean(self.tally.sum(axis=1).clip(max=1), BROAD)[:, None],
            "is_graph": float(self.scene.is_graph),
        }
        return Contenders(codes, signals)

    @lazy
    def support(self) -> Floats:
        """(n_landmarks, n_names): the share of the voters that put a landmark with an example."""
        return self.voters.mean(self.tally.clip(max=1), BROAD)


def _leading(points: Floats) -> Floats:
    return points[:, np.argsort(-points.var(axis=0), kind="stable")[:MOST_AXES]]


def _walk(graph: Sparse) -> Sparse:
    steps = sparse.diags_array(0.75 / graph.sum(axis=1).clip(1e-9)) @ graph
    stays = sparse.diags_array(1 - steps.sum(axis=1))
    return sparse.csr_array(steps + stays, dtype=np.float32)


def _closeness(regression: Regression, named: Named, trust: Floats) -> dict[str, Floats]:
    """Minus the log distance to each name's nearest example, and to their mean."""
    order = np.argsort(named.codes, kind="stable")
    starts = np.cumsum(named.counts) - named.counts
    farther = (1 / np.sqrt(trust[order].clip(0.05))).astype(np.float32)
    nearest = np.minimum.reduceat(regression.squares[:, order] * farther, starts, axis=1)
    votes = named.votes(trust + 1e-3)
    means = (votes / votes.sum(axis=0)).T @ regression.points[named.landmarks]
    to_means = squared(regression.points, means) + 0.01
    return {"nearest": -np.log(nearest), "mean": -np.log(to_means)}


def _diffusion(graph: Sparse, walk: Sparse, placed: Floats) -> dict[str, Floats]:
    """Personalised PageRank from each name's examples, and Poisson learning.

    Each value is a density over that of the walk's steady state, which is 1 everywhere.
    """
    degrees = graph.sum(axis=1).clip(1e-9)
    sources = placed / placed.sum(axis=0).clip(1e-9) * (degrees.sum() / degrees)[:, None]
    density, total = sources.astype(np.float32), np.zeros_like(placed)
    found: dict[str, Floats] = {}
    for step in range(1, max(WALKS.values()) + 1):
        density = walk @ density
        total += density
        found |= {name: np.log(total / step + 0.03) for name, at in WALKS.items() if at == step}
    lead = total - total.mean(axis=1, keepdims=True)
    return found | {"poisson": lead / (lead.std(axis=1, keepdims=True) + 1e-6)}


def _after_guess(guess: Floats, voters: Voters, walk: Sparse, points: Floats) -> dict[str, Floats]:
    sure = np.square(guess) / np.square(guess).sum(axis=1, keepdims=True)
    first = _discriminant(points, sure * guess.max(axis=1, keepdims=True))
    both = softmax(np.log(guess + 1e-6) / 2 + first, axis=1)
    return {
        "discriminant": -np.log1p(-first),
        "second_discriminant": -np.log1p(-_discriminant(points, both)),
        "by_axis": -np.log1p(-_naive_bayes(points, both)),
        "neighbours": walk @ (walk @ both),
        "next_neighbours": walk @ guess,
        "in_clusters": voters.smooth(both, BROAD),
    }


def _discriminant(points: Floats, weights: Floats) -> Floats:
    """Log-likelihoods behind the best, under normal distributions with one shrunk covariance."""
    totals = weights.sum(axis=0) + 1e-6
    means = weights.T @ points / totals[:, None]
    scatter = (points.T * weights.sum(axis=1)) @ points - (means.T * totals) @ means
    covariance = scatter.astype(float) / totals.sum()
    covariance += (SHRINKAGE * np.diag(covariance).mean() + 1e-4) * np.eye(len(covariance))
    directions = np.linalg.solve(covariance, means.T).astype(np.float32)
    values = points @ directions - (means.T * directions).sum(axis=0) / 2
    return np.asarray(values - values.max(axis=1, keepdims=True))


def _naive_bayes(points: Floats, weights: Floats) -> Floats:
    """The same, where each name has its own variance along each axis."""
    totals = weights.sum(axis=0)[:, None] + 1e-6
    means, squares = weights.T @ points / totals, np.square(points)
    variances = (weights.T @ squares / totals - np.square(means)).clip(0)
    variances += SHRINKAGE * variances.mean(axis=0) + 1e-5
    constants = (np.square(means) / variances + np.log(variances)).sum(axis=1)
    values = points @ (means / variances).T - (squares @ (1 / variances).T + constants) / 2
    return np.asarray(values - values.max(axis=1, keepdims=True))
