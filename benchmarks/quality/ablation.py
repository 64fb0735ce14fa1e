"""What each view and source earns: the chooser is fitted again without its candidates.

It needs the pools of `make chooser`, takes a quarter of an hour, and prints a table.
"""

from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np

from benchmarks import pages
from benchmarks.quality import fit, judging
from benchmarks.quality.examples import Example
from benchmarks.quality.sets import FAMILIES
from mbne_core.geometry.partition.labels import rand_index
from mbne_core.numerics.arrays import Array, Floats
from mbne_core.search import ladder
from mbne_core.search.bounds import Bounds
from mbne_core.search.chooser import Chooser
from mbne_core.search.pool import Pool
from mbne_core.search.sources import SOURCES
from mbne_core.search.views.view import VIEWS
from mbne_core.search.voting import vote

PARTS = [*(f"view_{name}" for name in VIEWS if name != "deep"), *(f"source_{x}" for x in SOURCES)]
N_NETWORKS, N_EPOCHS = 2, 4
"""A smaller chooser than the one that ships, since it is fitted a hundred times."""


def main() -> None:
    folder = fit.make_parser(__doc__).parse_args().pools
    with fit.processes() as workers:
        whole, *lacking = workers.map(partial(_scores_without, folder), [None, *PARTS])
    rows = []
    for part, scores in zip(PARTS, lacking, strict=True):
        changes = (scores - whole)[~np.isnan(scores[:, 0])]
        errors = changes.std(axis=0) / np.sqrt(len(changes))
        cells = [f"{a:+.3f} ± {b:.3f}" for a, b in zip(changes.mean(axis=0), errors, strict=True)]
        rows.append(["{} `{}`".format(*part.split("_", 1)), str(len(changes)), *cells])
    table = pages.table(["Without", "Sets", "Number found", "Number given"], rows)
    pages.fill("auto.md", {"ablation": table})


def _scores_without(folder: Path, part: str | None) -> Floats:
    """(n_sets, 2): the ARI with the number found and given; NaN for a set that lacks the part."""
    from benchmarks.quality import training

    kept, settings = _load(folder), training.Settings(n_networks=N_NETWORKS, n_epochs=N_EPOCHS)
    suite = [x for x in kept if x.form == "whole" and x.task.family in (*FAMILIES, "paper")]
    scores = np.full((len(suite), 2), np.nan)
    for fold in range(judging.N_FOLDS):
        examples = [_example_without(pool, part) for pool in kept if pool.fold != fold]
        examples = [example for example in examples if example.weight and len(example.n_clusters)]
        fitted = training.train(examples, kept[0].names, settings, fold)
        for place, pool in enumerate(suite):
            is_offered = _is_offered(pool, part)
            if pool.fold == fold and is_offered.any() and not (part and is_offered.all()):
                scores[place] = [_judge(pool, is_offered, fitted, x) for x in (False, True)]
    return scores


_load = cache(judging.load)


def _is_offered(kept: judging.Kept, part: str | None) -> Array:
    descriptors = kept.example.descriptors
    return descriptors[:, kept.names.index(part)] == 0 if part else np.ones(len(descriptors), bool)


def _example_without(kept: judging.Kept, part: str | None) -> Example:
    example, is_offered = kept.example, _is_offered(kept, part)
    by_candidate = ("descriptors", "rand_indices", "f_measures", "n_clusters", "largest")
    return replace(example, **{name: getattr(example, name)[is_offered] for name in by_candidate})


def _judge(kept: judging.Kept, is_offered: Array, fitted: Chooser, is_given: bool) -> float:
    pool, n_classes = kept.pool(), kept.example.n_classes
    numbers = pool.n_clusters[is_offered]
    nearest = int(numbers[np.abs(numbers - n_classes).argmin()])
    wanted = [nearest] if is_given else ladder.USUAL + ladder.HIGH
    taken = np.flatnonzero(is_offered & np.isin(pool.n_clusters, wanted))
    pool = Pool(
        labels=pool.labels[taken],
        n_clusters=pool.n_clusters[taken],
        views=pool.views[taken],
        sources=pool.sources[taken],
        shared=pool.shared[np.ix_(taken, taken)],
        descriptors={name: values[taken] for name, values in pool.descriptors.items()},
    )
    bounds = Bounds(nearest, nearest) if is_given else Bounds()
    votes = vote(pool, fitted.score(pool.descriptors), bounds)
    return rand_index(kept.classes, max(votes.values(), key=lambda level: level.score).labels)


if __name__ == "__main__":
    main()
