"""What the chooser is fitted on: pools of candidates, each candidate with its true score.

Labelled sets are few, so each also gives variants, and generated sets stand beside them.
"""

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.random import Generator
from scipy.sparse.csgraph import connected_components

from benchmarks import cache, datasets
from benchmarks.quality import generated
from benchmarks.quality.sets import Labelled, kin_of, labelled_sets
from mbne_core.encode import Block, Features, prepare
from mbne_core.geometry.building import make_space
from mbne_core.mbn.plan import make_plan
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Array, Floats, Ints
from mbne_core.numerics.progress import Progress
from mbne_core.numerics.randomness import derive, generator
from mbne_core.options import MAX_CLUSTERS, JobOptions
from mbne_core.search import ladder
from mbne_core.search.landmarks import N_LANDMARKS, POOLED_FROM
from mbne_core.search.pool import Proposer
from mbne_core.search.pooling import pool_nodes, pool_rows
from mbne_core.search.sources.modularity import Communities, FromCommunities
from mbne_core.search.spaces import make_spaces
from mbne_core.search.views.making import look_at_rows

VARIANTS = {"numeric": 2, "shapes": 2, "graphs": 8, "mixed": 7, "texts": 8, "cells": 12}
"""For each set of a family; 2 for the others."""
LARGE = {"mnist": 8, "usps": 4, "isolet": 3, "coil100": 4, "newsgroups": 4}
"""The sets with enough rows for variants of the second search, and how many each gives."""
CROWDS = {"large": 5000, "crowd": 50_000}
"""Generated sets for the second search, and their rows."""
DEEP_LANDMARKS = 1000
"""With so few landmarks, sets of a few thousand rows show what the second search is like."""
RESAMPLES = {"numeric": 2, "mixed": 3, "shapes": 1, "texts": 1, "cells": 1}
"""Searches of nine tenths of a set's rows with another seed, by which stability is fitted."""
TEXTS = cache.FOLDER / "texts"
OPTIONS = JobOptions.model_validate({})


@dataclass(frozen=True)
class Task:
    family: str
    name: str
    form: str
    """`whole`, `deep`, `variant N`, `deep N`, `resample N`, `clusters N` or `noise N`."""

    @property
    def kin(self) -> str:
        if self.family == "generated":
            return f"{self.name} {self.form}"
        return kin_of(self.name)

    def random(self) -> Generator:
        return generator(self.family, self.name, self.form)

    def path(self, folder: Path) -> Path:
        return folder / f"{self.family}+{self.name}+{self.form}.npz"


def tasks() -> Iterator[Task]:
    for labelled in labelled_sets():
        yield Task(labelled.family, labelled.name, "whole")
        if labelled.family not in ("graphs", "shapes", "more"):
            yield Task(labelled.family, labelled.name, "deep")
        if labelled.name in LARGE:
            yield from (
                Task(labelled.family, labelled.name, f"deep {variant}")
                for variant in range(LARGE[labelled.name])
            )
        for variant in range(VARIANTS.get(labelled.family, 2)):
            yield Task(labelled.family, labelled.name, f"variant {variant}")
        for seed in range(1, RESAMPLES.get(labelled.family, 0) + 1):
            yield Task(labelled.family, labelled.name, f"resample {seed}")
        if labelled.family in ("numeric", "tables"):
            yield Task(labelled.family, labelled.name, "variant coded")
    for name, (_, n_with, n_without) in generated.MAKERS.items():
        yield from (Task("generated", name, f"clusters {seed}") for seed in range(n_with))
        yield from (Task("generated", name, f"noise {seed}") for seed in range(n_without))
    yield from (Task("generated", "large", f"clusters {seed}") for seed in range(24))
    yield from (Task("generated", "large", f"noise {seed}") for seed in range(8))
    yield from (Task("generated", "crowd", f"clusters {seed}") for seed in range(36))
    yield from (Task("generated", "crowd", f"noise {seed}") for seed in range(4))
    yield from (Task("generated", "documents", f"deep {seed}") for seed in range(1, 60, 2))
    yield from (Task("generated", "curves", f"deep {seed}") for seed in range(14))
    yield from (Task("generated", "many", f"deep {seed}") for seed in range(0, 36, 2))
    yield from (Task("generated", "network", f"clusters {seed}") for seed in range(16))
    yield from (Task("generated", "network", f"noise {seed}") for seed in range(3))


