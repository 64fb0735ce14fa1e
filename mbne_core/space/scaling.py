"""Decides from the columns whether they need scaling."""

import numpy as np
from scipy import sparse

from mbne_core.arrays import Floats
from mbne_core.features import Features
from mbne_core.options import JobOptions
from mbne_core.space.projection import NARROW, Scaling

SAME_UNITS = 4
"""Columns share a unit if the widest range is at most this many times the lower quartile."""


def choose_scaling(features: Features, options: JobOptions) -> Scaling:
    """Scaling helps columns in mixed units, and harms pixels, coordinates and components.

    Standardising alone throws a column's rare values far out, where they pass for clusters. asinh
    draws them in, and leaves those within a standard deviation of the median nearly as they are.
    """
    if features.metric == "precomputed":
        return "none"
    if options.scale != "auto":
        return options.scale
    if options.method != "auto" or features.kind != "table":
        return "none"
    matrix = features.matrix
    if sparse.issparse(matrix) and matrix.shape[1] > NARROW:
        are_counts = (matrix.data >= 0).all() and (matrix.data == np.round(matrix.data)).all()
        return "tf-idf" if are_counts and features.metric == "cosine" else "none"
    sample = matrix[:: -(-matrix.shape[0] // 4000)]
    sample = (sample.toarray() if sparse.issparse(sample) else sample).astype(float)
    ranges = np.ptp(sample / 2, axis=0)
    sample, ranges = sample[:, ranges > 0], ranges[ranges > 0]
    if not len(ranges) or ranges.max() / SAME_UNITS <= np.quantile(ranges, 0.25, method="lower"):
        return "none"
    return "none" if _are_components((sample - sample[0]) / ranges.max()) else "asinh"


def _are_components(sample: Floats) -> bool:
    """Principal components are uncorrelated and come largest first, and their sizes matter."""
    if sample.shape[1] < 8:
        return False
    spreads = sample.std(axis=0)
    if spreads.min() < 1e-100:
        return False
    falling = np.corrcoef(np.argsort(-spreads), np.arange(len(spreads)))[0, 1] > 0.95
    return bool(falling and np.abs(np.triu(np.corrcoef(sample[:, :8].T), 1)).max() < 0.2)
