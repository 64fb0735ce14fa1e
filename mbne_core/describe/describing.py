"""From a job's hierarchy to named clusters, at any number of them."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from mbne_core.accounts import Accounts
from mbne_core.describe.alignment import Alignment
from mbne_core.describe.confidence import confidence
from mbne_core.describe.echoes import warn_of_echoes
from mbne_core.describe.naming.legacy import with_legacy_names
from mbne_core.describe.naming.naming import with_names
from mbne_core.describe.partition import Partition, RowMap
from mbne_core.describe.profiles import Exemplar, Profile
from mbne_core.describe.sampling import Sample
from mbne_core.describe.scores import against_reference
from mbne_core.describe.traits import Traits
from mbne_core.geometry.centrality import centrality
from mbne_core.geometry.partition.hierarchy import Hierarchy
from mbne_core.geometry.space import Space
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Floats, Ints

N_EXEMPLARS = 5


@dataclass(frozen=True)
class Findings:
    """All that a description is made from. It needs the data no more."""

    spaces: list[Space]
    accounts: Accounts | None
    """None for a job of an earlier release, which has one space."""
    hierarchy: Hierarchy
    rivals: dict[int, Ints]
    rows: RowMap
    sample: Sample
    row_ids: list[str] | None
    reference: Ints | None

    def space_at(self, n_clusters: int) -> Space:
        """Where that level's clusters lie."""
        return self.spaces[self.accounts.at(n_clusters).space if self.accounts else 0]


def describe(
    findings: Findings,
    cut: Ints,
    alignment: Alignment | None = None,
    known_confidence: Floats | None = None,
) -> Partition:
    """cut: (n_points,), from `cut_points`. known_confidence: NaN where it is to be measured."""
    rows, sample, n_clusters = findings.rows, findings.sample, int(cut.max()) + 1
    space, labels = findings.space_at(n_clusters), rows.without_outliers(cut)
    sureness, ranks = threads.both(
        lambda: (_confidence(findings, cut, known_confidence) * (labels >= 0)).astype(np.float32),
        lambda: _ranks_within(cut, centrality(space, cut)),
    )
    # A hub also has edges to other communities, and so a low confidence.
    typicality = ranks if space.is_graph else ranks * (sureness + np.float32(0.01))

    numbers = alignment.labels if alignment else np.arange(n_clusters, dtype=np.int32)
    sampled, sizes = rows.labels(labels, sample.rows), rows.sizes(cut)
    traits, exemplars = Traits(sample, sampled), _exemplars(findings, labels, typicality)
    means = np.bincount(cut, rows.counts * sureness) / sizes
    profiles = [
        Profile(
            label=int(numbers[cluster]),
            size=int(sizes[cluster]),
            exemplars=exemplars[cluster],
            features=traits.features(cluster),
            context=traits.context(cluster),
            confidence=round(float(means[cluster]), 4),
            colour=traits.colour(cluster),
        )
        for cluster in np.argsort(numbers).tolist()
    ]
    given = alignment.names if alignment else {}
    if findings.accounts and not sample.facts.lacks_phrases:
        profiles = with_names(
            profiles, given, numbers=numbers, traits=traits, sample=sample, spaces=findings.spaces
        )
    else:
        profiles = with_legacy_names(profiles, given)
    scores = space.scores(cut)
    if findings.reference is not None:
        scores = against_reference(findings.reference, rows.labels(labels)) | scores
    return Partition(
        labels=rows.without_outliers(numbers[cut]),
        confidence=sureness,
        typicality=typicality,
        profiles=profiles,
        scores=scores,
        next_label=alignment.next_label if alignment else n_clusters,
        warnings=warn_of_echoes(sample, sampled),
    )


def _confidence(findings: Findings, cut: Ints, known: Floats | None) -> Floats:
    if known is not None and not np.isnan(known).any():
        return known
    n_clusters = int(cut.max()) + 1
    rivals, score = findings.rivals.get(n_clusters), findings.hierarchy.scores.get(n_clusters)
    has_structure = findings.accounts.has_structure if findings.accounts else True
    measured = confidence(findings.space_at(n_clusters), cut, rivals, score, has_structure)
    return measured if known is None else np.where(np.isnan(known), measured, known)


def _ranks_within(labels: Ints, values: Floats) -> Floats:
    """In (0, 1]: 1 for the highest value of each cluster."""
    order, sizes = np.lexsort((values, labels)), np.bincount(labels)
    ranks = np.empty(len(labels), np.float32)
    ranks[order] = np.arange(1, len(labels) + 1) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    return np.asarray(ranks / sizes[labels], np.float32)


def _exemplars(findings: Findings, labels: Ints, typicality: Floats) -> list[list[Exemplar]]:
    """For each cluster, its most typical rows in the sample; of equal rows, the first."""
    rows, ids, previews = findings.sample.rows, findings.row_ids, findings.sample.facts.previews
    if findings.spaces[0].is_graph:
        rows = np.arange(len(findings.rows.point_of_row))  # A sample would miss the hubs.
    points, firsts = np.unique(findings.rows.point_of_row[rows], return_index=True)
    clusters = findings.rows.labels(labels, rows[firsts])
    order = np.lexsort((firsts, -typicality[points], clusters))
    starts = np.searchsorted(clusters[order], np.arange(labels.max() + 2)).tolist()
    return [
        [
            Exemplar(row, ids[row] if ids else None, previews[place] if previews else None)
            for place in firsts[order[start : min(stop, start + N_EXEMPLARS)]].tolist()
            for row in [int(rows[place])]
        ]
        for start, stop in pairwise(starts)
    ]
