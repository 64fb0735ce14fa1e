"""Judges partitions of the landmarks by the neighbour graph, without any true labels."""

from dataclasses import dataclass

import numpy as np

from mbne_core.arrays import Ints, Sparse
from mbne_core.neighbours.graphs import pool
from mbne_core.network.climbing import Network
from mbne_core.partition.quality import cut_share, modularity
from mbne_core.space.space import Space

NO_CUT = 1e-3
"""Cuts below this share of the weight are all as good as none."""
BALANCE = 0.6


@dataclass(frozen=True)
class Referee:
    graph: Sparse
    tight_graph: Sparse
    by_modularity: bool

    @classmethod
    def of(cls, space: Space, trunk: Network) -> "Referee":
        graphs = [space.graph, space.graph if space.is_graph else space.tight_graph]
        if len(trunk.landmarks) < len(space):
            graphs = [pool(graph, trunk.stand_ins, len(trunk.landmarks)) for graph in graphs]
        return cls(graphs[0], graphs[1], space.is_graph)

    def cost(self, labels: Ints) -> float:
        """The log of the cut, plus how uneven the sizes are: lower is better.

        So a far smaller cut wins however uneven, and among like cuts the more even one does.
        """
        if self.by_modularity:
            return -modularity(self.graph, labels)
        shares = np.bincount(labels) / len(labels)
        unevenness = shares @ np.log(shares.clip(1e-12) * len(shares))
        return float(np.log(cut_share(self.tight_graph, labels) + NO_CUT) + BALANCE * unevenness)
