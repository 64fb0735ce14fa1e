"""Labels for new rows, from the nearest rows that were clustered."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mbne_core.data import Data
from mbne_core.describe.outliers import Outliers, are_outliers
from mbne_core.describe.partition import OUTLIER
from mbne_core.encode import Encoder, encode
from mbne_core.geometry.neighbours import dense
from mbne_core.geometry.neighbours.ranking import Neighbours
from mbne_core.geometry.projection import Projection, project
from mbne_core.geometry.space import Index, index_of, stand_ins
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
    """Without columns in a saved model."""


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

    @cached_property
    def index(self) -> Index:
        return index_of(self.points, self.lists, self.projection.unit_length)

    @cached_property
    def first_label(self) -> int:
        return int(self.known.labels[self.known.labels >= 0].min())

    def voters(self, rows: Matrix) -> Neighbours:
        return stand_ins(self.index, rows) if self.nearest_only else self.around(rows)

    def around(self, rows: Matrix) -> Neighbours:
        """The points nearest to each of some projected rows."""
        return self.index.search(rows, N_VOTERS)


def predict(predictor: Predictor, data: Data, n_threads: int | None = None) -> Prediction:
    with threads.using(n_threads or cpu_count()):
        return vote(predictor, project(predictor.projection, encode(predictor.encoder, data)))


def vote(predictor: Predictor, rows: Matrix, around: Neighbours | None = None) -> Prediction:
    """Nearer points have more say, and a point equal to the row has all of it.

    A sparse row that shares no feature with any point goes to the first cluster with confidence 0.
    rows: projected. around: `predictor.around(rows)`, if the caller has it already.
    """
    known = predictor.known
    if predictor.nearest_only:
        voters, distances = predictor.voters(rows)
    else:
        voters, distances = around = around or predictor.around(rows)
    weights = np.square(1 / (distances.astype(float) + 1e-100))
    weights /= weights.sum(axis=1, keepdims=True).clip(1e-300)
    votes = np.where(voters < 0, predictor.first_label, known.labels[voters])
    support = ((votes[:, :, None] == votes[:, None]) * weights[:, :, None]).sum(axis=1)
    labels = votes[np.arange(len(votes)), support.argmax(axis=1)]
    confidence = ((votes == labels[:, None]) * weights * known.confidence[voters]).sum(axis=1)
    embedding = np.zeros((len(votes), known.embedding.shape[1]), known.embedding.dtype)
    if embedding.size:
        for shares, points in zip(weights.T.astype(np.float32), voters.T, strict=True):
            embedding += shares[:, None] * known.embedding[points]
    if predictor.outliers:
        is_stray = are_strays(predictor.outliers, around or predictor.around(rows))
        labels[is_stray], confidence[is_stray] = OUTLIER, 0
    return Prediction(labels, confidence.clip(0, 1).astype(np.float32), embedding)


def are_points(found: Neighbours) -> Array:
    """(n_rows,) bool: the rows that equal their nearest point."""
    first, second = found.distances[:, :2].T
    return np.asarray(np.isfinite(first) & (first <= _EQUAL * np.minimum(second, 1e30)))


def are_strays(outliers: Outliers, found: Neighbours) -> Array:
    """(n_rows,) bool: the rows that are no points, and lie too far from those that are."""
    return np.asarray(are_outliers(outliers, found) & ~are_points(found))
