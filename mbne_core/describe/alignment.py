"""Keeping the labels and typed names of an earlier job, for the clusters that are still there."""

from dataclasses import dataclass

import numpy as np

from mbne_core.data.phrases import listed
from mbne_core.describe.changes import Descent, Lineage, trace_descent
from mbne_core.describe.partition import RowMap, cut_points
from mbne_core.geometry.partition.hierarchy import Hierarchy
from mbne_core.numerics.arrays import Ints

_LONGEST_NAME = 200


@dataclass(frozen=True)
class Alignment:
    labels: Ints
    """(n_clusters,): the label that each cluster gets."""
    names: dict[int, str]
    """By those labels, the names that are settled already."""
    next_label: int
    warnings: list[str]


@dataclass(frozen=True)
class Inheritance:
    """What a job takes over from the one that it is aligned with."""

    lineage: Lineage
    next_label: int
    other_levels: list[tuple[int, Lineage]]
    """For each other earlier level with typed names: its number of clusters now, and its own."""
    warnings: list[str]

    def align(
        self, hierarchy: Hierarchy, rows: RowMap, cut: Ints
    ) -> tuple[Alignment, dict[int, dict[int, str]]]:
        """cut: (n_points,) labels. Also returns typed names, by number of clusters and label."""
        n_clusters, descent = int(cut.max()) + 1, _descent(self.lineage, rows, cut)
        labels = np.array([descent.continues.get(own, -1) for own in range(n_clusters)], np.int32)
        n_new = n_clusters - len(descent.continues)
        labels[labels < 0] = self.next_label + np.arange(n_new)

        typed_names: dict[int, dict[int, str]] = {}
        for number, lineage in [*self.other_levels, (n_clusters, self.lineage)]:
            number = min(number, hierarchy.levels[-1].n_clusters)
            at_level = cut if number == n_clusters else cut_points(hierarchy, rows, number)
            for own, name in _typed_names(lineage, _descent(lineage, rows, at_level)).items():
                label = int(labels[own]) if number == n_clusters else own
                typed_names.setdefault(number, {})[label] = name

        gone = [each.name for each in self.lineage.clusters if not descent.targets[each.label]]
        warnings = (
            [f"No cluster continues these of the earlier job: {listed(gone)}."] if gone else []
        )
        return Alignment(labels, {}, self.next_label + n_new, self.warnings + warnings), typed_names


def _descent(lineage: Lineage, rows: RowMap, cut: Ints) -> Descent:
    return trace_descent(lineage, rows.labels(rows.without_outliers(cut)))


def _typed_names(lineage: Lineage, descent: Descent) -> dict[int, str]:
    """A typed name goes with its label. Those of clusters that joined it are added to it."""
    typed = {cluster.label: cluster.name for cluster in lineage.clusters if cluster.is_named}
    names = {}
    for label, source in descent.continues.items():
        if source in typed:
            joined = [
                other for other in descent.sources[label] if descent.targets[other] == [label]
            ]
            parts = dict.fromkeys(typed[other] for other in [source, *joined] if other in typed)
            names[label] = " + ".join(parts)[:_LONGEST_NAME]
    return names
