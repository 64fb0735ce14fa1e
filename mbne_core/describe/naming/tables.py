"""Names for the clusters of a table: a few claims that hold for it and not for the others.

Claims are chosen one by one, as the conditions of a rule are. The first sets a cluster apart from
all other rows, and each further one from the clusters that the claims so far would fit too.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mbne_core.describe.naming.claims import Claims, claims_about
from mbne_core.describe.naming.wording import short, subjects_of
from mbne_core.describe.traits import Measured
from mbne_core.numerics.arrays import Array, Floats, Ints, Sparse

_MAX_COLUMNS = 64
_MAX_CLAIMS = 4
_MARGIN = 0.1
"""By how much more of a cluster than of the other rows a claim has to hold."""
_TELLING = 0.25
"""The gain from which a claim after the first is made, unless two names would be alike."""
_CONFUSED = 0.3
"""Other rows that fit a name, as a share of the cluster's own, from which it gets a third claim."""
_DOUBT = 0.02
"""The weight that a cluster keeps after a claim has ruled it out."""
_ALIKE = 0.93
"""The correlation from which two columns say the same, as area and perimeter do."""

_N_MARKERS = 3
_N_RANKED_MARKERS = 20


@dataclass(frozen=True)
class Statement:
    """The claims of one cluster, the best first."""

    loose: list[str]
    """`high income`, or as `exact` if that would fit another cluster too."""
    exact: list[str]
    """`income at least 80,000`."""
    n_needed: int
    """The others serve only to tell two names apart."""
    gain: float
    """For the first: the share of the cluster that it holds for, less that of the other rows."""

    def drafts(self) -> Iterator[list[str]]:
        yield self.loose[: self.n_needed]
        for n_claims in range(self.n_needed, len(self.exact) + 1):
            yield self.exact[:n_claims]


def state(groups: list[Measured], labels: dict[str, str], members: Sparse) -> dict[int, Statement]:
    """By cluster, for those that something can be said of.

    members: (1 + n_clusters, n_rows), the weight of each row; the outliers come first.
    """
    sizes = members.sum(axis=1)
    means = sparse.csr_array(members * (1 / sizes.clip(1e-300))[:, None])
    shortlist = list(_shortlist(groups))
    names = [(g.facts.columns or [])[place] for g, places in shortlist for place in places.tolist()]
    subjects = subjects_of(names, labels)
    columns = [
        claims
        for group, places in shortlist
        for claims in claims_about(group, places, subjects, means, sizes)
    ]
    widths = [claims.shares.shape[1] for claims in columns]
    if not sum(widths):
        return {}
    column_of = np.repeat(np.arange(len(columns)), widths)
    claim_of = np.concatenate([np.arange(width) for width in widths])
    picks, gains, n_needed = _choose(columns, column_of, sizes)
    statements = {}
    for group in np.flatnonzero(gains[1:, 0] > 0) + 1:
        chosen = picks[group, gains[group] > 0]
        pairs = [(columns[column_of[pick]], int(claim_of[pick])) for pick in chosen]
        exact = [claims.exactly(group, claim) for claims, claim in pairs]
        loose, fits = zip(*(claims.loosely(group, claim) for claims, claim in pairs), strict=True)
        is_clear = np.all(fits[: n_needed[group]], axis=0)[1:].sum() <= 1
        statements[int(group) - 1] = Statement(
            list(loose) if is_clear else exact, exact, int(n_needed[group]), float(gains[group, 0])
        )
    return statements


def marker_drafts(counts: Measured, cluster: int) -> Iterator[list[str]]:
    """Of a cluster's best markers, those that other cells lack the most come first."""
    markers = counts.markers
    assert markers
    if cluster >= len(counts.strengths):
        return
    strengths = counts.strengths[cluster]
    best = np.argsort(-strengths, kind="stable")[:_N_RANKED_MARKERS]
    best = best[(strengths[best] > 0) & (markers.shares_present[cluster + 1, best] > 0)]
    lead = markers.shares_present[cluster + 1] - markers.shares_present_elsewhere[cluster + 1]
    best = best[np.argsort(-strengths[best] * (0.1 + lead[best].clip(0)), kind="stable")]
    genes = [short(counts.facts.names[place]) for place in best[: _N_MARKERS + 2].tolist()]
    for n_genes in range(min(_N_MARKERS, len(genes)), len(genes) + 1) if genes else []:
        yield [f"high {genes[0]}", *genes[1:n_genes]]


