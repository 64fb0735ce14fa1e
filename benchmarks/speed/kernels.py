"""The rate of each hot kernel on one thread, beside the processor's peak.

To add one, write a function under `@hot` that returns the call to time and how many operations
that call cannot do without.
"""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array, random_array

from benchmarks.cache import Record
from benchmarks.speed.peaks import Unit, best_seconds, measure_peaks
from mbne_core.geometry.neighbours import dense, sparse
from mbne_core.geometry.partition.local_moves import move_locally
from mbne_core.mbn.layers import bottom_dense, bottom_sparse, upper
from mbne_core.mbn.layers.draws import Draw, draw, draw_features
from mbne_core.mbn.layers.layer import Layer
from mbne_core.numerics import kmeans, products, threads
from mbne_core.numerics.arrays import Floats, Sparse
from mbne_core.numerics.randomness import derive
from mbne_core.search.descriptors import agreement
from mbne_core.search.sources import mixtures

N_ROWS, N_FEATURES, N_CLUSTERINGS, N_NEIGHBOURS = 1440, 100, 400, 32
KEY = derive("benchmark")

Case = tuple[Callable[[], object], int]
KERNELS: dict[str, tuple[Unit, Callable[[], Case]]] = {}


def hot(name: str, unit: Unit) -> Callable[[Callable[[], Case]], None]:
    return lambda prepare: KERNELS.update({name: (unit, prepare)})


def measure() -> Record:
    """By name: the unit, the rate and the peak."""
    rates = {}
    with threads.using(1):
        peaks = measure_peaks()
        for name, (unit, prepare) in KERNELS.items():
            work, n_operations = prepare()
            rates[name] = unit, n_operations / best_seconds(work), peaks[unit]
    return rates


def _noise(n_rows: int = N_ROWS, n_columns: int = N_FEATURES) -> Floats:
    """Among noise a kernel can cut few sums short, so what is counted is really done."""
    return np.random.default_rng(0).standard_normal((n_rows, n_columns), np.float32)


def _sparse_noise(n_rows: int, n_columns: int, per_row: int) -> Sparse:
    shape, density = (n_rows, n_columns), per_row / n_columns
    return csr_array(random_array(shape, density=density, dtype=np.float32, rng=0))


def _codes(n_centroids: int) -> Layer:
    codes = np.random.default_rng(0).integers(0, n_centroids, (N_CLUSTERINGS, N_ROWS), np.int32)
    return Layer(codes, n_centroids)


def _half_of(n_rows: int = N_ROWS) -> Draw:
    return draw(n_rows, n_rows // 2, N_CLUSTERINGS, KEY)


def _seen() -> Floats:
    return draw_features(N_FEATURES, 0.5, N_CLUSTERINGS, derive(KEY, "features"))


@hot("Projection", Unit.MULTIPLY_ADDS)
def _() -> Case:
    points, matrix = _noise(), _seen()
    return lambda: products.multiply_rows(points, matrix), N_ROWS * matrix.size


@hot("Nearest centre", Unit.MULTIPLY_ADDS)
def _() -> Case:
    points = _noise()
    return lambda: kmeans.nearest_centres(points, points[:64]), 64 * points.size


@hot("Neighbours, dense", Unit.MULTIPLY_ADDS)
def _() -> Case:
    points = _noise()
    lists = dense.one_list(points)
    return lambda: dense.search(points, lists, points, N_NEIGHBOURS), N_ROWS * points.size


@hot("Neighbours, sparse", Unit.SCATTERED_ADDS)
def _() -> Case:
    rows = _sparse_noise(5000, 2000, 80)
    n_products = int(np.square(np.bincount(rows.indices)).sum())
    return lambda: sparse.search(rows, rows, N_NEIGHBOURS, False), n_products


@hot("Bottom layer, all centroids", Unit.MULTIPLY_ADDS)
def _() -> Case:
    points, drawn, seen = _noise(), _half_of(), _seen()
    n_terms = N_ROWS * drawn.n_drawn * int(seen.sum())
    return lambda: bottom_dense.among_all(points, drawn, seen), n_terms


@hot("Bottom layer, among neighbours", Unit.MULTIPLY_ADDS)
def _() -> Case:
    points, drawn, seen = _noise(), _half_of(), _seen()
    near = dense.search(points, dense.one_list(points), points, N_NEIGHBOURS).rows
    return lambda: bottom_dense.among_neighbours(points, near, drawn, seen), near.size * seen.size


@hot("Bottom layer, graph", Unit.BYTES)
def _() -> Case:
    graph, drawn = _sparse_noise(20_000, 20_000, 16), _half_of(20_000)
    n_bytes = drawn.turns.nbytes + bottom_sparse.by_similarity(graph, drawn).codes.nbytes
    return lambda: bottom_sparse.by_similarity(graph, drawn), n_bytes


@hot("Upper layer, many centroids", Unit.SCATTERED_ADDS)
def _() -> Case:
    below = _codes(N_ROWS // 4)
    n_pairs = sum(int(np.square(np.bincount(code)).sum()) for code in below.codes)
    return lambda: upper.upper_layer(below, N_ROWS // 8, 1, KEY), n_pairs


@hot("Upper layer, few centroids", Unit.BYTE_COMPARISONS)
def _() -> Case:
    below = _codes(30)
    return lambda: upper.upper_layer(below, 15, 1, KEY), N_ROWS * below.codes.size


@hot("Local moves in candidates", Unit.SCATTERED_ADDS)
def _() -> Case:
    graph = _sparse_noise(3000, 3000, 16)
    graph, labels = graph + graph.T, np.random.default_rng(0).integers(0, 12, (30, 3000), np.int16)
    return lambda: move_locally(graph, labels, 1), len(labels) * graph.nnz


@hot("Mixtures", Unit.MULTIPLY_ADDS)
def _() -> Case:
    points, counts = _noise(N_ROWS, mixtures.N_AXES), np.arange(2, 11)
    starts = np.arange(N_ROWS) % counts[:, None]
    n_statistics = (mixtures.N_AXES + 1) * (mixtures.N_AXES + 2) // 2
    n_terms = 2 * mixtures.N_STEPS * N_ROWS * n_statistics * int(counts.sum())
    return lambda: mixtures.gaussians(points, starts), n_terms


@hot("Agreement of candidates", Unit.BYTE_COMPARISONS)
def _() -> Case:
    random = np.random.default_rng(0)
    pairs = agreement.Pairs.draw(random.integers(0, N_ROWS, (N_ROWS, 16)))
    bits, none = (
        pairs.joined_by(random.integers(0, 12, (500, N_ROWS), np.int16)),
        np.empty((0, 0), np.float32),
    )
    return lambda: pairs.extend_shared(none, bits), len(bits) * bits.nbytes // 2
