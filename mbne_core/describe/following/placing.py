"""Puts followed clusters into an outcome: as a level, with its space and its account."""

from dataclasses import replace
from typing import Any

import numpy as np

from mbne_core.accounts import LevelAccount
from mbne_core.describe.following import revising, viewing
from mbne_core.describe.following.earlier import Earlier
from mbne_core.encode import Features
from mbne_core.geometry.partition.hierarchy import Level, cut_leaves
from mbne_core.geometry.partition.labels import centroids, compact, rand_index
from mbne_core.geometry.partition.merging import ward_merges
from mbne_core.geometry.space import Space
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.options import JobOptions
from mbne_core.outcome import Outcome
from mbne_core.search.view_choice import CLEARLY_BETTER
from mbne_core.search.views.of_tables import LEAST_WEIGHT

_FOLLOWED = {
    "source": "the earlier job",
    "chosen_proposal": "earlier",
    "choice": "Each row joined the earlier cluster that has such rows. Clusters were added, merged "
    "or split only where these rows differ from the earlier ones, or an option asks.",
}


def with_space(
    outcome: Outcome,
    labels: Ints,
    is_revised: bool,
    earlier: Earlier,
    features: Features,
    options: JobOptions,
) -> tuple[Outcome, int, dict[str, Any]]:
    """Also returns the place of the followed clusters' space, and what their plan says of it.

    labels: (n_rows,). is_revised: whether the search had a say in them.
    """
    first, shares = outcome.spaces[0], reproduce_in(outcome, features, labels)
    best = int(shares.argmax())
    if first.projection is None or not (projection := viewing.carry_projection(earlier, features)):
        return outcome, best, {}
    weights: Floats | None = viewing.carry_weights(earlier, projection, features)
    of_search = outcome.block_weights
    carried = viewing.reproduce([projection], features, first, labels)[0]
    if shares[best] > carried + CLEARLY_BETTER:
        blended = _with_a_say(of_search[best], weights)
        all_weights = [*of_search[:best], blended, *of_search[best + 1 :]]
        return replace(outcome, block_weights=all_weights), best, {}

    space = viewing.seen_through(first, projection, earlier, features)
    components = projection.components
    plan = {
        "view": earlier.comparison.view or "that of the earlier job",
        "metric": space.metric,
        "scale": space.scaling,
        "pca": 0 if components is None else components.shape[1],
    }
    # Outliers and stand-ins hold in one space, so there it takes the place of the search's.
    is_alone = options.outliers or first.nearest_only
    if is_alone or is_revised:
        weights = _with_a_say(weights, of_search[0])
    kept = slice(0 if is_alone else None)
    if is_alone:
        accounts = {n: replace(old, plan=old.plan | plan) for n, old in outcome.accounts.items()}
        hierarchy = replace(outcome.hierarchy, leaves=space.point_of_row)
        outcome = replace(outcome, accounts=accounts, hierarchy=hierarchy)
    if candidates := outcome.candidates:
        candidates = replace(
            candidates,
            nearest=np.vstack([candidates.nearest[kept], candidates.nearest[best]]),
            view_of_space=[*candidates.view_of_space[kept], candidates.view_of_space[best]],
            plans=[*candidates.plans[kept], candidates.plans[best] | plan],
        )
    spaces, all_weights = [*outcome.spaces[kept], space], [*of_search[kept], weights]
    outcome = replace(outcome, spaces=spaces, block_weights=all_weights, candidates=candidates)
    return outcome, len(spaces) - 1, plan


def reproduce_in(outcome: Outcome, features: Features, labels: Ints) -> Floats:
    """By space. A graph has only one."""
    if not (projections := [space.projection for space in outcome.spaces if space.projection]):
        return np.ones(1)
    return viewing.reproduce(projections, features, outcome.spaces[0], labels)


def _with_a_say(weights: Floats | None, others: Floats | None) -> Floats | None:
    """Weight 0 means no say in the labels, and these come from both jobs' views."""
    if weights is None:
        return None
    return np.where((weights == 0) & (others is None or others > 0), LEAST_WEIGHT, weights)


def with_level(outcome: Outcome, row_labels: Ints, place: int, of_view: dict[str, Any]) -> Outcome:
    """With these clusters as its own, in place of the search's level that has as many."""
    space, hierarchy = outcome.spaces[place], outcome.hierarchy
    labels = compact(revising.commonest(row_labels, space.point_of_row))
    number, scores = int(labels.max()) + 1, hierarchy.scores
    levels = [level for level in hierarchy.levels if level.n_clusters != number]
    levels.append(Level(labels, _merges(labels, space, outcome.embedding)))
    levels.sort(key=lambda level: level.n_clusters)

    accounts, stability = outcome.accounts, None
    if scores:
        closest = min(scores, key=lambda other: abs(other - number))
        agreement = max(rand_index(labels, cut_leaves(hierarchy, closest)), 0)
        stability = round(min(agreement, accounts[closest].stability or 0), 3)
        score = round(space.scores(labels).get("modularity", scores[closest]), 4)
        scores = dict(sorted((scores | {number: score}).items()))
    in_space = next((each.plan for each in accounts.values() if each.space == place), {})
    plan = in_space | of_view | _FOLLOWED
    return replace(
        outcome,
        hierarchy=replace(hierarchy, levels=levels, scores=scores),
        n_clusters=number,
        accounts=accounts | {number: LevelAccount(place, stability, plan)},
    )


def _merges(labels: Ints, space: Space, embedding: Floats) -> Ints:
    places = embedding if space.leading is None else space.leading
    return ward_merges(centroids(places, labels), np.bincount(labels).astype(float))
