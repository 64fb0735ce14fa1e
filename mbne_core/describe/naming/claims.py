"""All that a name could say about a column, and for what share of each cluster it would be true."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import sparse

from mbne_core.describe.naming.wording import DateSubject, Subject, are_yes_or_no
from mbne_core.describe.profiles import NOTABLE
from mbne_core.describe.traits import Measured
from mbne_core.encode.cluster_statistics import DAYS_PER_YEAR, MISSING
from mbne_core.numerics.arrays import Array, Floats, Ints, Sparse

_QUANTILES = np.array([1, 3, 7, 12, 20, 30, 40, 50, 60, 70, 80, 88, 93, 97, 99]) / 100
_N_RANKED = 2000
"""Values from which a column's quantiles are taken."""
_MOST = 0.7
"""The share of a cluster that a claim without a percentage has to hold for."""
_SOME = 0.2
_MOST_OF_ALL = 0.62
"""A side that more of all rows lie on is neither high nor low."""

# How readily each sort of claim is made, beside "high", "low" and a single value.
_WORTH_OF_RANGE = 0.8
_WORTH_OF_PAIR = 0.75
_WORTH_OF_MISSING = 0.7


class Claims(Protocol):
    """What can be said about one column. Row 0 of each array is the outliers."""

    @property
    def shares(self) -> Floats:
        """(n_groups, n_claims): the share of a group's rows that each claim holds for."""

    @property
    def worth(self) -> Floats:
        """(n_groups, n_claims): how good each is in the group's name; 0 if it is not to be made."""

    @property
    def ranks(self) -> Ints | None:
        """For numbers: roughly, of some rows. Columns that rank rows alike say the same."""

    def exactly(self, group: int, claim: int) -> str:
        """The claim in words."""

    def loosely(self, group: int, claim: int) -> tuple[str, Array]:
        """In everyday words, and for each group whether a reader would take them to fit it."""


@dataclass(frozen=True)
class _Ranges:
    subject: Subject
    shares: Floats
    worth: Floats
    lows: Floats
    highs: Floats
    """A claim holds from its low to just below its high; either may be infinite."""
    leans: Ints
    """For each claim: 1 if its values are high, -1 if they are low, and otherwise 0."""
    deviations: Floats
    """(n_groups,): how far each mean lies above that of all rows, in standard deviations."""
    is_whole: bool
    ranks: Ints
    values: Array
    means: Sparse
    """(n_groups, n_rows), each row's share of its group."""

    def exactly(self, group: int, claim: int) -> str:
        low, high = (float(end[claim]) for end in (self.lows, self.highs))
        if np.isfinite([low, high]).all():
            low, high = self._narrowed(group, low, high)
        return self.subject.between(
            low if low > -np.inf else None, high if high < np.inf else None, is_whole=self.is_whole
        )

    def loosely(self, group: int, claim: int) -> tuple[str, Array]:
        fits = self.leans[claim] * self.deviations >= NOTABLE
        if not fits[group]:
            return self.exactly(group, claim), self.shares[:, claim] >= 0.5
        return self.subject.level(is_high=self.leans[claim] > 0), fits

    def _narrowed(self, group: int, low: float, high: float) -> tuple[float, float]:
        """A round range with the same members. A quantile may lie across a gap, far from them."""
        rows = self.means.indices[self.means.indptr[group] : self.means.indptr[group + 1]]
        own = self.values[rows]
        own = own[(low <= own) & (own < high)].astype(float)
        finest = 1 if self.is_whole else 1e-6 * max(abs(low), abs(high))
        step = 10 ** np.floor(np.log10(max(np.ptp(own) / 2 or (high - low) / 100, finest)))
        first, last = np.floor(np.array([own.min(), own.max()]) / step)
        return max(low, float(first * step)), min(high, float((last + 1) * step))


@dataclass(frozen=True)
class _Values:
    subject: Subject
    shares: Floats
    worth: Floats
    values: list[list[str]]
    """For each claim, the one or two values of which a row has to have one."""
    is_yes_or_no: bool
    ranks: None = None

    def exactly(self, group: int, claim: int) -> str:
        share = float(self.shares[group, claim])
        return self.subject.having(self.values[claim], share, is_yes_or_no=self.is_yes_or_no)

    def loosely(self, group: int, claim: int) -> tuple[str, Array]:
        return self.exactly(group, claim), self.shares[:, claim] >= 0.5


def claims_about(
    measured: Measured, places: Ints, subjects: dict[str, Subject], means: Sparse, sizes: Floats
) -> Iterator[Claims]:
    """places: which of a group of numbers or flags; a category's facts are all of one column.

    means: (n_groups, n_rows), each row's share of its group. sizes: (n_groups,).
    """
    facts, moments = measured.facts, measured.moments
    assert facts.columns
    if facts.statistic == "share" and facts.form is None:
        assert facts.values
        shares = (means @ facts.matrix).toarray()
        yield _of_category(subjects[facts.columns[0]], facts.values, shares)
        return
    matrix = facts.matrix[:, places]
    columns = np.ascontiguousarray((matrix.toarray() if sparse.issparse(matrix) else matrix).T)
    for place, values in zip(places.tolist(), columns, strict=True):
        subject = subjects[facts.columns[place]]
        if facts.form == "flags":
            shares = np.column_stack([means @ (values == 1), means @ (values == 0)])
            yield _Values(subject, shares, _worth_of_shares(shares), [["1"], ["0"]], True)
        elif np.isfinite(moments.spread[place]):
            deviations = (moments.means[:, place] - moments.overall[place]) / moments.spread[place]
            if facts.form == "dates":
                subject = DateSubject(subject.text, subject.is_noun)
                values = np.floor(((values - 1970) * DAYS_PER_YEAR).round(6))
            yield _of_numbers(subject, values, deviations, means, sizes)
            if (is_missing := np.isnan(values)).any():
                yield _of_category(subject, [MISSING], (means @ is_missing)[:, None])


