"""Where candidates come from. Each source has a bias of its own, and makes any number of clusters.

A source gives (n_partitions, n_landmarks) int16 labels, and may leave out numbers that it is not
made for.
"""

from dataclasses import dataclass

import numpy as np

from mbne_core.geometry.indexed import IndexedView
from mbne_core.geometry.partition.labels import compact
from mbne_core.geometry.partition.merging import MODULARITY, RATIO, SHARE, cut_at, ward_merges
from mbne_core.geometry.partition.tidying import tidy
from mbne_core.mbn.network import Network
from mbne_core.mbn.plan import Plan
from mbne_core.numerics.arrays import Ints
from mbne_core.numerics.kmeans import refine_together
from mbne_core.numerics.randomness import derive
from mbne_core.search.sources import linkage, mixtures, networks, pieces

SOURCES = {
    "shallow": "a shallow bootstrap network",
    "deep": "a deep bootstrap network",
    "joined": "a network's pieces, joined along the neighbour graph",
    "peeled": "pieces joined where they are tied beyond chance",
    "ward": "Ward's linkage",
    "k-means": "k-means",
    "mixture": "a Gaussian mixture",
    "tied": "a Gaussian mixture of one shape",
    "classes": "latent classes",
    "single": "single linkage",
    "density": "linkage by density",
    "communities": "communities of high modularity",
}
"""Each source in a user's words."""
N_CENTROID_AXES = 39


@dataclass
class Sources:
    """All sources in one view. The costly part is done once, and serves any later count."""

    indexed: IndexedView
    plan: Plan
    most: int
    """The highest count that will be asked for."""
    codes: Ints | None = None
    start: Network | None = None
    """Layers that were fitted on more rows than the landmarks."""

    def __post_init__(self) -> None:
        indexed, key = self.indexed, derive(self.plan.seed, "sources", self.indexed.view.name)
        self.networks = networks.fit_networks(indexed, self.plan, self.most, self.start, key)
        self._points = indexed.leading[:, : max(N_CENTROID_AXES, self.most // 2)]
        cells, centres, sizes = pieces.by_centroids(self._points, self.most)
        self._trees = {"ward": (ward_merges(centres, sizes), cells)}
        fine = self.networks[-1].cut(np.array([min(pieces.NETWORK_PIECES, 1 + len(cells) // 5)]))
        self._trees["joined"] = pieces.join(
            indexed, compact(tidy(indexed.graph, fine, 1)[0]), SHARE
        )
        knit = pieces.by_edges(indexed, cells)
        self._trees["peeled"] = pieces.join(indexed, knit, RATIO)
        self._trees["communities"] = pieces.join(indexed, knit, MODULARITY)
        self._forests = linkage.spanning_trees(indexed, cells, centres)

    def propose(self, counts: Ints) -> list[tuple[str, Ints]]:
        indexed = self.indexed
        found = {
            name: cut_at(tree, counts[counts <= len(tree) + 1])[:, of]
            for name, (tree, of) in self._trees.items()
        }
        found |= {name: linkage.cut(forest, counts) for name, forest in self._forests.items()}
        of_networks = [network.cut(counts) for network in self.networks]
        centroids = refine_together(self._points, found["ward"], 6)
        fitted = [
            ("k-means", centroids),
            ("mixture", mixtures.gaussians(indexed.leading, centroids)),
            ("tied", mixtures.tied_gaussians(indexed.leading, of_networks[0])),
        ]
        if self.codes is not None:
            fitted.append(("classes", mixtures.latent_classes(self.codes, centroids)))
        rough = [
            (own.source, labels) for own, labels in zip(self.networks, of_networks, strict=True)
        ]
        rough += found.items()
        if indexed.resolution:  # Points are only a sketch of a graph; its edges have the last word.
            fitted, rough = [], fitted + rough
        return fitted + [(name, tidy(indexed.graph, x, indexed.resolution)) for name, x in rough]
