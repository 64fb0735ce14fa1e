"""What follows from sums over each cluster: silhouettes, scatter, likelihood and information."""

import numpy as np

from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.numerics.jit import kernel, summing_kernel
from mbne_core.numerics.simd import LANES, load, store
from mbne_core.search.sources.mixtures import factorise
from mbne_core.search.views.view import N_PROBES, View, probe_distances

N_SHAPED = 5
"""A cluster's covariance is taken along this many axes, which fills one vector with the length."""
MEANS, PRODUCTS, WIDTH = N_PROBES, N_PROBES + LANES, N_PROBES + 2 * LANES
IN_VIEW = ("silhouette", "misplaced", "explained", "variance_ratio", "likelihood", "overlap")
OF_COLUMNS = ("information", "correlation", "top_column", "columns_informed")
MOST_INDICATORS = 160


def view_table(view: View, first_probe: int) -> Floats:
    """(n_landmarks, WIDTH): distances to the probes, leading components, and their products."""
    leading = view.leading[:, :LANES]
    table = np.zeros((len(leading), WIDTH), np.float32)
    table[:, :MEANS] = probe_distances(view.leading, first_probe)
    table[:, MEANS : MEANS + leading.shape[1]] = leading
    first, second = np.tril_indices(N_SHAPED)
    table[:, PRODUCTS:-1] = table[:, MEANS + first] * table[:, MEANS + second]
    table[:, -1] = np.square(leading).sum(axis=1)
    return table


def column_table(codes: Ints) -> tuple[Floats, Ints]:
    """The first columns of `codes`, one-hot, and where each begins."""
    ends = np.cumsum(codes.max(axis=0, initial=0).astype(int) + 1)
    starts = np.append(0, ends[ends <= MOST_INDICATORS])
    table = np.zeros((len(codes), starts[-1] + -starts[-1] % LANES), np.float32)
    table[np.arange(len(codes))[:, None], codes[:, : len(starts) - 1] + starts[:-1]] = 1
    return table, starts


@kernel
def _sum_by_label(table: Floats, labels: Ints) -> tuple[Floats, Floats]:
    width = table.shape[1]
    sums, sizes = np.zeros((labels.max() + 1, width), np.float32), np.zeros(labels.max() + 1)
    for row, label in enumerate(labels):
        sizes[np.uint32(label)] += 1
        for column in range(0, width, LANES):
            at = label * width + column
            store(sums, at, load(sums, at) + load(table, row * width + column))
    return sums, sizes


@summing_kernel
def describe_in_view(table: Floats, first_probe: int, n_axes: int, partitions: Ints) -> Floats:
    """(n_partitions, len(IN_VIEW)). Clusters are numbered without gaps."""
    n_rows, described = len(table), np.zeros((len(partitions), len(IN_VIEW)), np.float32)
    whole, everyone = _sum_by_label(table, np.zeros(n_rows, np.int16))
    alone, total = _log_likelihood(whole, everyone, n_axes), max(whole[0, -1], 1e-9)
    nearest = np.empty(N_PROBES, np.float32)
    for place in range(len(partitions)):
        labels = partitions[place]
        sums, sizes = _sum_by_label(table, labels)
        n_clusters, between = len(sizes), 0.0
        likelihood = _log_likelihood(sums, sizes, n_axes) - alone
        homes, to_home = np.empty(N_PROBES, np.int32), np.empty(N_PROBES, np.float32)
        for probe in range(N_PROBES):
            homes[probe] = home = labels[(first_probe + probe) % n_rows]
            to_home[probe], sums[home, probe] = sums[home, probe] / max(sizes[home] - 1, 1), 1e30
        nearest[:] = 1e30
        for label in range(n_clusters):
            share = np.float32(1 / sizes[label])
            for probe in range(N_PROBES):
                nearest[probe] = min(nearest[probe], sums[label, probe] * share)
            length = np.float32(0)
            for axis in range(MEANS, PRODUCTS):
                sums[label, axis] *= share
                length += sums[label, axis] * sums[label, axis]
            between += length * sizes[label]
            sums[label, -1] = np.sqrt(max(sums[label, -1] * share - length, 0))
        silhouette = misplaced = 0.0
        for probe in range(N_PROBES):
            width = (nearest[probe] - to_home[probe]) / max(nearest[probe], to_home[probe], 1e-9)
            silhouette += width * (sizes[homes[probe]] > 1) / N_PROBES
            misplaced += (width < 0) / N_PROBES
        within = max(total - between, 1e-4 * total) / max(n_rows - n_clusters, 1)
        described[place] = (
            silhouette,
            misplaced,
            between / total,
            np.log(between / max(n_clusters - 1, 1) / within / n_rows + 1e-4),
            np.arcsinh(2 * likelihood / n_rows),
            _overlap(sums),
        )
    return described


