"""Generated data with known groups, and a short way to cluster it."""

import numpy as np
from scipy import sparse
from sklearn.metrics import adjusted_rand_score

from mbne_core.data import Data, Graph
from mbne_core.io import from_python
from mbne_core.options import EXACT_ROWS, JobOptions
from mbne_core.pipeline import cluster

MANY = EXACT_ROWS + 500
"""Rows that take the path of landmarks and approximate neighbours."""


def run(data, n_threads=1, report=None, **options):
    """With a small ensemble, unless the options say otherwise."""
    method = options.get("method", "auto")
    small = {"auto": {}, "mbn": {"n_clusterings": 48}}.get(
        method, {"n_clusterings": 48, "n_models": 4}
    )
    data = data if isinstance(data, Data) else from_python(data)
    return cluster(data, JobOptions(**small | options), report, n_threads)


def agreement(labels, n_groups=3):
    """ARI with the groups of the generators below: row i is in group i % n_groups."""
    return adjusted_rand_score(np.arange(len(labels)) % n_groups, labels)


def blobs(n_rows=150, n_groups=3, n_columns=6, seed=0):
    centres = 12 * np.linalg.qr(np.random.default_rng(0).normal(size=(n_columns, n_columns)))[0]
    noise = np.random.default_rng(seed).normal(size=(n_rows, n_columns))
    return centres[np.arange(n_rows) % n_groups] + noise


def noise(n_rows=200, n_columns=6):
    return np.random.default_rng(1).random((n_rows, n_columns))


def word_counts(n_rows=150, seed=0):
    """Sparse: each row has 20 of its group's 100 words, and 4 of any."""
    random, rows = np.random.default_rng(seed), np.arange(n_rows)[:, None]
    own = rows % 3 * 100 + random.integers(0, 100, (n_rows, 20))
    words = np.hstack([own, random.integers(0, 400, (n_rows, 4))]).ravel()
    return sparse.csr_array((np.ones(len(words)), (rows.repeat(24), words)), (n_rows, 400))


def graph_of(n_nodes, sources=(), targets=()):
    edges = sparse.csr_array((np.ones(len(sources)), (sources, targets)), (n_nodes, n_nodes))
    edges = sparse.triu(edges + edges.T, 1, format="csr")
    return Graph([str(node) for node in range(n_nodes)], edges + edges.T)


def communities(n_nodes=150):
    """Each node draws 12 edges, of which one in 30 may leave its group."""
    random, sources = np.random.default_rng(0), np.arange(n_nodes).repeat(12)
    targets = random.integers(0, n_nodes // 3, len(sources)) * 3 + sources % 3
    strays = random.random(len(sources)) < 1 / 30
    targets[strays] = random.integers(0, n_nodes, strays.sum())
    return graph_of(n_nodes, sources, targets)


def assert_sound(result, n_rows, n_clusters=None):
    """What holds for every result."""
    sizes = np.bincount(result.labels)
    assert len(sizes) == result.n_clusters == (n_clusters or result.n_clusters)
    assert sizes.all() and (np.diff(sizes) <= 0).all()
    for values in (result.labels, result.confidence, result.embedding, result.points):
        assert len(values) == n_rows and np.isfinite(values).all()
    assert ((result.confidence >= 0) & (result.confidence <= 1)).all()
    assert all(0 <= model.weight <= 1 for model in result.models)
    assert np.isfinite(list(result.scores.values())).all()
