"""Times the kernels on one thread: `python -m benchmarks.kernels`, from a checkout.

Each layer kernel runs against its NumPy twin, and each hot loop against what this processor does
on registers alone. Writes docs/benchmarks/kernels.md.
"""

import re
import time
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numba
import numpy as np
from scipy import sparse

from benchmarks.load import processor
from benchmarks.pages import table
from mbne_core.geometry.neighbours import dense
from mbne_core.mbn.layers import bottom_dense, bottom_sparse, upper
from mbne_core.mbn.layers import few_centroids as few_cells
from mbne_core.mbn.layers.draws import draw, draw_centroids, draw_features
from mbne_core.mbn.layers.layer import Layer
from mbne_core.numerics import products, threads
from mbne_core.numerics.arrays import Array, Floats
from mbne_core.numerics.jit import kernel
from mbne_core.numerics.randomness import derive
from mbne_core.numerics.simd import LANES, load, matches, splat, store
from tests.mbne_core.mbn import reference

PAGE = Path(__file__).parent.parent / "docs" / "benchmarks" / "kernels.md"
N_ROWS, N_FEATURES, N_CLUSTERINGS, N_NEIGHBOURS = 1440, 100, 400, 32
MASKED_SAMPLE = 16
"""The masked twin is slow, so it is timed on this many of its independent clusterings."""
TARGET = 10
KEY = derive("benchmark")
REGISTERS = {"AVX-512": r"%zmm", "AVX2": r"%ymm", "SSE": r"%xmm", "NEON": r"\bv\d+\.|\.(4s|16b)\s"}
COMPUTES = re.compile(r"\s+\w*(add|sub|mul|ml[as]|cm[peghl]|min|max)")

TEXT = """# Kernels

`python -m benchmarks.kernels` writes this page. It ran on one thread of {processor}, with
Numba {numba} and NumPy {numpy}. A kernel's time is the best of three runs.

## Layers against their reference

`tests/mbne_core/mbn/reference.py` is the kernels' specification, in vectorised NumPy; those
of the bottom layer use BLAS. The data has COIL20's size: 1,440 generated points in 100 dimensions,
and V = 400. The masked twin runs {sample} of the clusterings, and its time is scaled up. Codes can
differ where the twin's matrix product rounds a near tie the other way.

{layers}

## Hot loops against the processor

On registers alone, in the same run, this processor did {fma:,.0f} G float32 multiply-adds and
{compare:,.0f} G counted byte comparisons a second. A kernel's rate counts its inner operation only,
over the time of the whole call. A distance also takes a subtraction for each multiply-add.

{rates}

## Machine code

The widest vector registers on which each kernel, with what it calls, computes or compares.

{code}
"""


@dataclass(frozen=True)
class Race:
    name: str
    run: Callable[[], Layer]
    twin: Callable[[], Array]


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


def timed(work: Callable[[], Any], n_runs: int = 3) -> tuple[float, Any]:
    """The best time and the result. The best of several runs leaves out compiling."""
    seconds = []
    for _ in range(n_runs):
        began = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - began)
    return min(seconds), result


def make_points() -> Floats:
    """Twenty rings of 72 points, as COIL20 has twenty objects in 72 poses, after PCA."""
    random, angles = np.random.default_rng(0), np.linspace(0, 2 * np.pi, 72, endpoint=False)
    ring = np.column_stack([np.ones(72), np.cos(angles), np.sin(angles)])
    points = (ring @ random.normal(size=(20, 3, N_FEATURES))).reshape(N_ROWS, N_FEATURES)
    points += random.normal(0, 0.3, points.shape) - points.mean(axis=0)
    return np.asarray(points @ np.linalg.svd(points, full_matrices=False)[2].T, np.float32)


