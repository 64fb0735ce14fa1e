"""What examples are weighed against: a job's landmarks, with their views and their partitions."""

from dataclasses import dataclass

import numpy as np

from mbne_core.candidates import Candidates
from mbne_core.geometry.neighbours.graphs import pool
from mbne_core.geometry.space import Space
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Floats, Ints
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
        threads.each(lambda view: view.graph, views)
        scores = candidates.scores
        if asked:
            n_clusters = candidates.labels.max(axis=1, initial=0).astype(int) + 1
            scores = scores - OFF_NUMBER_CHARGE * np.abs(np.log(n_clusters / asked))
        best = scores.argmax() if len(scores) else None
        sizes = np.bincount(nearest, counts.clip(1e-3), n_landmarks)
        return cls(
            labels=np.vstack([start[candidates.landmarks].astype(np.int16), candidates.labels]),
            scores=np.append(0 if best is None else scores[best], scores),
            views=views,
            made_in=np.append(0 if best is None else candidates.made_in[best], candidates.made_in),
            sizes=sizes / sizes.sum(),
            is_graph=space.is_graph,
        )
