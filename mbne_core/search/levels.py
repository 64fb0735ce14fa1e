"""Each count's partition of the landmarks, carried to every point and kept."""

import numpy as np

from mbne_core.geometry.partition.cutting import fill_up
from mbne_core.geometry.partition.hierarchy import Hierarchy, Level
from mbne_core.geometry.partition.labels import centroids, compact
from mbne_core.geometry.partition.linking import link
from mbne_core.geometry.partition.local_moves import move_locally
from mbne_core.geometry.partition.merging import ward_merges
from mbne_core.mbn.plan import Plan
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.numerics.randomness import derive
from mbne_core.search.auto import Judged
from mbne_core.search.views.surveying import Anchored
from mbne_core.search.voting import vote

N_RIVALS = 7
N_AXES = 24
"""Numbers of clusters that were not searched are reached by Ward's rule along this many axes."""


def keep_levels(judged: Judged, anchored: Anchored, plan: Plan) -> Hierarchy:
    pool, space = judged.pool, anchored.space
    voted = {count: vote(choice, pool.labels) for count, choice in judged.choices.items()}
    carried = threads.each(lambda labels: _carry(labels, judged, anchored), voted.values())
    sketch = judged.best_view.leading[:, :N_AXES][anchored.nearest]
    partitions = {
        count: labels
        if np.bincount(labels, minlength=count).all()
        else fill_up(labels, sketch, count)
        for count, labels in zip(voted, carried, strict=True)
        if count <= len(space)
    }
    scores = {count: round(judged.standings[count], 4) for count in partitions}
    if pool.communities and pool.communities.count > 1:
        count = pool.communities.count
        partitions[count] = pool.communities.labels
        scores.setdefault(count, min(scores.values(), default=0))
    ordered = [partitions[count] for count in sorted(partitions)] or [
        np.zeros(len(space), np.int32)
    ]
    levels = [_level(labels, sketch) for labels in ordered]
    finest = link(sketch, ordered[-1], "ward", derive(plan.seed, "hierarchy"))
    levels += [finest] * (finest.n_clusters > levels[-1].n_clusters)
    return Hierarchy(space.point_of_row, levels, dict(sorted(scores.items())))


def rivals_of(judged: Judged, anchored: Anchored) -> dict[int, Ints]:
    """By count: the other good partitions, each point as its landmark."""
    return {
        count: judged.pool.labels[choice.voters[1 : N_RIVALS + 1]][:, anchored.nearest]
        for count, choice in judged.choices.items()
    }


def _carry(labels: Ints, judged: Judged, anchored: Anchored) -> Ints:
    space, carried = anchored.space, labels[anchored.nearest]
    is_landmark = np.bincount(anchored.landmarks, minlength=len(space)) > 0
    if is_landmark.all():
        return carried
    tidied = move_locally(space.graph, carried[None], space.resolution)[0]
    if judged.pool.survey.known:
        return space.polish(tidied)
    # A landmark that stood for itself alone has been judged already.
    return np.where(is_landmark, carried, tidied)


def _level(labels: Ints, sketch: Floats) -> Level:
    labels = compact(labels)
    merges = ward_merges(centroids(sketch, labels), np.bincount(labels).astype(float))
    return Level(labels.astype(np.int16), merges)
