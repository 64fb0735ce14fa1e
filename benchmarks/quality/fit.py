"""Fits all that is in the chooser's file, and fills docs/auto.md's table of the noise warning.

The pools take about 15 minutes on two cores and are kept; the fits take about seven.
"""

import argparse
import hashlib
import os
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import chain
from multiprocessing import get_context
from pathlib import Path
from typing import Any

from benchmarks import cache, pages
from benchmarks.quality import corpus, drift, fit_confidence, fit_stability, judging
from mbne_core.numerics.machine import cpu_count
from mbne_core.search import chooser
from mbne_core.search.chooser import Chooser

POOL_CODE = [
    *(f"mbne_core/{folder}" for folder in ("encode", "geometry", "mbn", "numerics")),
    *(f"mbne_core/search/{folder}" for folder in ("descriptors", "sources", "views")),
    *(f"mbne_core/search/{name}.py" for name in ("ladder", "landmarks", "ordering", "pool")),
    *(f"mbne_core/search/{name}.py" for name in ("pooling", "spaces")),
    *(f"benchmarks/quality/{name}.py" for name in ("corpus", "generated", "sets")),
]
EVERY_FOLD = range(judging.N_FOLDS + 1)
"""The last holds no set, so the chooser that lacks it is the one that ships."""


def make_parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    today = cache.FOLDER / "pools" / cache.digest(POOL_CODE)
    parser.add_argument("--pools", type=Path, default=today, help="a folder of pools to use")
    return parser


def processes() -> ProcessPoolExecutor:
    """One thread each. JAX does not survive a fork."""
    os.environ["XLA_FLAGS"] = "--xla_cpu_multi_thread_eigen=false intra_op_parallelism_threads=1"
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    return ProcessPoolExecutor(cpu_count(), get_context("spawn"))


def main() -> None:
    parser = make_parser(__doc__)
    parser.add_argument("--keep-networks", action="store_true", help="fit only what follows them")
    arguments = parser.parse_args()
    for folder in (arguments.pools, judging.FOLDS):
        folder.mkdir(parents=True, exist_ok=True)
    with processes() as workers:
        list(
            workers.map(partial(corpus.ensure, folder=arguments.pools), corpus.tasks(), chunksize=8)
        )
        if not arguments.keep_networks:
            list(workers.map(partial(_fit_networks, arguments.pools), EVERY_FOLD))
        kept = judging.load(arguments.pools)
        levels = fit_stability.measure(kept)
        _add("stability", fit_stability.fit, levels)
        rows = list(chain(*workers.map(fit_confidence.rows_of, fit_confidence.tasks())))
        _add("confidence", fit_confidence.fit, rows)
    fitted_on = {
        "n_pools": len(kept),
        "pools": _digest(kept),
        "descriptor_means": drift.descriptor_means(),
    }
    replace(judging.chooser_without(judging.N_FOLDS), fitted_on=fitted_on).save(chooser.FILE)
    pages.fill("auto.md", {"noise": _noise(kept)})


def _fit_networks(folder: Path, fold: int) -> None:
    from benchmarks.quality import training

    kept = [pool for pool in judging.load(folder) if pool.fold != fold and pool.example.weight]
    fitted = training.train(
        [pool.example for pool in kept], kept[0].names, training.Settings(), fold
    )
    fitted.save(judging.FOLDS / f"{fold}.npz")


def _add(field: str, fit: Callable[[list[Any]], object], examples: list[Any]) -> None:
    """Gives each fold's chooser the weights that the other folds' examples fit."""
    for fold in EVERY_FOLD:
        weights = fit([example for example in examples if example.fold != fold])
        fitted = replace(judging.chooser_without(fold), **{field: weights})
        fitted.save(judging.FOLDS / f"{fold}.npz")


def _digest(kept: list[judging.Kept]) -> str:
    total = hashlib.sha256()
    for pool in kept:
        total.update(pool.read("descriptors").tobytes() + pool.read("indices").tobytes())
    return total.hexdigest()[:16]


def _noise(kept: list[judging.Kept]) -> str:
    choosers: list[Chooser] = [judging.chooser_without(fold) for fold in range(judging.N_FOLDS)]
    warned: dict[str, list[bool]] = {}
    for pool in kept:
        if pool.form not in ("noise", "whole"):
            continue
        names = ["Generated sets without clusters" if pool.form == "noise" else "Labelled sets"]
        if pool.form == "whole" and pool.example.rand_indices.max() > 0.5:
            names.append("… of those, where some candidate has an ARI over .5")
        is_warned = choosers[pool.fold].score(pool.pool().descriptors).has_no_structure
        for name in names:
            warned.setdefault(name, []).append(is_warned)
    rows = [[name, f"{sum(flags)} of {len(flags)}"] for name, flags in warned.items()]
    return pages.table(["Data", "Warned"], rows)


if __name__ == "__main__":
    main()
