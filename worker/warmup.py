"""Compiles every kernel, or loads it from the cache, so that no user's job has to."""

from typing import Any

import numpy as np
from scipy import sparse

from mbne_core.data import Data, Graph
from mbne_core.describe.clustering import Clustering
from mbne_core.encode.meaning import bert
from mbne_core.encode.words import count_words
from mbne_core.geometry.neighbours.dense import Index, one_list
from mbne_core.geometry.space import stand_ins
from mbne_core.guide.edits import Edit, Parent
from mbne_core.guide.tree import grow_tree
from mbne_core.io import from_python
from mbne_core.model.applying import apply_model
from mbne_core.model.model import model_of
from mbne_core.options import JobOptions
from mbne_core.pipeline import cluster, edit_result
from mbne_core.search.landmarks import N_LANDMARKS, POOLED_FROM


def warm_up() -> None:
    """Run a tiny job down each path that has kernels of its own."""
    bert.warm_up()
    count_words(["two words"])
    random = np.random.default_rng(0)
    points = random.random((8, 2), np.float32)  # The next is for far more rows than these jobs.
    stand_ins(Index(points, one_list(points)), points)
    # Any fuller, and the readers would make it dense.
    wide = sparse.random_array((40, 200), density=0.08, format="csr", rng=random)
    many = from_python(random.random((POOLED_FROM * N_LANDMARKS + 1, 4)))
    edges = sparse.triu(wide @ wide.T, 1, format="csr")
    runs: list[tuple[Data, dict[str, Any]]] = [
        (many, {"scale": "none", "pca": 2}),
        (from_python(random.random((60, 20))), {"n_clusters": None}),
        (from_python(random.random((40, 4))), {"method": "mbn"}),
        (from_python(wide), {}),
        (from_python(wide), {"method": "mbn-so"}),
        (from_python(wide @ wide.T), {"metric": "precomputed", "method": "fmbn-e"}),
        (Graph([str(node) for node in range(40)], edges + edges.T), {}),
    ]
    for data, options in runs:
        small = {"n_clusters": 2, "n_models": 1, "n_clusterings": 16, "delta_max": 0.3}
        job = JobOptions.model_validate(small | options)
        result = cluster(data, job)
        if result.candidates:
            _steer(result, job)
        if data is not many:
            _ = result.points  # The map is drawn when it is first asked for.
        if result.predictor:
            apply_model(model_of(result, "warm-up"), data)


def _steer(result: Clustering, job: JobOptions) -> None:
    edit = Edit.model_validate({"examples": [{"row": 0, "name": "first"}]})
    edited = edit_result(result, result.partition, Parent.of(result, job), edit)
    grow_tree(edited.findings, edited.partition, None, None)
