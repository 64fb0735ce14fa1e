"""An outcome whose own level continues the earlier job's clusters."""

from dataclasses import dataclass, replace

import numpy as np

from mbne_core.data import Data
from mbne_core.data.phrases import counted, listed
from mbne_core.describe.alignment import Inheritance
from mbne_core.describe.changes import UNKNOWN, Lineage
from mbne_core.describe.following import revising
from mbne_core.describe.following.conflicts import conflicting_options
from mbne_core.describe.following.counterparts import (
    Counterparts,
    find_ids,
    match_ids,
    match_values,
)
from mbne_core.describe.following.earlier import Earlier
from mbne_core.describe.following.placing import reproduce_in, with_level, with_space
from mbne_core.describe.following.reencoding import encode_again
from mbne_core.encode import Features
from mbne_core.errors import InputError, InvalidOptionsError
from mbne_core.geometry.partition.hierarchy import cut_leaves
from mbne_core.geometry.partition.labels import rand_index
from mbne_core.numerics.arrays import Ints, Matrix
from mbne_core.options import MAX_CLUSTERS, JobOptions
from mbne_core.outcome import Outcome


@dataclass(frozen=True)
class Followed:
    """One level of the earlier job, in the new rows."""

    lineage: Lineage
    labels: Ints | None
    """(n_rows,), from 0. None if the search's clusters stand, and are only numbered."""
    is_revised: bool = False
    """Whether the search had a say in them."""


def follow(
    outcome: Outcome, earlier: Earlier, data: Data, features: Features, options: JobOptions
) -> tuple[Outcome, Inheritance]:
    """Earlier levels with typed names are followed too, so that those names stay on the slider."""
    earlier_rows = find_ids(earlier.members, features.row_ids)
    matrix = _in_earlier_features(earlier, data, features, has_ids=earlier_rows is not None)
    may_follow = options.follow and options.method == "auto" and features.kind != "image"
    conflicts = conflicting_options(earlier, features, options) if may_follow else []
    may_follow, warnings = may_follow and not conflicts, _warn_of_conflicts(conflicts)

    def follow_level(level: Earlier, bounds: tuple[int, int]) -> Followed:
        if level.predictor and matrix is not None:
            met = match_values(level.predictor, matrix, outcome.spaces[0])
        else:
            assert level.members and earlier_rows is not None
            met = match_ids(level.members, earlier_rows, outcome.spaces[0])
        return _revise(outcome, level, met, earlier_rows, bounds if may_follow else None)

    fewest = options.n_clusters or options.min_clusters or 1
    own = follow_level(
        earlier, (fewest, options.n_clusters or options.max_clusters or MAX_CLUSTERS)
    )
    others = [follow_level(level, (1, MAX_CLUSTERS)) for level in earlier.other_levels]
    numbers = [len(level.clusters) for level in earlier.other_levels]
    if own.labels is not None:
        n_found = outcome.n_clusters
        outcome, place, of_view = with_space(
            outcome, own.labels, own.is_revised, earlier, features, options
        )
        for at, other in enumerate(others):
            assert other.labels is not None
            best = int(reproduce_in(outcome, features, other.labels).argmax())
            outcome = with_level(outcome, other.labels, best, {})
            numbers[at] = outcome.n_clusters
        outcome = with_level(outcome, own.labels, place, of_view)
        reason = _explain_number(outcome.n_clusters, len(earlier.clusters), n_found, options)
        plan = outcome.plan | {"n_clusters_reason": reason, "n_clusters_close": []}
        outcome = replace(outcome, plan=plan)
    other_levels = [(number, other.lineage) for number, other in zip(numbers, others, strict=True)]
    return outcome, Inheritance(own.lineage, earlier.next_label, other_levels, warnings)


def _in_earlier_features(
    earlier: Earlier, data: Data, features: Features, has_ids: bool
) -> Matrix | None:
    """Values come before ids, since next month's file often numbers other rows from 1 again."""
    fault = "Its rows have no features, and no names in common with these."
    if earlier.predictor:
        try:
            return encode_again(earlier.predictor.encoder, data, features)
        except InputError as error:
            fault = str(error)
    if not has_ids:
        raise InvalidOptionsError(
            f"align_with names a job or model whose rows cannot be matched to these. {fault}"
        )
    return None


def _warn_of_conflicts(names: list[str]) -> list[str]:
    if not names:
        return []
    return [
        f"The earlier job compared its rows otherwise than {listed(names)} asks, so these were "
        "clustered afresh. Only labels and typed names were kept."
    ]


def _revise(
    outcome: Outcome,
    earlier: Earlier,
    met: Counterparts,
    earlier_rows: Ints | None,
    bounds: tuple[int, int] | None,
) -> Followed:
    """Without bounds on their number, the search's clusters stand."""
    # Labels grow from job to job, and the tests have tables of every pair of them.
    numbers = np.array([cluster.label for cluster in earlier.clusters], np.int32)
    space, first_new, met = outcome.spaces[0], len(numbers), met.by_place_in(numbers)
    levels = revising.rank_levels(outcome, met)
    labels = revising.add_new_clusters(met, levels, space, first_new)
    # A point may stand for rows on both sides of an earlier border.
    is_apart = (met.row_labels != met.labels[space.point_of_row]) & (met.row_labels >= 0)
    is_new = (labels >= first_new)[space.point_of_row]
    by_values = np.where(is_apart, met.row_labels, labels[space.point_of_row])
    by_id = None
    if earlier.members and earlier_rows is not None:
        by_id = np.where(earlier_rows < 0, UNKNOWN, earlier.members.labels[earlier_rows])
        by_id = by_id.astype(np.int32)
    by_values[is_new] = UNKNOWN
    as_labels = np.where(is_new, UNKNOWN, numbers[by_values.clip(0)]).astype(np.int32)
    lineage = Lineage(earlier.clusters, as_labels, by_id, is_followed=bool(bounds and met.graphs))
    if not (bounds and met.graphs):
        return Followed(lineage, None)

    inherited = labels
    if space.projection is None:
        labels = revising.move_uprooted(met, labels, space)
    labels = revising.merge_joined(met, labels, levels[0])
    labels = revising.split_parted(met, labels, levels)
    found = cut_leaves(outcome.hierarchy, outcome.n_clusters)
    labels = revising.keep_within(labels, *bounds, found, space.graph)
    heirs = revising.commonest(labels, inherited)
    is_apart &= ~is_new & np.isin(by_values, inherited)
    row_labels = labels[space.point_of_row]
    row_labels[is_apart] = heirs[by_values[is_apart]]
    return Followed(lineage, row_labels, bool(is_new.any()) or rand_index(labels, inherited) < 1)


def _explain_number(n_clusters: int, n_before: int, n_found: int, options: JobOptions) -> str:
    if options.n_clusters:
        return "As asked."
    reason = f"The earlier job had {counted(n_before, 'cluster')}"
    reason += "." if n_clusters == n_before else f", and following it gives {n_clusters:,}."
    return reason if n_found == n_clusters else f"{reason} On its own, this data gives {n_found:,}."
