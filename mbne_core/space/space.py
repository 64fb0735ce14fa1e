"""The distinct points of a dataset, and who their neighbours are."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from mbne_core.arrays import Floats, Ints, Matrix, Sparse
from mbne_core.compute.randomness import derive
from mbne_core.features import Features
from mbne_core.neighbours import dense
from mbne_core.neighbours import sparse as sparse_neighbours
from mbne_core.neighbours.graphs import neighbour_graph, strongest
from mbne_core.neighbours.ranking import Neighbours
from mbne_core.options import JobOptions, Metric
from mbne_core.plan import EXACT_ROWS, PCA_COMPONENTS
from mbne_core.space.duplicates import distinct_rows
from mbne_core.space.projection import Projection, Scaling, fit_projection, project
from mbne_core.space.scaling import choose_scaling


@dataclass(frozen=True)
class Space:
    points: Matrix
    """(n_points, n_dimensions) float32; under `precomputed`, the sparse similarities."""
    metric: Metric
    point_of_row: Ints
    """(n_rows,): the point that stands for each row of the user's data."""
    scaling: Scaling
    projection: Projection | None
    cells: dense.Cells | None
    """For dense points, which are then sorted by cell so that neighbours share cache lines."""
    is_exact: bool
    is_graph: bool
    """Whether the similarities are the edges of a graph that the user sent."""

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
        """Who is near whom: symmetric weights without loops, falling slowly with the rank."""
        return self._graph(16, 0.8)

    @cached_property
    def tight_graph(self) -> Sparse:
        """The same, with nearly all the weight on the nearest three: it sees narrow gaps."""
        return self._graph(8, 0.6)

    @cached_property
    def outline(self) -> Floats:
        """The leading principal components of dense points, with a total variance of 1."""
        points = self.points
        if points.shape[1] > 500:  # Only with `pca` off or high; the covariance would be huge.
            points = points[:, np.argsort(-points.var(axis=0))[:500]]
        sample = points[:: -(-len(self) // 5000)].astype(float)
        values, axes = np.linalg.eigh(np.atleast_2d(np.cov(sample.T, bias=True)))
        axes = (axes[:, ::-1][:, :10] / np.sqrt(max(values[-10:].sum(), 1e-30))).astype(np.float32)
        return np.asarray(points @ axes - sample.mean(axis=0) @ axes, np.float32)

    def _graph(self, count: int, decay: float) -> Sparse:
        if self.metric != "precomputed":
            return neighbour_graph(self.neighbours.rows, count, decay)
        graph = sparse.csr_array(self.points - sparse.diags_array(self.points.diagonal()))
        return graph if self.is_graph else neighbour_graph(strongest(graph, count), count, decay)


def make_space(features: Features, options: JobOptions) -> Space:
    projection, cells, seed = None, None, options.seed
    scaling = choose_scaling(features, options)
    if features.metric == "precomputed":
        points = _similarities(features.matrix)
    else:
        is_cosine, key = features.metric == "cosine", derive(seed, "pca")
        n_components = 0 if sparse.issparse(features.matrix) else PCA_COMPONENTS
        n_components = n_components if options.pca is None else options.pca
        projection = fit_projection(features.matrix, scaling, is_cosine, n_components, key)
        points = project(projection, features.matrix)
    if features.kind == "graph":  # Nodes with the same neighbours are still different nodes.
        rows = point_of_row = np.arange(points.shape[0])
    else:
        rows, point_of_row = distinct_rows(points)
    if len(rows) < points.shape[0]:
        points = points[rows][:, rows] if projection is None else points[rows]
    is_exact = options.exact or len(rows) <= EXACT_ROWS
    if not sparse.issparse(points):
        cells = dense.make_cells(points, derive(seed, "cells"))
        order = np.argsort(cells.homes, kind="stable")
        points, point_of_row = points[order], np.argsort(order)[point_of_row]
        cells = (
            dense.one_cell(points) if is_exact else dense.Cells(cells.centres, cells.homes[order])
        )
    if features.positions is not None:
        point_of_row = point_of_row[features.positions]
    return Space(
        points,
        features.metric,
        point_of_row,
        scaling,
        projection,
        cells,
        is_exact,
        features.kind == "graph",
    )


def _similarities(matrix: Matrix) -> Matrix:
    similarities = sparse.csr_array(matrix, dtype=float, copy=True)
    similarities.data /= similarities.data.max(initial=1e-300)
    similarities = similarities.astype(np.float32)
    similarities.eliminate_zeros()
    return similarities
