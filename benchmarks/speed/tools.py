"""The peers, as people run them. Each takes data that is in memory, and returns labels."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.cluster import HDBSCAN
from sklearn.decomposition import PCA
from sklearn.feature_extraction.text import TfidfVectorizer

from benchmarks.speed.generated import gaussians, network
from mbne_core.numerics.arrays import Array, Floats, Ints

UMAP_EXACT_ROWS = 4096
"""From this many rows on, UMAP searches for neighbours with other code."""


@dataclass(frozen=True)
class Peer:
    title: str
    run: Callable[[Any], Ints]
    warming_data: Callable[[Any], Any]
    """A little data that takes the same way through the tool as the given data."""


def _reduced(matrix: Array) -> Floats:
    points = matrix.astype(np.float32, copy=False)
    if points.shape[1] <= 100:
        return points
    return PCA(min(100, len(points)), random_state=0).fit_transform(points)


def _umap_hdbscan(rows: Any, n_components: int, smallest: int, metric: str = "euclidean") -> Ints:
    from umap import UMAP

    # A seed would turn its threads off.
    umap = UMAP(n_neighbors=15, min_dist=0, n_epochs=200, n_components=n_components, metric=metric)
    return HDBSCAN(min_cluster_size=smallest, copy=False).fit_predict(umap.fit_transform(rows))


def _umap_on_table(matrix: Array) -> Ints:
    if np.isnan(matrix).any():
        matrix = np.where(np.isnan(matrix), np.nanmedian(matrix, axis=0), matrix)
    return _umap_hdbscan(_reduced(matrix), min(10, matrix.shape[1]), max(10, len(matrix) // 100))


def _umap_on_words(texts: list[str]) -> Ints:
    words = TfidfVectorizer(stop_words="english", min_df=2, sublinear_tf=True, dtype=np.float32)
    return _umap_hdbscan(words.fit_transform(texts), 5, 10, "cosine")


def _evoc(matrix: Array) -> Ints:
    from evoc import EVoC

    return EVoC().fit_predict(_reduced(matrix))


def _leiden(edges: Ints) -> Ints:
    from igraph import Graph

    return np.array(Graph(edges).community_leiden("modularity", n_iterations=10).membership)


def _like_table(matrix: Array) -> Array:
    n_rows = 200 if len(matrix) < UMAP_EXACT_ROWS else UMAP_EXACT_ROWS
    return gaussians(n_rows, min(matrix.shape[1], 10))[0]


UMAP_ON_TABLE = Peer("UMAP + HDBSCAN", _umap_on_table, _like_table)
UMAP_ON_WORDS = Peer("UMAP + HDBSCAN", _umap_on_words, lambda texts: texts[:200])
EVOC = Peer("EVoC", _evoc, lambda matrix: np.array(matrix[:5000]))
LEIDEN = Peer("Leiden", _leiden, lambda _: network(4000)[0])
