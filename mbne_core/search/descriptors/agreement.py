"""How candidates agree with each other, on a fixed sample of pairs of landmarks."""

import numpy as np

from mbne_core.numerics.arrays import Array, Floats, Ints
from mbne_core.numerics.jit import count_bits, kernel, summing_kernel
from mbne_core.numerics.simd import bits_equal, load

N_WORDS = 192
"""Of 64 pairs each."""
NAMES = (
    "with_pool", "with_pool_squared", "with_level", "with_level_cubed", "with_own_view",
    "with_other_views", "with_own_source", "with_networks", "with_best_stranger",
    "with_best_of_view", "with_next_levels", "holds_finer", "within_coarser",
)  # fmt: skip


@kernel
def pair_bits(partitions: Ints) -> Array:
    """(n_partitions, N_WORDS) uint64: which pairs share a cluster.

    Landmarks are in random order, so each is paired with the next, the next but one, and so on.
    """
    n_landmarks = partitions.shape[1]
    bits = np.empty((len(partitions), 2 * N_WORDS), np.uint32)
    ring = np.empty(2 * n_landmarks + 64, np.int16)
    for place in range(len(partitions)):
        labels = partitions[place]
        for at in range(len(ring)):
            ring[at] = labels[at] if at < n_landmarks else ring[at - n_landmarks]
        first, shift = 0, 1
        for word in range(2 * N_WORDS):
            bits[place, word] = bits_equal(load(ring, first), load(ring, first + shift))
            first += 32
            if first >= n_landmarks:
                first, shift = first % n_landmarks, shift % max(n_landmarks - 1, 1) + 1
    return bits.view(np.uint64)


@kernel
def count_shared(bits: Array, start: int, stop: int, shared: Floats) -> None:
    """The share of pairs that two candidates both join: these with themselves and all before."""
    for second in range(stop):
        for first in range(max(start, second), stop):
            count = np.uint64(0)
            for word in range(N_WORDS):
                count += count_bits(bits[first, word] & bits[second, word])
            shared[first, second] = shared[second, first] = np.float32(count) / (64 * N_WORDS)


@summing_kernel
def rand_indices(shared: Floats, rows: Ints) -> Floats:
    """(len(rows), n_candidates): adjusted Rand indices."""
    rates, indices = np.diag(shared).copy(), np.empty((len(rows), len(shared)), np.float32)
    for place, row in enumerate(rows):
        for other in range(len(rates)):
            chance = rates[row] * rates[other]
            most = (rates[row] + rates[other]) * np.float32(0.5) - chance + np.float32(1e-6)
            indices[place, other] = (shared[row, other] - chance) / most
    return indices


@summing_kernel
def describe_agreement(
    shared: Floats, counts: Ints, views: Ints, sources: Ints, in_pool: Floats, is_network: Array
) -> Floats:
    """(n_candidates, len(NAMES)). in_pool: 1 for candidates at the fixed counts, else 0."""
    n_candidates, rates = len(counts), np.diag(shared).copy()
    found, logs = (
        np.zeros((n_candidates, len(NAMES)), np.float32),
        np.log(counts).astype(np.float32),
    )
    sums, sizes = np.empty((2, len(NAMES)), np.float32)
    zero, tiny = np.float32(0), np.float32(1e-4)
    for own in range(n_candidates):
        indices, rate = rand_indices(shared, np.full(1, own))[0], rates[own]
        a = b = c = d = e = n_a = n_c = n_d = n_e = zero
        for other in range(n_candidates):
            index, weight, step = indices[other], in_pool[other], logs[other] - logs[own]
            excess = shared[own, other] - rate * rates[other]
            near = weight if zero < abs(step) < np.float32(0.42) else zero
            finer, coarser = (weight if step > 0 else zero), (weight if step < 0 else zero)
            a, b, n_a = a + weight * index, b + weight * index * index, n_a + weight
            c, n_c = c + near * index, n_c + near
            d, n_d = (
                d + finer * excess / (rates[other] * (np.float32(1) - rate) + tiny),
                n_d + finer,
            )
            e += coarser * excess / (rate * (np.float32(1) - rates[other]) + tiny)
            n_e += coarser
        sums[:], sizes[:] = 0, 0
        sums[0], sums[1], sums[10], sums[11], sums[12] = a, b, c, d, e
        sizes[0], sizes[1], sizes[10], sizes[11], sizes[12] = n_a, n_a, n_c, n_d, n_e
        sizes[8] = sizes[9] = 1
        for other in range(n_candidates):
            if counts[other] != counts[own] or other == own:
                continue
            index, same_view = indices[other], views[other] == views[own]
            same_source = sources[other] == sources[own]
            for slot in (2, 4 if same_view else 5):
                sums[slot], sizes[slot] = sums[slot] + index, sizes[slot] + 1
            sums[6], sizes[6] = sums[6] + index * same_source, sizes[6] + same_source
            sums[7], sizes[7] = sums[7] + index * is_network[other], sizes[7] + is_network[other]
            sums[3], sizes[3] = sums[3] + index**3, sizes[3] + 1
            if not same_source:
                sums[9 if same_view else 8] = max(sums[9 if same_view else 8], index)
        # With nobody to compare with, a mean is that over the level.
        fallback = sums[2] / max(sizes[2], 1)
        for slot in range(len(NAMES)):
            found[own, slot] = sums[slot] / sizes[slot] if sizes[slot] else fallback
    return found
