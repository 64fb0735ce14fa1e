"""One run of a published method in this process, as a record. True labels only ever score."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Any
from unittest import mock

import numpy as np
from sklearn.feature_extraction.text import TfidfTransformer

from benchmarks import datasets
from benchmarks.cache import Record
from benchmarks.scoring import accuracy, fingerprint, scored
from mbne_core.data import Data
from mbne_core.encode import prepare
from mbne_core.geometry.building import make_space
from mbne_core.io import from_python
from mbne_core.mbn import published, weighing
from mbne_core.mbn.ensemble import Ensemble, EnsembleBuilder
from mbne_core.mbn.network import Network
from mbne_core.mbn.plan import make_plan
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.numerics.machine import cpu_count
from mbne_core.numerics.progress import Progress
from mbne_core.options import JobOptions
from mbne_core.pipeline import cluster
from worker.warmup import warm_up

SHARED = {
    "fmbn-e": {"method": "fmbn-e"},
    "mbn-so": {"method": "mbn-so"},
    "swc": {"method": "mbn-so", "criterion": "swc"},
    "pb": {"method": "mbn-so", "criterion": "pb"},
    "pbm": {"method": "mbn-so", "criterion": "pbm"},
    "best": {"method": "fmbn-e"},
}
"""The variants that grow the very same ensemble."""
SEPARATE = ["mbn-sd", "mbn", "fmbn-ev2", "mbn-e"]


@lru_cache(maxsize=1)
def _load(name: str) -> tuple[Data, Ints]:
    matrix, classes = datasets.table(name)
    if name == "newsgroups":
        matrix = TfidfTransformer(sublinear_tf=True).fit_transform(matrix)
    return from_python(matrix), classes


def _options(name: str, seed: int, **choices: str) -> JobOptions:
    metric = "cosine" if name == "newsgroups" else None
    return JobOptions(
        n_clusters=datasets.count(_load(name)[1]), seed=seed, metric=metric, **choices
    )


def separate_run(name: str, method: str, seed: int) -> Record:
    data, classes = _load(name)
    is_timed = (name, method) == ("coil20", "mbn-e")
    if is_timed:
        warm_up()
    result = cluster(data, _options(name, seed, method=method))
    record = scored(classes, result.labels) | {"seconds": result.timings["total"]}
    if is_timed:
        fast = cluster(data, _options(name, seed, method="fmbn-e"))
        record["fast_seconds"] = fast.timings["total"]
    return record


def shared_runs(name: str, variants: list[str], seed: int) -> Iterator[tuple[str, Record]]:
    """Grow one ensemble, and conclude it in the way of each variant."""
    data, classes = _load(name)
    n_clusters, options = datasets.count(classes), _options(name, seed, method="fmbn-e")

    def builder(variant: str) -> EnsembleBuilder:
        own = _options(name, seed, **SHARED[variant])
        plan = make_plan(own, "table", space.metric == "cosine")
        return EnsembleBuilder(space, plan, Progress())

    def labels_of(ensemble: Ensemble, variant: str) -> Ints:
        solution = published.conclude(ensemble, builder(variant), n_clusters, [n_clusters])
        return solution.labels[space.point_of_row]

    def accuracy_alone(model: Network) -> float:
        return accuracy(classes, labels_of(replace(ensemble, models=[model]), "fmbn-e"))

    with threads.using(cpu_count()), mock.patch.object(weighing, "embed", _once(weighing.embed)):
        space = make_space(prepare(data, options), options)
        plan = builder("fmbn-e").plan
        ensemble = builder("fmbn-e").grow(published.draw_deltas(plan), plan.top_for(n_clusters))
        for variant in variants:
            if variant == "best":
                each = threads.each(accuracy_alone, ensemble.models)
                delta = float(ensemble.deltas[np.argmax(each)])
                yield variant, {"accuracy": max(each), "delta": delta, "each": each}
            else:
                yield variant, scored(classes, labels_of(ensemble, variant))


def _once(embed: Callable[..., Floats]) -> Callable[..., Floats]:
    """Three of the criteria weigh the same embeddings, so each is made only once."""
    made: dict[tuple[Any, ...], Floats] = {}

    def remembering(models: list[Network], *arguments: Any) -> Floats:
        key = (*map(id, models), *arguments)
        if key not in made:
            made[key] = embed(models, *arguments)
        return made[key]

    return remembering


def check_sharing() -> None:
    """A shared ensemble must give the very partitions of separate jobs."""
    name = datasets.PAPER[0]
    for variant, record in list(shared_runs(name, ["fmbn-e", "mbn-so", "pb"], 0)):
        labels = cluster(_load(name)[0], _options(name, 0, **SHARED[variant])).labels
        assert record["partition"] == fingerprint(labels), f"{variant} differs when shared."
