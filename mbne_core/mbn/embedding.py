"""Principal components of one-hot codes, without ever building them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mbne_core.geometry.partition.cutting import cut, directions
from mbne_core.mbn.network import Network
from mbne_core.mbn.plan import Plan
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.numerics.eigen import leading_eigenvectors
from mbne_core.numerics.jit import kernel
from mbne_core.numerics.randomness import Key
from mbne_core.numerics.simd import LANES, load, store


def embed(networks: Sequence[Network], n_components: int, key: Key, n_steps: int = 4) -> Floats:
    """PCA of the top layers side by side: (n_rows, n_components), rows of length 1 at most."""
    n_groups = min(8, len(networks))

    def multiply(vectors: Floats) -> Floats:
        vectors = vectors - vectors.mean(axis=0)

        def share(group: int) -> Floats:
            product: Floats = np.zeros_like(vectors)
            for network in networks[group::n_groups]:
                top = network.top
                _add_agreements(
                    top.codes, top.n_centroids, network.nearest_landmarks, vectors, product
                )
            return product

        product = np.sum(threads.each(share, range(n_groups)), axis=0)
        return np.asarray(product - product.mean(axis=0))

    n_rows = len(networks[0].nearest_landmarks)
    values, vectors = leading_eigenvectors(multiply, n_rows, n_components, key, n_steps)
    n_clusterings = sum(len(network.top.codes) for network in networks)
    return vectors * np.sqrt(values / n_clusterings).astype(np.float32)


def cut_as_planned(
    embedding: Floats, n_clusters: int, plan: Plan, key: Key, is_exact: bool = False
) -> Ints:
    places = directions(embedding) if plan.by_direction else embedding
    return cut(places, n_clusters, plan.final, key, is_exact)


@kernel
def _add_agreements(
    codes: Ints, n_centroids: int, nearest_landmarks: Ints, vectors: Floats, product: Floats
) -> None:
    """product += agreements @ vectors: each row gets the sum over its cell, in each clustering.

    A LANES-wide slice of the columns at a time, so that the sums of all cells stay in cache.
    """
    (n_clusterings, n_landmarks), width = codes.shape, vectors.shape[1]
    pooled = np.empty((n_landmarks + 1, LANES), np.float32)
    result = np.empty_like(pooled)
    sums = np.empty((4, n_centroids + 1, LANES), np.float32)
    for column in range(0, width, LANES):
        pooled[:], result[:] = 0, 0
        for row, landmark in enumerate(nearest_landmarks):
            _add(pooled, (landmark + 1) * LANES, load(vectors, row * width + column))
        for first in range(0, n_clusterings, 4):
            lines = range(first, min(first + 4, n_clusterings))
            sums[:] = 0
            for landmark in range(n_landmarks):
                vector = load(pooled, (landmark + 1) * LANES)
                for line in lines:
                    cell = codes[np.uint64(line), landmark] + 1
                    _add(sums, ((line - first) * (n_centroids + 1) + cell) * LANES, vector)
            sums[:, 0] = 0  # Rows that abstain have nothing in common.
            for landmark in range(n_landmarks):
                total = load(result, (landmark + 1) * LANES)
                for line in lines:
                    cell = codes[np.uint64(line), landmark] + 1
                    total += load(sums, ((line - first) * (n_centroids + 1) + cell) * LANES)
                store(result, (landmark + 1) * LANES, total)
        for row, landmark in enumerate(nearest_landmarks):
            _add(product, row * width + column, load(result, (landmark + 1) * LANES))


@kernel
def _add(array: Floats, position: int, vector: Any) -> None:
    store(array, position, load(array, position) + vector)
