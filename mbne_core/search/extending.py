"""The last step: each level's labels go from the landmarks to every row, with their account."""

from dataclasses import dataclass, field

import numpy as np

from mbne_core.accounts import LevelAccount
from mbne_core.candidates import Candidates
from mbne_core.geometry.partition.cutting import fill_up
from mbne_core.geometry.partition.hierarchy import Hierarchy, Level, cut_merges
from mbne_core.geometry.partition.labels import centroids, compact
from mbne_core.geometry.partition.linking import link
from mbne_core.geometry.partition.local_moves import move_locally
from mbne_core.geometry.partition.merging import ward_merges
from mbne_core.geometry.partition.quality import modularity
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.numerics.randomness import derive
from mbne_core.outcome import Outcome, settings_used, space_settings
from mbne_core.search import chooser, explaining, ladder
from mbne_core.search.bounds import Bounds
from mbne_core.search.climbing import Searched
from mbne_core.search.selection import select_networks
from mbne_core.search.spaces import Assignment
from mbne_core.search.stability import expect_stability
from mbne_core.search.views.view import VIEWS, View

N_RIVALS = 7
N_AXES = 24
"""Numbers of clusters that were not searched are reached by Ward's rule along this many axes."""


@dataclass(frozen=True)
class Placement:
    """Where the levels lie: some views, each with the space of all rows and its landmarks there."""

    views: list[View]
    assignments: list[Assignment]
    space_of_level: dict[int, int] = field(default_factory=dict)
    """By number of clusters; the first where it is silent."""


def extend_to_all_rows(searched: Searched, placement: Placement, bounds: Bounds) -> Outcome:
    first = placement.assignments[0]
    space, n_landmarks = first.space, len(np.unique(first.landmarks))
    bounds.check(len(space))
    n_clusters = _number_of_clusters(searched, bounds, len(space))
    if n_landmarks < len(space):
        for place in {0, *placement.space_of_level.values()}:
            _ = placement.assignments[place].space.graph  # Before the threads ask for it.
    hierarchy, selection = threads.both(
        lambda: _hierarchy(searched, placement, n_clusters),
        lambda: select_networks(searched, first, n_clusters, bounds.is_given),
    )
    plan = settings_used(space, searched.plan, n_clusters) | selection.plan
    plan |= {
        "exact": space.is_exact and n_landmarks == len(space),
        "landmarks": n_landmarks if n_landmarks < len(space) else None,
        "final": "kmeans",
        "n_proposals": len(searched.pool.labels),
        "view": VIEWS[placement.views[0].name],
        **explaining.NO_SEARCH,
    }
    return Outcome(
        spaces=[assignment.space for assignment in placement.assignments],
        block_weights=[view.block_weights for view in placement.views],
        hierarchy=hierarchy,
        n_clusters=n_clusters,
        embedding=selection.embedding,
        models=selection.models,
        plan=plan | explaining.explain_number(searched, bounds, n_clusters),
        warnings=searched.views.warnings + explaining.warn_of_search(searched, bounds),
        accounts=_accounts(searched, placement, hierarchy),
        rivals=_rivals(searched, placement),
        has_structure=searched.has_structure,
        candidates=_candidates(searched, placement),
    )


def _number_of_clusters(searched: Searched, bounds: Bounds, n_points: int) -> int:
    if searched.communities and not bounds.is_given:
        return min(max(searched.communities.n_clusters, bounds.fewest), bounds.most, n_points)
    possible = [number for number in searched.ranking if number <= n_points]
    return possible[0] if possible else min(bounds.fewest, n_points)


def _by_modularity(searched: Searched, n_clusters: int) -> dict[int, Ints]:
    """A graph's communities, and what they join into if `max_clusters` allows fewer."""
    communities = searched.communities
    if not communities or communities.n_clusters < 2:
        return {}
    partitions = {communities.n_clusters: communities.labels}
    if 1 < n_clusters < communities.n_clusters and n_clusters not in searched.votes:
        partitions[n_clusters] = cut_merges(communities.merges, n_clusters)[communities.labels]
    return partitions


