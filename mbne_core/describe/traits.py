"""Profiles from a sample of rows: in which facts each cluster stands out."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from mbne_core.describe.markers import Markers, find_markers
from mbne_core.describe.profiles import NOTABLE, Profile, Trait
from mbne_core.describe.sampling import Sample
from mbne_core.encode.cluster_statistics import Facts
from mbne_core.encode.moments import Moments, measure
from mbne_core.numerics.arrays import Floats, Ints

_WEAKEST = 0.1
_LEAST_SHARE_SPREAD = 0.2
"""Below this, a few rows with a rare word or category would outrank what most members have."""
_CHANCE = 2.5
"""Standard errors by which a column that was not clustered has to differ."""
_FEWEST_HOLDERS = 5
_N_OF_A_PLAIN_CLUSTER = 3


@dataclass(frozen=True)
class Measured:
    """A group of facts in each cluster. In `moments` and `markers`, row 0 is the outliers."""

    facts: Facts
    moments: Moments
    strengths: Floats
    """(n_clusters, n_facts)."""
    markers: Markers | None = None


class Traits:
    def __init__(self, sample: Sample, labels: Ints, n_traits: int | None = None) -> None:
        """labels: of the sample's rows, with -1 for outliers, which count only for `overall`.

        n_traits: the most for a cluster; by default as many as a card shows.
        """
        self._n_traits = n_traits
        self._n_members = np.bincount(labels + 1)[1:]
        self.members = sparse.csr_array((sample.weights, (labels + 1, np.arange(len(labels)))))
        """(1 + n_clusters, n_rows): the weight of each row in its cluster, after the outliers."""
        self.groups = [self._measure(facts) for facts in sample.facts.groups]
        colours = sample.facts.colours
        self._colours = None if colours is None else measure(colours, self.members).means

    def features(self, label: int) -> list[Trait]:
        """A cluster that stands out in nothing gets the facts that tell the others apart."""
        groups = [group for group in self.groups if group.facts.is_clustered]
        traits = self._strongest(groups, label, _WEAKEST)
        is_plain = len(traits) < _N_OF_A_PLAIN_CLUSTER and all(t.strength < NOTABLE for t in traits)
        return (self._plain(groups, label) if is_plain else traits)[: self._n_traits]

    def context(self, label: int) -> list[Trait]:
        groups = [group for group in self.groups if not group.facts.is_clustered]
        count = max(self._count(label), 1)
        traits = self._strongest(groups, label, np.clip(_CHANCE / count**0.5, _WEAKEST, 0.8))
        least = min(_FEWEST_HOLDERS / count, 0.5)
        return [
            trait
            for trait in traits
            if trait.statistic == "mean" or max(trait.in_cluster, trait.overall) >= least
        ][: self._n_traits]

    def colour(self, label: int) -> str | None:
        if self._colours is None or not self._count(label):
            return None
        return "#" + bytes(np.rint(self._colours[label + 1]).astype(np.uint8)).hex()

    def _count(self, label: int) -> int:
        return int(self._n_members[label]) if label < len(self._n_members) else 0

    def _measure(self, facts: Facts) -> Measured:
        moments = measure(facts.matrix, self.members)
        difference = moments.means[1:] - moments.overall
        if facts.form == "counts":
            markers = find_markers(facts.matrix, self.members)
            # Equal totals raise every count of a small cell. A marker is higher as counted, too.
            return Measured(facts, moments, markers.strengths[1:] * (difference > 0), markers)
        if facts.statistic == "mean":
            return Measured(facts, moments, np.abs(difference) / moments.spread)
        if facts.form == "flags":
            difference = np.abs(difference)
        # A cluster is known by the words and categories that it has; it lacks most of the others.
        return Measured(facts, moments, difference / moments.spread.clip(_LEAST_SHARE_SPREAD))

    def _strongest(self, groups: list[Measured], label: int, weakest: float) -> list[Trait]:
        traits: list[Trait] = []
        n_told = 0
        for group in groups if self._count(label) else []:
            strengths = group.strengths[label]
            most = max(self._n_traits or 0, group.facts.n_told)
            # Markers are a ranking, which goes on for as long as it is asked to.
            is_told = strengths > 0 if group.markers and self._n_traits else strengths >= weakest
            best = _best(np.flatnonzero(is_told), strengths, most)
            traits += [_trait(group, label, index) for index in best]
            n_told = max(n_told, most if best else 0)
        return sorted(traits, key=lambda trait: -trait.strength)[:n_told]

    def _plain(self, groups: list[Measured], label: int) -> list[Trait]:
        ranked = []
        for group in groups if self._count(label) else []:
            weights = group.strengths.max(axis=0).round(6)
            if group.facts.statistic == "share":
                weights = (weights + 1e-3) * group.moments.means[label + 1]
            best = _best(np.arange(len(weights)), weights, _N_OF_A_PLAIN_CLUSTER)
            ranked += [(weights[index], _trait(group, label, index)) for index in best]
        ranked.sort(key=lambda pair: -pair[0])
        traits = [trait for _, trait in ranked[:_N_OF_A_PLAIN_CLUSTER]]
        return sorted(traits, key=lambda trait: -trait.strength)


def with_traits(sample: Sample, labels: Ints, profiles: list[Profile], most: int) -> list[Profile]:
    """The profiles, with up to `most` traits in each list. labels: of the sample's rows."""
    traits = Traits(sample, labels, most)
    return [
        replace(p, features=traits.features(p.label), context=traits.context(p.label))
        for p in profiles
    ]


def _trait(group: Measured, label: int, index: int) -> Trait:
    facts, moments = group.facts, group.moments
    mean, overall = _rounded(moments.means[label + 1, index]), _rounded(moments.overall[index])
    trait = Trait(
        name=facts.names[index],
        statistic=facts.statistic,
        in_cluster=mean,
        overall=overall,
        direction="higher" if mean >= overall else "lower",
        strength=round(abs(float(group.strengths[label, index])), 3),
        column=facts.columns[index] if facts.columns else None,
        value=facts.values[index] if facts.values else None,
    )
    if group.markers is None:
        return trait
    return replace(
        trait,
        log2_fold_change=round(float(group.markers.log2_fold_changes[label + 1, index]), 4),
        share_present=round(float(group.markers.shares_present[label + 1, index]), 4),
    )


def _rounded(mean: float) -> float:
    """Without the last digits, which only tell in what order the sum was taken."""
    return float(f"{mean:.13g}")


def _best(items: Ints, scores: Floats, count: int) -> list[int]:
    """The `count` items with the highest scores, best first; the earlier wins a tie."""
    best: list[int] = items[np.argsort(-scores[items], kind="stable")[:count]].tolist()
    return best
