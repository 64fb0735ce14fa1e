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
from mbne_core.search.sources import Proposals
from mbne_core.search.sources.mixtures import tied_gaussians
from mbne_core.search.views.view import View

FEWEST_ROWS = 320
"""The high layers of a network are fitted on no fewer landmarks than this."""
SHARED_DOWN_TO = 0.66
"""The embedding for one count also serves those down to this share of it."""
OVERSAMPLING = 6
SQUARE_ROWS = 600
"""Up to this many rows, a matrix of all their agreements is the quicker way to embed them."""
MOST_CLUSTERS = {"network": 40, "deep_network": 150}
"""More would need an embedding as wide, which costs more than all other sources together."""


@dataclass(frozen=True)
class Layers:
    """One network at each of its heights, lowest first."""

    delta: float
    heights: list[Network]
    noise: Floats
    """Where the search for eigenvectors starts."""

    def network_for(self, n_clusters: int) -> Network:
        """Up to the highest layer with 1.5 centroids for each cluster, as in the paper."""
        n_wide_enough = sum(height.top.n_centroids >= 1.5 * n_clusters for height in self.heights)
        return self.heights[max(n_wide_enough - 1, 0)]

    def cut(self, n_clusters: Ints) -> Ints:
        """k-means on a layer's embedding. n_clusters: rising."""
        partitions = np.empty((len(n_clusters), len(self.heights[0].nearest_landmarks)), np.int16)
        n_embedded = 0
        for level, n_wanted in reversed(list(enumerate(n_clusters.tolist()))):
            if n_wanted < SHARED_DOWN_TO * n_embedded or not n_embedded:
                network, n_embedded = self.network_for(n_wanted), n_wanted
                embedding = _embed(network.top, n_wanted, self.noise)
            points = np.ascontiguousarray(embedding[:, :n_wanted])
            directions = unit_length(points)
            labels = lloyd(directions, directions[_pivots(points)], 8)[0]
            partitions[level] = labels[network.nearest_landmarks]
        return partitions


@dataclass
class FromNetworks:
    """The ensemble's networks that lie in one view, over one bottom layer as in fMBN-E."""

    view: View
    plan: Plan
    deltas: list[float]
    shared: Network | None = None
    """Layers that were fitted on more rows than the landmarks."""

    @property
    def source(self) -> str:
        return "deep_network" if self.plan.is_deep else "network"

    @lazy
    def networks(self) -> list[Layers]:
        plan, key = self.plan, derive(self.plan.seed, "sources", self.view.name)
        bottom, networks = self.shared or _bottom(self.view, plan, key), []
        shape = SQUARE_ROWS, MOST_CLUSTERS[self.source] + OVERSAMPLING
        noise = generator(key, "noise").random(shape, np.float32) - np.float32(0.5)
        fewest_rows = None if plan.is_deep else FEWEST_ROWS
        for model, delta in enumerate(self.deltas):
            heights = [bottom]
            sizes = layer_sizes(bottom.top.n_centroids, delta, plan.top_centroids or 3, True)
            sizes = sorted(set(sizes), reverse=True)
            fit_layers(bottom, sizes, 1, fewest_rows, derive(key, model), heights.append)
            networks.append(Layers(delta, heights, noise))
        return networks

    def propose(self, n_clusters: Ints) -> Proposals:
        view, n_clusters = self.view, n_clusters[n_clusters <= MOST_CLUSTERS[self.source]]
        cuts = [network.cut(n_clusters) for network in self.networks]
        tied = view.defer_to_edges(tied_gaussians(view.leading, cuts[-1], view.exact_leading))
        return [*((self.source, view.move_locally(labels)) for labels in cuts), ("tied", tied)]


def deal_networks(views: list[View], plan: Plan, shared: Network | None) -> list[FromNetworks]:
    """The plan's networks, dealt out over the views from the first, and deepest first.

    They are spread evenly in the log of their depth, which is what tells networks apart.
    """
    steps = np.geomspace(-np.log(plan.delta_max), -np.log(plan.delta_min), plan.n_models)
    deltas = np.exp(-steps).tolist()
    return [
        FromNetworks(view, plan, deltas[place :: len(views)], shared)
        for place, view in enumerate(views[: len(deltas)])
    ]


def _bottom(view: View, plan: Plan, key: Key) -> Network:
    points, rows = view.points, view.neighbours.rows
    n_centroids = max(len(points) // 2, min(len(points), 2))
    drawn = draw(len(points), n_centroids, plan.n_clusterings, key)
    fraction = plan.fraction_of(points.shape[1])
    seen = draw_features(points.shape[1], fraction, plan.n_clusterings, derive(key, "seen"))
    rows = np.where(rows < 0, rows[:, :1], rows)
    return Network.starting_at(bottom_dense.among_neighbours(points, rows, drawn, seen))


def _embed(layer: Layer, n_axes: int, noise: Floats) -> Floats:
    """The leading components of the one-hot codes, without centring."""
    n_rows = layer.codes.shape[1]
    if n_rows > SQUARE_ROWS:
        centred = embed([Network.starting_at(layer)], n_axes - 1, derive("embed"), 1)
        return np.column_stack([np.full(n_rows, layer.n_centroids**-0.5, np.float32), centred])
    agreements = _agreements(layer.codes)
    basis = noise[:n_rows, : n_axes + OVERSAMPLING]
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
    code = np.empty(n_clusterings, np.int16)
    for row in range(n_rows):
        for clustering in range(n_clusterings):  # Two abstentions do not agree.
            code[clustering] = narrow[clustering, row] if narrow[clustering, row] >= 0 else -2
        for first in range(0, len(counts), 32):
            total = splat(np.int16(0))
            for clustering in range(n_clusterings):
                total += matches(
                    load(narrow, clustering * len(counts) + first), splat(code[clustering])
                )
            store(counts, first, total)
        for other in range(n_rows):
            agreements[row, other] = counts[other]
    return agreements


@summing_kernel
def _orthonormal(vectors: Floats) -> Floats:
    """Gram and Schmidt on the rows, in place. A row that adds nothing becomes 0."""
    for row in range(len(vectors)):
        vector, before = vectors[row], np.float32(0)
        for place in range(len(vector)):
            before += vector[place] * vector[place]
        for earlier in range(row + 1):
            other, product = vectors[earlier], np.float32(0)
            for place in range(len(vector)):
                product += vector[place] * other[place]
            if earlier < row:
                for place in range(len(vector)):
                    vector[place] -= product * other[place]
        scale = np.float32(product**-0.5 if product > 1e-8 * before else 0)
        for place in range(len(vector)):
            vector[place] *= scale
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