def _hierarchy(searched: Searched, placement: Placement, n_clusters: int) -> Hierarchy:
    first = placement.assignments[0]
    space, is_pooled = first.space, searched.views.each[0].pooled_graphs is not None
    # The view in which many rows were pooled still has the landmarks of the first search.
    views = searched.views.each[:1] if is_pooled and space.projection else placement.views
    sketches = [
        view.leading[:, :N_AXES][assignment.nearest]
        for view, assignment in zip(views, placement.assignments, strict=True)
    ]

    def extended(number: int) -> Ints:
        place = placement.space_of_level.get(number, 0)
        labels = extend_labels(
            searched.votes[number].labels, placement.assignments[place], is_pooled
        )
        if np.bincount(labels, minlength=number).all():
            return labels
        return fill_up(labels, sketches[place], number)

    numbers = [number for number in searched.votes if number <= len(space)]
    partitions = dict(zip(numbers, threads.each(extended, numbers), strict=True))
    partitions = dict(sorted((partitions | _by_modularity(searched, n_clusters)).items()))
    if space.is_graph:
        scores = {number: modularity(space.graph, each) for number, each in partitions.items()}
    else:
        scores = {number: searched.votes[number].score for number in partitions}
    levels = []
    for number, labels in (partitions or {1: np.zeros(len(space), np.int32)}).items():
        sketch = sketches[placement.space_of_level.get(number, 0)]
        levels.append(_level(labels, sketch))
    finest = link(sketch, labels, "ward", derive(searched.plan.seed, "hierarchy"))
    if finest.n_clusters > levels[-1].n_clusters:
        levels.append(finest)
    return Hierarchy(space.point_of_row, levels, {k: round(x, 4) for k, x in scores.items()})


def extend_labels(of_landmarks: Ints, assignment: Assignment, is_pooled: bool) -> Ints:
    """Each point takes its landmark's label, and may then move to that of its neighbours."""
    space, labels = assignment.space, of_landmarks[assignment.nearest]
    is_landmark = np.bincount(assignment.landmarks, minlength=len(space)) > 0
    # The moves take memory for each point and cluster, and tiny clusters gain nothing by them.
    if is_landmark.all() or of_landmarks.max() >= ladder.HIGH[-1]:
        return labels
    moved = move_locally(space.graph, labels[None], space.resolution)[0]
    if is_pooled:
        return space.reassign(moved)
    return np.where(is_landmark, labels, moved)


def _level(labels: Ints, sketch: Floats) -> Level:
    labels = compact(labels)
    merges = ward_merges(centroids(sketch, labels), np.bincount(labels).astype(float))
    return Level(labels.astype(np.int16), merges)


def _accounts(
    searched: Searched, placement: Placement, hierarchy: Hierarchy
) -> dict[int, LevelAccount]:
    stabilities = expect_stability(searched.votes, chooser.fitted().stability)
    communities, accounts = searched.communities, {}
    for number in hierarchy.scores:
        place = placement.space_of_level.get(number, 0)
        if communities and (number == communities.n_clusters or number not in searched.votes):
            plan, stability = (
                explaining.explain_communities(communities, number),
                communities.stability,
            )
        else:
            plan, stability = explaining.explain_vote(searched, number), stabilities[number]
        plan = _plan_of_space(searched, placement, place) | plan
        accounts[number] = LevelAccount(place, round(stability, 3), plan)
    return accounts


def _plan_of_space(searched: Searched, placement: Placement, place: int) -> dict[str, object]:
    settings = space_settings(placement.assignments[place].space, searched.plan)
    return {"view": VIEWS[placement.views[place].name], **settings}


def _rivals(searched: Searched, placement: Placement) -> dict[int, Ints]:
    """By number of clusters: the other good partitions, each point as its landmark."""
    if searched.communities:
        return {}
    rivals = {}
    for number, vote in searched.votes.items():
        nearest = placement.assignments[placement.space_of_level.get(number, 0)].nearest
        rivals[number] = searched.pool.labels[vote.candidates[:N_RIVALS]][:, nearest]
    return rivals


def _candidates(searched: Searched, placement: Placement) -> Candidates:
    """Equal landmarks are kept once."""
    pool, views = searched.pool, searched.views.each
    landmarks, firsts, places = np.unique(
        placement.assignments[0].landmarks, return_index=True, return_inverse=True
    )
    names = [view.name for view in views]
    is_narrow = pool.n_clusters.max(initial=0) <= 2**7
    return Candidates(
        labels=pool.labels[:, firsts].astype(np.int8 if is_narrow else np.int16),
        scores=searched.scores.overall.astype(np.float32),
        made_in=np.array([names.index(name) for name in pool.views], np.int8),
        views=[view.exact_leading[firsts].astype(np.float16) for view in views],
        is_pooled=views[0].pooled_graphs is not None,
        landmarks=landmarks.astype(np.int32),
        nearest=np.array([places[each.nearest] for each in placement.assignments], np.int32),
        view_of_space=[names.index(view.name) for view in placement.views],
        plans=[_plan_of_space(searched, placement, place) for place in range(len(placement.views))],
    )
