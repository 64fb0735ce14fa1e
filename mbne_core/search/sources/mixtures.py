"""Mixtures, fitted by EM from given partitions.

All three are exponential families: a component's log-density is linear in some statistics of a
row. So both steps, for all components of all partitions, are one matrix product each.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.numerics.jit import kernel
from mbne_core.numerics.kmeans import pick_highest

N_STEPS = 9
N_AXES = 10
N_TIED_AXES = 20
MOST_PARAMETERS = 850
"""A mixture with more than this is left out: it would cost much, and fit noise."""
MOST_COMPONENTS = 40
PRIOR_ROWS = 2.0
"""Each covariance is drawn toward the mean of all, as if by this many rows."""


def gaussians(leading: Floats, starts: Ints, to_label: Floats | None = None) -> Ints:
    """to_label: the same rows without jitter, which then get the labels."""
    n_axes = min(N_AXES, max(2, len(leading) // 20), leading.shape[1])
    first, second = np.tril_indices(n_axes)

    def statistics(rows: Floats) -> Floats:
        points = _standardised(rows, leading, n_axes)
        return np.column_stack([np.ones(len(points)), points, points[:, first] * points[:, second]])

    last = None if to_label is None or to_label is leading else statistics(to_label)
    return _fit(statistics(leading), starts, partial(_gaussians, n_axes=n_axes), last=last)


def tied_gaussians(leading: Floats, starts: Ints, to_label: Floats | None = None) -> Ints:
    """All components share one covariance, as the classes do in discriminant analysis."""
    n_axes = min(N_TIED_AXES, max(2, len(leading) // 10))

    def statistics(rows: Floats) -> Floats:
        return np.column_stack([np.ones(len(rows)), _standardised(rows, leading, n_axes)])

    fitted = statistics(leading)
    last = None if to_label is None or to_label is leading else statistics(to_label)
    scatter = fitted[:, 1:].T @ fitted[:, 1:]
    return _fit(fitted, starts, partial(_tied, scatter=scatter), last=last)


def latent_classes(codes: Ints, starts: Ints) -> Ints:
    """Within a class, the columns are independent."""
    widths = codes.max(axis=0, initial=0).astype(int) + 1
    statistics = np.zeros((len(codes), widths.sum() + 1), np.float32)
    statistics[np.arange(len(codes))[:, None], codes + (np.cumsum(widths) - widths + 1)] = 1
    statistics[:, 0] = 1
    prior = statistics.mean(axis=0)

    def parameters(sums: Floats, _: Ints) -> Floats:
        logs = np.log((sums + prior + np.float32(1e-6)) / (sums[:, :1] + 1))
        logs[:, 0] = np.log(sums[:, 0] + np.float32(1e-6))
        return np.asarray(logs)

    return _fit(
        statistics, starts[starts.max(axis=1) < 10], parameters, 8 * MOST_PARAMETERS, 3 * N_STEPS
    )


def _standardised(rows: Floats, leading: Floats, n_axes: int) -> Floats:
    variances = np.square(leading[:, :n_axes]).mean(axis=0)
    return np.asarray(rows[:, :n_axes] / np.sqrt(variances + np.float32(1e-5)))


def _fit(
    statistics: Floats,
    starts: Ints,
    parameters: Callable[[Floats, Ints], Floats],
    most_parameters: int = MOST_PARAMETERS,
    n_steps: int = N_STEPS,
    last: Floats | None = None,
) -> Ints:
    """last: the statistics that the last step labels, if not those that were fitted."""
    most = min(MOST_COMPONENTS, most_parameters // statistics.shape[1])
    labels: Ints = starts[starts.max(axis=1) < most].astype(np.int16, order="C")
    if not len(labels):
        return labels
    firsts = np.append(0, np.cumsum(labels.max(axis=1) + 1))
    rows = statistics.astype(np.float32)
    columns = np.ascontiguousarray(rows.T)
    shares = np.zeros((firsts[-1], len(rows)), np.float32)
    shares[labels + firsts[:-1, None], np.arange(len(rows))] = 1
    for step in range(n_steps):
        if step:
            _softmax(shares, firsts)
        if last is not None and step == n_steps - 1:
            columns = np.ascontiguousarray(last.T, np.float32)
        np.matmul(parameters(shares @ rows, firsts), columns, out=shares)
    pick_highest(shares, firsts, labels, 0)
    return labels


@kernel
def _softmax(scores: Floats, firsts: Ints) -> None:
    """Over each group of rows, in place. exp(x) is taken as (1 + x / 64)⁶⁴, which vectorises."""
    n_points = scores.shape[1]
    best, totals = np.empty(n_points, np.float32), np.empty(n_points, np.float32)
    for group in range(len(firsts) - 1):
        lines = range(firsts[group], firsts[group + 1])
        best[:], totals[:] = -np.inf, 0
        for line in lines:
            scored = scores[line]
            for point in range(n_points):
                best[point] = scored[point] if scored[point] > best[point] else best[point]
        for line in lines:
            scored = scores[line]
            for point in range(n_points):
                value = np.float32(1) + (scored[point] - best[point]) * np.float32(1 / 64)
                value = value if value > np.float32(0.75) else np.float32(0)
                for _ in range(6):
                    value *= value
                scored[point] = value
                totals[point] += value
        for line in lines:
            scored = scores[line]
            for point in range(n_points):
                scored[point] /= totals[point]


@kernel
def factorise(matrix: Floats) -> float:
    """Cholesky's factor of the lower triangle, in place. Returns the log of its determinant."""
    product = 1.0
    for row in range(len(matrix)):
        for column in range(row + 1):
            value = matrix[row, column]
            for inner in range(column):
                value -= matrix[row, inner] * matrix[column, inner]
            if column < row:
                matrix[row, column] = value / matrix[column, column]
            else:
                matrix[row, row] = np.sqrt(max(value, 1e-9))
        product *= matrix[row, row]
    return float(np.log(product))


