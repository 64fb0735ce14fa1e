"""Bootstrap networks of different depth, each cut at the layer that suits the count."""

from dataclasses import dataclass

import numpy as np

from mbne_core.geometry.projection import unit_length
from mbne_core.mbn.embedding import embed
from mbne_core.mbn.layers import bottom_dense
from mbne_core.mbn.layers.draws import draw, draw_features
from mbne_core.mbn.layers.layer import Layer
from mbne_core.mbn.network import Network, fit_layers, layer_sizes
from mbne_core.mbn.plan import Plan
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.numerics.jit import kernel, summing_kernel
from mbne_core.numerics.kmeans import lloyd
from mbne_core.numerics.randomness import Key, derive, generator
from mbne_core.numerics.simd import load, matches, splat, store
from mbne_core.numerics.threads import lazy
from mbne_core.search.sources.mixtures import tied_gaussians
from mbne_core.search.views.indexed import IndexedView

FEWEST_ROWS = 320
"""The high layers of a network are fitted on no fewer landmarks than this."""
SHARED_DOWN_TO = 0.66
"""The embedding for one count also serves those down to this share of it."""
OVERSAMPLING = 6
SQUARE_ROWS = 600
"""Up to this many rows, a matrix of all their agreements is the quicker way to embed them."""
MOST_CLUSTERS = 40
"""More would need an embedding as wide, which costs more than all other sources together."""


@dataclass(frozen=True)
class Layers:
    """One network at each of its heights, lowest first."""

    delta: float
    heights: list[Network]
    noise: Floats
    """Where the search for eigenvectors starts."""

    @lazy
    def widths(self) -> Ints:
        return np.array([own.top.n_centroids for own in self.heights])

    def height_for(self, count: int) -> int:
        """The highest layer with half as many centroids again as clusters, as in the paper."""
        return max(int(np.count_nonzero(self.widths >= 1.5 * count)) - 1, 0)

    def cut(self, counts: Ints) -> Ints:
        """k-means on a layer's embedding. counts: rising."""
        partitions = np.empty((len(counts), len(self.heights[0].nearest_landmarks)), np.int16)
        served = 0
        for level, count in reversed(list(enumerate(counts.tolist()))):
            if count < SHARED_DOWN_TO * served or not served:
                network, served = self.heights[self.height_for(count)], count
                embedding = _embed(network.top, count, self.noise)
            points = np.ascontiguousarray(embedding[:, :count])
            directions = unit_length(points)
            labels = lloyd(directions, directions[_pivots(points)], 8)[0]
            partitions[level] = labels[network.nearest_landmarks]
        return partitions


@dataclass
class FromNetworks:
    """The ensemble's networks that lie in one view, over one bottom layer as in fMBN-E."""

    indexed: IndexedView
    plan: Plan
    deltas: list[float]
    most: int
    """The highest count that will be asked for."""
    start: Network | None = None
    """Layers that were fitted on more rows than the landmarks."""

    @lazy
    def networks(self) -> list[Layers]:
        plan, key = self.plan, derive(self.plan.seed, "sources", self.indexed.view.name)
        bottom, networks = self.start or _bottom(self.indexed, plan, key), []
        shape = SQUARE_ROWS, MOST_CLUSTERS + OVERSAMPLING
        noise = generator(key, "noise").random(shape, np.float32) - np.float32(0.5)
        for model, delta in enumerate(self.deltas):
            heights = [bottom]
            sizes = layer_sizes(bottom.top.n_centroids, delta, plan.top_centroids or 3, True)
            sizes = sorted(set(sizes), reverse=True)
            fit_layers(bottom, sizes, 1, FEWEST_ROWS, derive(key, model), heights.append)
            n_unused = max(sum(own.top.n_centroids >= 3 * self.most for own in heights) - 1, 0)
            networks.append(Layers(delta, heights[n_unused:], noise))
        return networks

    def propose(self, counts: Ints) -> list[tuple[str, Ints]]:
        indexed = self.indexed
        cuts = [network.cut(counts[counts <= MOST_CLUSTERS]) for network in self.networks]
        tied = indexed.defer_to_edges(tied_gaussians(indexed.leading, cuts[-1]))
        return [*(("network", indexed.move_locally(own)) for own in cuts), ("tied", tied)]


