"""From an edited draft to all that a user gets, as `present` does for a method's outcome."""

from dataclasses import replace

import numpy as np

from mbne_core.accounts import Accounts, LevelAccount
from mbne_core.describe.alignment import Alignment
from mbne_core.describe.clustering import Clustering
from mbne_core.describe.describing import describe
from mbne_core.geometry.partition.hierarchy import Hierarchy, cut_at_number
from mbne_core.geometry.partition.labels import rand_index
from mbne_core.guide.draft import Draft
from mbne_core.guide.levels import nested_levels
from mbne_core.numerics.arrays import Ints
from mbne_core.options import JobOptions
from mbne_core.steering import Steering


def finish(
    clustering: Clustering, draft: Draft, steering: Steering, options: JobOptions
) -> Clustering:
    findings = clustering.findings
    rows, space = findings.rows, findings.spaces[draft.space]
    numbers, cut = np.unique(draft.labels, return_inverse=True)
    cut, n_clusters = cut.astype(np.int32), len(numbers)
    named = rows.point_of_row[steering.examples.rows]
    levels = nested_levels(
        space, rows.counts, cut, named, steering.searched, options.min_cluster_size or 1
    )
    modularities = {n_clusters: space.scores(cut)["modularity"]} if space.is_graph else {}
    scores = modularities or {n_clusters: _score(cut, steering.searched)}
    hierarchy = Hierarchy(
        leaves=rows.point_of_row,
        levels=levels,
        scores={number: round(score, 4) for number, score in scores.items()},
        fewest=max(len(np.unique(cut[named])), 1),
    )
    accounts = _accounts(clustering, draft, n_clusters)
    rivals = {} if draft.rivals is None else {n_clusters: draft.rivals}
    findings = replace(findings, accounts=accounts, hierarchy=hierarchy, rivals=rivals)
    names = draft.generated | draft.typed
    names = {label: names[label] for label in numbers.tolist() if label in names}
    alignment = Alignment(numbers.astype(np.int32), names, draft.next_label, [])
    partition = describe(findings, cut, alignment, draft.confidence)
    profiles = [replace(each, is_named=each.label in draft.typed) for each in partition.profiles]
    partition = replace(
        partition,
        profiles=profiles,
        warnings=steering.warnings + draft.warnings + partition.warnings,
    )
    return replace(
        clustering,
        findings=findings,
        partition=partition,
        modularities=modularities,
        typed_names={n_clusters: draft.typed},
        steering=replace(
            steering,
            approved=list(draft.approved.values()),
            edited=draft.edited if draft.edited.max() >= 0 else None,
        ),
        **accounts.report(n_clusters, partition.warnings),
    )


def _accounts(clustering: Clustering, draft: Draft, n_clusters: int) -> Accounts:
    accounts = clustering.findings.accounts or Accounts(
        n_clusters, {}, [clustering.columns_used], clustering.plan, clustering.warnings
    )
    plan = clustering.candidates.plans[draft.space] if clustering.candidates else {}
    plan = plan | {
        "source": "your examples and edits",
        "chosen_proposal": "steering",
        "choice": " ".join(draft.steps),
    }
    reason = {"n_clusters_reason": "As your examples and edits have it.", "n_clusters_close": []}
    return replace(
        accounts,
        n_clusters=n_clusters,
        of_levels={n_clusters: LevelAccount(draft.space, draft.stability, plan)},
        plan=accounts.plan | reason,
    )


def _score(cut: Ints, searched: Hierarchy) -> float:
    """That of the best searched level, each counted by its adjusted Rand index with this one."""
    scores = (
        score * rand_index(cut, cut_at_number(searched, number))
        for number, score in searched.scores.items()
    )
    return max(scores, default=0.0)