@kernel
def _invert(matrix: Floats, inverse: Floats) -> float:
    """Of a covariance, whose lower triangle is overwritten. Returns half its log-determinant."""
    half, size = factorise(matrix), len(matrix)
    for column in range(size):
        matrix[column, column] = 1 / matrix[column, column]
        for row in range(column + 1, size):
            value = 0.0
            for inner in range(column, row):
                value -= matrix[row, inner] * matrix[inner, column]
            matrix[row, column] = value / matrix[row, row]
    for row in range(size):
        for column in range(row + 1):
            value = 0.0
            for inner in range(row, size):
                value += matrix[inner, row] * matrix[inner, column]
            inverse[row, column] = inverse[column, row] = value
    return half


@kernel
def _write_linear(sums: Floats, precision: Floats, constant: float, out: Floats) -> None:
    """The constant and linear terms of a Gaussian's log-density, its share included."""
    size = max(float(sums[0]), 1e-6)
    constant += np.log(size)
    for row in range(len(precision)):
        value = 0.0
        for column in range(len(precision)):
            value += precision[row, column] * sums[1 + column] / size
        out[1 + row] = value
        constant -= value * sums[1 + row] / size / 2
    out[0] = constant


@kernel
def _gaussians(sums: Floats, firsts: Ints, n_axes: int) -> Floats:
    parameters, scatters = np.empty_like(sums), np.zeros((len(sums), n_axes, n_axes))
    pooled, precision = np.empty((n_axes, n_axes)), np.empty((n_axes, n_axes))
    for group in range(len(firsts) - 1):
        lines, n_rows = range(firsts[group], firsts[group + 1]), 0.0
        pooled[:] = 0
        for line in lines:
            component, at = sums[line], 1 + n_axes
            n_rows += component[0]
            for row in range(n_axes):
                for column in range(row + 1):
                    mean = (
                        float(component[1 + row]) * component[1 + column] / max(component[0], 1e-6)
                    )
                    scatters[line, row, column] = component[at] - mean
                    pooled[row, column] += component[at] - mean
                    at += 1
        prior = PRIOR_ROWS * n_axes / 4
        for line in lines:
            covariance, at = scatters[line], 1 + n_axes
            for row in range(n_axes):
                for column in range(row + 1):
                    covariance[row, column] += prior * pooled[row, column] / n_rows
                    covariance[row, column] /= sums[line, 0] + prior
                covariance[row, row] += 2e-4
            _write_linear(sums[line], precision, -_invert(covariance, precision), parameters[line])
            for row in range(n_axes):
                for column in range(row + 1):
                    parameters[line, at] = -precision[row, column] / (2 if row == column else 1)
                    at += 1
    return parameters


@kernel
def _tied(sums: Floats, firsts: Ints, scatter: Floats) -> Floats:
    parameters, precision = np.empty_like(sums), np.empty_like(scatter)
    for group in range(len(firsts) - 1):
        lines, within, n_rows = range(firsts[group], firsts[group + 1]), scatter.copy(), 0.0
        for line in lines:
            component = sums[line]
            n_rows += component[0]
            for row in range(len(within)):
                for column in range(row + 1):
                    within[row, column] -= (
                        float(component[1 + row]) * component[1 + column] / max(component[0], 1e-6)
                    )
        for row in range(len(within)):
            for column in range(row + 1):
                within[row, column] = within[row, column] / n_rows + 1e-3 * (row == column)
        _invert(within, precision)
        for line in lines:
            _write_linear(sums[line], precision, 0.0, parameters[line])
    return parameters
