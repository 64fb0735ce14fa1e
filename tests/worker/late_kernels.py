"""Prints each kernel signature that a job needs and `warm_up` has not loaded.

A program of its own, since in the tests' process other tests have loaded kernels too.
"""

import dataclasses
import sys
from typing import get_args

import numpy as np
from numba.core.dispatcher import Dispatcher
from scipy import sparse

from mbne_core.describe.prediction import predict
from mbne_core.io import Limits, from_python, read
from mbne_core.options import Criterion, DatasetOptions, Method
from tests import samples
from tests.mbne_core.jobs import MANY, blobs, communities, graph_of, noise, run, word_counts
from worker.warmup import warm_up


def signatures():
    return {
        f"{value.py_func.__module__}.{value.__name__}{signature}"
        for name, module in list(sys.modules.items())
        if name.startswith("mbne_core")
        for value in vars(module).values()
        if isinstance(value, Dispatcher)
        for signature in value.signatures
    }


def stored(value):
    """As it may come back from a file: read-only, and with 64-bit sparse indices."""
    if sparse.issparse(value):
        value = value.copy()
        value.indices, value.indptr = (stored(a.astype(int)) for a in (value.indices, value.indptr))
        value.data = stored(value.data)
    elif isinstance(value, np.ndarray):
        value = value.view()
        value.flags.writeable = False
    elif dataclasses.is_dataclass(value):
        fields = {f.name: stored(getattr(value, f.name)) for f in dataclasses.fields(value)}
        value = dataclasses.replace(value, **fields)
    return value


def jobs():
    uploads = [samples.table(), samples.graph(), samples.texts(), samples.image()]
    for content in uploads:
        for method in ("auto", "mbn-so"):
            yield read(content, DatasetOptions(), Limits()), {"method": method, "n_clusters": None}
    for data in (from_python(blobs(60)), from_python(word_counts(60)), communities(60)):
        yield from ((data, {"method": method}) for method in get_args(Method))
        yield from ((data, {"method": "mbn-so", "criterion": c}) for c in get_args(Criterion))
        yield from ((data, {"final": final}) for final in ("ward", "average", "kmeans"))
        yield from ((data, {"n_clusters": count}) for count in (1, 16, 60))
        yield data, {"n_clusterings": 1}
    matrices = [noise(1), noise(2), noise(64, 1) - 0.5, noise(64, 130), word_counts(64)]
    matrices += [np.asfortranarray(noise(64, 16), dtype) for dtype in (np.float32, np.float64)]
    matrices += [(noise(64) * 99).astype(np.uint8), word_counts(64).astype(np.float32)]
    variants = [{}, {"metric": "cosine"}, {"metric": "euclidean", "scale": "standard"}]
    for matrix in matrices:
        for options in [*variants, {"pca": 1, "metric": "euclidean"}, {"pca": 16}]:
            yield from_python(matrix), options | {"n_clusters": min(2, matrix.shape[0] - 1) or 1}
    yield from_python(np.exp(noise(40) @ noise(40).T)), {"metric": "precomputed"}
    yield graph_of(5), {"n_clusters": None}
    for data in (from_python(blobs(MANY)), from_python(word_counts(MANY)), communities(MANY)):
        yield data, {"delta_max": 0.4}
        yield data, {"method": "mbn"}


def main():
    warm_up()
    loaded = signatures()
    assert loaded
    for data, options in jobs():
        result = run(
            stored(data), **{"n_clusters": 3, "n_models": 1, "n_clusterings": 16} | options
        )
        if result.predictor:
            predict(result.predictor, data, 1)
            predict(stored(result.predictor), stored(data), 1)
        for signature in sorted(signatures() - loaded):
            print(type(data).__name__, options, signature)
            loaded.add(signature)


if __name__ == "__main__":
    main()
