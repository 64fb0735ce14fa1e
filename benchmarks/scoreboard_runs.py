"""One run of a variant of `auto`, as a record. True labels only ever score."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any
from unittest import mock

import numpy as np
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_mutual_info_score, adjusted_rand_score
from sklearn.preprocessing import scale

from benchmarks import datasets, more_datasets
from benchmarks.cache import Record
from benchmarks.scoring import matching
from mbne_core.data import Data
from mbne_core.describe.clustering import Clustering
from mbne_core.describe.prediction import predict
from mbne_core.describe.presentation import accuracy
from mbne_core.io import from_python, read
from mbne_core.numerics.arrays import Ints
from mbne_core.options import DatasetOptions, JobOptions
from mbne_core.pipeline import cluster
from mbne_core.search import auto, proposals, structure

Choices = dict[str, Any]

GROUPS = {
    "paper": datasets.PAPER,
    "tables": datasets.TABLES,
    "shapes": datasets.SHAPES,
    "text": [datasets.TEXT],
    "extra": more_datasets.EXTRA,
    "held-out": more_datasets.HELD_OUT,
}
OWN = more_datasets.EXTRA + more_datasets.HELD_OUT
GRAPHS = datasets.LABELLED_GRAPHS + datasets.PAPER_GRAPHS
LARGE = ["s1", "unbalance", "usps", "coil100", "newsgroups", "mnist"]
ABLATED = {
    group: [name for name in GROUPS[group] if name != "newsgroups"]
    for group in ("paper", "tables", "shapes", "extra")
}
PREDICTED = ["usps", "mnist"]
NOISES = [f"{law}-{width}" for law in ("uniform", "gaussian") for width in (2, 10, 50)]
SOURCES: dict[str, Callable[[str], bool]] = {
    "Top layers only": lambda source: source == "top layer",
    "Without wide layers": lambda source: source != "wide layer",
    "Without joined pieces": lambda source: source != "joined pieces",
    "Without k-means and the mixture": lambda source: source not in ("k-means", "mixture"),
}
LEAST_COST = "The least cost alone picks"


@lru_cache(maxsize=1)
def _load(name: str) -> tuple[Data, Ints]:
    if name == datasets.TEXT:
        upload, topics = datasets.texts()
        return read(upload, DatasetOptions()), topics
    matrix, classes = (more_datasets if name in OWN else datasets).table(name)
    return from_python(matrix), classes


def _cluster(data: Data, choices: Choices, seed: int, n_clusters: int | None = None) -> Clustering:
    return cluster(data, JobOptions(n_clusters=n_clusters, seed=seed, **choices))


def given_run(name: str, choices: Choices, seed: int) -> Record:
    data, classes = _load(name)
    with (
        mock.patch.object(auto, "choose", wraps=auto.choose) as choosing,
        mock.patch.object(auto, "to_all_points", wraps=auto.to_all_points) as finishing,
    ):
        result = _cluster(data, choices, seed, datasets.count(classes))
    is_right = matching(classes, result.labels)[result.labels] == classes
    confident, rest = np.array_split(is_right[np.argsort(-result.confidence, kind="stable")], 2)
    record = {
        "accuracy": float(is_right.mean()),
        "confident": float(confident.mean()),
        "rest": float(rest.mean()),
        "seconds": result.timings["total"],
        "proposal": result.plan.get("chosen_proposal"),
    }
    if not choices and any(name in names for names in ABLATED.values()):
        record["ablations"] = _pick_again(
            classes, choosing.call_args.args, finishing.call_args.args
        )
    return record


def _pick_again(classes: Ints, choosing: tuple[Any, ...], finishing: tuple[Any, ...]) -> Record:
    """The accuracy that the same run would have had with fewer of its proposals."""
    (offered, referee), (_, embedding, ensemble, space) = choosing, finishing
    picks = {
        title: auto.choose([proposal for proposal in offered if keeps(proposal.source)], referee)
        for title, keeps in SOURCES.items()
    }
    picks[LEAST_COST] = min(offered, key=lambda proposal: proposal.cost)
    scores = {}
    for pick in picks.values():
        if id(pick) not in scores:
            labels, _ = auto.to_all_points(pick.labels, embedding, ensemble, space)
            scores[id(pick)] = accuracy(classes, labels[space.point_of_row])
    return {title: scores[id(pick)] for title, pick in picks.items()}


def unsmoothed_run(name: str, seed: int) -> Record:
    with mock.patch.object(proposals, "smooth", lambda labels, *_: labels):
        return given_run(name, {"method": "auto"}, seed)


def found_run(name: str, choices: Choices, seed: int) -> Record:
    data, classes = _load(name)
    result = _cluster(data, choices, seed)
    return {
        "ari": float(adjusted_rand_score(classes, result.labels)),
        "n_clusters": result.n_clusters,
        "n_classes": datasets.count(classes),
        "warned": structure.WARNING in result.warnings,
        "seconds": result.timings["total"],
    }


def kmeans_run(name: str, seed: int) -> Record:
    matrix, classes = more_datasets.table(name)
    kmeans = KMeans(datasets.count(classes), n_init=10, random_state=seed)
    labels = kmeans.fit_predict(scale(matrix))
    return {"accuracy": accuracy(classes, labels), "ari": adjusted_rand_score(classes, labels)}


def graph_run(name: str, choices: Choices, seed: int) -> Record:
    result = _cluster(datasets.graph(name), choices, seed)
    record = {"modularity": result.scores["modularity"], "n_clusters": result.n_clusters}
    if name in datasets.LABELLED_GRAPHS:
        known = datasets.communities(name, result.row_ids)
        record["ami"] = float(adjusted_mutual_info_score(known, result.labels))
    return record


def noise_run(name: str, choices: Choices, seed: int) -> Record:
    (law, width), random = name.split("-"), np.random.default_rng(seed)
    draw = random.random if law == "uniform" else random.standard_normal
    result = _cluster(from_python(draw((1000, int(width)))), choices, seed)
    return {"warned": structure.WARNING in result.warnings}


def predict_run(name: str, choices: Choices, seed: int) -> Record:
    matrix, classes = datasets.table(name)
    order = np.random.default_rng(seed).permutation(len(classes))
    old, new = np.split(order, [len(order) * 4 // 5])
    result = _cluster(from_python(matrix[old]), choices, seed, datasets.count(classes))
    class_of = matching(classes[old], result.labels)
    again, fresh = (predict(result.predictor, from_python(matrix[rows])) for rows in (old, new))
    return {
        "fitted": float(np.mean(class_of[result.labels] == classes[old])),
        "new": float(np.mean(class_of[fresh.labels] == classes[new])),
        "own_label": float(np.mean(again.labels == result.labels)),
    }
