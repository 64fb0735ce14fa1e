"""The output of one layer."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mbne_core.mbn.layers.draws import Draw
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Ints
from mbne_core.numerics.jit import kernel


@dataclass(frozen=True)
class Layer:
    codes: Ints
    """(n_clusterings, n_rows) int32: cells from 0, or -1 for an abstention."""
    n_centroids: int

    def of_rows(self, rows: Ints) -> "Layer":
        """The codes of these rows; row -1 abstains everywhere."""
        codes = np.empty((len(self.codes), len(rows)), np.int32)
        rows = rows.astype(np.int32, copy=False)
        threads.in_blocks(lambda a, b: _gather(self.codes[a:b], rows, codes[a:b]), len(codes), 16)
        return Layer(codes, self.n_centroids)


def build_layer(assign: Callable[[int, int, Ints], None], drawn: Draw) -> Layer:
    """Let `assign(start, stop, codes)` write the cell of each row, block by block."""
    n_rows = drawn.turns.shape[1]
    codes = np.empty((drawn.n_clusterings, n_rows), np.int32)
    threads.in_blocks(lambda a, b: assign(a, b, codes), n_rows, max(512, n_rows // 256))
    return Layer(codes, drawn.n_drawn)


@kernel
def _gather(codes: Ints, rows: Ints, out: Ints) -> None:
    for clustering in range(len(codes)):
        for place, row in enumerate(rows):
            out[clustering, place] = codes[clustering, np.uint32(row)] if row >= 0 else -1