def ensure(task: Task, folder: Path) -> None:
    """Search, and keep the pool. An empty file says that the task does not apply."""
    if task.path(folder).exists():
        return
    random = task.random()
    with threads.using(1):
        arrays = _search(*data_of(task, random), task, random)
    draft = folder / f"{os.getpid()}.draft"
    with draft.open("wb") as file:
        np.savez(file, allow_pickle=False, **arrays)
    draft.replace(task.path(folder))


@lru_cache(1)
def prepared(labelled: Labelled) -> generated.Made:
    """Features, and the class of each of their rows. Embedded texts are kept on disk."""
    kept = TEXTS / f"{labelled.name}.npz"
    if labelled.family == "texts" and kept.exists():
        with np.load(kept) as arrays:
            blocks = [
                Block(("text",), kind, int(a), int(b)) for kind, a, b in arrays["blocks"].tolist()
            ]
            features = generated.features_of(arrays["matrix"], blocks)
        return replace(features, kind="text", metric="cosine"), labelled.classes(None)
    features = prepare(labelled.data(), OPTIONS)
    if labelled.family == "texts":
        spans = [(block.treated_as, block.start, block.stop) for block in features.blocks]
        TEXTS.mkdir(parents=True, exist_ok=True)
        np.savez(kept, matrix=features.matrix, blocks=np.array(spans))
    classes = labelled.classes(features.row_ids)
    if features.positions is not None:
        classes = classes[np.argsort(features.positions)]
    return replace(features, positions=None), classes


def data_of(task: Task, random: Generator | None = None) -> generated.Made:
    random = random or task.random()
    if task.name in CROWDS:
        return generated.large(random, task.form.startswith("noise"), CROWDS[task.name])
    if task.name == "curves" and task.form.startswith("deep"):
        return generated.curves(random, False, 6500)
    if task.name == "many" and task.form.startswith("deep"):
        return generated.many(random, False, is_large=True)
    if task.name == "documents":
        return generated.documents(random)
    if task.name == "network":
        return generated.communities(random, task.form.startswith("noise"), 8)
    if task.family == "generated":
        return generated.MAKERS[task.name][0](random, task.form.startswith("noise"))
    whole = prepared(Labelled(task.family, task.name))
    if task.form in ("whole", "deep") or task.form.startswith("resample"):
        return whole
    features, classes = _variant(*whole, random, task.form.startswith("deep"))
    return generated.coded(features.matrix, random) if "coded" in task.form else features, classes


