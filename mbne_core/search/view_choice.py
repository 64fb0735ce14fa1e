"""Which view a result is described in. The partition comes first, and the view follows from it."""

import numpy as np
from scipy.spatial.distance import cdist

from mbne_core.geometry.partition.labels import centroids
from mbne_core.numerics.arrays import Ints
from mbne_core.search.chooser import Chooser
from mbne_core.search.climbing import Searched
from mbne_core.search.pool import Pool
from mbne_core.search.views.view import View, Views

N_NEAR = 8
N_AXES = 24
OF_DISTANCE = 0.2
FARTHEST = 2.0
CLEARLY_BETTER = 0.02
"""A level leaves the view that suits all levels only for one that reproduces it so much better."""
RANK_CHARGE = 0.05
"""Unless they are the usual view, ranks must do this much better: they hide far rows."""
N_BEST = 10
HEAD_START = 0.04
TELLING = 0.35
"""Below this score, the landmarks of many rows say too little to leave the usual view."""


def views_of_levels(
    searched: Searched, only_one: bool, for_outliers: bool
) -> tuple[list[View], dict[int, int]]:
    """The views that get a space, and for each level the place of the one that reproduces it best.

    The first is that of the job's own level. One that no level takes may still suit examples.
    """
    views, numbers = _usable(searched.views, for_outliers), list(searched.votes)
    if not numbers:
        return views[:1], {}
    fits = np.array(
        [[reproduced(vote.labels, view) for view in views] for vote in searched.votes.values()]
    )
    fits[:, 1:] -= [RANK_CHARGE * (view.scaling == "rank") for view in views[1:]]
    fits[:, fits.mean(axis=0).argmax()] += CLEARLY_BETTER
    best = dict(zip(numbers, fits.argmax(axis=1).tolist(), strict=True))
    of_the_job = best[(searched.ranking or numbers)[0]]
    if only_one:
        return [views[of_the_job]], {}
    used = list(dict.fromkeys([of_the_job, *range(len(views))]))
    return [views[place] for place in used], {number: used.index(best[number]) for number in best}


def view_for_many_rows(views: Views, pool: Pool, chooser: Chooser, for_outliers: bool) -> View:
    """The one to search again in.

    Landmarks show only the coarsest of what all rows hold, so a view is judged by several
    candidates, and the usual one must be beaten clearly.
    """
    usable = _usable(views, for_outliers)
    usable = [view for view in usable if view.tells_rows_apart] or usable
    if not len(pool.labels):
        return usable[0]
    scores = chooser.score(pool.descriptors).overall

    def score_of(view: View) -> float:
        best = np.sort(scores[pool.views == view.name])[-N_BEST:]
        mean = float(best.mean()) if len(best) else -1.0
        return max(mean + HEAD_START, TELLING) if view is views.each[0] else mean

    return max(usable, key=score_of)


def _usable(views: Views, for_outliers: bool) -> list[View]:
    """Ranks hide how far out a row lies."""
    usable = [view for view in views.each if not (for_outliers and view.scaling == "rank")]
    return usable or views.each


def reproduced(labels: Ints, view: View) -> float:
    """The share of the landmarks' nearest neighbours that have their label.

    Even a column that hardly weighs can sort the neighbours, so the distance from each cluster's
    centre to the next, beside the spread of all the data, counts a little too.
    """
    near = view.neighbours.rows[:, 1 : min(N_NEAR + 1, len(labels))]
    centres = centroids(view.leading[:, :N_AXES], labels)
    distances = cdist(centres, centres)
    np.fill_diagonal(distances, FARTHEST)
    return float(
        np.mean(labels[near] == labels[:, None]) + OF_DISTANCE * distances.min(axis=1).mean()
    )
