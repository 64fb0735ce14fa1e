"""Profiles from a sample of rows: in which facts each cluster stands out."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mbne_core.describe.profiles import NOTABLE, Trait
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
class _Measured:
    facts: Facts
    moments: Moments
    strengths: Floats
    """(n_clusters, n_facts)."""


class Traits:
    def __init__(self, sample: Sample, labels: Ints) -> None:
        """labels: of the sample's rows, with -1 for outliers, which count only for `overall`."""
        self._n_members = np.bincount(labels + 1)[1:]
        self._members = sparse.csr_array((sample.weights, (labels + 1, np.arange(len(labels)))))
        self._groups = [self._measure(facts) for facts in sample.facts.groups]
        colours = sample.facts.colours
        self._colours = None if colours is None else measure(colours, self._members).means

    def features(self, label: int) -> list[Trait]:
        """A cluster that stands out in nothing gets the facts that tell the others apart."""
        groups = [group for group in self._groups if group.facts.is_clustered]
        traits = self._strongest(groups, label, _WEAKEST)
        is_plain = len(traits) < _N_OF_A_PLAIN_CLUSTER and all(t.strength < NOTABLE for t in traits)
        return self._plain(groups, label) if is_plain else traits

    def context(self, label: int) -> list[Trait]:
        groups = [group for group in self._groups if not group.facts.is_clustered]
        count = max(self._count(label), 1)
        traits = self._strongest(groups, label, np.clip(_CHANCE / count**0.5, _WEAKEST, 0.8))
        least = min(_FEWEST_HOLDERS / count, 0.5)
        return [t for t in traits if t.statistic == "mean" or t.in_cluster >= least]

    def colour(self, label: int) -> str | None:
        if self._colours is None or not self._count(label):
            return None
        return "#" + bytes(np.rint(self._colours[label + 1]).astype(np.uint8)).hex()

    def _count(self, label: int) -> int:
        return int(self._n_members[label]) if label < len(self._n_members) else 0

    def _measure(self, facts: Facts) -> _Measured:
        moments = measure(facts.matrix, self._members)
        difference = moments.means[1:] - moments.overall
        if facts.statistic == "mean":
            return _Measured(facts, moments, np.abs(difference) / moments.spread)
        # A cluster is known by the words and categories that it has; it lacks most of the others.
        return _Measured(facts, moments, difference / moments.spread.clip(_LEAST_SHARE_SPREAD))

    def _strongest(self, groups: list[_Measured], label: int, weakest: float) -> list[Trait]:
        traits: list[Trait] = []
        n_told = 0
        for group in groups if self._count(label) else []:
            strengths = group.strengths[label]
            best = _best(np.flatnonzero(strengths >= weakest), strengths, group.facts.n_told)
            traits += [_trait(group, label, index) for index in best]
            n_told = max(n_told, group.facts.n_told if best else 0)
        return sorted(traits, key=lambda trait: -trait.strength)[:n_told]

    def _plain(self, groups: list[_Measured], label: int) -> list[Trait]:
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


def _trait(group: _Measured, label: int, index: int) -> Trait:
    facts, moments = group.facts, group.moments
    mean, overall = _rounded(moments.means[label + 1, index]), _rounded(moments.overall[index])
    return Trait(
        name=facts.names[index],
        statistic=facts.statistic,
        in_cluster=mean,
        overall=overall,
        direction="higher" if mean >= overall else "lower",
        strength=round(abs(float(group.strengths[label, index])), 3),
        column=facts.columns[index] if facts.columns else None,
        value=facts.values[index] if facts.values else None,
    )


def _rounded(mean: float) -> float:
    """Without the last digits, which only tell in what order the sum was taken."""
    return float(f"{mean:.13g}")


def _best(items: Ints, scores: Floats, count: int) -> list[int]:
    """The `count` items with the highest scores, best first; the earlier wins a tie."""
    best: list[int] = items[np.argsort(-scores[items], kind="stable")[:count]].tolist()
    return best
