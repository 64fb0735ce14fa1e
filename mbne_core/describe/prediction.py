"""Labels for new rows, from the nearest rows that were clustered."""

from dataclasses import dataclass

import numpy as np

from mbne_core.data import Data
from mbne_core.encode import Encoder, encode
from mbne_core.geometry.neighbours import dense
from mbne_core.geometry.projection import Projection, project
from mbne_core.geometry.space import nearest
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Floats, Ints, Matrix
from mbne_core.numerics.machine import cpu_count

N_VOTERS = 8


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


def predict(predictor: Predictor, data: Data, n_threads: int | None = None) -> Prediction:
    """Nearer points have more say, and a point equal to the row has all of it.

    A sparse row that shares no feature with any point goes to cluster 0 with confidence 0.
    """
    with threads.using(n_threads or cpu_count()):
        rows = project(predictor.projection, encode(predictor.encoder, data))
        is_cosine = predictor.projection.unit_length
        found = nearest(predictor.points, predictor.lists, rows, N_VOTERS, is_cosine)
    distances, known = found.distances.astype(float), predictor.known
    weights = np.square(1 / (distances + 1e-100))
    weights /= weights.sum(axis=1, keepdims=True).clip(1e-300)
    votes = np.where(found.rows < 0, 0, known.labels[found.rows])
    support = sum((votes == votes[:, [voter]]) * weights[:, [voter]] for voter in range(N_VOTERS))
    labels = np.take_along_axis(votes, np.argmax(support, axis=1)[:, None], axis=1)
    confidence = ((votes == labels) * weights * known.confidence[found.rows]).sum(axis=1)
    embedding = sum(
        weights[:, [voter]].astype(np.float32) * known.embedding[found.rows[:, voter]]
        for voter in range(N_VOTERS)
    )
    return Prediction(labels[:, 0], confidence.clip(0, 1).astype(np.float32), np.asarray(embedding))
