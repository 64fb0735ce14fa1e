"""Data of any size with known classes, kept on disk once it is made."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.cache import FOLDER, digest
from mbne_core.numerics.arrays import Array, Floats, Ints

N_CLASSES = 20
SMALL_CLASS, SMALL_ROWS = N_CLASSES, 500
EDGES_PER_NODE = 8


def gaussians(n_rows: int, n_columns: int) -> tuple[Floats, Ints]:
    """Unit Gaussians about 6.8 apart, the largest ten times the smallest, and one of 500 rows.

    That one lies twice as far from the middle as the others.
    """
    random = np.random.default_rng(0)
    centres = random.normal(0, 4.8 / n_columns**0.5, (N_CLASSES + 1, n_columns)).astype(np.float32)
    centres[SMALL_CLASS] *= 2 * 4.8 / np.linalg.norm(centres[SMALL_CLASS])
    shares = np.geomspace(1, 10, N_CLASSES)
    classes = random.choice(N_CLASSES, n_rows, p=shares / shares.sum()).astype(np.int8)
    classes[random.choice(n_rows, min(SMALL_ROWS, n_rows // 20), replace=False)] = SMALL_CLASS
    points = random.standard_normal((n_rows, n_columns), np.float32)
    points += centres[classes]
    return points, classes


def network(n_edges: int) -> tuple[Ints, Ints]:
    """(n_edges, 2) different edges, with hubs; a quarter lead into any community. And classes."""
    random, size = np.random.default_rng(0), max(n_edges // EDGES_PER_NODE // N_CLASSES, 20)
    pull = random.pareto(2, size) + 1
    home, anywhere = random.integers(N_CLASSES, size=(2, 2 * n_edges))
    away = np.where(random.random(len(home)) < 0.25, anywhere, home)
    ends = random.choice(size, (2, len(home)), p=pull / pull.sum()) * N_CLASSES + [home, away]
    pairs = np.sort(ends[:, ends[0] != ends[1]].T)
    firsts = np.sort(np.unique(pairs @ [size * N_CLASSES, 1], return_index=True)[1])
    return pairs[firsts[:n_edges]], np.arange(size * N_CLASSES) % N_CLASSES


def on_disk(make: Callable[..., tuple[Array, Ints]], *sizes: int) -> tuple[Path, Ints]:
    """The `.npy` file of what `make` returns, and the classes."""
    folder = FOLDER / "generated" / digest(["benchmarks/speed/generated.py"])
    name = "-".join(map(str, [make.__name__, *sizes]))
    paths = folder / f"{name}.npy", folder / f"{name}-classes.npy"
    if not paths[1].exists():
        folder.mkdir(parents=True, exist_ok=True)
        for path, array in zip(paths, make(*sizes), strict=True):
            np.save(draft := folder / "draft.npy", array)
            draft.replace(path)
    return paths[0], np.load(paths[1])
