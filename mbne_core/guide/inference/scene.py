"""What examples are weighed against: a job's landmarks, with their views and their partitions."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mbne_core.candidates import Candidates
from mbne_core.geometry.neighbours.graphs import pool
from mbne_core.geometry.partition.labels import compact, rand_index
from mbne_core.geometry.space import Space
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.numerics.threads import lazy
from mbne_core.search.views.view import View

OFF_NUMBER_CHARGE = 0.4
"""What a candidate's score loses for each factor of e between its number and one that is asked."""


@dataclass(frozen=True)
class Scene:
    labels: Ints
    """(n_candidates, n_landmarks). The first is the partition that the user started from."""
    scores: Floats
    views: list[View]
    made_in: Ints
    sizes: Floats
    """(n_landmarks,): the share of the rows that each stands for."""
    is_graph: bool

    @classmethod
    def of(
        cls, candidates: Candidates, space: Space, counts: Ints, start: Ints, asked: int | None
    ) -> "Scene":
        """space: the first. start: the points' labels. asked: a number of clusters to be near."""
        n_landmarks, nearest = len(candidates.landmarks), candidates.nearest[0]
        graph = pool(space.graph, nearest, n_landmarks) if candidates.is_pooled else None
        views = [
            View(
                name=str(place),
                points=points.astype(np.float32),
                pooled_graphs=None if graph is None else (graph, graph),
                resolution=space.resolution,
            )
            for place, points in enumerate(candidates.views)
        ]
        scores = candidates.scores
        if asked:
            n_clusters = candidates.labels.max(axis=1, initial=0).astype(int) + 1
            scores = scores - OFF_NUMBER_CHARGE * np.abs(np.log(n_clusters / asked))
        best = scores.argmax() if len(scores) else None
        sizes = np.bincount(nearest, counts.clip(1e-3), n_landmarks)
        first = compact(start[candidates.landmarks]).astype(np.int16)
        return cls(
            labels=np.vstack([first, candidates.labels]),
            scores=np.append(0 if best is None else scores[best], scores),
            views=views,
            made_in=np.append(0 if best is None else candidates.made_in[best], candidates.made_in),
            sizes=sizes / sizes.sum(),
            is_graph=space.is_graph,
        )

    @property
    def n_landmarks(self) -> int:
        return len(self.sizes)

    @lazy
    def n_clusters(self) -> Ints:
        return np.asarray(self.labels.max(axis=1).astype(int) + 1)

    @lazy
    def shares(self) -> Floats:
        """(n_candidates, most clusters): the share of the rows in each cluster."""
        width = int(self.n_clusters.max())
        return np.array([np.bincount(labels, self.sizes, width) for labels in self.labels])

    @lazy
    def with_start(self) -> Floats:
        """Each candidate's adjusted Rand index with the first."""
        start = self.labels[0].astype(int)
        return np.array([rand_index(start, labels) for labels in self.labels])


@dataclass(frozen=True)
class Named:
    """The landmarks that have a name. One may come several times, even with different names."""

    landmarks: Ints
    codes: Ints
    """Their names, from 0 without gaps."""
    is_complete: bool = False
    """Whether the user says that every group has a name."""

    def __len__(self) -> int:
        return len(self.codes)

    @lazy
    def counts(self) -> Ints:
        """By name."""
        return np.bincount(self.codes)

    @property
    def n_names(self) -> int:
        return len(self.counts)

    def votes(self, weights: Floats | None = None) -> Floats:
        """(n_named, n_names): each one's weight, under its name."""
        votes = np.zeros((len(self), self.n_names), np.float32)
        votes[np.arange(len(self)), self.codes] = 1 if weights is None else weights
        return votes

    def placed(self, votes: Floats, n_landmarks: int) -> Floats:
        """(n_landmarks, n_names): the votes, summed at their landmarks."""
        ones, places = np.ones(len(self), np.float32), (self.landmarks, np.arange(len(self)))
        return np.asarray(sparse.csr_array((ones, places), (n_landmarks, len(self))) @ votes)
