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

from benchmarks import datasets
from benchmarks.quality import generated
from benchmarks.quality.sets import Labelled, kin_of, labelled_sets
from mbne_core.encode import Block, Features, prepare
from mbne_core.mbn.plan import make_plan
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Array, Floats, Ints
from mbne_core.numerics.progress import Progress
from mbne_core.numerics.randomness import derive, generator
from mbne_core.options import JobOptions
from mbne_core.search import auto, pool
from mbne_core.search.landmarks import draw_landmarks
from mbne_core.search.pooling import survey_deeply
from mbne_core.search.views.surveying import survey

VARIANTS = {"numeric": 2, "shapes": 2, "graphs": 8, "mixed": 7, "texts": 8, "cells": 12}
"""For each set of a family; 2 for the others."""
LARGE = {"mnist": 8, "usps": 4, "isolet": 3, "coil100": 4, "newsgroups": 4}
"""The sets with enough rows for variants of the second search, and how many each gives."""
CROWDS = {"large": 5000, "crowd": 50_000}
"""Generated sets for the second search, and their rows."""
DEEP_LANDMARKS = 1000
"""With so few landmarks, sets of a few thousand rows show what the second search is like."""
OPTIONS = JobOptions.model_validate({})


@dataclass(frozen=True)
class Task:
    family: str
    name: str
    form: str
    """`whole`, `deep`, `variant N`, `deep N`, or for generated data `clusters N` and `noise N`."""

    @property
    def kin(self) -> str:
        if self.family == "generated":
            return f"{self.name} {self.form}"
        return kin_of(self.name)

    def path(self, folder: Path) -> Path:
        return folder / f"{self.family}+{self.name}+{self.form}.npz"


def tasks() -> Iterator[Task]:
    for own in labelled_sets():
        yield Task(own.family, own.name, "whole")
        if own.family not in ("graphs", "shapes", "more"):
            yield Task(own.family, own.name, "deep")
        if own.name in LARGE:
            yield from (
                Task(own.family, own.name, f"deep {variant}") for variant in range(LARGE[own.name])
            )
        for variant in range(VARIANTS.get(own.family, 2)):
            yield Task(own.family, own.name, f"variant {variant}")
        if own.family in ("numeric", "tables"):
            yield Task(own.family, own.name, "variant coded")
    for name, (_, n_with, n_without) in generated.MAKERS.items():
        yield from (Task("generated", name, f"clusters {seed}") for seed in range(n_with))
        yield from (Task("generated", name, f"noise {seed}") for seed in range(n_without))
    yield from (Task("generated", "large", f"clusters {seed}") for seed in range(24))
    yield from (Task("generated", "large", f"noise {seed}") for seed in range(8))
    yield from (Task("generated", "crowd", f"clusters {seed}") for seed in range(36))
    yield from (Task("generated", "crowd", f"noise {seed}") for seed in range(4))
    yield from (Task("generated", "documents", f"deep {seed}") for seed in range(1, 60, 2))
    yield from (Task("generated", "curves", f"deep {seed}") for seed in range(14))
    yield from (Task("generated", "network", f"clusters {seed}") for seed in range(16))
    yield from (Task("generated", "network", f"noise {seed}") for seed in range(3))


def ensure(task: Task, folder: Path) -> None:
    """Search, and keep the pool. An empty file says that the task does not apply."""
    if task.path(folder).exists():
        return
    random = generator(task.family, task.name, task.form)
    with threads.using(1):
        arrays = _search(*_data(task, folder, random), task, random)
    draft = folder / f"{os.getpid()}.draft"
    with draft.open("wb") as file:
        np.savez(file, allow_pickle=False, **arrays)
    draft.replace(task.path(folder))


@lru_cache(1)
def prepared(own: Labelled, folder: Path) -> generated.Made:
    """Features, and the class of each of their rows. Embedded texts are kept on disk."""
    kept = folder.parent / f"{own.name}.npz"
    if own.family == "texts" and kept.exists():
        with np.load(kept) as arrays:
            blocks = [
                Block(("text",), kind, int(a), int(b)) for kind, a, b in arrays["blocks"].tolist()
            ]
            features = generated.features_of(arrays["matrix"], blocks)
        return replace(features, kind="text", metric="cosine"), own.classes(None)
    features = prepare(own.data(), OPTIONS)
    if own.family == "texts":
        spans = [(block.treated_as, block.start, block.stop) for block in features.blocks]
        np.savez(kept, matrix=features.matrix, blocks=np.array(spans))
    classes = own.classes(features.row_ids)
    if features.positions is not None:
        classes = classes[np.argsort(features.positions)]
    return replace(features, positions=None), classes


