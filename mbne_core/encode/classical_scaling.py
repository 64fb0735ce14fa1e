"""A matrix of distances as places that lie that far apart, by classical scaling."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mbne_core.data import Column, Table
from mbne_core.encode.blocks import Block
from mbne_core.encode.cells import gather
from mbne_core.encode.similarity import order_by_values
from mbne_core.errors import InvalidDataError
from mbne_core.numerics.arrays import Array, Floats

MAX_AXES = 100
MAX_LANDMARKS = 2000
"""The axes are found among this many rows; any row is placed by its distances to them."""
_NEGLIGIBLE = 1e-4


@dataclass(frozen=True)
class DistanceEncoder:
    sources: list[str]
    """The columns that hold the distances to the landmarks."""
    names: list[str]
    unit: float
    """The largest distance, by which all are divided before they are squared."""
    means: Floats
    """(n_landmarks,) the mean squared distance to each."""
    axes: Floats
    """(n_landmarks, n_axes)."""

    def block(self, start: int) -> Block:
        return Block(("distances",), "place", start, start + len(self.names))

    def encode(self, table: Table, columns: Sequence[Column]) -> Floats:
        """Gower's formula, which gives a landmark the place that the scaling gave it."""
        distances = gather(table, columns)
        distances = distances.toarray() if sparse.issparse(distances) else distances
        if not (distances >= -_NEGLIGIBLE * self.unit).all():
            raise InvalidDataError(
                "The job clustered distances, so each new row needs its distance to every row "
                "of that matrix. Fill the cells that are empty or negative."
            )
        offsets = self.means - np.square(distances.astype(np.float64) / self.unit)
        # Row by row, so that a place does not depend on the rows that came with it.
        return np.array([row @ self.axes * (self.unit / 2) for row in offsets])


def fit_distances(matrix: Array, names: list[str]) -> DistanceEncoder:
    """`matrix` is full and symmetric, and `names` are those of its columns."""
    landmarks = order_by_values(matrix)[:MAX_LANDMARKS]
    distances = matrix[np.ix_(landmarks, landmarks)].astype(np.float64)
    unit = float(distances.max()) or 1.0
    squares = np.square(distances / unit)
    means = squares.mean(axis=0)
    values, vectors = np.linalg.eigh((means + means[:, None] - means.mean() - squares) / 2)
    # Distances that fit in no flat space give negative values, which no axis can stand for.
    n_axes = min(MAX_AXES, max(1, int(np.sum(values > _NEGLIGIBLE * values[-1]))))
    values, vectors = values[::-1][:n_axes].clip(1e-300), vectors[:, ::-1][:, :n_axes]
    farthest = np.abs(vectors).argmax(axis=0)
    vectors = vectors * np.sign(vectors[farthest, np.arange(n_axes)])
    sources = [names[landmark] for landmark in landmarks.tolist()]
    axis_names = [f"axis {i + 1} (towards {sources[end]})" for i, end in enumerate(farthest)]
    return DistanceEncoder(sources, axis_names, unit, means, vectors / np.sqrt(values))