def races(points: Floats, neighbours: Array) -> Iterator[Race]:
    def centroids(n_centroids: int) -> Array:
        return draw_centroids(N_ROWS, n_centroids, N_CLUSTERINGS, KEY)

    drawn, half = draw(N_ROWS, N_ROWS // 2, N_CLUSTERINGS, KEY), centroids(N_ROWS // 2)
    seen = draw_features(N_FEATURES, 0.5, N_CLUSTERINGS, derive(KEY, "features"))
    near = reference.among(neighbours)
    yield Race(
        "Bottom, dense, all centroids",
        lambda: bottom_dense.among_all(points, drawn, seen),
        lambda: reference.nearest(points, half, seen),
    )
    yield Race(
        f"Bottom, dense, {N_NEIGHBOURS} neighbours",
        lambda: bottom_dense.among_neighbours(points, neighbours, drawn, seen),
        lambda: reference.nearest(points, half, seen, near),
    )
    peaks = np.where(points > np.quantile(points, 0.9), points, 0)
    rows = sparse.csr_array(peaks)
    yield Race(
        f"Bottom, 10% filled, {N_NEIGHBOURS} neighbours",
        lambda: bottom_sparse.among_candidates(rows, neighbours, drawn, seen, True),
        lambda: reference.largest_product(peaks, half, seen, near),
    )
    graph = sparse.csr_array(near | near.T, dtype=np.float32)
    yield Race(
        "Bottom, graph",
        lambda: bottom_sparse.by_similarity(graph, drawn),
        lambda: reference.most_similar(near | near.T, half),
    )
    bottom = bottom_dense.among_neighbours(points, neighbours, drawn, seen)
    yield Race(
        "Upper, member lists, 720 to 360 cells",
        lambda: upper.upper_layer(bottom, 360, 1, KEY),
        lambda: reference.upper(bottom.codes, centroids(360)),
    )
    higher = upper.upper_layer(bottom, 180, 1, derive(KEY, "higher"))
    yield Race(
        "Upper, few cells, 180 to 90",
        lambda: upper.upper_layer(higher, 90, 1, KEY),
        lambda: reference.upper(higher.codes, centroids(90)),
    )
    masks = draw_features(N_CLUSTERINGS, 0.5, N_CLUSTERINGS, derive(KEY, "seen"))
    yield Race(
        "Upper, masked, 720 to 360 cells",
        lambda: upper.upper_layer(bottom, 360, 0.5, KEY),
        lambda: reference.upper_masked(bottom.codes, centroids(360)[:MASKED_SAMPLE], masks),
    )


def race_row(race: Race) -> list[str]:
    (ours, layer), (theirs, codes) = timed(race.run), timed(race.twin, 1)
    theirs *= len(layer.codes) / len(codes)
    return [
        race.name,
        f"{1000 * ours:,.1f}",
        f"{1000 * theirs:,.0f}",
        f"{theirs / ours:,.1f}×",
        "met" if theirs / ours >= TARGET else "**missed**",
        f"{(layer.codes[: len(codes)] == codes).mean():.2%}",
    ]


def rate_rows(points: Floats, neighbours: Array, fma: float, compare: float) -> list[list[str]]:
    drawn = draw(N_ROWS, N_ROWS // 2, N_CLUSTERINGS, KEY)
    seen = draw_features(N_FEATURES, 0.5, N_CLUSTERINGS, derive(KEY, "features"))
    # Random codes leave no strip to pass over, so that every pair is really compared.
    below = Layer(np.random.default_rng(0).integers(0, 30, (N_CLUSTERINGS, N_ROWS), np.int32), 30)
    # Likewise, among noise few sums are cut short.
    noise = np.random.default_rng(0).standard_normal(points.shape, np.float32)
    loops: dict[str, tuple[Callable[[], Any], int, float]] = {
        "Bottom, all centroids: distances": (
            lambda: bottom_dense.among_all(noise, drawn, seen),
            N_ROWS * drawn.n_drawn * int(seen.sum()),
            fma,
        ),
        "Bottom, neighbours: multiply-adds": (
            lambda: bottom_dense.among_neighbours(points, neighbours, drawn, seen),
            neighbours.size * seen.size,
            fma,
        ),
        "Neighbour search: distances": (
            lambda: dense.search(points, dense.one_list(points), points, N_NEIGHBOURS),
            N_ROWS * points.size,
            fma,
        ),
        "Projection: multiply-adds": (
            lambda: products.multiply_rows(points, seen),
            N_ROWS * seen.size,
            fma,
        ),
        "Upper, few cells: byte comparisons": (
            lambda: upper.upper_layer(below, 15, 1, KEY),
            N_ROWS * below.codes.size,
            compare,
        ),
    }
    rows = []
    for name, (work, n_operations, peak) in loops.items():
        rate = n_operations / timed(work)[0] / 1e9
        rows.append([name, f"{rate:,.1f}", f"{peak:,.0f}", f"{rate / peak:.0%}"])
    return rows


def code_row(function: Any) -> list[str]:
    # Numba shows no assembly for code from its cache, so the kernel is compiled once more.
    fresh = numba.jit(**function.targetoptions)(function.py_func)
    fresh.compile(function.signatures[0])
    lines = list(filter(COMPUTES.match, fresh.inspect_asm(fresh.signatures[0]).splitlines()))
    name = f"`{function.py_func.__module__.rpartition('.')[2]}.{function.__name__}`"
    for family, register in REGISTERS.items():
        if found := Counter(line.split()[0] for line in lines if re.search(register, line)):
            return [name, family, ", ".join(f"`{word}`" for word, _ in found.most_common(4))]
    return [name, "none", ""]


def main() -> None:
    points, n_steps = make_points(), 20_000_000
    with threads.using(1):
        neighbours = dense.search(points, dense.one_list(points), points, N_NEIGHBOURS).rows
        layers = [race_row(race) for race in races(points, neighbours)]
        floats, octets = np.full(2 * LANES, 0.5, np.float32), np.arange(128, dtype=np.uint8)
        fma = 8 * LANES * n_steps / timed(lambda: _multiply_add(floats, n_steps))[0] / 1e9
        compare = 8 * 64 * n_steps / timed(lambda: _compare_bytes(octets, n_steps))[0] / 1e9
        rates = rate_rows(points, neighbours, fma, compare)
    kernels = [
        bottom_dense._nearest_of_all,
        bottom_dense._nearest_neighbour,
        bottom_sparse._nearest_sparse,
        bottom_sparse._most_similar,
        upper._assign,
        upper._assign_masked,
        few_cells._assign,
        dense._search,
        products._multiply,
    ]
    page = TEXT.format(
        processor=processor(),
        numba=numba.__version__,
        numpy=np.__version__,
        sample=MASKED_SAMPLE,
        fma=fma,
        compare=compare,
        layers=table(
            ["Layer", "Kernel, ms", "Twin, ms", "Speed-up", f"≥ {TARGET}×", "Equal codes"], layers
        ),
        rates=table(["Loop", "G a second", "Processor", "Share"], rates),
        code=table(["Kernel", "Registers", "Commonest instructions"], [*map(code_row, kernels)]),
    )
    PAGE.write_text(page)
    print(page)


if __name__ == "__main__":
    main()
