"""Gaussian process regression of the names, in the views that the voters favour."""

from dataclasses import dataclass

import numpy as np

from mbne_core.guide.inference.distances import TINY, squared
from mbne_core.guide.inference.scene import Named, Scene
from mbne_core.guide.inference.voters import BROAD, Voters
from mbne_core.numerics.arrays import Floats
from mbne_core.search.views.view import View

LEAST_SHARE = 0.1
"""A view is left out if it has less than this of the best one's weight."""
WIDTH = 1.5
NOISE = 0.25


@dataclass(frozen=True)
class Regression:
    view: View
    """The most favoured."""
    points: Floats
    """(n_landmarks, n_axes): the views side by side, each scaled by its weight."""
    squares: Floats
    """(n_landmarks, n_named): squared distances."""
    kernel: Floats
    inverse: Floats
    """(n_named, n_named): of the kernel among the named, with noise."""

    @classmethod
    def of(cls, scene: Scene, named: Named, voters: Voters) -> "Regression":
        weights = np.bincount(scene.made_in[voters.places], voters.weights(BROAD))
        weights[weights < LEAST_SHARE * weights.max()] = 0
        scales = np.sqrt(weights / weights.sum()).tolist()
        points = np.hstack([scene.views[at].points * x for at, x in enumerate(scales) if x])
        squares = squared(points, points[named.landmarks]) + np.float32(TINY)
        kernel = np.exp(-squares / WIDTH) / 2 + np.exp(-np.sqrt(squares) / WIDTH) / 2
        among = kernel[named.landmarks].astype(float) + NOISE * np.eye(len(named))
        inverse = np.linalg.inv(among).astype(np.float32)
        return cls(scene.views[weights.argmax()], points, squares, kernel, inverse)

    def predict(self, votes: Floats) -> Floats:
        """(n_landmarks, n_names), around 0."""
        return np.asarray(self.kernel @ (self.inverse @ (votes - votes.mean(axis=0))))

    def predict_left_out(self, votes: Floats) -> Floats:
        """(n_named, n_names): `predict` at each named landmark, without its own vote."""
        centred = votes - votes.mean(axis=0)
        return np.asarray(centred - self.inverse @ centred / np.diag(self.inverse)[:, None])

    def variance(self) -> Floats:
        """(n_landmarks,): near 1 where no example is close."""
        return np.asarray(1 - ((self.kernel @ self.inverse) * self.kernel).sum(axis=1))

    def variance_left_out(self) -> Floats:
        return np.asarray(1 / np.diag(self.inverse) - NOISE)
