"""From a method's solution to all that a user gets, in the user's order of rows."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from sklearn.metrics import adjusted_rand_score, normalized_mutual_info_score
from sklearn.metrics.cluster import contingency_matrix

from mbne_core.data import Data
from mbne_core.describe.clustering import Clustering
from mbne_core.describe.layout import draw_map
from mbne_core.describe.prediction import Prediction, Predictor
from mbne_core.describe.profiles import describe
from mbne_core.encode import Features
from mbne_core.geometry.partition.hierarchy import cut_leaves
from mbne_core.geometry.partition.propagation import propagate_labels
from mbne_core.geometry.space import Space
from mbne_core.mbn.outcome import Outcome
from mbne_core.mbn.plan import unused_options
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.numerics.progress import Progress
from mbne_core.options import JobOptions


def present(
    outcome: Outcome, data: Data, features: Features, options: JobOptions, progress: Progress
) -> Clustering:
    space, n_clusters, hierarchy = outcome.space, outcome.n_clusters, outcome.hierarchy
    with progress.stage("description", 1):
        rows, point_labels = space.point_of_row, cut_leaves(hierarchy, n_clusters)
        labels = point_labels[rows]
        known = Prediction(point_labels, _confidence(point_labels, space), outcome.embedding)
        confidence, embedding = known.confidence[rows], known.embedding[rows]
        points = draw_map(space, options.seed)[rows]
        profiles = describe(features, labels, embedding, confidence)
        scores = {} if features.reference is None else against_reference(features.reference, labels)
        scores |= space.scores(point_labels)
    predictor = None
    if features.encoder and space.projection:
        predictor = Predictor(features.encoder, space.projection, space.points, space.lists, known)
    return Clustering(
        n_clusters=n_clusters,
        labels=labels,
        confidence=confidence,
        embedding=embedding,
        points=points,
        row_ids=features.row_ids,
        models=outcome.models,
        profiles=profiles,
        hierarchy=hierarchy,
        predictor=predictor,
        grid=features.grid,
        plan=outcome.plan | features.plan,
        scores=scores,
        timings=progress.timings(),
        warnings=features.warnings + unused_options(options) + outcome.warnings,
    )


def _confidence(labels: Ints, space: Space) -> Floats:
    """The chance that a short random walk over a point's neighbours ends in its own cluster."""
    points = np.arange(len(space))
    return np.asarray(propagate_labels(labels, points, space.graph)[points, labels].clip(0, 1))


def accuracy(classes: Ints, labels: Ints) -> float:
    """The share of rows that are right under the best one-to-one match of clusters to classes."""
    table = contingency_matrix(classes, labels)
    return float(table[linear_sum_assignment(table, maximize=True)].sum() / len(labels))


def against_reference(reference: Ints, labels: Ints) -> dict[str, float]:
    """Accuracy, ARI and NMI over the rows whose class is known."""
    known = np.flatnonzero(reference >= 0)
    if not len(known):
        return {}
    classes, labels = reference[known], labels[known]
    return {
        "accuracy": accuracy(classes, labels),
        "ari": float(adjusted_rand_score(classes, labels)),
        "nmi": float(normalized_mutual_info_score(classes, labels)),
    }
