"""The distinct points of a dataset, and who their neighbours are."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from mbne_core.arrays import Ints, Matrix, Sparse
from mbne_core.compute.randomness import derive
from mbne_core.features import Features
from mbne_core.neighbours import dense
from mbne_core.neighbours import sparse as sparse_neighbours
from mbne_core.neighbours.ranking import Neighbours
from mbne_core.options import Metric
from mbne_core.plan import EXACT_ROWS
from mbne_core.space.duplicates import distinct_rows
from mbne_core.space.projection import Projection, Scaling, fit_projection, project


@dataclass(frozen=True)
class Space:
    points: Matrix
    """(n_points, n_dimensions) float32; under `precomputed`, the sparse similarities."""
    metric: Metric
    point_of_row: Ints
    """(n_rows,): the point that stands for each row of the user's data."""
    projection: Projection | None
    cells: dense.Cells | None
    """For dense points, which are then sorted by cell so that neighbours share cache lines."""
    is_exact: bool

    def __len__(self) -> int:
        return int(self.points.shape[0])

    @cached_property
    def neighbours(self) -> Neighbours:
        """Each point's nearest, itself included. Not for `precomputed`."""
        if self.cells is None:
            is_cosine = self.metric == "cosine"
            return sparse_neighbours.search(self.points, self.points, 64, is_cosine)
        return dense.search(self.points, self.cells, self.points, 32)

    @cached_property
    def graph(self) -> Sparse:
        """Who is near whom, as symmetric weights without loops."""
        if self.metric == "precomputed":
            return sparse.csr_array(self.points - sparse.diags_array(self.points.diagonal()))
        rows = self.neighbours.rows[:, :11]
        is_edge = (rows >= 0) & (rows != np.arange(len(self))[:, None])
        starts = np.append(0, np.cumsum(is_edge.sum(axis=1)))
        edges = sparse.csr_array(
            (np.ones(starts[-1], np.float32), rows[is_edge], starts), shape=(len(self), len(self))
        )
        return edges + edges.T


def make_space(
    features: Features, scaling: Scaling, n_components: int, exact: bool, seed: int
) -> Space:
    projection, cells = None, None
    if features.metric == "precomputed":
        points = _similarities(features.matrix)
    else:
        is_cosine, key = features.metric == "cosine", derive(seed, "pca")
        projection = fit_projection(features.matrix, scaling, is_cosine, n_components, key)
        points = project(projection, features.matrix)
    if features.kind == "graph":  # Nodes with the same neighbours are still different nodes.
        rows = point_of_row = np.arange(points.shape[0])
    else:
        rows, point_of_row = distinct_rows(points)
    if len(rows) < points.shape[0]:
        points = points[rows][:, rows] if projection is None else points[rows]
    is_exact = exact or len(rows) <= EXACT_ROWS
    if not sparse.issparse(points):
        cells = (
            dense.one_cell(points) if is_exact else dense.make_cells(points, derive(seed, "cells"))
        )
        order = np.argsort(cells.homes, kind="stable")
        points, point_of_row = points[order], np.argsort(order)[point_of_row]
        cells = dense.Cells(cells.centres, cells.homes[order])
    if features.positions is not None:
        point_of_row = point_of_row[features.positions]
    return Space(points, features.metric, point_of_row, projection, cells, is_exact)


def _similarities(matrix: Matrix) -> Matrix:
    similarities = sparse.csr_array(matrix, dtype=float, copy=True)
    similarities.data /= similarities.data.max(initial=1e-300)
    similarities = similarities.astype(np.float32)
    similarities.eliminate_zeros()
    return similarities
