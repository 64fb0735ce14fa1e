"""Labels for new rows, from the nearest rows that were clustered."""

from dataclasses import dataclass

import numpy as np

from mbne_core.data import Data
from mbne_core.describe.outliers import Outliers, are_outliers
from mbne_core.describe.partition import OUTLIER
from mbne_core.encode import Encoder, encode
from mbne_core.geometry.neighbours import dense
from mbne_core.geometry.neighbours.ranking import Neighbours
from mbne_core.geometry.projection import Projection, project
from mbne_core.geometry.space import nearest, stand_ins
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Array, Floats, Ints, Matrix
from mbne_core.numerics.machine import cpu_count

N_VOTERS = 8
_EQUAL = 1e-6
"""A row is a point if it is this much nearer to it than to the second nearest, up to rounding."""


@dataclass(frozen=True)
class Prediction:
    labels: Ints
    confidence: Floats
    embedding: Floats


@dataclass(frozen=True)
class Predictor:
    encoder: Encoder
    projection: Projection
    points: Matrix
    lists: dense.InvertedLists | None
    known: Prediction
    """What was found for `points`."""
    outliers: Outliers | None = None
    nearest_only: bool = False
    """Whether the job's own rows took the label of one point nearby, as new rows then do."""

    def voters(self, rows: Matrix) -> Neighbours:
        if self.nearest_only:
            return stand_ins(self.points, self.lists, rows, self.projection.unit_length)
        return self.around(rows)

    def around(self, rows: Matrix) -> Neighbours:
        """The points nearest to each of some projected rows."""
        return nearest(self.points, self.lists, rows, N_VOTERS, self.projection.unit_length)


def predict(predictor: Predictor, data: Data, n_threads: int | None = None) -> Prediction:
    """Nearer points have more say, and a point equal to the row has all of it.

    A sparse row that shares no feature with any point goes to the first cluster with confidence 0.
    """
    known, n_voters = predictor.known, 1 if predictor.nearest_only else N_VOTERS
    with threads.using(n_threads or cpu_count()):
        rows = project(predictor.projection, encode(predictor.encoder, data))
        voters, distances = found = predictor.voters(rows)
        if predictor.outliers and predictor.nearest_only:
            found = predictor.around(rows)
    weights = np.square(1 / (distances.astype(float) + 1e-100))
    weights /= weights.sum(axis=1, keepdims=True).clip(1e-300)
    votes = np.where(voters < 0, known.labels[known.labels >= 0].min(), known.labels[voters])
    support = sum((votes == votes[:, [voter]]) * weights[:, [voter]] for voter in range(n_voters))
    labels = np.take_along_axis(votes, np.argmax(support, axis=1)[:, None], axis=1)
    confidence = ((votes == labels) * weights * known.confidence[voters]).sum(axis=1)
    embedding = sum(
        weights[:, [voter]].astype(np.float32) * known.embedding[voters[:, voter]]
        for voter in range(n_voters)
    )
    if predictor.outliers:
        is_stray = are_strays(predictor.outliers, found)
        labels[is_stray], confidence[is_stray] = OUTLIER, 0
    return Prediction(labels[:, 0], confidence.clip(0, 1).astype(np.float32), np.asarray(embedding))


def are_strays(outliers: Outliers, found: Neighbours) -> Array:
    """(n_rows,) bool: the rows that are no points, and lie too far from those that are."""
    first, second = found.distances[:, :2].T
    is_point = np.isfinite(first) & (first <= _EQUAL * np.minimum(second, 1e30))
    return np.asarray(are_outliers(outliers, found) & ~is_point)
