"""Fits the chooser, writes its weights, and fills docs/auto.md's cross-validated ablation.

The pools take about 13 minutes on two cores and are kept; the fits take about seven.
"""

import argparse
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import cache, pages
from benchmarks.quality import corpus, judging, training
from benchmarks.quality.sets import FAMILIES
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Array
from mbne_core.numerics.machine import cpu_count
from mbne_core.search import chooser, pool
from mbne_core.search.sources import SOURCES
from mbne_core.search.views.recipes import VIEWS

POOL_CODE = [
    *(f"mbne_core/{folder}" for folder in ("encode", "geometry", "mbn", "numerics")),
    *(
        f"mbne_core/search/{name}"
        for name in ("sources", "descriptors", "pool.py", "pooling.py", "views", "landmarks.py")
    ),
    *(f"benchmarks/quality/{name}.py" for name in ("corpus", "generated", "sets")),
]
FOLDS = cache.FOLDER / "folds"
"""The choosers that each lack one fold, which the scoreboard serves."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pools", type=Path, help="a folder of pools, in place of today's code's")
    folder = parser.parse_args().pools or cache.FOLDER / "pools" / cache.digest(POOL_CODE)
    for own in (folder, FOLDS):
        own.mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor(cpu_count()) as workers:
        list(workers.map(partial(corpus.ensure, folder=folder), corpus.tasks(), chunksize=8))
        *of_folds, whole = workers.map(partial(_fit, folder), range(judging.N_FOLDS + 1))
    save(whole, chooser.WEIGHTS)
    for fold, fitted in enumerate(of_folds):
        save(fitted, FOLDS / f"{fold}.npz")
    kept = judging.load(folder)
    with threads.using(1):
        folds = judging.folds_of(corpus.tasks())
        verdicts = [of_folds[folds[own.task.kin]].judge(own.example.descriptors) for own in kept]
        parts = {"ablation": _ablation(kept, verdicts), "noise": _noise(kept, verdicts)}
    pages.fill("auto.md", parts)


def _fit(folder: Path, fold: int) -> chooser.Chooser:
    return judging.fit_without(judging.load(folder), training.Settings(), fold)


def save(fitted: chooser.Chooser, path: Path) -> None:
    np.savez(path, **{name: array.astype(np.float32) for name, array in asdict(fitted).items()})


def _ablation(kept: list[judging.Kept], verdicts: list[chooser.Verdict]) -> str:
    suite = [
        (own, verdict)
        for own, verdict in zip(kept, verdicts, strict=True)
        if own.task.form == "whole" and own.task.family in FAMILIES
    ]

    def measure(offers: Callable[[Array], Array]) -> Array:
        masks = [offers(own.arrays["descriptors"]) for own, _ in suite]
        found = [
            judging.judge(own, verdict, mask if mask.any() else None)
            for (own, verdict), mask in zip(suite, masks, strict=True)
        ]
        return np.array([[own["found"], own["given"]] for own in found])

    whole, rows = measure(lambda descriptors: np.ones(len(descriptors), bool)), []
    groups = {f"view `{name}`": [f"view_{name}"] for name in VIEWS if name != "deep"}
    groups |= {f"source `{name}`": [f"source_{name}"] for name in SOURCES}
    groups["`network` and `tied`, which starts from it"] = ["source_network", "source_tied"]
    for name, flags in groups.items():
        columns = [pool.NAMES.index(flag) for flag in flags]
        has_it = np.array([own.arrays["descriptors"][:, columns].any() for own, _ in suite])
        changes = (measure(partial(_lacking, columns)) - whole)[has_it]
        errors = changes.std(axis=0) / np.sqrt(len(changes))
        cells = [f"{a:+.3f} ± {b:.3f}" for a, b in zip(changes.mean(axis=0), errors, strict=True)]
        rows.append([name, str(has_it.sum()), *cells])
    return pages.table(["Without", "Sets", "Number found", "Number given"], rows)


def _lacking(columns: list[int], descriptors: Array) -> Array:
    return np.asarray(~descriptors[:, columns].any(axis=1))


def _noise(kept: list[judging.Kept], verdicts: list[chooser.Verdict]) -> str:
    warned: dict[str, list[bool]] = {}
    for own, verdict in zip(kept, verdicts, strict=True):
        if own.count == 1:
            warned.setdefault("Generated sets without clusters", []).append(verdict.is_noise)
        elif own.task.form == "whole":
            warned.setdefault("Labelled sets", []).append(verdict.is_noise)
            if own.arrays["scores"][:, 0].max() > 0.5:
                name = "… of those, where some candidate has an ARI over .5"
                warned.setdefault(name, []).append(verdict.is_noise)
    rows = [[name, f"{sum(own)} of {len(own)}"] for name, own in warned.items()]
    return pages.table(["Data", "Warned"], rows)


if __name__ == "__main__":
    main()
