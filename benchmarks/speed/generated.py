"""Generated data of any size, in 20 classes that overlap."""

import numpy as np
from scipy import sparse

from mbne_core.numerics.arrays import Floats, Ints, Sparse

N_CLASSES = 20


def gaussians(n_rows: int) -> tuple[Floats, Ints]:
    """Unit Gaussians in 64 columns: about 6.8 apart, the largest ten times the smallest."""
    random = np.random.default_rng(0)
    centres = random.normal(0, 0.6, (N_CLASSES, 64)).astype(np.float32)
    shares = np.geomspace(1, 10, N_CLASSES)
    classes = random.choice(N_CLASSES, n_rows, p=shares / shares.sum())
    return random.standard_normal((n_rows, 64), np.float32) + centres[classes], classes


def documents(n_rows: int) -> tuple[Sparse, Ints]:
    """Counts of 80 words each, by Zipf's law. A quarter follow their topic's own ranking."""
    random, n_words = np.random.default_rng(0), 30_000
    classes, rows = np.arange(n_rows) % N_CLASSES, np.repeat(np.arange(n_rows), 80)
    rankings = np.stack([random.permutation(n_words) for _ in range(N_CLASSES)])
    chances = 1 / np.arange(10, n_words + 10)
    ranks = random.choice(n_words, len(rows), p=chances / chances.sum())
    words = np.where(random.random(len(rows)) < 0.25, rankings[classes[rows], ranks], ranks)
    ones = np.ones(len(rows), np.float32)
    return sparse.csr_array((ones, (rows, words)), shape=(n_rows, n_words)), classes


def network(n_rows: int) -> tuple[Sparse, Ints]:
    """8 edges for each node, with hubs. A quarter lead into any community."""
    random, n_edges = np.random.default_rng(0), 8 * n_rows
    pull = random.pareto(2, n_rows // N_CLASSES) + 1
    home, anywhere = random.integers(N_CLASSES, size=(2, n_edges))
    away = np.where(random.random(n_edges) < 0.25, anywhere, home)
    ends = random.choice(len(pull), (2, n_edges), p=pull / pull.sum()) * N_CLASSES + [home, away]
    tails, heads = ends[:, ends[0] != ends[1]]
    edges = sparse.csr_array((np.ones(len(tails)), (tails, heads)), shape=(n_rows, n_rows))
    return (edges + edges.T).sign(), np.arange(n_rows) % N_CLASSES
