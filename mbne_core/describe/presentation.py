"""From a method's outcome to all that a user gets."""

from dataclasses import replace

import numpy as np

from mbne_core.accounts import Accounts
from mbne_core.data import Data
from mbne_core.describe.clustering import Clustering
from mbne_core.describe.describing import Findings, describe
from mbne_core.describe.following.earlier import Earlier
from mbne_core.describe.following.levels import follow
from mbne_core.describe.outliers import Outliers, find_outliers
from mbne_core.describe.partition import RowMap, cut_points
from mbne_core.describe.prediction import N_VOTERS, are_strays
from mbne_core.describe.pruning import prune
from mbne_core.describe.sampling import draw_sample
from mbne_core.describe.sizes import with_min_size
from mbne_core.describe.training import sample_training
from mbne_core.encode import Features
from mbne_core.encode.usage import Usage
from mbne_core.errors import InvalidOptionsError
from mbne_core.geometry.partition.hierarchy import cut_leaves
from mbne_core.geometry.projection import project
from mbne_core.geometry.space import Space, nearest
from mbne_core.mbn.plan import unused_options
from mbne_core.numerics.arrays import Ints
from mbne_core.numerics.progress import Progress
from mbne_core.options import JobOptions
from mbne_core.outcome import Outcome

_ROWS_PER_BLOCK = 2**17


def present(
    outcome: Outcome,
    data: Data,
    features: Features,
    options: JobOptions,
    progress: Progress,
    earlier: Earlier | None = None,
) -> Clustering:
    """earlier: the job or model that `options.align_with` names."""
    if options.align_with and not earlier:
        raise InvalidOptionsError("align_with names a job of a service. Run on that service.")
    with progress.stage("description", 1):
        inheritance = None
        if earlier:
            outcome, inheritance = follow(outcome, earlier, data, features, options)
        outliers, rows = None, RowMap.of(outcome.spaces[0].point_of_row)
        if options.outliers:
            outliers, rows = _leave_out(outcome, features)
            outcome = prune(outcome, rows.counts > 0, options.n_clusters)
        if options.min_cluster_size:
            outcome = _without_small(outcome, rows, options)
        cut = cut_points(outcome.hierarchy, rows, outcome.n_clusters)
        columns_used = [features.columns_used(weights) for weights in outcome.block_weights]
        partitions = [cut, *(level.labels for level in outcome.hierarchy.levels)]
        usage = Usage.of(features, columns_used[0], options.group_by)
        sample = draw_sample(data, usage, rows, partitions)
        alignment, typed_names = None, dict[int, dict[int, str]]()
        if inheritance:
            alignment, typed_names = inheritance.align(outcome.hierarchy, rows, cut)
            outcome = replace(outcome, warnings=outcome.warnings + alignment.warnings)
        accounts = Accounts(
            n_clusters=outcome.n_clusters,
            of_levels=outcome.accounts,
            columns_used=columns_used,
            plan=outcome.plan | features.plan,
            warnings=features.warnings + unused_options(options) + outcome.warnings,
            has_structure=outcome.has_structure,
        )
        findings = Findings(
            spaces=outcome.spaces,
            accounts=accounts,
            hierarchy=outcome.hierarchy,
            rivals={number: _narrowed(labels) for number, labels in outcome.rivals.items()},
            rows=rows,
            sample=sample,
            row_ids=features.row_ids,
            reference=features.reference,
        )
        partition = describe(findings, cut, alignment)
    return Clustering(
        findings=findings,
        partition=partition,
        point_embedding=outcome.embedding,
        encoder=features.encoder,
        outliers=outliers,
        grid=features.grid,
        seed=options.seed,
        columns_left_out=features.columns_left_out,
        modularities=_modularities(outcome),
        models=outcome.models,
        candidates=outcome.candidates,
        training=sample_training(data, features, options),
        timings=progress.timings(),
        typed_names=typed_names,
        lineage=inheritance.lineage if inheritance else None,
        **accounts.report(outcome.n_clusters, partition.warnings),
    )


def _without_small(outcome: Outcome, rows: RowMap, options: JobOptions) -> Outcome:
    assert options.min_cluster_size
    before, fewest = outcome.n_clusters, options.n_clusters or options.min_clusters or 1
    outcome = with_min_size(outcome, rows.counts, options.min_cluster_size, fewest)
    if outcome.n_clusters == before:
        return outcome
    reason = (
        f"{before} clusters were found, of which those under min_cluster_size joined their "
        f"neighbours. That leaves {outcome.n_clusters}."
    )
    return replace(
        outcome, plan=outcome.plan | {"n_clusters_reason": reason, "n_clusters_close": []}
    )


def _modularities(outcome: Outcome) -> dict[int, float]:
    space, hierarchy = outcome.spaces[0], outcome.hierarchy
    if not space.is_graph:
        return {}
    return {
        number: space.scores(cut_leaves(hierarchy, number))["modularity"]
        for number in hierarchy.scores
    }


def _leave_out(outcome: Outcome, features: Features) -> tuple[Outliers, RowMap]:
    (space,) = outcome.spaces
    outliers = find_outliers(space, cut_leaves(outcome.hierarchy, outcome.n_clusters))
    # If nothing belongs anywhere, there is nothing to set outliers apart from.
    outliers = replace(outliers, mask=outliers.mask & ~outliers.mask.all())
    strays = _strays(space, features, outliers)
    return outliers, RowMap.of(space.point_of_row, outliers.mask, strays)


def _strays(space: Space, features: Features, outliers: Outliers) -> Ints | None:
    """Where the points are only a sample, the other rows are judged as new rows would be."""
    if not (space.nearest_only and space.projection):
        return None
    verdicts = []
    for start in range(0, features.matrix.shape[0], _ROWS_PER_BLOCK):
        rows = project(space.projection, features.matrix[start : start + _ROWS_PER_BLOCK])
        found = nearest(space.points, space.lists, rows, N_VOTERS, space.projection.unit_length)
        verdicts.append(are_strays(outliers, found))
    is_stray = np.concatenate(verdicts)
    return np.flatnonzero(is_stray if features.positions is None else is_stray[features.positions])


def _narrowed(labels: Ints) -> Ints:
    """Rivals are kept with the job, hundreds of them for each point."""
    return labels.astype(np.int8 if labels.max(initial=0) < 2**7 else np.int16, copy=False)