def _of_category(subject: Subject, values: list[str], shares: Floats) -> Claims:
    """Each value that is common somewhere, and each cluster's two commonest together."""
    is_yes_or_no = are_yes_or_no(values)
    is_missing = np.array([value == MISSING for value in values])
    singles = np.flatnonzero(shares.max(axis=0) >= _SOME)
    pairs = np.empty((0, 2), int)
    if np.count_nonzero(~is_missing) > 2 and not is_yes_or_no:
        commonest = np.argsort(-shares * ~is_missing, axis=1, kind="stable")[:, :2]
        is_pair = np.take_along_axis(shares * ~is_missing, commonest, axis=1).min(axis=1) >= _SOME
        pairs = np.unique(np.sort(commonest[is_pair]), axis=0)
    of_pairs = shares[:, pairs].sum(axis=2)
    worth = [
        _worth_of_shares(shares[:, singles]) * np.where(is_missing[singles], _WORTH_OF_MISSING, 1),
        _WORTH_OF_PAIR * (of_pairs >= _MOST) * (shares[:, pairs].min(axis=2, initial=1) >= _SOME),
    ]
    claimed = [[values[place] for place in claim] for claim in [*singles[:, None], *pairs]]
    shares = np.hstack([shares[:, singles], of_pairs])
    return _Values(subject, shares, np.hstack(worth), claimed, is_yes_or_no)


def _worth_of_shares(shares: Floats) -> Floats:
    """What only some members have comes after what most have."""
    return np.where(shares >= _SOME, (shares / _MOST).clip(max=1), 0)


def _of_numbers(
    subject: Subject, values: Array, deviations: Floats, means: Sparse, sizes: Floats
) -> Claims:
    """Every range between two of the column's round quantiles, open or closed."""
    present = values[np.isfinite(values)]
    ranked = np.sort(present[:: max(1, len(present) // _N_RANKED)]).astype(float)
    is_whole = bool(np.array_equal(present, np.round(present)))
    edges = np.r_[-np.inf, _round_quantiles(ranked, is_whole), np.inf]
    # As the column holds them, so that 0.1 in single precision is not above or below 0.1.
    held = edges.astype(values.dtype) if values.dtype.kind == "f" else edges
    bins = np.searchsorted(held, values, side="right")
    n_groups, n_bins = means.shape[0], len(edges) + 1
    groups = np.repeat(np.arange(n_groups), np.diff(means.indptr))
    histogram = np.bincount(groups * n_bins + bins[means.indices], means.data, n_groups * n_bins)
    below = histogram.reshape(n_groups, n_bins)[:, :-1].cumsum(axis=1)

    firsts, lasts = np.triu_indices(len(edges), 1)
    shares = below[:, lasts] - below[:, firsts]
    is_open_below, is_open_above = firsts == 0, lasts == len(edges) - 1
    overall = sizes @ shares / max(sizes @ below[:, -1], 1e-300)
    leans = (is_open_above.astype(int) - is_open_below) * (overall <= _MOST_OF_ALL)
    worth = np.where(leans != 0, 1, _WORTH_OF_RANGE) * ~(is_open_below & is_open_above)
    # Of two columns that both set a cluster apart, the one in which it lies further out.
    worth = worth * (0.94 + 0.02 * np.abs(deviations).clip(max=3))[:, None] * (shares >= _MOST)
    ranks = bins[:: max(1, len(bins) // _N_RANKED)]
    lows, highs = edges[firsts], edges[lasts]
    return _Ranges(
        subject, shares, worth, lows, highs, leans, deviations, is_whole, ranks, values, means
    )


def _round_quantiles(ranked: Floats, is_whole: bool) -> Floats:
    """Rising. Each has the fewest digits that keep it apart from its neighbours."""
    if not len(ranked):
        return ranked
    quantiles = ranked[(_QUANTILES * len(ranked)).astype(int)]
    # Where many rows share a value, the next value above it is an edge too.
    repeated = quantiles[1:][np.diff(quantiles) == 0]
    above = np.searchsorted(ranked, repeated, side="right").clip(max=len(ranked) - 1)
    quantiles = np.unique(np.r_[ranked[0], quantiles, ranked[above]])
    gaps = np.diff(quantiles)
    steps = 10 ** np.floor(np.log10(np.minimum(gaps, np.append(gaps[1:], gaps[-1:]))))
    steps = steps.clip(1) if is_whole else steps
    rounded = np.floor(quantiles[1:] / steps + 1e-4) * steps
    return np.unique([float(f"{edge:.7g}") for edge in rounded.tolist()])
