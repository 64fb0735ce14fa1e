"""Compiles every kernel, or loads it from the cache, so that no user's job has to."""

from typing import Any

import numpy as np
from scipy import sparse

from mbne_core.describe.prediction import predict
from mbne_core.encode.meaning import bert
from mbne_core.io import from_python
from mbne_core.options import EXACT_ROWS, JobOptions
from mbne_core.pipeline import cluster


def warm_up() -> None:
    """Run a tiny job down each path that has kernels of its own."""
    bert.warm_up()
    random = np.random.default_rng(0)
    # Any fuller, and the readers would make it dense.
    wide = sparse.random_array((40, 200), density=0.08, format="csr", rng=random)
    runs: list[tuple[Any, dict[str, Any]]] = [
        (random.random((EXACT_ROWS + 1, 4)), {"pca": 2}),
        (random.random((60, 4)), {"n_clusters": None}),
        (random.random((40, 4)), {"method": "mbn"}),
        (wide, {}),
        (wide @ wide.T, {"metric": "precomputed"}),
    ]
    for matrix, options in runs:
        small = {"n_clusters": 2, "n_models": 1, "n_clusterings": 16, "delta_max": 0.3}
        result = cluster(from_python(matrix), JobOptions.model_validate(small | options))
        if result.predictor:
            predict(result.predictor, from_python(matrix[:4]))
