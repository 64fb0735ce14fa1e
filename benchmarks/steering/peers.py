"""The usual ways to use a few named rows. Each gets the points of the job's own space."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from sklearn.cluster import KMeans
from sklearn.decomposition import TruncatedSVD
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import pairwise_distances_argmin
from sklearn.neighbors import kneighbors_graph
from sklearn.preprocessing import normalize

from benchmarks.steering.draws import Drawn
from mbne_core.geometry.space import Space
from mbne_core.geometry.spectral import spectral_points
from mbne_core.numerics.arrays import Floats, Ints, Sparse
from mbne_core.numerics.randomness import derive

N_AXES = 64
"""Of a graph's eigenvectors, and of sparse points."""
N_NEIGHBOURS = 10


@dataclass(frozen=True)
class Geometry:
    points: Floats
    graph: Sparse
    point_of_row: Ints

    @classmethod
    def of(cls, space: Space) -> "Geometry":
        if space.is_graph:
            vectors = spectral_points(space.graph, min(N_AXES // 2, len(space) // 4), derive(0))
            return cls(normalize(vectors), space.graph, space.point_of_row)
        points = space.points
        if sparse.issparse(points):
            points = normalize(TruncatedSVD(N_AXES, random_state=0).fit_transform(points))
        points = (points - points.mean(axis=0)) / np.sqrt(points.var(axis=0).sum())
        edges = sparse.csr_array(kneighbors_graph(points, min(N_NEIGHBOURS, len(points) - 1)))
        return cls(points, edges + edges.T, space.point_of_row)

    def central_rows(self, count: int) -> Ints:
        """The rows nearest to the centres of k-means."""
        means = KMeans(min(count, len(self.points)), n_init=1, random_state=0).fit(self.points)
        points = pairwise_distances_argmin(means.cluster_centers_, self.points)
        return np.unique(np.unique(self.point_of_row, return_index=True)[1][points])

    def label(self, peer: str, examples: Drawn) -> Ints:
        codes = np.unique(list(examples.values()), return_inverse=True)[1]
        if not codes.any():
            return np.zeros(len(self.point_of_row), int)
        with warnings.catch_warnings(action="ignore"):
            labels = PEERS[peer](self, self.point_of_row[list(examples)], codes)
        return labels[self.point_of_row]


def seeded_kmeans(geometry: Geometry, named: Ints, codes: Ints) -> Ints:
    seeds = [geometry.points[named[codes == code]].mean(axis=0) for code in range(codes.max() + 1)]
    return np.asarray(KMeans(len(seeds), init=np.array(seeds)).fit_predict(geometry.points))


def label_spreading(geometry: Geometry, named: Ints, codes: Ints) -> Ints:
    """Zhou et al. (2004), with alpha = .9."""
    scale = sparse.diags_array(geometry.graph.sum(axis=1).clip(1e-9) ** -0.5)
    spread, sources = scale @ geometry.graph @ scale, _placed(geometry, named, _one_hot(codes))
    values = sources
    for _ in range(40):
        values = 0.9 * (spread @ values) + sources
    return np.asarray(values.argmax(axis=1))


def poisson_learning(geometry: Geometry, named: Ints, codes: Ints) -> Ints:
    """Calder et al. (2020), by their iteration."""
    degrees, votes = geometry.graph.sum(axis=1).clip(1e-9)[:, None], _one_hot(codes)
    sources = _placed(geometry, named, votes - votes.mean(axis=0))
    values = np.zeros_like(sources)
    for _ in range(100):
        values = (geometry.graph @ values + sources) / degrees
    return np.asarray(values.argmax(axis=1))


def logistic_regression(geometry: Geometry, named: Ints, codes: Ints) -> Ints:
    model = LogisticRegression(C=10, max_iter=300).fit(geometry.points[named], codes)
    return np.asarray(model.predict(geometry.points))


def _one_hot(codes: Ints) -> Floats:
    return np.eye(codes.max() + 1, dtype=np.float32)[codes]


def _placed(geometry: Geometry, named: Ints, votes: Floats) -> Floats:
    placed = np.zeros((len(geometry.points), votes.shape[1]), np.float32)
    np.add.at(placed, named, votes)
    return placed


PEERS: dict[str, Callable[[Geometry, Ints, Ints], Ints]] = {
    "seeded k-means": seeded_kmeans,
    "label spreading": label_spreading,
    "Poisson learning": poisson_learning,
    "logistic regression": logistic_regression,
}
