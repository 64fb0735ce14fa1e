"""The sources that start from a fine k-means: k-means itself, mixtures, and single linkage."""

from dataclasses import dataclass

import numpy as np

from mbne_core.geometry.partition.labels import centroids, compact
from mbne_core.geometry.partition.merging import cut_at, ward_merges
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.numerics.kmeans import refine_together, spread_seeds
from mbne_core.numerics.threads import lazy
from mbne_core.search.sources import Proposals, linkage, mixtures
from mbne_core.search.views.view import View

N_AXES = 39
"""For up to `FEW_CLUSTERS`; more clusters get all the axes."""
FEW_CLUSTERS = 30
FEW_PIECES = 200
MANY_PIECES = 3000
"""Ward's linkage starts from so many k-means clusters, or from the landmarks if they are fewer."""
PIECES_PER_CLUSTER = 3


@dataclass(frozen=True)
class WardTree:
    pieces: Ints
    """(n_landmarks,): the leaf of each."""
    centres: Floats
    merges: Ints

    @classmethod
    def of(cls, points: Floats, n_pieces: int) -> "WardTree":
        pieces: Ints = np.arange(len(points))
        if len(points) > n_pieces:
            pieces = compact(refine_together(points, spread_seeds(points, n_pieces)[None], 2)[0])
        centres = centroids(points, pieces)
        return cls(pieces, centres, ward_merges(centres, np.bincount(pieces).astype(float)))

    def cut(self, n_clusters: Ints) -> Ints:
        return cut_at(self.merges, n_clusters[n_clusters <= len(self.centres)])[:, self.pieces]


@dataclass
class FromCentroids:
    view: View
    column_codes: Ints | None = None
    """For latent classes."""

    def propose(self, n_clusters: Ints) -> Proposals:
        view, is_few = self.view, n_clusters <= FEW_CLUSTERS
        starts = self._coarse_tree.cut(n_clusters[is_few])
        labels = refine_together(view.exact_leading[:, :N_AXES], starts, 6)
        if not is_few.all():
            labels = np.vstack([labels, self._many(n_clusters[~is_few])])
        fitted = [
            ("k-means", labels),
            ("mixture", mixtures.gaussians(view.leading, labels, view.exact_leading)),
        ]
        if self.column_codes is not None:
            fitted.append(("classes", mixtures.latent_classes(self.column_codes, labels)))
        linked = view.move_locally(linkage.cut(self.spanning_tree, n_clusters))
        return [*((name, view.defer_to_edges(each)) for name, each in fitted), ("single", linked)]

    @lazy
    def spanning_tree(self) -> linkage.Tree:
        return linkage.spanning_tree(self.view, self._coarse_tree.pieces, self._coarse_tree.centres)

    def _many(self, n_clusters: Ints) -> Ints:
        points = self.view.leading
        n_pieces = min(PIECES_PER_CLUSTER * int(n_clusters[-1]), MANY_PIECES)
        if 2 * n_pieces > len(points):
            n_pieces = MANY_PIECES
        return refine_together(points, WardTree.of(points, n_pieces).cut(n_clusters), 3)

    @lazy
    def _coarse_tree(self) -> WardTree:
        return WardTree.of(self.view.leading[:, :N_AXES], FEW_PIECES)
