"""How candidates agree with each other, on a fixed sample of pairs of landmarks."""

from dataclasses import dataclass

import numpy as np

from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Array, Floats, Ints
from mbne_core.numerics.jit import count_bits, kernel, summing_kernel
from mbne_core.numerics.randomness import generator
from mbne_core.numerics.simd import bits_equal, load
from mbne_core.search.descriptors import Descriptors, named

NEAR_WORDS = 48
FAR_WORDS = 192
"""Of 64 pairs each."""
WITH_POOL = ("with_pool", "with_pool_squared", "with_next_levels", "holds_finer", "within_coarser")
WITH_LEVEL = (
    "with_level", "with_level_cubed", "with_own_view", "with_other_views", "with_own_source",
    "with_networks", "with_best_stranger", "with_best_of_view",
)  # fmt: skip


@dataclass(frozen=True)
class Pairs:
    """Pairs of neighbours, and pairs of others.

    A partition into hundreds of clusters joins hardly any random pair, so the neighbours are
    sampled apart, and then weigh as much as they are among all pairs.
    """

    ends: Ints
    """(2, 64 * (NEAR_WORDS + FAR_WORDS)): the near pairs first."""
    near_share: float

    @classmethod
    def draw(cls, neighbours: Ints) -> "Pairs":
        """neighbours: (n_landmarks, k), each landmark itself first."""
        n_landmarks, random = len(neighbours), generator("pairs")
        n_near = max(min(neighbours.shape[1] - 1, n_landmarks // 16), 1)
        firsts = random.integers(0, n_landmarks, 64 * (NEAR_WORDS + 2 * FAR_WORDS))
        near, far = np.split(firsts, [64 * NEAR_WORDS])
        near_pairs = [near, neighbours[near, random.integers(1, n_near + 1, len(near))].clip(0)]
        others = (far + random.integers(1, max(n_landmarks, 2), len(far))) % n_landmarks
        is_near = (neighbours[far, 1 : n_near + 1] == others[:, None]).any(axis=1)
        taken = np.argsort(is_near, kind="stable")[: 64 * FAR_WORDS]
        ends = np.hstack([near_pairs, [far[taken], others[taken]]], dtype=np.int32)
        return cls(ends, n_near / max(n_landmarks - 1, 1))

    def joined_by(self, partitions: Ints) -> Array:
        """(n_partitions, n_words) uint64: a bit for each pair that shares a cluster."""
        return _pair_bits(partitions, self.ends)

    def extend_shared(self, shared: Floats, bits: Array) -> Floats:
        """`shared`, with a row and a column more for each of `bits` that it lacks."""
        n_before, near_share = len(shared), np.float32(self.near_share)
        shared = np.pad(shared, (0, len(bits) - n_before))

        def fill(start: int, stop: int) -> None:
            _count_shared(bits, n_before + start, n_before + stop, near_share, shared)

        threads.in_blocks(fill, len(bits) - n_before, 16)
        return shared


@kernel
def _pair_bits(partitions: Ints, ends: Ints) -> Array:
    n_pairs = ends.shape[1]
    bits = np.empty((len(partitions), n_pairs // 32), np.uint32)
    firsts, seconds = np.empty(n_pairs, np.int16), np.empty(n_pairs, np.int16)
    for place in range(len(partitions)):
        labels = partitions[place]
        for pair in range(n_pairs):
            firsts[pair] = labels[np.uint32(ends[0, pair])]
            seconds[pair] = labels[np.uint32(ends[1, pair])]
        for word in range(n_pairs // 32):
            bits[place, word] = bits_equal(load(firsts, 32 * word), load(seconds, 32 * word))
    return bits.view(np.uint64)


@kernel
def _count_shared(
    bits: Array, start: int, stop: int, near_share: np.float32, shared: Floats
) -> None:
    """For these candidates, with themselves and all before."""
    for second in range(stop):
        for first in range(max(start, second), stop):
            n_near = n_far = np.uint64(0)
            for word in range(NEAR_WORDS):
                n_near += count_bits(bits[first, word] & bits[second, word])
            for word in range(NEAR_WORDS, NEAR_WORDS + FAR_WORDS):
                n_far += count_bits(bits[first, word] & bits[second, word])
            near, far = np.float32(n_near) / NEAR_WORDS, np.float32(n_far) / FAR_WORDS
            shared[first, second] = shared[second, first] = (far + near_share * (near - far)) / 64


@summing_kernel
def rand_indices(shared: Floats) -> Floats:
    """(n_candidates, n_candidates): adjusted Rand indices, from the shares of pairs both join."""
    rates, indices = np.diag(shared).copy(), np.empty_like(shared)
    for row in range(len(rates)):
        for other in range(len(rates)):
            chance = rates[row] * rates[other]
            most = (rates[row] + rates[other]) * np.float32(0.5) - chance + np.float32(1e-8)
            indices[row, other] = (shared[row, other] - chance) / most
    return indices


def describe_agreement(
    shared: Floats, n_clusters: Ints, views: Ints, sources: Ints, is_usual: Array, is_network: Array
) -> Descriptors:
    """is_usual: the candidates at the numbers of clusters that every search makes."""
    indices, weights = rand_indices(shared), is_usual.astype(np.float32)
    with_pool = _with_pool(indices, shared, np.log(n_clusters).astype(np.float32), weights)
    with_level = _with_level(indices, n_clusters, views, sources, is_network)
    descriptors = named(WITH_POOL, with_pool) | named(WITH_LEVEL, with_level)
    # With nobody to compare with, a mean is that over the level.
    fallback = np.nan_to_num(descriptors["with_level"])
    return {name: np.where(np.isnan(each), fallback, each) for name, each in descriptors.items()}


@summing_kernel
def _with_pool(indices: Floats, shared: Floats, log_sizes: Floats, weights: Floats) -> Floats:
    """(n_candidates, len(WITH_POOL)): means over all numbers of clusters, or NaN."""
    rates, means = np.diag(shared).copy(), np.empty((len(shared), len(WITH_POOL)), np.float32)
    zero, one, tiny = np.float32(0), np.float32(1), np.float32(1e-4)
    for row, rate in enumerate(rates):
        total = squares = next_levels = holds = within = zero
        n_all = n_next = n_finer = n_coarser = zero
        for other in range(len(rates)):
            index, weight = indices[row, other], weights[other]
            step, excess = (
                log_sizes[other] - log_sizes[row],
                shared[row, other] - rate * rates[other],
            )
            is_next = weight if zero < abs(step) < np.float32(0.42) else zero
            is_finer, is_coarser = (weight if step > 0 else zero), (weight if step < 0 else zero)
            total, squares = total + weight * index, squares + weight * index * index
            next_levels += is_next * index
            holds += is_finer * excess / (rates[other] * (one - rate) + tiny)
            within += is_coarser * excess / (rate * (one - rates[other]) + tiny)
            n_all, n_next = n_all + weight, n_next + is_next
            n_finer, n_coarser = n_finer + is_finer, n_coarser + is_coarser
        means[row] = (
            total / n_all,
            squares / n_all,
            next_levels / n_next,
            holds / n_finer,
            within / n_coarser,
        )
    return means


@kernel
def _with_level(
    indices: Floats, n_clusters: Ints, views: Ints, sources: Ints, is_network: Array
) -> Floats:
    """(n_candidates, len(WITH_LEVEL)): over the others with as many clusters, or NaN."""
    means = np.empty((len(indices), len(WITH_LEVEL)), np.float32)
    for row in range(len(indices)):
        total = cubes = of_view = of_source = of_networks = best_stranger = best_of_view = 0.0
        n_all = n_of_view = n_of_source = n_networks = 0.0
        for other in range(len(indices)):
            if n_clusters[other] != n_clusters[row] or other == row:
                continue
            index = float(indices[row, other])
            total, cubes, n_all = total + index, cubes + index**3, n_all + 1
            if views[other] == views[row]:
                of_view, n_of_view = of_view + index, n_of_view + 1
            if is_network[other]:
                of_networks, n_networks = of_networks + index, n_networks + 1
            if sources[other] == sources[row]:
                of_source, n_of_source = of_source + index, n_of_source + 1
            elif views[other] == views[row]:
                best_of_view = max(best_of_view, index)
            else:
                best_stranger = max(best_stranger, index)
        means[row] = (
            total / n_all,
            cubes / n_all,
            of_view / n_of_view,
            (total - of_view) / (n_all - n_of_view) if n_all > n_of_view else np.nan,
            of_source / n_of_source,
            of_networks / n_networks,
            best_stranger,
            best_of_view,
        )
    return means