def spread_deltas(plan: Plan) -> Floats:
    """Deepest first, evenly spread in the log of the depth, which is what tells networks apart."""
    steps = np.geomspace(-np.log(plan.delta_max), -np.log(plan.delta_min), plan.n_models)
    return np.asarray(np.exp(-steps))


def _bottom(indexed: IndexedView, plan: Plan, key: Key) -> Network:
    points, rows = indexed.view.points, indexed.neighbours.rows
    n_centroids = max(len(points) // 2, min(len(points), 2))
    drawn = draw(len(points), n_centroids, plan.n_clusterings, key)
    fraction = plan.fraction_of(points.shape[1])
    seen = draw_features(points.shape[1], fraction, plan.n_clusterings, derive(key, "seen"))
    rows = np.where(rows < 0, rows[:, :1], rows)
    return Network.starting_at(bottom_dense.among_neighbours(points, rows, drawn, seen))


def _embed(layer: Layer, count: int, noise: Floats) -> Floats:
    """The leading components of the one-hot codes, without centring."""
    n_rows = layer.codes.shape[1]
    if n_rows > SQUARE_ROWS:
        centred = embed([Network.starting_at(layer)], count - 1, derive("embed"), 1)
        return np.column_stack([np.full(n_rows, layer.n_centroids**-0.5, np.float32), centred])
    agreements = _agreements(layer.codes)
    basis = noise[:n_rows, : count + OVERSAMPLING]
    for _ in range(2):
        basis = _orthonormal(basis.T @ agreements).T
    product = agreements @ basis
    values, rotation = np.linalg.eigh(basis.T @ product)
    return np.asarray(product @ (rotation / np.sqrt(values.clip(1e-3)))[:, ::-1])


@kernel
def _agreements(codes: Ints) -> Floats:
    n_clusterings, n_rows = codes.shape
    narrow = np.full((n_clusterings, n_rows + -n_rows % 32), -1, np.int16)
    for clustering in range(n_clusterings):
        for row in range(n_rows):
            narrow[clustering, row] = codes[clustering, row]
    agreements, counts = np.empty((n_rows, n_rows), np.float32), np.empty(narrow.shape[1], np.int16)
    own = np.empty(n_clusterings, np.int16)
    for row in range(n_rows):
        for clustering in range(n_clusterings):  # Two abstentions do not agree.
            own[clustering] = narrow[clustering, row] if narrow[clustering, row] >= 0 else -2
        for first in range(0, len(counts), 32):
            total = splat(np.int16(0))
            for clustering in range(n_clusterings):
                total += matches(
                    load(narrow, clustering * len(counts) + first), splat(own[clustering])
                )
            store(counts, first, total)
        for other in range(n_rows):
            agreements[row, other] = counts[other]
    return agreements


@summing_kernel
def _orthonormal(vectors: Floats) -> Floats:
    """Gram and Schmidt on the rows, in place. A row that adds nothing becomes 0."""
    for row in range(len(vectors)):
        own, before = vectors[row], np.float32(0)
        for place in range(len(own)):
            before += own[place] * own[place]
        for earlier in range(row + 1):
            other, product = vectors[earlier], np.float32(0)
            for place in range(len(own)):
                product += own[place] * other[place]
            if earlier < row:
                for place in range(len(own)):
                    own[place] -= product * other[place]
        scale = np.float32(product**-0.5 if product > 1e-8 * before else 0)
        for place in range(len(own)):
            own[place] *= scale
    return vectors


@summing_kernel
def _pivots(points: Floats) -> Ints:
    """As many points as columns, each the furthest from the span of those before.

    In a spectral embedding, clusters point in different directions, so this finds one of each.
    """
    rest, pivots = points.T.copy(), np.zeros(points.shape[1], np.int64)
    scratch = np.empty(len(points), np.float32)
    for step in range(len(pivots)):
        scratch[:] = 0
        for axis in range(len(rest)):
            for point in range(len(scratch)):
                scratch[point] += rest[axis, point] * rest[axis, point]
        pivots[step] = scratch.argmax()
        direction = rest[:, pivots[step]].copy()
        scale = np.float32(1 / max(scratch[pivots[step]], 1e-20))
        scratch[:] = 0
        for axis in range(len(rest)):
            weight = direction[axis] * scale
            for point in range(len(scratch)):
                scratch[point] += weight * rest[axis, point]
        for axis in range(len(rest)):
            weight = direction[axis]
            for point in range(len(scratch)):
                rest[axis, point] -= weight * scratch[point]
    return pivots
