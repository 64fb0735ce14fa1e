"""The whole method, stage by stage."""

import numpy as np
from scipy import sparse

from mbne_core import scores
from mbne_core.checks import check_job
from mbne_core.clustering import Clustering, ModelReport
from mbne_core.compute import threads
from mbne_core.compute.randomness import derive, generator
from mbne_core.data import Data, summarize
from mbne_core.errors import InvalidOptionsError
from mbne_core.explain.layout import draw_map
from mbne_core.explain.profiles import describe
from mbne_core.features import prepare
from mbne_core.machine import cpu_count
from mbne_core.network.embedding import embed
from mbne_core.network.ensemble import grow_ensemble
from mbne_core.options import JobOptions
from mbne_core.partition.cutting import cut, fill_up
from mbne_core.partition.hierarchy import Hierarchy
from mbne_core.partition.labels import centroids, size_ranks
from mbne_core.partition.linking import link
from mbne_core.partition.quality import modularity
from mbne_core.partition.spreading import spread
from mbne_core.plan import make_plan
from mbne_core.prediction import Prediction, Predictor
from mbne_core.progress import Progress, Report
from mbne_core.selection.weighing import heaviest, weigh
from mbne_core.space.space import make_space


def cluster(
    data: Data, options: JobOptions, report: Report | None = None, n_threads: int | None = None
) -> Clustering:
    check_job(summarize(data), options, None)
    progress = Progress(report)
    with threads.using(n_threads or cpu_count()):
        with progress.stage("features", 0.05):
            features = prepare(data, options)
            plan = make_plan(options, features.kind)
            n_components = 0 if sparse.issparse(features.matrix) else 100
            n_components = n_components if options.pca is None else options.pca
            scaling = "standard" if options.scale == "standard" else "none"
            space = make_space(features, scaling, n_components, options.exact, plan.seed)
        n_clusters = options.n_clusters or min(8, len(space))
        if n_clusters > len(space):
            raise InvalidOptionsError(
                f"n_clusters is {n_clusters:,}, but the data has only {len(space):,} different "
                "rows, and equal rows share a cluster. Ask for fewer clusters."
            )
        deltas = generator(plan.seed, "deltas").uniform(
            plan.delta_min, plan.delta_max, plan.n_models
        )
        ensemble = grow_ensemble(space, plan, deltas, plan.top_for(n_clusters), progress)
        key = derive(plan.seed, "final")
        with progress.stage("selection", 0.9):
            weights = weigh(ensemble.models, n_clusters, plan, space.is_exact)
            kept = heaviest(weights, plan.n_selected)
        with progress.stage("partition", 0.95):
            embedding = embed([ensemble.models[model] for model in kept], n_clusters, key)
            labels = cut(embedding, n_clusters, plan.final, key, space.is_exact)
            if len(labels) < len(space):
                votes = spread(np.eye(n_clusters)[labels], ensemble.stand_ins, space.graph)
                embedding = spread(embedding, ensemble.stand_ins, space.graph)
                labels = fill_up(votes.argmax(axis=1), embedding, n_clusters)
            rows = space.point_of_row
            labels = size_ranks(labels[rows])[labels]
            tree = link(embedding, labels, plan.final, key)
            offsets = np.linalg.norm(embedding - centroids(embedding, labels)[labels], axis=1)
            confidence = (1 - offsets).clip(0, 1).astype(np.float32)
        found = (
            scores.against_reference(features.reference, labels[rows])
            if features.reference is not None
            else {}
        )
        if features.kind == "graph":
            found["modularity"] = modularity(space.graph, labels)
        predictor = None
        if features.encoder and space.projection:
            known = Prediction(labels, confidence, embedding)
            predictor = Predictor(
                features.encoder, space.projection, space.points, space.cells, known
            )
        labels, confidence, embedding = labels[rows], confidence[rows], embedding[rows]
        with progress.stage("description", 1):
            points = draw_map(embedding, labels, plan.seed)
            profiles = describe(features, labels, embedding, confidence)
    return Clustering(
        n_clusters,
        labels,
        confidence,
        embedding,
        points,
        features.row_ids,
        [
            ModelReport(float(delta), model.n_layers, float(weight), place in kept)
            for place, (delta, model, weight) in enumerate(
                zip(deltas, ensemble.models, weights, strict=True)
            )
        ],
        profiles,
        Hierarchy(tree.leaves[rows], tree.merges),
        predictor,
        features.grid,
        {
            "method": "mbn-so" if plan.method == "auto" else plan.method,
            "n_models": plan.n_models,
            "n_clusterings": plan.n_clusterings,
            "scale": scaling,
        },
        found,
        progress.timings(),
        features.warnings,
    )
