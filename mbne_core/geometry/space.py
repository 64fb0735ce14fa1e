"""The distinct points of a dataset, and who their neighbours are.

A space is the one map between the user's rows, the distinct points and a method's landmarks.
"""

import math
from dataclasses import dataclass
from functools import cached_property, partial
from typing import ClassVar, TypeAlias

import numpy as np
from scipy import sparse

from mbne_core.geometry.components import find_components
from mbne_core.geometry.neighbours import dense
from mbne_core.geometry.neighbours import sparse as sparse_neighbours
from mbne_core.geometry.neighbours.graphs import TIGHT, neighbour_graph, strongest
from mbne_core.geometry.neighbours.ranking import Neighbours
from mbne_core.geometry.partition.cutting import fill_up
from mbne_core.geometry.partition.labels import centroids, membership
from mbne_core.geometry.partition.naive_bayes import NaiveBayes
from mbne_core.geometry.partition.propagation import (
    LONG_WALK,
    N_STEPS,
    propagate,
    propagate_in_rounds,
    propagate_labels,
)
from mbne_core.geometry.partition.quality import cut_cost, modularity
from mbne_core.geometry.projection import Projection, Scaling, unit_length
from mbne_core.numerics.arrays import Floats, Ints, Matrix, Sparse
from mbne_core.numerics.randomness import Key
from mbne_core.options import PCA_COMPONENTS, Metric

N_AROUND = 7
PENALTY = math.log(1.5)
"""Labels propagated in rounds are fitted to the graph that scores them, so must win by this."""


@dataclass(frozen=True)
class Space:
    points: Matrix
    """(n_points, n_dimensions) float32; under `precomputed`, the sparse similarities."""
    point_of_row: Ints
    """(n_rows,): the point that stands for each row of the user's data."""
    metric: Metric
    scaling: Scaling
    projection: Projection | None
    is_exact: bool
    lists: dense.InvertedLists | None = None
    """For dense points, which are then sorted by list so that neighbours share cache lines."""
    nearest_only: bool = False
    """Whether the points are a sample, which each row follows by one stand-in."""

    is_graph: ClassVar[bool] = False
    resolution: ClassVar[float] = 0
    """How much a point shuns a large cluster when it follows its edges."""

    def __len__(self) -> int:
        return int(self.points.shape[0])

    @cached_property
    def neighbours(self) -> Neighbours:
        """Each point's nearest, itself included. Not for similarities."""
        count = 64 if self.lists is None else 32
        return nearest(self.points, self.lists, self.points, count, self.metric == "cosine")

    @cached_property
    def graph(self) -> Sparse:
        """Who is near whom: symmetric weights without loops, falling slowly with the rank."""
        return self._graph(16, 0.8)

    @cached_property
    def tight_graph(self) -> Sparse:
        """The same, with nearly all the weight on the nearest three: it sees narrow gaps."""
        return self._graph(*TIGHT)

    @cached_property
    def leading(self) -> Floats | None:
        """The leading principal components, with a total variance of 1, if the points have any."""
        return None

    def extend(self, labels: Ints, embedding: Floats, landmarks: Ints) -> tuple[Ints, Floats]:
        """Labels and embedding for every point, given each point's nearest landmark.

        A model may leave points behind even where the shared layers do not. Its landmarks serve a
        point well, but a node of a graph poorly, so a large graph is always propagated over.
        """
        if self.is_exact or (len(labels) == len(self) and not self.is_graph):
            return labels, embedding
        embedding = propagate(embedding, landmarks, self.graph)
        return fill_up(self._labels(labels, landmarks), embedding, int(labels.max()) + 1), embedding

    def nearest_of(self, landmarks: Ints) -> Ints:
        """(n_points,): each point's nearest among these points, by its place there."""
        found = np.full(len(self), -1, np.int32)
        found[landmarks] = np.arange(len(landmarks))
        if len(others := np.flatnonzero(found < 0)):
            points = self.points[landmarks]
            lists = None if self.lists is None else dense.one_list(points)
            near = nearest(points, lists, self.points[others], 1, self.metric == "cosine")
            found[others] = near.rows[:, 0].clip(0)
        return found

    def fill_in(self, nearest: Ints) -> Ints:
        """A point that no landmark stands for (-1) takes that of a neighbour."""
        rows = self.neighbours.rows
        for _ in range(N_STEPS):
            lost = np.flatnonzero(nearest < 0)
            around = np.where(rows[lost] < 0, -1, nearest[rows[lost]])
            nearest[lost] = around[np.arange(len(lost)), (around >= 0).argmax(axis=1)]
        return nearest.clip(0)

    def centres(self, cells: Ints, key: Key) -> Floats:
        """The mean of each cell's points, or its leading components if they are sparse."""
        return centroids(self.points, cells).astype(np.float32)

    def remotest(self, count: int, key: Key) -> Ints:
        """The points that lie furthest from the bulk, where the points have such a thing."""
        return np.empty(0, int)

    def reassign(self, labels: Ints) -> Ints:
        """The labels, after a last look at what the neighbour graph does not hold."""
        return labels

    def scores(self, labels: Ints) -> dict[str, float]:
        """The measures of a partition that users of such data expect."""
        return {}

    def _graph(self, count: int, decay: float) -> Sparse:
        return neighbour_graph(self.neighbours.rows, count, decay)

    def _labels(self, labels: Ints, landmarks: Ints) -> Ints:
        votes, cost = (
            propagate_labels(labels, landmarks, self.graph, LONG_WALK),
            partial(cut_cost, self.graph),
        )
        plain: Ints = votes.argmax(axis=1)
        rounds = propagate_in_rounds(votes, labels, landmarks, self.graph, cost)
        return rounds if cost(rounds) + PENALTY < cost(plain) else plain


