"""The candidates that fit the examples best, and what their clusters say together."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mbne_core.guide.inference.scene import Named, Scene
from mbne_core.numerics.arrays import Floats, Ints, Sparse
from mbne_core.search.voting import softmax

N_VOTERS = 64
SHARP, BROAD = 0.4, 1.2
"""Two temperatures: the first trusts the best few candidates, the second hears many."""
PRIOR = 0.3
"""The total of a Dirichlet prior over the names in a cluster."""


@dataclass(frozen=True)
class Voters:
    """All their clusters are numbered in one row."""

    places: Ints
    """In the scene, the best first."""
    fits: Floats
    """Their log weights."""
    members: Sparse
    """(n_landmarks, n_clusters): 1 where a landmark is in a cluster."""
    owners: Ints
    """(n_clusters,): the voter of each."""
    sizes: Floats
    """The scene's."""

    @classmethod
    def of(cls, scene: Scene, fits: Floats) -> "Voters":
        places = np.argsort(-fits, kind="stable")[:N_VOTERS]
        n_clusters = scene.n_clusters[places]
        columns = (scene.labels[places].T + np.cumsum(n_clusters) - n_clusters).astype(np.int32)
        starts = np.arange(0, columns.size + 1, len(places), dtype=np.int32)
        members = sparse.csr_array(
            (np.ones(columns.size, np.float32), columns.ravel(), starts),
            (scene.n_landmarks, n_clusters.sum()),
        )
        owners = np.repeat(np.arange(len(places)), n_clusters)
        return cls(places, fits[places], members, owners, scene.sizes.astype(np.float32))

    def weights(self, temperature: float) -> Floats:
        return softmax(self.fits, temperature).astype(np.float32)

    def mean(self, of_clusters: Floats, temperature: float) -> Floats:
        """For each landmark, the mean over the voters of its clusters' values."""
        weights = self.weights(temperature)[self.owners]
        return np.asarray(self.members @ (of_clusters.T * weights).T)

    def totals(self, values: Floats) -> Floats:
        """For each cluster, the sum over its rows, in shares of all rows."""
        return np.asarray(self.members.T @ (values.T * self.sizes).T.astype(np.float32))

    def shares(self) -> Floats:
        return self.totals(np.ones(len(self.sizes))).clip(1e-9)

    def smooth(self, values: Floats, temperature: float) -> Floats:
        """For each landmark, the mean of the values in its clusters."""
        return self.mean((self.totals(values).T / self.shares()).T, temperature)

    def tally(self, named: Named, votes: Floats) -> Floats:
        """(n_clusters, n_names)."""
        return np.asarray(self.members[named.landmarks].T @ votes)

    def chances(self, tally: Floats, temperature: float) -> Floats:
        """(n_landmarks, n_names)."""
        totals = tally.sum(axis=1, keepdims=True) + PRIOR
        return self.mean((tally + PRIOR / tally.shape[1]) / totals, temperature)

    def chances_left_out(self, named: Named, temperature: float) -> Floats:
        """(n_named, n_names): `chances` at each named landmark, without its own vote."""
        votes = named.votes()
        tally = self.tally(named, votes)
        factors = self.weights(temperature)[self.owners] / (tally.sum(axis=1).clip(1) - 1 + PRIOR)
        heard = self.members[named.landmarks] * factors
        own = votes * heard.sum(axis=1)[:, None]
        return np.asarray(heard @ (tally + PRIOR / named.n_names) - own).clip(1e-9)
