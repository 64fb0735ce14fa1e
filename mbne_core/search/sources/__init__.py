"""Where candidates come from. Each source has a bias of its own, and makes any number of clusters.

Sources that share costly work form a group. A group does that work when it is first asked, in
whichever thread asks, and then serves any number of clusters.
"""

from typing import Protocol

from mbne_core.numerics.arrays import Ints

SOURCES = {
    "network": "a bootstrap network",
    "deep_network": "a deep bootstrap network",
    "tied": "a Gaussian mixture of one shape",
    "k-means": "k-means",
    "mixture": "a Gaussian mixture",
    "classes": "latent classes",
    "single": "single linkage",
    "chains": "chains of nearest neighbours",
    "communities": "communities of high modularity",
}
"""Each source in a user's words."""

Proposals = list[tuple[str, Ints]]
"""Sources, each with its (n_partitions, n_landmarks) labels."""


class SourceGroup(Protocol):
    def propose(self, n_clusters: Ints) -> Proposals:
        """n_clusters: rising. A source may leave out those that it is not made for."""
