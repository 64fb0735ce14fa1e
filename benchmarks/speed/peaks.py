"""What one core of this processor does at best, in operations a second."""

import time
from collections.abc import Callable
from enum import StrEnum

import numpy as np

from mbne_core.numerics.arrays import Array, Floats, Ints
from mbne_core.numerics.jit import kernel
from mbne_core.numerics.simd import load, matches, splat, store

N_STEPS = 2_000_000


class Unit(StrEnum):
    MULTIPLY_ADDS = "multiply-adds"
    BYTE_COMPARISONS = "byte comparisons"
    SCATTERED_ADDS = "scattered adds"
    BYTES = "bytes"


def best_seconds(work: Callable[[], object], n_runs: int = 10) -> float:
    """The best of many short runs, which leaves out compiling and other programs' turns."""
    seconds = []
    for _ in range(n_runs):
        began = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - began)
    return min(seconds)


def measure_peaks() -> dict[Unit, float]:
    square, octets = np.ones((768, 768), np.float32), np.arange(64 * 64).astype(np.uint8)
    places = np.random.default_rng(0).permutation(2048).astype(np.uint32)
    sums, source = np.zeros(len(places), np.float32), np.ones(2**27, np.uint8)
    target, n_rounds = np.empty_like(source), 2000
    loops = {
        Unit.MULTIPLY_ADDS: (lambda: square @ square, len(square) ** 3),
        Unit.BYTE_COMPARISONS: (lambda: _compare_bytes(octets, N_STEPS), 3 * 64 * N_STEPS),
        Unit.SCATTERED_ADDS: (lambda: _scatter(sums, places, n_rounds), n_rounds * len(places)),
        Unit.BYTES: (lambda: np.copyto(target, source), 2 * len(source)),
    }
    return {unit: count / best_seconds(work) for unit, (work, count) in loops.items()}


@kernel
def _compare_bytes(memory: Array, n_steps: int) -> None:
    """Three counted comparisons a step: more would not fit in the registers of AVX2."""
    a = b = c = splat(np.uint8(0))
    p, q, r = load(memory, 0), load(memory, 1), load(memory, 2)
    for step in range(n_steps):
        x = load(memory, (step & 63) * 64)
        a, b, c = a + matches(x, p), b + matches(x, q), c + matches(x, r)
    store(memory, 0, a * b + c)


@kernel
def _scatter(sums: Floats, places: Ints, n_rounds: int) -> None:
    """Both arrays fit in the first cache."""
    for _ in range(n_rounds):
        for place in places:
            sums[place] += np.float32(1)
