"""What became of an earlier job's clusters. Loads no kernels: the API process imports it."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from mbne_core.numerics.arrays import Array, Ints

Change = Literal["kept", "new", "gone", "merged", "split"]

UNKNOWN = -2
"""In place of an earlier label: the earlier job had no such row."""
_LEAST_SHARE = 0.25
"""Of a cluster's rows, the share that must come from the earlier clusters that it continues."""
_SAME_IDS = 0.7
"""Ids name the same things in both files if Cohen's kappa with the rows' values is this high."""
_UNRELATED_IDS = 0.2
_OUTLIERS = "Outlier"


@dataclass(frozen=True)
class EarlierCluster:
    label: int
    name: str
    size: int
    is_named: bool
    """Whether a person gave the name."""


@dataclass(frozen=True)
class Lineage:
    """Where each row of a job would have been in the job or model that it is aligned with."""

    clusters: list[EarlierCluster]
    """Rising by label."""
    by_values: Ints
    """(n_rows,): the earlier cluster that has such rows, or `UNKNOWN`."""
    by_id: Ints | None
    """(n_rows,): the earlier label of the row with this id, or `UNKNOWN`. None if no id recurs."""
    is_followed: bool = False
    """Whether the job started from those clusters, and did not only take their labels."""

    @property
    def id_agreement(self) -> float | None:
        """Cohen's kappa between the two. Many files just number their rows from 1."""
        if self.by_id is None:
            return None
        is_known = (self.by_id >= 0) & (self.by_values >= 0)
        if not is_known.any():
            return None
        first, second = self.by_id[is_known], self.by_values[is_known]
        width = self.clusters[-1].label + 1
        sizes = [np.bincount(labels, minlength=width) / len(first) for labels in (first, second)]
        chance = float(sizes[0] @ sizes[1])
        return (float(np.mean(first == second)) - chance) / (1 - chance) if chance < 1 else None


@dataclass(frozen=True)
class Descent:
    """How a partition's clusters come from the earlier ones. All is by label."""

    sources: dict[int, list[int]]
    """For each cluster, the earlier ones that it comes from, with the most rows first."""
    targets: dict[int, list[int]]
    """For each earlier cluster, those that come from it, with the most rows first."""
    continues: dict[int, int]
    """The earlier cluster whose place a cluster takes. No two take the same."""

    def change(self, label: int) -> Change:
        sources = self.sources[label]
        if len(sources) != 1:
            return "merged" if sources else "new"
        return "split" if len(self.targets[sources[0]]) > 1 else "kept"


def trace_descent(lineage: Lineage, labels: Ints, *, are_final: bool = False) -> Descent:
    """labels: (n_rows,). A cluster comes from an earlier one if they share most of either's rows.

    Values decide which clusters there are. Ids add the merges and splits that values cannot show,
    as when all of a cluster's members have become like those of another.
    are_final: whether users see these labels. Then a cluster continues the source whose label it
    has, which after an edit need not be its largest.
    """
    earlier = np.array([cluster.label for cluster in lineage.clusters])
    sizes = np.bincount(labels[labels >= 0])
    present = np.flatnonzero(sizes)
    shared = _shared_rows(lineage.by_values, labels, earlier, present)
    is_link = (2 * shared > shared.sum(axis=1, keepdims=True)) | (2 * shared > sizes[present])
    is_link &= (shared * is_link).sum(axis=0) >= _LEAST_SHARE * sizes[present]
    if lineage.by_id is not None and _has_same_ids(lineage, is_link.any(axis=1), earlier):
        by_id = _shared_rows(lineage.by_id, labels, earlier, present)
        sizes_before = np.array([[cluster.size] for cluster in lineage.clusters])
        either = is_link | (2 * by_id > sizes_before) | (2 * by_id > sizes[present])
        is_link |= either & ((either.sum(axis=0) > 1) | (either.sum(axis=1, keepdims=True) > 1))
        shared = shared + by_id

    sources: dict[int, list[int]] = {label: [] for label in present.tolist()}
    targets: dict[int, list[int]] = {label: [] for label in earlier.tolist()}
    links = np.argwhere(is_link)[np.argsort(-shared[is_link], kind="stable")]
    pairs = np.column_stack([earlier[links[:, 0]], present[links[:, 1]]]).tolist()
    continues = {target: source for source, target in pairs if are_final and source == target}
    for source, target in pairs:
        sources[target].append(source)
        targets[source].append(target)
        if target not in continues and source not in continues.values():
            continues[target] = source
    return Descent(sources, targets, continues)


