"""Scaling and PCA, fitted once and applied to each row on its own."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy import sparse

from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Floats, Ints, Matrix, Sparse
from mbne_core.numerics.eigen import leading_eigenvectors
from mbne_core.numerics.jit import kernel
from mbne_core.numerics.products import multiply_rows
from mbne_core.numerics.randomness import Key, generator

Scaling = Literal["none", "standard", "asinh", "rank", "log", "tf-idf"]

NARROW = 100
"""Sparse data with no more columns than this is treated as dense."""
PCA_ROWS = 20_000
"""Rows from which the principal components are found."""


@dataclass(frozen=True, kw_only=True)
class Projection:
    """The steps from a row of features to a point, in order."""

    log_counts: bool = False
    """Whether sparse values go through 1 + log. Like `damps_tails`, for stored jobs only."""
    offsets: Floats | None
    """(n_features,) float64, subtracted before rounding to float32. None keeps sparse data so."""
    factors: Floats
    """(n_features,) float64."""
    damps_tails: bool = False
    """Whether dense values, once scaled, go through asinh."""
    columns: Ints | None = None
    """The columns that are kept, in order. A constant one would only thin out random subsets."""
    unit_length: bool = False
    """Whether rows get length 1, both before and after `components`."""
    components: Floats | None = None
    """(n_features, n_components) float32."""
    row_total: float | None = None
    """Before all else, a row's `columns` are brought to this sum, and go through log(1 + x)."""
    bends: Floats | None = None
    """(2, n_knots, n_features) float32: knots and heights of a broken line for each scaled dense
    value, flat beyond its ends. It clips, damps tails, ranks and weighs."""
    centre: Floats | None = None
    """(n_components,) float32, subtracted after `components`."""