class DenseSpace(Space):
    @cached_property
    def leading(self) -> Floats:
        """The leading principal components of dense points, with a total variance of 1."""
        points = self.points
        if points.shape[1] > 500:  # Only with `pca` off or high; the covariance would be huge.
            points = points[:, np.argsort(-points.var(axis=0))[:500]]
        sample = points[:: -(-len(self) // 5000)].astype(float)
        values, axes = np.linalg.eigh(np.atleast_2d(np.cov(sample.T, bias=True)))
        axes = (axes[:, ::-1][:, :10] / np.sqrt(max(values[-10:].sum(), 1e-30))).astype(np.float32)
        return np.asarray(points @ axes - sample.mean(axis=0) @ axes, np.float32)

    def remotest(self, count: int, key: Key) -> Ints:
        centres = dense.make_lists(self.points, key, len(self)).centres
        found = dense.search(centres, dense.one_list(centres), self.points, 1)
        return np.argsort(-found.distances[:, 0], kind="stable")[:count]

    def _labels(self, labels: Ints, landmarks: Ints) -> Ints:
        return np.asarray(propagate_labels(labels, landmarks, self.graph, LONG_WALK).argmax(axis=1))


class SparseSpace(Space):
    def centres(self, cells: Ints, key: Key) -> Floats:
        shares = (1 / np.bincount(cells).clip(1)).astype(np.float32)
        means = sparse.csr_array((membership(cells) * shares).T @ self.points)
        scores = find_components(means, PCA_COMPONENTS // 2, key).scores
        return unit_length(scores) if self.metric == "cosine" else scores

    def reassign(self, labels: Ints) -> Ints:
        return self._naive_bayes.refine(labels) if self._naive_bayes else labels

    @cached_property
    def _naive_bayes(self) -> NaiveBayes | None:
        """Only for rows that are like counts of words."""
        points = self.points
        is_wordlike = self.metric == "cosine" and points.nnz < 0.05 * math.prod(points.shape)
        return NaiveBayes(points) if is_wordlike and points.min() >= 0 else None


class SimilaritySpace(Space):
    def _graph(self, count: int, decay: float) -> Sparse:
        graph = sparse.csr_array(self.points - sparse.diags_array(self.points.diagonal()))
        return graph if self.is_graph else neighbour_graph(strongest(graph, count), count, decay)


class GraphSpace(SimilaritySpace):
    """The similarities are the edges of a graph that the user sent."""

    is_graph = True
    resolution = 1

    def scores(self, labels: Ints) -> dict[str, float]:
        return {"modularity": modularity(self.graph, labels)}

    def _labels(self, labels: Ints, landmarks: Ints) -> Ints:
        graph = self.graph
        votes = propagate_labels(labels, landmarks, graph, LONG_WALK)
        return propagate_in_rounds(votes, labels, landmarks, graph, lambda x: -modularity(graph, x))


Index: TypeAlias = dense.Index | sparse_neighbours.Index


def index_of(points: Matrix, lists: dense.InvertedLists | None, is_cosine: bool) -> Index:
    """Dense points come with their lists."""
    if lists is None:
        return sparse_neighbours.Index(points, is_cosine)
    return dense.Index(points, lists)


def nearest(
    points: Matrix, lists: dense.InvertedLists | None, queries: Matrix, count: int, is_cosine: bool
) -> Neighbours:
    """The `count` points nearest to each query."""
    return index_of(points, lists, is_cosine).search(queries, count)


def stand_ins(index: Index, queries: Matrix) -> Neighbours:
    """For each query, the one point whose labels it takes at every number of clusters."""
    if isinstance(index, dense.Index):
        return dense.most_central(index.points, index.search(queries, N_AROUND, 3))
    return index.search(queries, 1)
