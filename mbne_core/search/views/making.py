"""From a table to its landmarks, and to their views that are searched."""

import numpy as np
from scipy import sparse

from mbne_core.encode import Features
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Floats
from mbne_core.numerics.randomness import derive
from mbne_core.options import JobOptions
from mbne_core.search.landmarks import POOLED_FROM, Landmarks, draw_landmarks
from mbne_core.search.ordering import Order, find_order
from mbne_core.search.views.of_matrices import Recipe, SparseViews
from mbne_core.search.views.of_tables import TableViews
from mbne_core.search.views.view import View, Views, lies_on_curves, probe_distances
from mbne_core.search.views.wild_cells import warn_of_wild_cells

ALIKE = 0.985
"""Two views whose distances correlate more than this are one."""


def look_at_rows(
    features: Features, options: JobOptions, n_landmarks: int
) -> tuple[Order, Landmarks, Views]:
    """Draws the landmarks and makes their views.

    Of many rows there are half as many, since their search has little to do but pick a view.
    """
    key = derive(options.seed, "views")

    def draw(order: Order) -> Landmarks:
        is_large = len(order.rows) > POOLED_FROM * n_landmarks
        return draw_landmarks(features, order, n_landmarks // 2 if is_large else n_landmarks, key)

    order = find_order(features)
    landmarks = draw(order)
    if sparse.issparse(landmarks.matrix):
        recipes = SparseViews(landmarks.matrix, features, order.features, options, key).recipes()
        return order, landmarks, Views(_follow(recipes), landmarks.copy_of)
    table = TableViews(landmarks.matrix, features, order.features, options, key)
    is_idle = table.columns.is_idle[table.columns.owners]
    if (is_idle & (table.spread.deviations > 0)).any():
        # Drawn again, so that an idle column has no say even in the order of the landmarks.
        order, idle_blocks = find_order(features, is_idle), table.columns.is_idle
        landmarks = draw(order)
        table = TableViews(landmarks.matrix, features, order.features, options, key, idle_blocks)
    return order, landmarks, _of_table(table)


def _of_table(table: TableViews) -> Views:
    views = _follow(table.recipes())
    treatments = table.columns.treatments[table.is_used]
    has_categories = "category" in treatments
    # Near copies, as texts and categories have, look like curves too.
    is_measured = set(treatments.tolist()) <= {"number", "vector"} and table.jitter is None
    return Views(
        views,
        table.copy_of,
        column_codes=table.columns.codes,
        has_categories=has_categories,
        is_jittered=table.jitter is not None,
        on_curves=is_measured and lies_on_curves(views[0], views[0].neighbours),
        warnings=warn_of_wild_cells(table.features, table.spread, table.is_number),
    )


def _follow(recipes: list[Recipe]) -> list[View]:
    return indexed(different(threads.each(lambda make: make(), recipes)))


def indexed(views: list[View]) -> list[View]:
    """Finds the views' neighbours side by side, before the sources all ask for them at once."""
    threads.each(lambda view: (view.neighbours, view.graph, view.tight_graph), views)
    return views


def different(views: list[View]) -> list[View]:
    """Without those whose distances repeat an earlier view's."""
    kept: list[View] = []
    profiles: list[Floats] = []
    for view in views:
        sample = view.points[:256]
        profile = probe_distances(sample - sample.mean(axis=0)).ravel().astype(float)
        profile -= profile.mean()
        profile /= max(float(np.linalg.norm(profile)), 1e-300)
        if not kept or (profile.any() and max(np.dot(profiles, profile)) < ALIKE):
            kept.append(view)
            profiles.append(profile)
    return kept
