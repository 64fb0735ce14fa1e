"""A user's graph's communities of the highest modularity, and the fewer that they join into."""

from dataclasses import dataclass

import numpy as np

from mbne_core.geometry.neighbours.sparse import rows_of
from mbne_core.geometry.partition.communities import leiden
from mbne_core.geometry.partition.labels import compact, keep_largest
from mbne_core.geometry.partition.merging import MODULARITY, cut_at, merge
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Ints
from mbne_core.numerics.randomness import derive
from mbne_core.options import MAX_CLUSTERS
from mbne_core.search.sources.pieces import weights_between
from mbne_core.search.views.surveying import Anchored

N_STARTS = 2
N_ROUNDS = 6


@dataclass(frozen=True)
class Communities:
    labels: Ints
    """(n_points,)."""
    merges: Ints
    landmarks: Ints

    @classmethod
    def of(cls, known: Anchored, seed: int) -> "Communities":
        space, keys = known.space, [derive(seed, "leiden", start) for start in range(N_STARTS)]
        found = threads.each(lambda key: leiden(space.graph, key, N_ROUNDS), keys)
        labels = max(found, key=lambda labels: space.scores(labels)["modularity"])
        # Nodes without an edge stay together, and so do the smallest of too many communities.
        labels = compact(np.where(np.diff(space.graph.indptr) > 0, labels + 1, 0))
        labels = keep_largest(labels, MAX_CLUSTERS)
        between = weights_between(rows_of(space.graph), labels)
        return cls(labels, merge(between, between.sum(axis=1), MODULARITY), known.landmarks)

    @property
    def count(self) -> int:
        return len(self.merges) + 1

    def propose(self, counts: Ints) -> list[tuple[str, Ints]]:
        cuts = cut_at(self.merges, counts[counts <= self.count])
        return [("communities", cuts[:, self.labels[self.landmarks]])]
