"""The clusters of an edited job while they are being made, and the edits that touch only a few."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from mbne_core.describe.partition import Partition
from mbne_core.guide.edits import Parent
from mbne_core.numerics.arrays import Floats, Ints


@dataclass
class Draft:
    labels: Ints
    """(n_points,), as the user sees them: with gaps. An outlier has that of a cluster nearby."""
    confidence: Floats
    """(n_points,), and NaN where it has yet to be measured."""
    typed: dict[int, str]
    approved: dict[int, str]
    generated: dict[int, str]
    """These three are by label. Generated names are kept only for clusters that did not change."""
    edited: Ints
    """As in `Steering`."""
    next_label: int
    space: int
    stability: float | None
    rivals: Ints | None = None
    """Other good partitions, by which the confidence in new clusters is measured."""
    steps: list[str] = field(default_factory=list)
    """What was done, in a user's words."""
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def of(
        cls, parent: Parent, partition: Partition, labels: Ints, space: int, stability: float | None
    ) -> Self:
        edited = parent.steering.edited if parent.steering else None
        typed = {label: name for label, name in parent.typed.items() if name}
        return cls(
            labels=labels,
            confidence=partition.confidence.copy(),
            typed=parent.example_names() | typed,
            approved=parent.approved(),
            generated={profile.label: profile.name for profile in partition.profiles},
            edited=np.full(len(labels), -1, np.int32) if edited is None else edited.copy(),
            next_label=partition.next_label,
            space=space,
            stability=stability,
        )

    def merge(self, group: list[int], with_examples: set[int], counts: Ints) -> None:
        """Under the lowest label, and the name of its examples or else of the largest named."""
        is_member, kept = np.isin(self.labels, group), min(group)
        sizes = np.bincount(self.labels[is_member], counts[is_member])
        named = [label for label in group if label in self.typed]
        giver = max(named, key=lambda label: (label in with_examples, sizes[label]), default=-1)
        for names in (self.typed, self.approved):
            taken = {label: names.pop(label) for label in group if label in names}
            if giver in taken:
                names[kept] = taken[giver]
        self._set(np.flatnonzero(is_member), kept)
        self.steps.append(f"Clusters {', '.join(map(str, sorted(group)))} were merged.")

    def split(self, label: int, members: Ints, parts: Ints, named: Ints) -> None:
        """parts: one for each of the members, 0 being the largest. named: the examples' points.

        The part with most of the cluster's examples takes them all, with its label and its name.
        """
        is_named, n_parts = np.isin(members, named), int(parts.max()) + 1
        first = int(np.bincount(parts[is_named], minlength=n_parts).argmax())
        parts = np.where(is_named, first, parts)
        self._set(np.flatnonzero(self.labels == label), label)
        labels = [label]
        for part in np.setdiff1d(parts, first).tolist():
            self._set(members[parts == part], self.next_label)
            labels.append(self.next_label)
            self.next_label += 1
        self.steps.append(
            f"Cluster {label} was split into {', '.join(map(str, labels))} by a search of its rows."
        )

    def take(self, origins: Ints) -> None:
        """After points were added. origins: for each point now, the one that it was or copies."""
        self.labels, self.edited = self.labels[origins], self.edited[origins]
        self.confidence = self.confidence[origins]

    def _set(self, points: Ints, label: int) -> None:
        self.labels[points], self.confidence[points] = label, np.nan
        self.edited[points] = self.edited.max() + 1
        self.generated.pop(label, None)