def _shortlist(groups: list[Measured]) -> Iterator[tuple[Measured, Ints]]:
    """Of very many columns, those that are among the strongest of some cluster."""
    strengths = [
        group.strengths.max(axis=1, keepdims=True)
        if group.facts.statistic == "share" and group.facts.form is None
        else group.strengths
        for group in groups
    ]
    bounds = np.cumsum([0, *(block.shape[1] for block in strengths)])
    kept: Ints = np.arange(bounds[-1])
    if len(kept) > _MAX_COLUMNS:
        by_rank = np.argsort(-np.hstack(strengths), axis=1, kind="stable")[:, :_MAX_COLUMNS].T
        distinct, firsts = np.unique(by_rank, return_index=True)
        kept = np.sort(distinct[np.argsort(firsts)[:_MAX_COLUMNS]])
    for group, start, stop in zip(groups, bounds, bounds[1:], strict=False):
        if len(places := kept[(start <= kept) & (kept < stop)] - start):
            yield group, places


def _choose(columns: list[Claims], column_of: Ints, sizes: Floats) -> tuple[Ints, Floats, Ints]:
    """For all groups at once: their claims, the gain of each or 0, and how many are needed."""
    shares = np.hstack([claims.shares for claims in columns], dtype=np.float32)
    worth = np.hstack([claims.worth for claims in columns], dtype=np.float32)
    groups, are_alike = np.arange(len(sizes)), _are_alike(columns)
    # [i, j]: the rows of group j that the claims of group i would fit, were they independent.
    fitting = np.where(groups[:, None] == groups, 0, sizes / sizes.max())
    weights = fitting.copy()
    picks, gains = np.zeros((len(sizes), _MAX_CLAIMS), int), np.zeros((len(sizes), _MAX_CLAIMS))
    is_needed: Array = np.ones((len(sizes), _MAX_CLAIMS), bool)
    for step in range(_MAX_CLAIMS):
        rivals = (weights / weights.sum(axis=1, keepdims=True).clip(1e-300)).astype(np.float32)
        lead = shares - rivals @ shares
        if step == 0:
            worth *= lead >= _MARGIN
        # Rounded, so that the order of a sum cannot decide between two equal claims.
        picks[:, step] = best = (lead * worth).round(4).argmax(axis=1)
        gain = (lead * worth)[groups, best]
        gains[:, step] = np.where(gain >= _MARGIN / 4, gain, 0)
        if step:
            gains[:, step] *= gains[:, step - 1] > 0
            is_confused = fitting.sum(axis=1) > _CONFUSED * sizes / sizes.max()
            has_room = (step == 1) | ((step == 2) & is_confused)
            is_needed[:, step] = is_needed[:, step - 1] & has_room & (gains[:, step] >= _TELLING)
        worth *= ~are_alike[column_of[best]][:, column_of]
        fitting *= shares[:, best].T
        weights *= shares[:, best].T + _DOUBT
    return picks, gains, is_needed.sum(axis=1)


def _are_alike(columns: list[Claims]) -> Array:
    """(n_columns, n_columns). A name speaks of each thing once."""
    are_alike = np.eye(len(columns), dtype=bool)
    numeric = {at: claims.ranks for at, claims in enumerate(columns) if claims.ranks is not None}
    if len(numeric) > 1:
        with np.errstate(invalid="ignore", divide="ignore"):
            correlations = np.corrcoef(list(numeric.values()))
        are_alike[np.ix_(list(numeric), list(numeric))] |= np.abs(correlations) >= _ALIKE
    return are_alike