def fit_projection(
    matrix: Matrix,
    scaling: Scaling,
    is_cosine: bool,
    n_components: int,
    key: Key,
    weights: Floats | float = 1.0,
) -> Projection:
    """The paper's preparation. scaling: `none` or `standard`."""
    n_rows, n_features = matrix.shape
    stays_sparse = sparse.issparse(matrix) and n_features > NARROW
    if sparse.issparse(matrix) and not stays_sparse:
        matrix = matrix.toarray()
    low, high = (_flat(extreme(axis=0)) for extreme in (matrix.min, matrix.max))
    offsets = None
    if not stays_sparse:
        # A median, as one wild value would drag a mean away and cost the others their precision.
        centre = np.quantile(matrix[:: -(-n_rows // 255)].astype(float), 0.5, 0, method="lower")
        offsets = np.zeros(n_features) if is_cosine and scaling == "none" else centre
    reach = np.maximum(
        *(np.abs(end / 2 - (0 if offsets is None else offsets / 2)) for end in (low, high))
    )
    factors = _factors(matrix, scaling, low, high, offsets, reach) * weights
    # A power of two changes no digit, and brings any range of float64 within that of float32.
    factors = np.ldexp(factors, -np.frexp((reach * factors).max())[1].clip(-1000) + 16)
    columns = None
    if offsets is not None and 0 < np.count_nonzero(reach * factors) < n_features:
        columns = np.flatnonzero(reach * factors)
        n_features = len(columns)
    projection = Projection(
        offsets=offsets, factors=factors, columns=columns, unit_length=is_cosine
    )
    if not 0 < n_components < n_features:
        return projection
    rows = np.sort(generator(key).permutation(n_rows)[:PCA_ROWS])
    sample = project(projection, matrix[rows] if n_rows > PCA_ROWS else matrix)
    return replace(projection, components=_principal_axes(sample, n_components, is_cosine, key))


def project(projection: Projection, matrix: Matrix) -> Matrix:
    """float32 points: sparse if the data stays so, else dense."""
    components = projection.components
    if projection.offsets is None:
        points = scale_sparse(projection, sparse.csr_array(matrix))
        if components is None:
            return points
    width = matrix.shape[1] if projection.columns is None else len(projection.columns)
    width = width if components is None else components.shape[1]
    projected = np.empty((matrix.shape[0], width), np.float32)

    def fill(start: int, stop: int) -> None:
        if projection.offsets is None:
            block = points[start:stop] @ components
        else:
            block = scale_dense(projection, matrix[start:stop])
            block = block if components is None else multiply_rows(block, components)
        if projection.centre is not None:
            block = block - projection.centre
        if projection.unit_length and components is not None:
            block = unit_length(block)
        projected[start:stop] = block + np.float32(0)  # The sum turns -0 into 0.

    threads.in_blocks(fill, len(projected), 8 * max(32, 16_000 // matrix.shape[1]))
    return projected


def _flat(values: Matrix) -> Floats:
    return np.asarray(values.toarray() if sparse.issparse(values) else values, float).ravel()


def _factors(
    matrix: Matrix,
    scaling: Scaling,
    low: Floats,
    high: Floats,
    offsets: Floats | None,
    reach: Floats,
) -> Floats:
    n_rows = matrix.shape[0]
    if scaling == "none":
        return np.ones(len(low))
    unit = np.where(reach > 0, reach, 1)

    def moments(start: int, stop: int) -> Floats:
        block = matrix[start:stop].astype(float)
        block = block * (1 / unit) if offsets is None else (block - offsets) / unit
        return np.stack([_flat(block.sum(axis=0)), _flat((block * block).sum(axis=0))])

    mean, square = np.sum(threads.in_blocks(moments, n_rows, 2048), axis=0) / n_rows
    spread = np.sqrt((square - mean**2).clip(0)) * unit
    usable = (high > low) & (spread > 1e-300)
    return np.where(usable, 1 / np.where(usable, spread, 1), 0)


def scale_dense(projection: Projection, rows: Matrix) -> Floats:
    """The steps before `components`, for dense data."""
    block = (rows.toarray() if sparse.issparse(rows) else rows).astype(float, order="C")
    if projection.row_total:
        block.clip(0, out=block)
        counted = block if projection.columns is None else block.take(projection.columns, axis=1)
        shares = projection.row_total / counted.sum(axis=1).clip(1e-300)
        block[:] = np.log(1 + (block * shares[:, None]).astype(np.float32))
    scaled = np.empty(block.shape, np.float32)
    _shift(block, np.array(projection.offsets), np.array(projection.factors), scaled)
    if projection.bends is not None:
        scaled = bend(scaled, projection.bends)
    if projection.damps_tails:
        np.arcsinh(scaled, out=scaled)
    if projection.columns is not None:
        scaled = scaled.take(projection.columns, axis=1)
    return unit_length(scaled) if projection.unit_length else scaled


def bend(values: Floats, bends: Floats) -> Floats:
    """Each column through its broken line."""
    runs, rises = np.diff(bends, axis=1)
    slopes = np.divide(rises, runs, out=np.zeros_like(rises), where=runs > 0)
    return _bend(values, np.array(bends[0]), np.array(bends[1, 0]), slopes)


@kernel
def _shift(block: Floats, offsets: Floats, factors: Floats, scaled: Floats) -> None:
    """A new row may lie any distance out, and its squared distances must stay finite."""
    for row in range(len(block)):
        for column in range(len(offsets)):
            value = (block[row, column] - offsets[column]) * factors[column]
            scaled[row, column] = min(max(value, -1e15), 1e15)


@kernel
def _bend(values: Floats, knots: Floats, first: Floats, slopes: Floats) -> Floats:
    bent = np.empty_like(values)
    for row in range(len(values)):
        for column in range(len(first)):
            bent[row, column] = first[column]
        for piece in range(len(slopes)):
            for column in range(len(first)):
                low, high = knots[piece, column], knots[piece + 1, column]
                run = min(max(values[row, column], low), high) - low
                bent[row, column] += slopes[piece, column] * run
    return bent


def scale_sparse(projection: Projection, matrix: Sparse) -> Sparse:
    points = matrix.astype(float)
    points.sum_duplicates()
    points.eliminate_zeros()
    if projection.row_total:
        is_counted = np.ones(points.shape[1])
        if projection.columns is not None:
            is_counted = np.bincount(projection.columns, minlength=points.shape[1])
        totals = (points @ is_counted).clip(1e-300) / projection.row_total
        points.data = np.log1p((points.data / np.repeat(totals, np.diff(points.indptr))).clip(0))
    if projection.log_counts:
        points.data = 1 + np.log(points.data.clip(1))
    with np.errstate(over="ignore"):
        points.data = (points.data * projection.factors[points.indices]).clip(-1e15, 1e15)
    if projection.unit_length:
        lengths = np.sqrt(points.power(2).sum(axis=1)).clip(1e-300)
        points.data /= np.repeat(lengths, np.diff(points.indptr))
    points = points.astype(np.float32)
    if projection.columns is not None:
        points = points[:, projection.columns]
        points.sort_indices()
    return points


def unit_length(rows: Floats) -> Floats:
    lengths = np.sqrt(np.square(rows, dtype=float).sum(axis=1, keepdims=True))
    return np.asarray(rows / lengths.clip(1e-300), np.float32)


def _principal_axes(sample: Matrix, count: int, is_cosine: bool, key: Key) -> Floats:
    """Cosine is measured from the origin, so its axes are found without centring."""
    n_rows, n_features = sample.shape
    mean = np.zeros(n_features, np.float32) if is_cosine else sample.mean(axis=0, dtype=float)
    mean = np.asarray(mean, np.float32)
    parts = [sample[start : start + 2500] for start in range(0, n_rows, 2500)]
    if not sparse.issparse(sample):
        parts, mean = threads.each(lambda part: part - mean, parts), np.zeros_like(mean)
    if not sparse.issparse(sample) and n_features <= min(n_rows, 2048):
        scatter = np.sum(threads.each(lambda part: part.T @ part, parts), axis=0)
        return leading_eigenvectors(scatter.__matmul__, n_features, count, key)[1]

    def multiply(vectors: Floats) -> Floats:
        product = sum(threads.each(lambda part: part.T @ (part @ vectors), parts))
        return np.asarray(product - n_rows * np.outer(mean, mean @ vectors), np.float32)

    return leading_eigenvectors(multiply, n_features, count, key)[1]
