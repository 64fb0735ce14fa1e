"""Posts every labelled set to a real service, and fills docs/auto.md's scores.

Each set goes to a copy of the service whose chooser has seen neither it nor its kin, so run
`make chooser` first.
"""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import cache, datasets, pages, peers
from benchmarks.processes import Service
from benchmarks.quality import corpus, fit, judging
from benchmarks.quality.sets import FAMILIES, Labelled, kin_of, labelled_sets
from benchmarks.scoring import accuracy
from benchmarks.serving import running_service
from mbne_core.search import chooser

RELEASE = "a414500"
WITH_IDLE = ("numeric", "mixed")
GROUPS = ("paper", "tables")


def main() -> None:
    parser = cache.make_parser(__doc__)
    cache.add_choice(parser, "--families", (*FAMILIES, *GROUPS))
    arguments = parser.parse_args()
    kept = cache.Cache("scoreboard", ["mbne_core", "benchmarks/quality/sets.py"], arguments.again)
    folds = judging.folds_of(corpus.tasks())
    due = [
        own
        for own in labelled_sets()
        if own.family in arguments.families and kept.lacks(own.family, own.name)
    ]
    for fold in sorted({folds[kin_of(own.name)] for own in due} if not arguments.page_only else ()):
        with _service_without(fold) as service:
            for own in due:
                if folds[kin_of(own.name)] == fold:
                    kept.put((own.family, own.name), _measure(service, own))
    pages.fill("auto.md", {"suite": _suite(kept), "groups": _groups(kept), "idle": _idle(kept)})
    headline = [[row[0], row[2], row[4]] for row in _suite_rows(kept) if row[1] == "found"]
    header = ["Family (sets)", "mbne", "Strongest peer"]
    pages.fill("../README.md", {"figures": pages.table(header, headline)})


@contextmanager
def _service_without(fold: int) -> Iterator[Service]:
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for package in cache.PRODUCT:
            shutil.copytree(datasets.PROJECT / package, package)
        weights = chooser.WEIGHTS.relative_to(datasets.PROJECT)
        shutil.copy(fit.FOLDS / f"{fold}.npz", Path(folder) / weights)
        os.environ["PYTHONPATH"] = folder
        with running_service() as service:
            yield service


def _measure(service: Service, own: Labelled) -> cache.Record:
    def get(path: str, **query: Any) -> Any:
        return service.client.get(path, params=query).raise_for_status().json()

    def run(**options: Any) -> tuple[str, Any]:
        job = service.client.post("/v1/jobs", json={"dataset_id": dataset["id"], **options})
        path = f"/v1/jobs/{job.raise_for_status().json()['id']}"
        while get(path, wait=300)["status"] in ("queued", "running"):
            pass
        return path, get(f"{path}/result")

    def upload(content: bytes) -> Any:
        query = own.options.model_dump(exclude_defaults=True)
        answer = service.client.post("/v1/datasets", params=query, content=content)
        return answer.raise_for_status().json()

    dataset = upload(own.upload())
    path, found = run()
    classes = own.classes(found.get("row_ids"))
    count = datasets.count(classes)
    results = {"found": found, "recut": get(f"{path}/result", n_clusters=count)}
    results["given"] = run(n_clusters=count)[1]
    if own.family in WITH_IDLE:
        dataset = upload(own.with_idle_columns())
        results["idle"] = run()[1]
    labels = {task: np.array(result["labels"]) for task, result in results.items()}
    record: cache.Record = {
        task: float(corpus.against(classes, x)[0]) for task, x in labels.items()
    }
    record |= {f"{task} accuracy": accuracy(classes, labels[task]) for task in ("found", "given")}
    return record | {"count": found["n_clusters"], "classes": count}


def _ours(kept: cache.Cache, family: str, field: str) -> list[float | None]:
    names = [own.name for own in labelled_sets() if own.family == family]
    return [(kept.get(family, name) or {}).get(field) for name in names]


def _suite_rows(kept: cache.Cache) -> list[list[str]]:
    rows = []
    for family in FAMILIES:
        for task in ("found", "given"):
            scores = list(peers.on_suite(family, task).values())
            tools = {tool for own in scores for tool in own if RELEASE not in tool}
            means = {tool: np.mean([own.get(tool, 0) for own in scores]) for tool in sorted(tools)}
            best = max(means, key=means.__getitem__)
            each = np.mean([max(own.get(tool, -1) for tool in tools) for own in scores])
            ours = _ours(kept, family, task)
            recut = pages.score(pages.mean(_ours(kept, family, "recut"))) if task == "given" else ""
            peer = f"{pages.score(means[best])} ({best})"
            cells = [pages.score(pages.mean(ours)), recut, peer, pages.score(float(each))]
            rows.append([f"{family} ({len(ours)})", task, *cells])
    return rows


def _suite(kept: cache.Cache) -> str:
    header = ["Family (sets)", "Number", "mbne", "Re-cut", "Best peer", "Best peer for each set"]
    return pages.table(header, _suite_rows(kept))


def _idle(kept: cache.Cache) -> str:
    rows = [
        [family, *(pages.score(pages.mean(_ours(kept, family, x))) for x in ("found", "idle"))]
        for family in WITH_IDLE
    ]
    return pages.table(["Family", "As it is", "With idle columns"], rows)


def _groups(kept: cache.Cache) -> str:
    fields = ("found", "found accuracy", "given accuracy")
    rows = [
        [group, *(pages.score(pages.mean(_ours(kept, group, field))) for field in fields)]
        for group in GROUPS
    ]
    mnist = kept.get("paper", "mnist") or {}
    rows.append(["MNIST", *(pages.score(mnist.get(field)) for field in fields)])
    return pages.table(["Sets", "Found: ARI", "Found: accuracy", "Given: accuracy"], rows)


if __name__ == "__main__":
    main()
