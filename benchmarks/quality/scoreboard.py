"""Posts every labelled set to a real service, and fills docs/auto.md's scores.

Each set goes to a copy of the service whose chooser has seen neither it nor its kin, so run
`make chooser` first.
"""

from statistics import fmean

import numpy as np
from scipy.stats import spearmanr

from benchmarks import cache, datasets, pages, peers
from benchmarks.processes import Service
from benchmarks.quality import corpus, judging, truthfulness
from benchmarks.quality.jobs import Job
from benchmarks.quality.sets import FAMILIES, Labelled, kin_of, labelled_sets
from benchmarks.scoring import accuracy
from benchmarks.serving import service_with
from mbne_core.geometry.partition.labels import rand_index
from mbne_core.numerics.arrays import Ints
from mbne_core.search import chooser

RELEASE = "a414500"
TABLES = ("numeric", "mixed")
RESAMPLE_SEEDS = (11, 12)
"""Others than those that `stability` was fitted on."""
GROUPS = ("paper", "tables")


def main() -> None:
    parser = cache.make_parser(__doc__)
    cache.add_choice(parser, "--families", (*FAMILIES, *GROUPS))
    arguments = parser.parse_args()
    kept = cache.Cache("scoreboard", ["mbne_core", "benchmarks/quality/sets.py"], arguments.again)
    folds = judging.folds()
    due = [
        labelled
        for labelled in labelled_sets()
        if labelled.family in arguments.families and kept.lacks(labelled.family, labelled.name)
    ]
    for fold in sorted(
        {folds[kin_of(labelled.name)] for labelled in due} if not arguments.page_only else ()
    ):
        with service_with({chooser.FILE: judging.FOLDS / f"{fold}.npz"}) as service:
            for labelled in due:
                if folds[kin_of(labelled.name)] == fold:
                    kept.put((labelled.family, labelled.name), _measure(service, labelled))
    parts = {"suite": _suite(kept), "groups": _groups(kept), "idle": _idle(kept)}
    pages.fill("auto.md", parts)
    pages.fill("results.md", {"stability": _stability(kept), "truth": _truthfulness(kept)})
    headline = [
        [family, ours.split(" ±")[0], peer]
        for family, task, ours, _, peer, _ in _suite_rows(kept)
        if task == "found"
    ]
    header = ["Family (sets)", "mbne", "Strongest peer"]
    pages.fill("../README.md", {"figures": pages.table(header, headline)})


def _measure(service: Service, labelled: Labelled) -> cache.Record:
    upload, kind = labelled.upload(), labelled.options.kind
    job = Job.run(service, upload, kind)
    found = job.result()
    classes = labelled.classes(found.get("row_ids"))
    n_classes = datasets.count(classes)
    labels = {"found": np.array(found["labels"]), "recut": job.labels(n_classes)}
    labels["given"] = Job.run(service, upload, kind, n_clusters=n_classes).labels()
    if labelled.family in TABLES:
        labels["idle"] = Job.run(service, labelled.with_idle_columns()).labels()
    record: cache.Record = {task: rand_index(classes, each) for task, each in labels.items()}
    record |= {f"{task} accuracy": accuracy(classes, labels[task]) for task in ("found", "given")}
    if labelled.family in TABLES:
        steady = [_resampled(service, labelled, labels["found"], seed) for seed in RESAMPLE_SEEDS]
        record |= {"resampled": fmean(steady), "stability": found["stability"]}
    if labelled.family == "mixed":
        gains, lags = zip(*(truthfulness.judge(job, upload, n) for n in (None, 6)), strict=True)
        record |= {"forest gain": max(gains), "predict lag": max(lags)}
    return record | {"n_clusters": found["n_clusters"], "n_classes": n_classes}


def _resampled(service: Service, labelled: Labelled, labels: Ints, seed: int) -> float:
    rows = corpus.nine_tenths(len(labels), seed)
    return rand_index(labels[rows], Job.run(service, labelled.upload(rows), seed=seed).labels())


def _ours(kept: cache.Cache, family: str, field: str) -> list[float | None]:
    names = [labelled.name for labelled in labelled_sets() if labelled.family == family]
    return [(kept.get(family, name) or {}).get(field) for name in names]


def _suite_rows(kept: cache.Cache) -> list[list[str]]:
    rows = []
    for family in FAMILIES:
        for task in ("found", "given"):
            scores = list(peers.on_suite(family, task).values())
            tools = {tool for of_set in scores for tool in of_set if RELEASE not in tool}
            means = {
                tool: np.mean([of_set.get(tool, 0) for of_set in scores]) for tool in sorted(tools)
            }
            best = max(means, key=means.__getitem__)
            each = np.mean([max(of_set.get(tool, -1) for tool in tools) for of_set in scores])
            ours = _ours(kept, family, task)
            recut = pages.score(pages.mean(_ours(kept, family, "recut"))) if task == "given" else ""
            peer = f"{pages.score(means[best])} ({best})"
            cells = [pages.with_error(ours), recut, peer, pages.score(float(each))]
            rows.append([f"{family} ({len(ours)})", task, *cells])
    return rows


def _suite(kept: cache.Cache) -> str:
    header = ["Family (sets)", "Number", "mbne", "Re-cut", "Best peer", "Best peer for each set"]
    return pages.table(header, _suite_rows(kept))


def _idle(kept: cache.Cache) -> str:
    rows = [
        [family, *(pages.score(pages.mean(_ours(kept, family, x))) for x in ("found", "idle"))]
        for family in TABLES
    ]
    return pages.table(["Family", "As it is", "With idle columns"], rows)


def _stability(kept: cache.Cache) -> str:
    rows = []
    for families in (*([family] for family in TABLES), TABLES):
        measured, stated = (
            [value for family in families for value in _ours(kept, family, field)]
            for field in ("resampled", "stability")
        )
        cells = [pages.NOT_RUN] * 2
        if None not in measured:
            errors = np.abs(np.subtract(measured, stated)).tolist()
            cells = [pages.score(spearmanr(measured, stated).statistic), pages.with_error(errors)]
        rows.append([" and ".join(families), pages.with_error(measured), *cells])
    header = ["Sets", "ARI with the other runs", "`stability`: rank correlation", "Mean error"]
    return pages.table(header, rows)


def _truthfulness(kept: cache.Cache) -> str:
    names = {
        "forest gain": "What the forest gains by the columns of weight 0",
        "predict lag": "How far `/predict` trails the forest",
    }
    rows = []
    for field, name in names.items():
        values = _ours(kept, "mixed", field)
        worst = None if None in values else max(values)
        rows.append([name, pages.score(pages.mean(values)), pages.score(worst)])
    return pages.table(["Share of the rows", "Mean", "Worst set"], rows)


def _groups(kept: cache.Cache) -> str:
    fields = ("found", "found accuracy", "given accuracy")
    rows = [
        [group, *(pages.with_error(_ours(kept, group, field)) for field in fields)]
        for group in GROUPS
    ]
    for name in ("coil20", "coil100", "mnist"):
        record = kept.get("paper", name) or {}
        rows.append([name.upper(), *(pages.score(record.get(field)) for field in fields)])
    return pages.table(["Sets", "Found: ARI", "Found: accuracy", "Given: accuracy"], rows)


if __name__ == "__main__":
    main()
