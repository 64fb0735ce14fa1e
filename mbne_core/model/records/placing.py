"""The records that take features to points, and find the points nearby."""

import numpy as np

from mbne_core.describe.outliers import Outliers
from mbne_core.geometry.neighbours.dense import InvertedLists
from mbne_core.geometry.projection import Projection
from mbne_core.model.codec import Record
from mbne_core.model.records.requirements import (
    require,
    require_shape,
    require_single,
    require_within,
)

LARGEST_COORDINATE = 1e18
"""Its square is still a float32."""


def width_of(projection: Projection) -> int:
    """Of the points that it makes."""
    if projection.components is not None:
        return int(projection.components.shape[1])
    return len(projection.factors if projection.columns is None else projection.columns)


def _check_projection(projection: Projection) -> None:
    require_shape(projection.factors, (None,), "the factors")
    n_features = n_kept = len(projection.factors)
    if projection.offsets is not None:
        require_shape(projection.offsets, (n_features,), "the offsets")
    if projection.columns is not None:
        require_shape(projection.columns, (None,), "the kept columns")
        require_within(projection.columns, 0, n_features - 1, "the kept columns")
        n_kept = len(projection.columns)
        require(len(np.unique(projection.columns)) == n_kept, "a column is kept twice")
    if projection.bends is not None:
        require_shape(projection.bends, (2, None, n_features), "the bends")
    if projection.components is not None:
        require_shape(projection.components, (n_kept, None), "the components")
    if projection.centre is not None:
        require_shape(projection.centre, (width_of(projection),), "the centre")
    require((projection.row_total or 0) >= 0, "the total of a row is negative")


def _check_lists(lists: InvertedLists) -> None:
    require_shape(lists.centres, (None, None), "the lists' centres")
    require_single(lists.centres, "the lists' centres")
    require_within(lists.centres, -LARGEST_COORDINATE, LARGEST_COORDINATE, "the lists' centres")
    require_shape(lists.homes, (None,), "the points' lists")
    require_within(lists.homes, 0, len(lists.centres) - 1, "the points' lists")


def _check_outliers(outliers: Outliers) -> None:
    require_shape(outliers.mask, (None,), "the outliers")
    require_shape(outliers.limits, outliers.mask.shape, "the outliers' limits")


RECORDS = [
    Record(
        "Projection",
        Projection,
        "log_counts offsets factors damps_tails columns unit_length components "
        "row_total bends centre",
        _check_projection,
    ),
    Record("InvertedLists", InvertedLists, "centres homes", _check_lists),
    Record("Outliers", Outliers, "mask limits", _check_outliers, may_be_infinite="limits"),
]