@summing_kernel
def _overlap(sums: Floats) -> float:
    """The log of Davies and Bouldin's index, over at most 16 clusters against all others."""
    total, n_taken = 0.0, 0
    for first in range(0, len(sums), 1 + (len(sums) - 1) // 16):
        worst = np.float32(0.05)
        for second in range(len(sums)):
            apart = np.float32(1e-9)
            for axis in range(MEANS, PRODUCTS):
                apart += (sums[first, axis] - sums[second, axis]) ** 2
            if second != first:
                worst = max(worst, (sums[first, -1] + sums[second, -1]) ** 2 / apart)
        total, n_taken = total + np.log(min(float(worst), 400.0)) / 2, n_taken + 1
    return total / n_taken


@kernel
def _log_likelihood(sums: Floats, sizes: Floats, n_axes: int) -> float:
    """Of a Gaussian for each cluster with its cluster rows, less what BIC charges for them."""
    n_rows, pooled = sizes.sum(), np.zeros((n_axes, n_axes))
    covariance, likelihood = np.empty((n_axes, n_axes)), 0.0
    for is_second in range(2):
        for label, size in enumerate(sizes):
            cluster, at = sums[label], PRODUCTS
            for row in range(n_axes):
                for column in range(row + 1):
                    scatter = (
                        cluster[at] - float(cluster[MEANS + row]) * cluster[MEANS + column] / size
                    )
                    covariance[row, column] = (scatter + 3 * pooled[row, column]) / (size + 3)
                    pooled[row, column] += scatter / n_rows * (1 - is_second)
                    at += 1
                covariance[row, row] += 1e-5
            if is_second:
                likelihood += size * (np.log(size / n_rows) - factorise(covariance))
    return float(likelihood - len(sizes) * (n_axes + 1) * (n_axes + 2) / 4 * np.log(n_rows))


@kernel
def describe_by_columns(table: Floats, starts: Ints, partitions: Ints) -> Floats:
    """(n_partitions, len(OF_COLUMNS)): how much a label tells of the columns.

    Labels that one column made tell of that column alone, and explain no correlation.
    """
    n_rows, n_columns = len(table), len(starts) - 1
    described = np.zeros((len(partitions), len(OF_COLUMNS)), np.float32)
    terms = np.arange(n_rows + 1) * np.log(np.maximum(np.arange(n_rows + 1), 1)) / n_rows
    whole, entropies = _sum_by_label(table, np.zeros(n_rows, np.int16))[0], np.empty(n_columns)
    for column in range(n_columns):
        entropies[column] = terms[n_rows]
        for code in range(starts[column], starts[column + 1]):
            entropies[column] -= terms[int(whole[0, code])]
    for place in range(len(partitions)):
        labels = partitions[place]
        sums, sizes = _sum_by_label(table, labels)
        of_sizes, information, top, squares = 0.0, 0.0, 0.0, 1e-9
        for size in sizes:
            of_sizes += terms[int(size)]
        for column in range(n_columns):
            gain = entropies[column] - of_sizes
            for label in range(len(sizes)):
                for code in range(starts[column], starts[column + 1]):
                    gain += terms[np.uint32(sums[label, code])]
            freedom = (starts[column + 1] - starts[column] - 1) * (len(sizes) - 1)
            gain = max(gain - freedom / (2 * n_rows), 0)
            information, top, squares = information + gain, max(top, gain), squares + gain * gain
        charge = (starts[-1] - n_columns) * (len(sizes) - 1) * (np.log(n_rows) - 1) / (2 * n_rows)
        described[place] = (
            information / max(entropies.sum(), 1e-9),
            np.arcsinh(2 * (information - (terms[n_rows] - of_sizes) - charge)),
            top / max(information, 1e-9),
            information * information / squares / max(n_columns, 1),
        )
    return described
