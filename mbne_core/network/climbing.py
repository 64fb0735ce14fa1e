"""One network's way up, layer by layer, leaving behind the rows that it no longer needs."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mbne_core.arrays import Ints
from mbne_core.compute.randomness import Key, derive, generator
from mbne_core.network.agreements import index_codes
from mbne_core.network.layer import Layer
from mbne_core.network.upper import most_alike, upper_layer

ROWS_PER_CENTROID = 16
"""With fewer, clusterings share so many centroids that their errors no longer cancel."""


@dataclass(frozen=True)
class Network:
    """A network's highest layer so far. It holds codes for its landmarks only."""

    top: Layer
    n_layers: int
    landmarks: Ints
    """(n_landmarks,): the rows that are left, rising."""
    stand_ins: Ints
    """(n_rows,): for each row, the place in `landmarks` of the one most like it, or -1."""

    @classmethod
    def starting_at(cls, layer: Layer, n_layers: int = 1) -> "Network":
        rows = np.arange(layer.codes.shape[1], dtype=np.int32)
        return cls(layer, n_layers, rows, rows)


def layer_sizes(n_cells: int, delta: float, last: int) -> list[int]:
    """Centroids of the layers above one with `n_cells`: times delta each, and `last` on top."""
    sizes, size = [], n_cells * delta
    while int(size) > last:
        sizes.append(int(size))
        size *= delta
    return [*sizes, last] if n_cells > last else []


def climb(
    network: Network,
    sizes: list[int],
    fraction: float,
    min_landmarks: int | None,
    key: Key,
    on_layer: Callable[[Network], None],
) -> Network:
    """Add a layer for each size. With `min_landmarks` None, every row is kept to the top."""
    for n_cells in sizes:
        below, landmarks, stand_ins = network.top, network.landmarks, network.stand_ins
        layer_key = derive(key, network.n_layers)
        if min_landmarks is None:
            index = index_codes(below)
        else:
            # The cells below must keep a few members each, or nothing would tie them together.
            n_kept = max(min_landmarks, ROWS_PER_CENTROID * n_cells, 4 * below.n_cells)
            max_members = max(
                1024, 16 * len(landmarks) // below.n_cells, 16 * len(landmarks) // n_cells
            )
            if n_kept >= len(landmarks):
                index = index_codes(below, max_members)
            else:
                is_kept = generator(layer_key).permutation(len(landmarks)) < n_kept
                left, below = (below.of_rows(np.flatnonzero(part)) for part in (~is_kept, is_kept))
                index = index_codes(below, max_members)
                places = np.append(np.cumsum(is_kept) - 1, -1).astype(np.int32)
                places[np.flatnonzero(~is_kept)] = most_alike(left, index)
                landmarks, stand_ins = landmarks[is_kept], places[stand_ins]
        top = upper_layer(below, index, n_cells, fraction, layer_key)
        network = Network(top, network.n_layers + 1, landmarks, stand_ins)
        on_layer(network)
    return network