def _variant(
    features: Features, classes: Ints, random: Generator, is_large: bool
) -> generated.Made:
    """Some of the classes, some of those thinned, fewer rows, and perhaps fewer columns."""
    n_classes = classes.max() + 1
    n_kept = int(np.exp(random.uniform(np.log(2), np.log(n_classes + 1))))
    is_broad = is_large or random.random() < 0.35
    n_kept = random.integers(max(n_classes // 2, 2), n_classes + 1) if is_broad else n_kept
    sizes = np.bincount(classes)
    chances = np.zeros(n_classes)
    chances[random.choice(n_classes, n_kept, replace=False, p=sizes / sizes.sum())] = 1
    if random.random() < 0.5 and features.kind != "graph" and not is_large:
        chances *= np.maximum(random.uniform(0.15, 1, n_classes), 25 / sizes).clip(max=1)
    rows = np.flatnonzero(random.random(len(classes)) < chances[classes])
    if features.kind == "graph":
        parts = connected_components(features.matrix[rows][:, rows])[1]
        rows = rows[parts == np.bincount(parts).argmax()]
        return generated.graph_of(features.matrix[rows][:, rows]), datasets.numbered(classes[rows])
    n_rows = (
        random.integers(600, 1500) if features.matrix.shape[1] <= 3 else random.integers(200, 900)
    )
    rows = random.permutation(rows)[: 20_000 if is_large else max(n_rows, 20 * n_kept)]
    matrix, n_columns = features.matrix[rows], features.matrix.shape[1]
    if not features.blocks and n_columns > 5 and random.random() < 0.5:
        columns = np.sort(random.permutation(n_columns)[: 1 + n_columns * 2 // 3])
        matrix, features = (
            matrix[:, columns],
            replace(features, names=features.names[: len(columns)]),
        )
    return replace(features, matrix=matrix), datasets.numbered(classes[rows])


def nine_tenths(n_rows: int, seed: int) -> Ints:
    return np.sort(generator("resample", seed).permutation(n_rows)[: round(0.9 * n_rows)])


def _search(features: Features, classes: Ints, task: Task, random: Generator) -> dict[str, Array]:
    options, rows = OPTIONS, np.arange(len(classes))
    if task.form.startswith("resample"):
        options = OPTIONS.model_copy(update={"seed": int(task.form.split()[1])})
        rows = nine_tenths(len(rows), options.seed)
        features, classes = replace(features, matrix=features.matrix[rows]), classes[rows]
    if not (set_up := _proposer(features, classes, task, options, random)):
        return {}
    proposer, landmarks = set_up
    n_classes = int(classes.max()) + 1
    # The true number comes with another near it, so that being off the ladder tells nothing.
    wanted = [n_classes, max(n_classes + random.choice([-2, -1, 1, 2]), 2)]
    wanted = [] if n_classes in ladder.USUAL else wanted
    by_chance = task.form.split()[0] not in ("whole", "resample") and random.random() < 0.04
    if n_classes >= 17 or task.name in ("crowd", "documents") or by_chance:
        wanted += proposer.ladder.high
    pool = proposer.add([*wanted, *(min(n, MAX_CLUSTERS) for n in proposer.separated_groups())])
    if not len(pool.labels):
        return {}
    arrays = {
        "names": np.array(list(pool.descriptors)),
        "descriptors": np.column_stack(list(pool.descriptors.values())).astype(np.float16),
        "indices": np.array([against(classes[landmarks], x) for x in pool.labels], np.float32),
        "n_clusters": pool.n_clusters,
        "n_classes": np.array(n_classes),
        "shared": pool.shared,
        "views": pool.views,
        "sources": pool.sources,
    }
    if task.form in ("whole", "deep") or task.form.startswith("resample"):
        arrays |= {"labels": pool.labels, "rows": rows[landmarks], "classes": classes[landmarks]}
    return arrays


def proposer_of(task: Task) -> Proposer:
    set_up = _proposer(*data_of(task), task, OPTIONS, task.random())
    assert set_up
    return set_up[0]


def _proposer(
    features: Features, classes: Ints, task: Task, options: JobOptions, random: Generator
) -> tuple[Proposer, Ints] | None:
    """Set up as a job would be, and the row of each landmark. None if the task does not apply."""
    is_deep = task.form.startswith("deep") or task.name in CROWDS
    if len(classes) < (2.5 * DEEP_LANDMARKS if is_deep else 4):
        return None
    n_landmarks, is_large = N_LANDMARKS, len(classes) > POOLED_FROM * N_LANDMARKS
    if is_deep and (not is_large or task.form[-1] in "13579"):
        n_landmarks = DEEP_LANDMARKS
    plan, key = make_plan(options, features.kind), derive(options.seed, "views")
    if features.metric == "precomputed":
        views, nodes = pool_nodes(make_space(features, options), n_landmarks, key)
        communities = FromCommunities(Communities.of(nodes.space.graph, key), nodes.landmarks)
        return Proposer(views, plan, communities=communities), nodes.landmarks
    order, landmarks, views = look_at_rows(features, options, n_landmarks)
    if not is_deep:
        return Proposer(views, plan), landmarks.rows
    if views.is_jittered:
        return None
    # A search would pick a good view, if not always the best.
    of_landmarks = classes[landmarks.rows]
    purities = [
        np.mean(of_landmarks[view.neighbours.rows[:, 1:]] == of_landmarks[:, None])
        for view in views.each
    ]
    view = views.each[np.argmax(purities + random.normal(size=len(purities)) * 0.02)]
    spaces = make_spaces(features, order, [view], landmarks.rows, options)
    (space,) = spaces.each
    if len(space) < 2 * n_landmarks:
        return None
    views, points, layers = pool_rows(space, spaces.weights, view, plan, n_landmarks, Progress())
    row_of_point = np.unique(space.point_of_row, return_index=True)[1]
    return Proposer(views, plan, layers), row_of_point[points.landmarks]


def against(classes: Ints, labels: Ints) -> Floats:
    """The adjusted Rand index, and the mean over classes of their best F-measure."""
    width = int(labels.max()) + 1
    table = np.bincount(classes * width + labels, minlength=width * (classes.max() + 1))
    table = table.reshape(-1, width).astype(float)
    of_classes, of_labels = table.sum(axis=1), table.sum(axis=0)
    both, left, right = (np.sum(x * (x - 1)) for x in (table, of_classes, of_labels))
    chance = left * right / (len(classes) * (len(classes) - 1))
    found = (2 * table / (of_classes[:, None] + of_labels + 1e-9)).max(axis=1)[of_classes > 0]
    return np.array([(both - chance) / max((left + right) / 2 - chance, 1e-9), found.mean()])
