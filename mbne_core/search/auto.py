"""`auto`: draw landmarks, propose candidates in several views, score them, vote, and extend.

Data with far more rows than landmarks is searched twice. The first search only picks a view, and
the second runs on landmarks that pool all the rows in that view.
"""

from dataclasses import dataclass, replace
from typing import Any

from mbne_core.encode import Features
from mbne_core.geometry.building import EXACT_SEARCH, make_space
from mbne_core.mbn.plan import Plan, make_plan
from mbne_core.numerics import threads
from mbne_core.numerics.progress import Progress
from mbne_core.numerics.randomness import derive
from mbne_core.options import JobOptions
from mbne_core.outcome import Outcome
from mbne_core.search import chooser, explaining
from mbne_core.search.bounds import Bounds
from mbne_core.search.climbing import Searched, climb
from mbne_core.search.extending import Placement, extend_to_all_rows
from mbne_core.search.landmarks import N_LANDMARKS, POOLED_FROM
from mbne_core.search.pool import Proposer
from mbne_core.search.pooling import pool_nodes, pool_rows
from mbne_core.search.sources.modularity import Communities, FromCommunities
from mbne_core.search.spaces import Assignment, make_spaces
from mbne_core.search.view_choice import view_for_many_rows, views_of_levels
from mbne_core.search.views.making import look_at_rows

LANDMARKS_PER_CLUSTER = 8


@dataclass(frozen=True)
class Counted:
    n_clusters: int
    plan: dict[str, Any]
    warnings: list[str]


def search(features: Features, options: JobOptions, progress: Progress) -> Outcome:
    plan, bounds = make_plan(options, features.kind), Bounds.of(options, features)
    n_landmarks = max(N_LANDMARKS, LANDMARKS_PER_CLUSTER * bounds.fewest)
    if options.exact:
        n_landmarks = max(n_landmarks, features.matrix.shape[0])
    search_all = _search_nodes if features.metric == "precomputed" else _search_rows
    searched, placement = search_all(features, options, plan, bounds, n_landmarks, progress)
    with progress.stage("hierarchy", 0.98):
        return extend_to_all_rows(searched, placement, bounds)


def count_clusters(features: Features, options: JobOptions, bounds: Bounds) -> Counted:
    """Only the number of clusters, from one search of the landmarks."""
    plan = make_plan(options, "table")
    if features.metric == "precomputed":
        key = derive(options.seed, "views")
        views = pool_nodes(make_space(features, options), N_LANDMARKS, key)[0]
    else:
        views = look_at_rows(features, options, N_LANDMARKS)[2]
    searched = climb(Proposer(views, plan), bounds, Progress())
    n_clusters = searched.ranking[0] if searched.ranking else bounds.fewest
    warnings = explaining.warn_of_search(searched, bounds)
    return Counted(n_clusters, explaining.explain_number(searched, bounds), warnings)


def _search_rows(
    features: Features,
    options: JobOptions,
    plan: Plan,
    bounds: Bounds,
    n_landmarks: int,
    progress: Progress,
) -> tuple[Searched, Placement]:
    with progress.stage("views", 0.15):
        order, landmarks, views = look_at_rows(features, options, n_landmarks)
    proposer = Proposer(views, plan)
    if len(order.rows) > POOLED_FROM * n_landmarks and not views.is_jittered:
        with progress.stage("proposals", 0.3):
            pool = proposer.add([])
            view = view_for_many_rows(views, pool, chooser.fitted(), options.outliers)
        with progress.stage("points", 0.45):
            spaces = make_spaces(features, order, [view], landmarks.rows, options)
        if len(spaces.each[0]) > POOLED_FROM * n_landmarks:
            pooled, assignment, layers = pool_rows(
                spaces.each[0], spaces.weights, view, plan, n_landmarks, progress
            )
            pooled = replace(pooled, warnings=views.warnings)
            with progress.stage("proposals", 0.9, 4):
                searched = climb(Proposer(pooled, plan, layers), bounds, progress)
            return searched, Placement([view], [assignment])

    with progress.stage("proposals", 0.8, 4):
        searched = climb(proposer, bounds, progress)
    with progress.stage("points", 0.85):
        has_one_space = options.outliers or len(order.rows) > EXACT_SEARCH
        chosen, space_of_level = views_of_levels(searched, has_one_space, options.outliers)
        spaces = make_spaces(features, order, chosen, landmarks.rows, options)
        assignments = [Assignment.by_distance(space, spaces.landmarks) for space in spaces.each]
    return searched, Placement(chosen, assignments, space_of_level)


def _search_nodes(
    features: Features,
    options: JobOptions,
    plan: Plan,
    bounds: Bounds,
    n_landmarks: int,
    progress: Progress,
) -> tuple[Searched, Placement]:
    """For a graph, or a matrix of similarities."""
    key = derive(options.seed, "views")
    with progress.stage("views", 0.5):
        space = make_space(features, options)
        graph = space.graph
        pooled, communities = threads.both(
            lambda: pool_nodes(space, n_landmarks, key),
            lambda: Communities.of(graph, key) if space.is_graph else None,
        )
    views, assignment = pooled
    source = FromCommunities(communities, assignment.landmarks) if communities else None
    with progress.stage("proposals", 0.9, 4):
        searched = climb(Proposer(views, plan, communities=source), bounds, progress)
    return replace(searched, communities=communities), Placement([views.each[-1]], [assignment])
