"""From a method's solution to all that a user gets, in the user's order of rows."""

from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment
from sklearn.metrics import adjusted_rand_score, normalized_mutual_info_score
from sklearn.metrics.cluster import contingency_matrix

from mbne_core.describe.clustering import Clustering, ModelReport
from mbne_core.describe.layout import draw_map
from mbne_core.describe.prediction import Prediction, Predictor
from mbne_core.describe.profiles import describe
from mbne_core.encode import Features
from mbne_core.geometry.partition.hierarchy import Hierarchy, recut
from mbne_core.geometry.partition.linking import link
from mbne_core.geometry.partition.propagation import propagate_labels
from mbne_core.geometry.space import Space
from mbne_core.mbn.ensemble import Solution
from mbne_core.mbn.plan import Plan, unused_options
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.numerics.progress import Progress
from mbne_core.numerics.randomness import derive
from mbne_core.options import JobOptions

LEADING_WEIGHT = 0.3
"""Clusters that share no neighbours are all equally far apart in the embedding. This much of the
data's own geometry lets the hierarchy of `auto` join the nearer ones first."""


def present(
    solution: Solution,
    features: Features,
    space: Space,
    plan: Plan,
    options: JobOptions,
    progress: Progress,
) -> Clustering:
    rows, n_clusters = space.point_of_row, int(solution.labels.max()) + 1
    with progress.stage("hierarchy", 0.98):
        hierarchy = _hierarchy(solution, space, plan)
        labels = recut(hierarchy, n_clusters)
    with progress.stage("description", 1):
        point_labels = np.empty(len(space), np.int32)
        point_labels[rows] = labels
        known = Prediction(point_labels, _confidence(point_labels, space), solution.embedding)
        confidence, embedding = known.confidence[rows], known.embedding[rows]
        points = draw_map(embedding, labels, plan.seed)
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
        models=_model_reports(solution),
        profiles=profiles,
        hierarchy=hierarchy,
        predictor=predictor,
        grid=features.grid,
        plan=_what_was_done(solution, space, plan, options),
        scores=scores,
        timings=progress.timings(),
        warnings=features.warnings + unused_options(options) + solution.warnings,
    )


def _hierarchy(solution: Solution, space: Space, plan: Plan) -> Hierarchy:
    places = solution.embedding
    if plan.method == "auto" and space.leading is not None:
        places = np.hstack([places, LEADING_WEIGHT * space.leading])
    tree = link(places, solution.labels, plan.final, derive(plan.seed, "hierarchy"))
    return Hierarchy(tree.leaves[space.point_of_row], tree.merges)


def _confidence(labels: Ints, space: Space) -> Floats:
    """The chance that a short random walk over a point's neighbours ends in its own cluster."""
    points = np.arange(len(space))
    return np.asarray(propagate_labels(labels, points, space.graph)[points, labels].clip(0, 1))


def _model_reports(solution: Solution) -> list[ModelReport]:
    ensemble = solution.ensemble
    return [
        ModelReport(float(delta), model.n_layers, float(weight), place in solution.selected)
        for place, (delta, model, weight) in enumerate(
            zip(ensemble.deltas, ensemble.models, solution.weights, strict=True)
        )
    ]


def _what_was_done(
    solution: Solution, space: Space, plan: Plan, options: JobOptions
) -> dict[str, Any]:
    components = space.projection.components if space.projection else None
    n_landmarks = min(len(model.landmarks) for model in solution.ensemble.models)
    is_given = options.n_clusters is not None
    return {
        "method": plan.method,
        "metric": space.metric,
        "scale": space.scaling,
        "pca": 0 if components is None else components.shape[1],
        "n_distinct_rows": len(space),
        "exact": space.is_exact,
        "landmarks": n_landmarks if n_landmarks < len(space) else None,
        "n_shared_layers": solution.ensemble.shared.n_layers,
        "n_models": plan.n_models,
        "n_clusterings": plan.n_clusterings,
        "n_selected": plan.n_selected,
        "feature_fraction": plan.bottom_fraction,
        "top_centroids": plan.top_for(solution.embedding.shape[1]),
        "selection": plan.selection,
        "final": plan.final,
        "n_clusters_reason": "As asked." if is_given else "The paper's number for an image.",
        "n_clusters_close": [],
    } | solution.decisions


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
