"""The partition that has the highest mean adjusted Rand index with several others."""

import numpy as np

from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.numerics.jit import summing_kernel

N_SWEEPS = 4
LEAST_KEPT = 0.34
"""A cluster keeps this share of its rows. The index alone could wear it down to a few."""
MOST_CELLS = 2**23
"""Of the contingency tables. Fewer partitions vote where the clusters are hundreds."""


def consensus(start: Ints, voters: Ints, weights: Floats) -> tuple[Ints, Floats]:
    """Labels with as many clusters as `start`, by local search from it, and their indices.

    voters: (n_voters, n_rows), heaviest first. There is an index for each that got to vote.
    """
    labels = start.astype(np.int32)
    n_voters = max(MOST_CELLS // ((int(voters.max()) + 1) * (int(labels.max()) + 1)), 2)
    shares = weights[:n_voters] / weights[:n_voters].sum()
    return labels, _move_rows(labels, voters[:n_voters], shares.astype(np.float32))


@summing_kernel
def _move_rows(labels: Ints, voters: Ints, weights: Floats) -> Floats:
    """In place; returns the indices. Near a partition, each is linear in the pairs it joins.

    A pair earns each voter's `rewards` if that voter joins it too, and costs `price` in any case.
    """
    n_rows, n_clusters = len(labels), labels.max() + 1
    n_pairs, by_row = max(n_rows * (n_rows - 1.0), 1.0), np.ascontiguousarray(voters.T)
    tables = np.zeros((len(voters), voters.max() + 1, n_clusters), np.float32)
    sizes = np.zeros(n_clusters, np.float32)
    for row, label in enumerate(labels):
        sizes[label] += 1
        for voter in range(len(voters)):
            tables[voter, by_row[row, voter], label] += 1
    floors = np.maximum(LEAST_KEPT * sizes, 1)
    rewards, gains = np.zeros(len(voters), np.float32), np.empty(n_clusters, np.float32)
    indices = np.zeros(len(voters))
    for sweep in range(N_SWEEPS + 1):
        joined, price = _count_pairs(sizes) / n_pairs, 0.0
        for voter in range(len(voters)):
            by_voter = _count_pairs(tables[voter].sum(axis=1)) / n_pairs
            by_both = _count_pairs(tables[voter].ravel()) / n_pairs
            span = (joined + by_voter) / 2 - joined * by_voter + 1e-9
            indices[voter] = index = (by_both - joined * by_voter) / span
            rewards[voter] = weights[voter] / span
            price += rewards[voter] * (by_voter + index * (0.5 - by_voter))
        if sweep == N_SWEEPS:
            break
        # A row makes no pair with itself, and stays where it gains no more than rounding.
        staying, n_moved = price - rewards.sum() * (1 - 1e-3), 0
        for row in range(n_rows):
            home = labels[row]
            if sizes[home] - 1 < floors[home]:
                continue
            for label in range(n_clusters):
                gains[label] = -np.float32(price) * sizes[label]
            for voter, reward in enumerate(rewards):
                together = tables[voter, by_row[row, voter]]
                for label in range(n_clusters):
                    gains[label] += reward * together[label]
            gains[home] += staying
            best = gains.argmax()
            if best != home:
                labels[row], n_moved = best, n_moved + 1
                sizes[home], sizes[best] = sizes[home] - 1, sizes[best] + 1
                for voter in range(len(voters)):
                    tables[voter, by_row[row, voter], home] -= 1
                    tables[voter, by_row[row, voter], best] += 1
        if not n_moved:
            break
    return indices


@summing_kernel
def _count_pairs(sizes: Floats) -> float:
    """Ordered pairs within the groups."""
    total = 0.0
    for size in sizes:
        total += float(size) * (float(size) - 1)
    return total
