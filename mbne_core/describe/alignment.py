"""Keeping the labels and names of an earlier job, for the clusters that are still there."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from mbne_core.data import Data
from mbne_core.data.phrases import listed
from mbne_core.describe.partition import OUTLIER, RowMap, cut_points
from mbne_core.describe.prediction import Predictor
from mbne_core.encode import encode
from mbne_core.errors import InputError, InvalidOptionsError
from mbne_core.geometry.partition.hierarchy import Hierarchy
from mbne_core.geometry.partition.labels import rand_index
from mbne_core.geometry.projection import project
from mbne_core.numerics.arrays import Ints

_REACH = 4
"""A row is among earlier rows if its squared distance is at most this many times their own."""
_STEADINESS = 0.5
"""What full agreement with the earlier job is worth, in a level's score."""
_LEAST_SHARE = 0.25
"""Of a cluster's rows, the share that has to lie in the earlier cluster that it continues."""


@dataclass(frozen=True)
class Earlier:
    """What is needed of the job to align with."""

    predictor: Predictor | None
    labels: Ints
    """(n_rows,)."""
    row_ids: list[str] | None
    names: dict[int, str]
    next_label: int


@dataclass(frozen=True)
class Alignment:
    labels: Ints
    """(n_clusters,): the label that each cluster gets."""
    names: dict[int, str]
    """By those labels, for the clusters that were matched."""
    next_label: int
    warnings: list[str]


@dataclass(frozen=True)
class Counterparts:
    """What some rows correspond to in the earlier job."""

    rows: Ints
    places: Ints
    """For each, a point or a row of that job."""
    labels: Ints
    """Its label there, or -1 if the row is like none of that job."""


def steadiest_level(hierarchy: Hierarchy, rows: RowMap, met: Counterparts, among: list[int]) -> int:
    """Of numbers of clusters that score about alike, the one that changes the least."""

    def merit(count: int) -> float:
        labels = rows.labels(rows.without_outliers(cut_points(hierarchy, rows, count)), met.rows)
        return hierarchy.scores[count] + _STEADINESS * rand_index(labels + 1, met.labels + 1)

    return max(among, key=merit)


def align(earlier: Earlier, met: Counterparts, row_map: RowMap, cut: Ints) -> Alignment:
    """cut: (n_points,) labels. Each earlier cluster is continued by at most one."""
    labels, old = row_map.labels(row_map.without_outliers(cut), met.rows), met.labels
    n_clusters = int(cut.max()) + 1
    is_met = (labels >= 0) & (old >= 0)
    rows, overlaps = np.zeros((2, n_clusters, earlier.next_label))
    np.add.at(rows, (labels[is_met], old[is_met]), 1)
    # A cluster that is new meets only the few earlier rows on one edge, however large it is.
    new, _, known = np.unique(np.stack([labels, met.places, old])[:, is_met], axis=1)
    np.add.at(overlaps, (new, known), 1)
    sizes = np.bincount(labels + 1, minlength=n_clusters + 1)[1:, None]
    overlaps *= rows >= _LEAST_SHARE * sizes
    mine, theirs = linear_sum_assignment(overlaps, maximize=True)
    is_match = overlaps[mine, theirs] > 0

    aligned = np.full(n_clusters, OUTLIER, np.int32)
    aligned[mine[is_match]] = theirs[is_match]
    n_new = n_clusters - int(is_match.sum())
    aligned[aligned == OUTLIER] = earlier.next_label + np.arange(n_new)
    names = {label: earlier.names[label] for label in theirs[is_match].tolist()}
    gone = [name for label, name in earlier.names.items() if label not in names]
    warnings = [f"No cluster continues these of the earlier job: {listed(gone)}."] if gone else []
    return Alignment(aligned, names, earlier.next_label + n_new, warnings)


def find_counterparts(
    earlier: Earlier, data: Data, row_ids: list[str] | None, rows: Ints
) -> Counterparts:
    """Values come before names, since next month's file often numbers other rows from 1 again."""
    fault = "Its rows have no features, and no names in common with these."
    if earlier.predictor:
        try:
            return _by_values(earlier.predictor, data, rows)
        except InputError as error:
            fault = str(error)
    places = {name: place for place, name in enumerate(earlier.row_ids or [])}
    found = np.array([places.get(row_ids[row], -1) for row in rows.tolist()] if row_ids else [-1])
    if found.max() < 0:
        raise InvalidOptionsError(
            f"align_with names a job whose rows cannot be matched to these. {fault}"
        )
    return Counterparts(rows, found, np.where(found < 0, OUTLIER, earlier.labels[found]))


def _by_values(predictor: Predictor, data: Data, rows: Ints) -> Counterparts:
    found = predictor.around(project(predictor.projection, encode(predictor.encoder, data)[rows]))
    points, distances = found.rows[:, 0], found.distances[:, 0]
    met, inverse = np.unique(points, return_inverse=True)
    radii = predictor.around(predictor.points[met]).distances
    radii = np.where(np.isfinite(radii), radii, 0).max(axis=1)
    is_near = distances <= _REACH * np.maximum(radii, np.median(radii))[inverse]
    return Counterparts(rows, points, np.where(is_near, predictor.known.labels[points], OUTLIER))
