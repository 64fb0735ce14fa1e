"""One network's way up, layer by layer, leaving behind the rows that it no longer needs."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mbne_core.mbn.layers.layer import Layer
from mbne_core.mbn.layers.upper import most_alike, upper_layer
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.numerics.randomness import Key, derive, generator

ROWS_PER_CENTROID = 16
"""With fewer, clusterings share so many centroids that their errors no longer cancel."""
MAX_MEMBERS = 1024
"""Members of one cell that are counted, so that a hub's cell costs no more than linear time."""


@dataclass(frozen=True)
class Network:
    """A network's highest layer so far. It holds codes for its landmarks only."""

    top: Layer
    n_layers: int
    landmarks: Ints
    """(n_landmarks,): the rows that are left, rising."""
    nearest_landmarks: Ints
    """(n_rows,): for each row, the place in `landmarks` of the one most like it, or -1."""

    @classmethod
    def starting_at(cls, layer: Layer, n_layers: int = 1) -> "Network":
        rows = np.arange(layer.codes.shape[1], dtype=np.int32)
        return cls(layer, n_layers, rows, rows)


def layer_sizes(n_centroids: int, delta: float, top: int, end_on_top: bool = False) -> list[int]:
    """Centroids of the layers above one with `n_centroids`: times delta each, never below `top`.

    The last has exactly `top` if `end_on_top`, or if the first step would already pass it.
    """
    sizes, size = [], n_centroids * delta
    while size >= top:
        sizes.append(int(size))
        size *= delta
    if (end_on_top or not sizes) and (sizes or [n_centroids])[-1] > top:
        sizes.append(top)
    return sizes


def fit_layers(
    network: Network,
    sizes: list[int],
    fraction: float,
    min_landmarks: int | None,
    key: Key,
    on_layer: Callable[[Network], None],
    priorities: Floats | None = None,
) -> Network:
    """Add a layer for each size. With `min_landmarks` None, every row is kept to the top."""
    for n_centroids in sizes:
        layer_key, max_members = derive(key, network.n_layers), None
        if min_landmarks is not None:
            max_members = MAX_MEMBERS
            # The cells below must keep a few members each, or nothing would tie them together.
            n_kept = max(
                min_landmarks, ROWS_PER_CENTROID * n_centroids, 4 * network.top.n_centroids
            )
            # Thinning costs about a layer, so it waits until it saves a good share of the rows.
            if n_kept < 0.8 * len(network.landmarks):
                network = thin(network, n_kept, layer_key, priorities)
        top = upper_layer(network.top, n_centroids, fraction, layer_key, max_members)
        network = replace(network, top=top, n_layers=network.n_layers + 1)
        on_layer(network)
    return network


def thin(network: Network, n_kept: int, key: Key, priorities: Floats | None = None) -> Network:
    """Keep some landmarks, at random or by least priority. The others follow the most alike."""
    if priorities is None:
        is_kept = generator(key).permutation(len(network.landmarks)) < n_kept
    else:
        is_kept = np.argsort(np.argsort(priorities[network.landmarks], kind="stable")) < n_kept
    kept, dropped = (network.top.of_rows(np.flatnonzero(part)) for part in (is_kept, ~is_kept))
    places = np.append(np.cumsum(is_kept) - 1, -1).astype(np.int32)  # The last is what -1 picks.
    places[np.flatnonzero(~is_kept)] = most_alike(dropped, kept, MAX_MEMBERS)
    return Network(
        kept, network.n_layers, network.landmarks[is_kept], places[network.nearest_landmarks]
    )