def _data(task: Task, folder: Path, random: Generator) -> generated.Made:
    if task.name in CROWDS:
        return generated.large(random, task.form.startswith("noise"), CROWDS[task.name])
    if task.name == "curves" and task.form.startswith("deep"):
        return generated.curves(random, False, 6500)
    if task.name == "documents":
        return generated.documents(random)
    if task.name == "network":
        return generated.communities(random, task.form.startswith("noise"), 8)
    if task.family == "generated":
        return generated.MAKERS[task.name][0](random, task.form.startswith("noise"))
    whole = prepared(Labelled(task.family, task.name), folder)
    if task.form in ("whole", "deep"):
        return whole
    features, classes = _variant(*whole, random, task.form.startswith("deep"))
    return generated.coded(features.matrix, random) if "coded" in task.form else features, classes


def _variant(
    features: Features, classes: Ints, random: Generator, is_large: bool
) -> generated.Made:
    """Some of the classes, some of those thinned, fewer rows, and perhaps fewer columns."""
    count = classes.max() + 1
    n_kept = int(np.exp(random.uniform(np.log(2), np.log(count + 1))))
    is_broad = is_large or random.random() < 0.35
    n_kept = random.integers(max(count // 2, 2), count + 1) if is_broad else n_kept
    sizes = np.bincount(classes)
    chances = np.zeros(count)
    chances[random.choice(count, n_kept, replace=False, p=sizes / sizes.sum())] = 1
    if random.random() < 0.5 and features.kind != "graph" and not is_large:
        chances *= np.maximum(random.uniform(0.15, 1, count), 25 / sizes).clip(max=1)
    rows = np.flatnonzero(random.random(len(classes)) < chances[classes])
    if features.kind == "graph":
        parts = connected_components(features.matrix[rows][:, rows])[1]
        rows = rows[parts == np.bincount(parts).argmax()]
        return generated.graph_of(features.matrix[rows][:, rows]), datasets.numbered(classes[rows])
    n_rows = (
        random.integers(600, 1500) if features.matrix.shape[1] <= 3 else random.integers(200, 900)
    )
    rows = random.permutation(rows)[: 20_000 if is_large else max(n_rows, 20 * n_kept)]
    matrix = features.matrix[rows]
    if not features.blocks and matrix.shape[1] > 5 and random.random() < 0.5:
        matrix = matrix[
            :, np.sort(random.permutation(matrix.shape[1])[: 1 + matrix.shape[1] * 2 // 3])
        ]
    return replace(features, matrix=matrix), datasets.numbered(classes[rows])


def _search(features: Features, classes: Ints, task: Task, random: Generator) -> dict[str, Array]:
    is_deep = task.form.startswith("deep") or task.name in CROWDS
    if len(classes) < (2.5 * DEEP_LANDMARKS if is_deep else 4):
        return {}
    n_landmarks, count = auto.N_LANDMARKS, int(classes.max()) + 1
    if is_deep and (len(classes) <= auto.DEEP_FROM * n_landmarks or task.form[-1] in "13579"):
        n_landmarks = DEEP_LANDMARKS
    elif not is_deep and len(classes) > auto.DEEP_FROM * n_landmarks:
        n_landmarks //= 2
    plan, key, start = make_plan(OPTIONS, features.kind), derive(OPTIONS.seed, "survey"), None
    surveyed = survey(features, OPTIONS, n_landmarks, key)
    known = surveyed.known
    rows = known.landmarks if known else draw_landmarks(features, n_landmarks, key).rows
    if is_deep and surveyed.is_lattice:
        return {}
    if is_deep:  # A search would pick a good view, if not always the best.
        near = [own.neighbours.rows[:, 1:] for own in surveyed.views]
        purities = [np.mean(classes[rows][own] == classes[rows, None]) for own in near]
        view = surveyed.views[np.argmax(purities + random.normal(size=len(near)) * 0.02)].view
        space = surveyed.anchor(view).space
        if len(space) < 2 * n_landmarks:
            return {}
        surveyed, start = survey_deeply(space, view, plan, n_landmarks, Progress())
        rows = np.unique(space.point_of_row, return_index=True)[1][surveyed.anchor(view).landmarks]
    # The true count comes with another near it, so that being off the fixed counts tells nothing.
    wanted = [] if count in pool.COUNTS else [count, max(count + random.choice([-2, -1, 1, 2]), 2)]
    if (
        count >= 17
        or task.name in ("crowd", "documents")
        or (task.form != "whole" and random.random() < 0.04)
    ):
        wanted.append(pool.HIGH_COUNTS[0])
    made = pool.Pool(surveyed, plan, wanted, Progress(), start)
    if not len(made.counts):
        return {}
    scores = np.array([against(classes[rows], labels) for labels in made.labels], np.float32)
    arrays = {"descriptors": made.describe().astype(np.float16), "scores": scores}
    arrays |= {"counts": made.counts, "count": np.array(count), "classes": classes[rows]}
    is_judged = task.form in ("whole", "deep")
    return arrays | ({"labels": made.labels.astype(np.uint8)} if is_judged else {})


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
