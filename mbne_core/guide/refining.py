"""A result and an edit give a new result. It needs neither the data nor another full search."""

import math
from dataclasses import replace

import numpy as np

from mbne_core.data.phrases import counted
from mbne_core.describe.clustering import Clustering
from mbne_core.describe.partition import Partition, numbered_cut
from mbne_core.errors import InvalidOptionsError
from mbne_core.guide.bounding import within_bounds
from mbne_core.guide.draft import Draft
from mbne_core.guide.edits import Edit, Parent, check_edit
from mbne_core.guide.examples import check_names
from mbne_core.guide.finishing import finish
from mbne_core.guide.following import kept_whole
from mbne_core.guide.marks import marks_of
from mbne_core.guide.numbering import continued_labels, labels_by_size
from mbne_core.guide.other_levels import with_names_of_other_levels
from mbne_core.guide.pinning import of_points, with_points_for
from mbne_core.guide.regrouping import regroup
from mbne_core.guide.splitting import split_cluster
from mbne_core.numerics.arrays import Floats
from mbne_core.numerics.progress import Progress
from mbne_core.options import MAX_CLUSTERS, JobOptions
from mbne_core.steering import Examples, Steering


def refine(
    clustering: Clustering, partition: Partition, parent: Parent, edit: Edit, progress: Progress
) -> Clustering:
    """partition: the level of `clustering` that the edit's labels are of."""
    examples, options = check_edit(parent, edit), edit.options_after(parent.options)
    draft, steering = _draft(clustering, partition, parent), parent.steering_after(clustering)
    regroups = edit.regroups_all(parent.options)
    with progress.stage("edits", 0.4 if regroups else 0.7, len(edit.split)):
        _merge_and_split(draft, clustering, parent, edit, options, progress)
    steering = replace(steering, examples=examples)
    pinned = clustering
    if regroups:
        with progress.stage("examples", 0.8):
            pinned, steering = _follow_examples(
                draft, clustering, steering, partition.typicality, options
            )
    with progress.stage("description", 1):
        result = finish(pinned, draft, steering, options)
        result = with_names_of_other_levels(result, clustering, partition.n_clusters)
    return replace(result, timings=progress.timings())


def with_examples(
    clustering: Clustering, examples: Examples, options: JobOptions, progress: Progress
) -> Clustering:
    """A first job's examples are an edit of what it found without them."""
    partition, parent = clustering.partition, Parent.of(clustering, options)
    draft = _draft(clustering, partition, parent)
    steering = replace(parent.steering_after(clustering), examples=examples)
    if clustering.lineage and clustering.lineage.is_followed:
        draft.edited = kept_whole(draft.labels, parent.rows, examples)
    with progress.stage("examples", 1):
        pinned, steering = _follow_examples(
            draft, clustering, steering, partition.typicality, options, is_first=True
        )
        draft.edited[:] = -1  # No user made those clusters, so later examples may move them.
        result = finish(pinned, draft, steering, options)
        result = with_names_of_other_levels(result, clustering, partition.n_clusters)
    return replace(result, timings=progress.timings())


def _draft(clustering: Clustering, partition: Partition, parent: Parent) -> Draft:
    findings = clustering.findings
    cut, numbers = numbered_cut(findings.hierarchy, findings.rows, partition)
    if findings.accounts is None:
        return Draft.of(parent, partition, numbers[cut], 0, None)
    account = findings.accounts.at(partition.n_clusters)
    return Draft.of(parent, partition, numbers[cut], account.space, account.stability)


def _merge_and_split(
    draft: Draft,
    clustering: Clustering,
    parent: Parent,
    edit: Edit,
    options: JobOptions,
    progress: Progress,
) -> None:
    rows, space = parent.rows, clustering.findings.spaces[draft.space]
    for group in edit.merge:
        draft.merge(group, set(parent.example_names()), rows.counts)
    named = rows.point_of_row[parent.examples().rows]
    for split in edit.split:
        members = np.flatnonzero(parent.labels == split.label)
        room = MAX_CLUSTERS - len(np.unique(draft.labels)) + 1
        most = split.into or max(min(room, _most_parts(len(members))), 2)
        parts = split_cluster(space, members, rows.counts[members], split, options, most)
        n_before = draft.next_label
        draft.split(split.label, members, parts.labels, named)
        if draft.next_label - n_before + 1 < (split.into or 2):
            raise InvalidOptionsError(
                f"Cluster {split.label} cannot be split so, since rows with one name share a "
                "cluster, and a part holds nothing but its examples. Name those rows differently."
            )
        if not parts.has_structure:
            draft.warnings.append(
                f"Cluster {split.label} has no clear parts: its split divides a continuum."
            )
        progress.step()


def _most_parts(n_points: int) -> int:
    """A search of few rows can see a part in every handful, which is not what a split asks for."""
    return max(math.ceil(math.sqrt(n_points) / 2), 3)


def _follow_examples(
    draft: Draft,
    clustering: Clustering,
    steering: Steering,
    typicality: Floats,
    options: JobOptions,
    is_first: bool = False,
) -> tuple[Clustering, Steering]:
    """Changes the draft. The clustering comes back with any points that the examples needed."""
    examples = steering.examples
    clustering, origins = with_points_for(clustering, examples)
    draft.take(origins)
    steering = replace(steering, searched=of_points(steering.searched, origins))
    rows = clustering.findings.rows
    marks = marks_of(examples, draft.approved, draft.labels, rows, typicality[origins])
    check_names(marks.names, options)
    regrouped = regroup(clustering, steering, draft.edited, marks, options, draft.space)
    space = clustering.findings.spaces[regrouped.space]
    cut = within_bounds(regrouped.labels, space, clustering, steering, marks, options)

    cluster_of_name = np.zeros(len(marks.names), int)
    cluster_of_name[marks.codes[marks.is_fixed]] = cut[marks.points[marks.is_fixed]]
    names = dict(zip(cluster_of_name.tolist(), marks.names, strict=True))
    if is_first and not options.align_with:
        numbers = labels_by_size(cut, rows.counts)
        draft.next_label = len(numbers)
    else:
        numbers = continued_labels(cut, names, draft, rows.counts)
        draft.next_label = max(draft.next_label, int(numbers.max()) + 1)
    approved = set(draft.approved.values())
    draft.typed = {int(numbers[cluster]): name for cluster, name in names.items()}
    draft.approved = {label: name for label, name in draft.typed.items() if name in approved}
    draft.labels, draft.generated, draft.space = numbers[cut], {}, regrouped.space
    draft.confidence = np.where(np.isin(cut, cluster_of_name), regrouped.confidence, np.nan)
    draft.rivals = regrouped.rivals
    # Two examples stay together or apart in every run, and so do the rows of an only cluster.
    settled = (len(examples) / len(rows.point_of_row)) ** 2 if cut.any() else 1
    draft.stability = round(settled + (1 - settled) * regrouped.stability, 3)
    draft.steps.append(
        f"{counted(len(examples), 'example')} with {counted(len(examples.names), 'name')} "
        "weighed the search's candidates and set the borders. "
        f"Rows that fit no name formed {counted(len(numbers) - len(names), 'cluster')}."
    )
    return clustering, replace(steering, warnings=regrouped.warnings)
