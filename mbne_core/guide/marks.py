"""The points that speak for each name: its examples, and typical points of a cluster named so."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mbne_core.describe.partition import RowMap
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.numerics.randomness import generator
from mbne_core.steering import Examples

N_SPEAKERS = 8
TYPICAL_SHARE = 0.7
MOST_WEIGHED = 1500
"""Inference takes time by the cube of this. Further examples still get their names."""


@dataclass(frozen=True)
class Marks:
    names: list[str]
    """Those of the examples come first."""
    points: Ints
    codes: Ints
    """For each of the points, its place in `names`."""
    rows: Ints
    """For each, the example's row, or -1 if it only speaks for a named cluster."""
    is_fixed: Ints
    """For each, whether it must have its name. All examples must, and one point of any name."""

    def thinned(self) -> "Marks":
        """At most `MOST_WEIGHED`, drawn as evenly over the names as they allow."""
        if len(self.codes) <= MOST_WEIGHED:
            return self
        shuffled = generator("marks").permutation(len(self.codes))
        by_name, counts = (
            shuffled[np.argsort(self.codes[shuffled], kind="stable")],
            np.bincount(self.codes),
        )
        ranks = np.arange(len(by_name)) - np.repeat(np.cumsum(counts) - counts, counts)
        kept = np.sort(by_name[np.argsort(ranks, kind="stable")[:MOST_WEIGHED]])
        parts = self.points, self.codes, self.rows, self.is_fixed
        return Marks(self.names, *(part[kept] for part in parts))


def marks_of(
    examples: Examples, approved: Mapping[int, str], labels: Ints, rows: RowMap, typicality: Floats
) -> Marks:
    """approved: typed names, by label. labels, typicality: of the points."""
    names = list(examples.names)
    named, firsts = np.unique(rows.point_of_row[examples.rows], return_index=True)
    points, codes = [named], [examples.codes[firsts]]
    is_fixed = [np.ones(len(named), bool)]
    for label, name in approved.items():
        members = np.setdiff1d(np.flatnonzero((labels == label) & (rows.counts > 0)), named)
        if not len(members):
            continue
        members = members[np.argsort(-typicality[members], kind="stable")]
        places = np.unique(np.linspace(0, TYPICAL_SHARE * len(members), N_SPEAKERS).astype(int))
        is_fixed.append((places == 0) & (name not in names))
        if name not in names:
            names.append(name)
        points.append(members[places])
        codes.append(np.full(len(places), names.index(name)))
    n_speakers = sum(map(len, points[1:]))
    return Marks(
        names=names,
        points=np.concatenate(points),
        codes=np.concatenate(codes),
        rows=np.append(examples.rows[firsts], np.full(n_speakers, -1)),
        is_fixed=np.concatenate(is_fixed),
    )
