"""The records that label new rows and judge them, up to the model itself."""

import numpy as np
from scipy import sparse

from mbne_core.describe.following.earlier import Comparison
from mbne_core.describe.partition import OUTLIER
from mbne_core.describe.prediction import Prediction, Predictor
from mbne_core.encode.pixels import PIXEL_FEATURES
from mbne_core.encode.tables import TableEncoder
from mbne_core.model.codec import Record
from mbne_core.model.drift import N_BOUNDS, Ranges
from mbne_core.model.log_scale import LogScale
from mbne_core.model.means import MAX_AXES, MAX_FEATURES, Means, Moments
from mbne_core.model.model import MAX_NAME_LENGTH, Cluster, Model
from mbne_core.model.novelty import Baseline
from mbne_core.model.records.placing import LARGEST_COORDINATE, width_of
from mbne_core.model.records.requirements import (
    require,
    require_indices,
    require_shape,
    require_single,
    require_within,
)
from mbne_core.options import MAX_CLUSTERS

_MAX_LABEL = 100 * MAX_CLUSTERS
"""Labels grow with each `align_with`, and arrays are indexed by them."""


def _check_known(known: Prediction) -> None:
    require_shape(known.labels, (None,), "the labels")
    require_shape(known.confidence, known.labels.shape, "the confidence")
    require_within(known.confidence, 0, 1.001, "the confidence")
    require_shape(known.embedding, (len(known.labels), 0), "the embedding")


def _check_predictor(predictor: Predictor) -> None:
    encoder, projection, points = predictor.encoder, predictor.projection, predictor.points
    n_features = encoder.n_features if isinstance(encoder, TableEncoder) else len(PIXEL_FEATURES)
    require_shape(projection.factors, (n_features,), "the factors")
    n_points, width = len(predictor.known.labels), width_of(projection)
    if projection.offsets is None and projection.components is None:
        require(sparse.issparse(points) and predictor.lists is None, "the points are not sparse")
        values = points.data
    else:
        require(isinstance(points, np.ndarray), "the points are not dense")
        require(predictor.lists, "the points have no lists")
        assert predictor.lists
        require_shape(predictor.lists.homes, (n_points,), "the points' lists")
        require_shape(predictor.lists.centres, (None, width), "the lists' centres")
        values = points
    require_shape(points, (n_points, width), "the points")
    require_single(values, "the points")
    require_within(values, -LARGEST_COORDINATE, LARGEST_COORDINATE, "the points")
    if predictor.outliers:
        require_shape(predictor.outliers.mask, (n_points,), "the outliers")


def _check_scale(scale: LogScale) -> None:
    is_usable = scale.floor > 0 and scale.spread >= 1e-6 and abs(scale.centre) < 1e6
    require(is_usable, "a scale of distances is out of range")


def _check_moments(moments: Moments) -> None:
    require_indices(moments.labels, _MAX_LABEL, "the means' labels")
    require_shape(moments.spreads, (None,), "the spreads")
    require_shape(moments.means, (len(moments.labels), len(moments.spreads)), "the means")
    require_shape(moments.axes, (None, len(moments.spreads)), "the clusters' axes")
    require_within(moments.axes, -2, 2, "the clusters' axes")
    require(len(moments.spreads) <= MAX_FEATURES, "the means have too many features")
    require(len(moments.axes) <= MAX_AXES, "the clusters have too many axes")
    require(moments.spreads.min() > 0 and moments.n_rows > 0, "a spread is out of range")


def _check_means(means: Means) -> None:
    require_shape(means.features, means.moments.spreads.shape, "the means' features")


def _check_baseline(baseline: Baseline) -> None:
    require(baseline.is_repeated.dtype == bool, "the type of the repeats is wrong")
    require(len(baseline.means) <= 2, "it has too many kinds of means")
    require_shape(baseline.misfits, (None,), "the misfits")
    require_within(baseline.misfits, -1e15, 1e15, "the misfits")
    require((np.diff(baseline.misfits) >= 0).all(), "the order of the misfits is wrong")


def _check_ranges(ranges: Ranges) -> None:
    require_shape(ranges.features, (None,), "the ranges' features")
    require(len(ranges.features) <= MAX_FEATURES and ranges.n_rows > 0, "the ranges are wrong")
    require_shape(ranges.bounds, (N_BOUNDS, len(ranges.features)), "the ranges")
    require_shape(ranges.counts, ranges.bounds.shape, "the ranges' counts")
    require_within(ranges.counts, 0, ranges.n_rows, "the ranges' counts")


def _check_comparison(comparison: Comparison) -> None:
    require_within(np.array([*comparison.weights.values()]), 0, 1e9, "the columns' weights")


def _check_model(model: Model) -> None:
    require(0 < len(model.name) <= MAX_NAME_LENGTH, "its name is empty or too long")
    require(0 < len(model.clusters) <= MAX_CLUSTERS, "it has no clusters, or too many")
    require(model.next_label <= _MAX_LABEL, "the next label is out of range")
    require(all(cluster.size >= 0 for cluster in model.clusters), "a cluster's size is negative")
    labels = np.array([cluster.label for cluster in model.clusters])
    require_indices(labels, model.next_label, "the clusters' labels")
    predictor, baseline = model.predictor, model.baseline
    found = np.setdiff1d(predictor.known.labels, [OUTLIER])
    require(len(found) and np.isin(found, labels).all(), "a point's label is no cluster's")
    require_shape(baseline.is_repeated, predictor.known.labels.shape, "the repeats")
    for part in filter(None, [*baseline.means, model.ranges]):
        require_indices(part.features, len(predictor.projection.factors), "the judged features")
    require_within(np.array([*(model.empty_shares or {}).values()]), 0, 1, "the empty shares")


RECORDS = [
    Record("Prediction", Prediction, "labels confidence embedding", _check_known),
    Record(
        "Predictor",
        Predictor,
        "encoder projection points lists known outliers nearest_only",
        _check_predictor,
    ),
    Record("LogScale", LogScale, "floor centre spread", _check_scale),
    Record("Moments", Moments, "labels means spreads axes n_rows", _check_moments),
    Record("Means", Means, "features of_directions moments scale", _check_means),
    Record("Baseline", Baseline, "is_repeated scale means misfits", _check_baseline),
    Record("Ranges", Ranges, "features bounds counts n_rows", _check_ranges),
    Record("Comparison", Comparison, "view scale weights", _check_comparison),
    Record("Cluster", Cluster, "label name size is_named"),
    Record(
        "Model",
        Model,
        "name clusters next_label predictor baseline ranges empty_shares id_column comparison",
        _check_model,
    ),
]
