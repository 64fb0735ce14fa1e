"""What one core of this processor does at best, in operations a second."""

import time
from collections.abc import Callable
from enum import StrEnum

import numpy as np

from mbne_core.numerics.arrays import Array, Floats, Ints
from mbne_core.numerics.jit import kernel
from mbne_core.numerics.simd import LANES, load, matches, splat, store

N_STEPS = 500_000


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
    floats, octets = np.full(2 * LANES, 0.5, np.float32), np.arange(128, dtype=np.uint8)
    places = np.random.default_rng(0).permutation(2048).astype(np.uint32)
    sums, source = np.zeros(len(places), np.float32), np.ones(2**27, np.uint8)
    target, n_rounds = np.empty_like(source), 2000
    loops = {
        Unit.MULTIPLY_ADDS: (lambda: _multiply_add(floats, N_STEPS), 8 * LANES * N_STEPS),
        Unit.BYTE_COMPARISONS: (lambda: _compare_bytes(octets, N_STEPS), 8 * 64 * N_STEPS),
        Unit.SCATTERED_ADDS: (lambda: _scatter(sums, places, n_rounds), n_rounds * len(places)),
        Unit.BYTES: (lambda: np.copyto(target, source), 2 * len(source)),
    }
    return {unit: count / best_seconds(work) for unit, (work, count) in loops.items()}


@kernel
def _multiply_add(memory: Floats, n_steps: int) -> None:
    """Eight independent sums a step. They start from memory, so the compiler cannot fold them."""
    a, b, c, d = load(memory, 0), load(memory, 1), load(memory, 2), load(memory, 3)
    e, f, g, h = load(memory, 4), load(memory, 5), load(memory, 6), load(memory, 7)
    x = load(memory, 8)
    for _ in range(n_steps):
        a, b, c, d = a * x + x, b * x + x, c * x + x, d * x + x
        e, f, g, h = e * x + x, f * x + x, g * x + x, h * x + x
    store(memory, 0, a + b + c + d + e + f + g + h)


@kernel
def _compare_bytes(memory: Array, n_steps: int) -> None:
    """Eight counted comparisons a step, with a vector that keeps changing."""
    a = b = c = d = e = f = g = h = splat(np.uint8(0))
    p, q, r, s = load(memory, 0), load(memory, 1), load(memory, 2), load(memory, 3)
    t, u, v, w = load(memory, 4), load(memory, 5), load(memory, 6), load(memory, 7)
    x = step = load(memory, 8)
    for _ in range(n_steps):
        a, b, c, d = a + matches(x, p), b + matches(x, q), c + matches(x, r), d + matches(x, s)
        e, f, g, h = e + matches(x, t), f + matches(x, u), g + matches(x, v), h + matches(x, w)
        x += step
    store(memory, 0, a * b + c * d + e * f + g * h)


@kernel
def _scatter(sums: Floats, places: Ints, n_rounds: int) -> None:
    """Both arrays fit in the first cache."""
    for _ in range(n_rounds):
        for place in places:
            sums[place] += np.float32(1)
