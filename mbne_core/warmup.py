"""Compiles every kernel, or loads it from the cache, so that no user's job has to."""

import numpy as np
from scipy import sparse

from mbne_core.options import JobOptions
from mbne_core.pipeline import cluster
from mbne_core.plan import EXACT_ROWS
from mbne_core.readers import from_python


def warm_up() -> None:
    """Run a tiny job down each path that has kernels of its own."""
    random = np.random.default_rng(0)
    wide = sparse.random_array((40, 200), density=0.2, format="csr", rng=random)
    runs: list[tuple[object, dict[str, object]]] = [
        (random.random((EXACT_ROWS + 1, 4)), {"pca": 2}),
        (random.random((40, 4)), {"method": "mbn", "final": "kmeans"}),
        (wide, {}),
        (wide @ wide.T, {"metric": "precomputed"}),
    ]
    for matrix, options in runs:
        small = {"n_clusters": 2, "n_models": 2, "n_clusterings": 16, "delta_max": 0.3}
        cluster(from_python(matrix), JobOptions.model_validate(small | options))
