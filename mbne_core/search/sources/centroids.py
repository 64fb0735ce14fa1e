"""The sources that start from a fine k-means: k-means itself, mixtures, and linkage."""

from dataclasses import dataclass

import numpy as np

from mbne_core.geometry.partition.labels import centroids, compact
from mbne_core.geometry.partition.merging import cut_at, ward_merges
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.numerics.kmeans import refine_together, spread_seeds
from mbne_core.numerics.threads import lazy
from mbne_core.search.sources import linkage, mixtures
from mbne_core.search.views.indexed import IndexedView

N_CELLS = 160
N_AXES = 39


@dataclass
class FromCentroids:
    indexed: IndexedView
    most: int
    """The highest count that will be asked for."""
    codes: Ints | None = None
    """Columns for latent classes."""

    def propose(self, counts: Ints) -> list[tuple[str, Ints]]:
        indexed, (cells, merges, trees) = self.indexed, self._prepared
        starts = cut_at(merges, counts[counts <= len(merges) + 1])[:, cells]
        labels = refine_together(self._points, starts, 6)
        fitted = [("k-means", labels), ("mixture", mixtures.gaussians(indexed.leading, labels))]
        if self.codes is not None:
            fitted.append(("classes", mixtures.latent_classes(self.codes, labels)))
        cuts = [
            (name, indexed.move_locally(linkage.cut(tree, counts))) for name, tree in trees.items()
        ]
        return [(name, indexed.defer_to_edges(own)) for name, own in fitted] + cuts

    @lazy
    def _points(self) -> Floats:
        return self.indexed.leading[:, : max(N_AXES, self.most // 2)]

    @lazy
    def _prepared(self) -> tuple[Ints, Ints, dict[str, linkage.Tree]]:
        """Each landmark's cell, Ward's merges of the cells, and the spanning trees."""
        points, count = self._points, max(N_CELLS, self.most + self.most // 2)
        cells: Ints = np.arange(len(points))
        if len(points) > count:
            cells = compact(refine_together(points, spread_seeds(points, count)[None], 2)[0])
        centres = centroids(points, cells)
        merges = ward_merges(centres, np.bincount(cells).astype(float))
        return cells, merges, linkage.spanning_trees(self.indexed, cells, centres)