def report_changes(lineage: Lineage, labels: Ints, names: dict[int, str]) -> dict[str, Any]:
    """As `/changes` answers. labels: (n_rows,). names: by label."""
    warnings = []
    if (agreement := lineage.id_agreement) is not None and agreement < _UNRELATED_IDS:
        warnings.append(
            "Rows with the same id are hardly more alike in the two files than any others. If each "
            "file only numbers its rows, the moves mean nothing."
        )
    return {
        "clusters": _list_clusters(lineage, labels, names),
        "moves": _count_moves(lineage, labels, names),
        "warnings": warnings,
    }


def _list_clusters(lineage: Lineage, labels: Ints, names: dict[int, str]) -> list[dict[str, Any]]:
    """Each cluster, and then each earlier one whose place none has taken."""
    descent = trace_descent(lineage, labels, are_final=True)
    sizes = np.bincount(labels[labels >= 0])
    earlier = {cluster.label: cluster for cluster in lineage.clusters}
    entries: list[dict[str, Any]] = []
    for label, sources in descent.sources.items():
        before = earlier.pop(descent.continues[label]) if label in descent.continues else None
        entries.append(
            {
                "label": label,
                "name": names[label],
                "change": descent.change(label),
                "size_before": before.size if before else 0,
                "size": int(sizes[label]),
                "name_before": before.name if before else None,
                "from": sources,
                "into": [],
            }
        )
    for label, before in earlier.items():
        entries.append(
            {
                "label": label,
                "name": before.name,
                "change": "merged" if descent.targets[label] else "gone",
                "size_before": before.size,
                "size": 0,
                "name_before": before.name,
                "from": [],
                "into": descent.targets[label],
            }
        )
    return entries


def _count_moves(lineage: Lineage, labels: Ints, names: dict[int, str]) -> list[dict[str, Any]]:
    """Of the rows whose ids are in both jobs, also those that stayed. The most come first."""
    if lineage.by_id is None:
        return []
    is_known, width = lineage.by_id != UNKNOWN, int(labels.max()) + 2
    pairs = (lineage.by_id[is_known].astype(np.int64) + 1) * width + labels[is_known] + 1
    pairs, counts = np.unique(pairs, return_counts=True)
    order = np.argsort(-counts, kind="stable")
    moves = np.column_stack([pairs // width - 1, pairs % width - 1, counts])[order]
    names_before = {cluster.label: cluster.name for cluster in lineage.clusters}
    return [
        {
            "from": source,
            "to": target,
            "rows": count,
            "from_name": names_before.get(source, _OUTLIERS),
            "to_name": names.get(target, _OUTLIERS),
        }
        for source, target, count in moves.tolist()
    ]


def _shared_rows(before: Ints, labels: Ints, earlier: Ints, present: Ints) -> Ints:
    """(len(earlier), len(present)). Both rise, and hold every label from 0 that is in use."""
    is_known = (before >= 0) & (labels >= 0)
    pairs = np.searchsorted(earlier, before[is_known]) * len(present)
    pairs += np.searchsorted(present, labels[is_known])
    return np.bincount(pairs, minlength=len(earlier) * len(present)).reshape(len(earlier), -1)


def _has_same_ids(lineage: Lineage, is_continued: Array, earlier: Ints) -> bool:
    """Judged by the clusters that are still there: the members of the others must have changed."""
    assert lineage.by_id is not None
    by_id = np.where(np.isin(lineage.by_id, earlier[is_continued]), lineage.by_id, UNKNOWN)
    return (Lineage(lineage.clusters, lineage.by_values, by_id).id_agreement or 0) >= _SAME_IDS
