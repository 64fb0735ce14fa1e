"""Gives examples and answers to a real service, and fills the scores of docs/steering.md.

Each set goes to a copy of the service whose chooser and networks have seen neither it nor its kin,
so run `make chooser` and `make steering-networks` first.
"""

import re
from pathlib import Path
from statistics import fmean

import httpx
import numpy as np

from benchmarks import cache, datasets
from benchmarks.processes import Service
from benchmarks.quality import judging
from benchmarks.quality.jobs import Job
from benchmarks.quality.sets import Labelled
from benchmarks.serving import service_with
from benchmarks.steering import draws, page, scenes
from benchmarks.steering.page import ANSWERS
from benchmarks.steering.peers import PEERS
from mbne_core.geometry.partition.labels import rand_index
from mbne_core.guide.inference import networks
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Ints
from mbne_core.numerics.randomness import generator
from mbne_core.search import chooser

MOST_CLASSES = 40
N_DRAWS = {"numeric": 1, "mixed": 2, "texts": 2, "cells": 3, "graphs": 5}
"""Of examples, for each set. The fewer sets a family has, the more."""


def main() -> None:
    parser = cache.make_parser(__doc__)
    scenes.add_folder(parser)
    parser.add_argument("--folds", nargs="+", type=int, default=range(judging.N_FOLDS))
    arguments = parser.parse_args()
    code = ["mbne_core/guide", "mbne_core/search", "benchmarks/steering/draws.py"]
    ours = cache.Cache("steering", code, arguments.again)
    theirs = cache.Cache("steering peers", ["benchmarks/steering/peers.py"], arguments.again)
    runs = [run for run in scenes.runs() if _is_scored(run, arguments.scenes)]
    for fold in () if arguments.page_only else arguments.folds:
        weights = {
            chooser.FILE: judging.FOLDS / f"{fold}.npz",
            networks.FILE: scenes.networks_file(fold),
        }
        with service_with(weights, threads=1) as service:
            for run in (run for run in runs if run.fold == fold):
                key = run.labelled.family, run.labelled.name
                ours.ensure(key, _measure, service, run.labelled)
                theirs.ensure(key, _measure_peers, run, arguments.scenes)
    page.fill([run.labelled for run in runs], ours, theirs)


def _is_scored(run: scenes.Run, folder: Path) -> bool:
    if run.seed or run.labelled.family not in scenes.FAMILIES:
        return False
    with np.load(run.path(folder)) as arrays:
        return datasets.count(arrays["classes"]) <= MOST_CLASSES


def _drawn(labelled: Labelled, classes: Ints, draw: int) -> dict[str, draws.Drawn]:
    random = generator("scores", labelled.name, draw)
    three = draws.of_each_class(classes, 3, random)
    half = draws.of_each_class(classes, 3, random, 0.5)
    return {"three": three, "half": half, "slips": draws.with_slips(three, 0.1, random)}


def _on_others(classes: Ints, labels: Ints, examples: draws.Drawn) -> float:
    others = np.setdiff1d(np.arange(len(classes)), list(examples))
    return rand_index(classes[others], labels[others])


def _measure(service: Service, labelled: Labelled) -> cache.Record:
    job = Job.run(service, labelled.upload(), labelled.options.kind)
    found = job.get("/labels")
    classes, first = labelled.classes(found.get("row_ids")), np.array(found["labels"])
    scores: dict[str, list[float]] = {}
    n_slips = n_warned = n_rightly = 0
    for draw in range(N_DRAWS[labelled.family]):
        drawn = _drawn(labelled, classes, draw)
        for task, examples in (drawn | {"three, open": drawn["three"]}).items():
            child = _steered(job, examples, new_clusters=task in ("half", "three, open"))
            result = child.result()
            labels = np.array(result["labels"])
            scores.setdefault(task, []).append(_on_others(classes, labels, examples))
            if task == "slips":
                slips = {row for row, said in examples.items() if said != classes[row]}
                warned = set(map(int, re.findall(r"row (\d+) is named", str(result["warnings"]))))
                n_slips, n_warned = n_slips + len(slips), n_warned + len(warned)
                n_rightly += len(slips & warned)
    record: cache.Record = {task: fmean(values) for task, values in scores.items()}
    record |= {"n_slips": n_slips, "n_warned": n_warned, "n_rightly": n_rightly}
    return record | {"0": rand_index(classes, first)} | _ask(job, classes)


def _ask(job: Job, classes: Ints) -> cache.Record:
    """Questions are answered in batches. A set of few rows may run out of them."""
    answers: draws.Drawn = {}
    scores = {}
    for count in ANSWERS:
        items = job.get("/questions", limit=count - len(answers))["items"]
        answers |= (new := {item["row"]: int(classes[item["row"]]) for item in items})
        job = _steered(job, new, new_clusters=True)
        scores[str(count)] = _on_others(classes, job.labels(), answers)
    if set(answers.values()) == set(classes.tolist()):
        job = job.refine(new_clusters=False)
    return scores | {"questions": _on_others(classes, job.labels(), answers)}


def _steered(job: Job, examples: draws.Drawn, new_clusters: bool) -> Job:
    """Raises unless every example has its name. One that equals a row of another name is left."""
    named = {row: f"class {said}" for row, said in examples.items()}
    while True:
        listed = [{"row": row, "name": name} for row, name in named.items()]
        try:
            child = job.refine(examples=listed, new_clusters=new_clusters)
            break
        except httpx.HTTPStatusError as error:
            if not (equal := re.search(r"Rows \d+ and (\d+) ", error.response.text)):
                raise
            del named[int(equal[1])]
    labels = child.labels()
    names = {cluster["label"]: cluster["name"] for cluster in child.get("/clusters")["clusters"]}
    if any(names[labels[row]] != name for row, name in named.items()):
        raise RuntimeError(f"An example of {child.path} lacks its name.")
    return child


def _measure_peers(run: scenes.Run, folder: Path) -> cache.Record:
    geometry, classes = scenes.load_geometry(run, folder), scenes.load(run, folder).classes
    n_draws = N_DRAWS[run.labelled.family]
    tasks = {"three": [_drawn(run.labelled, classes, draw)["three"] for draw in range(n_draws)]}
    with threads.using(1):
        for count in ANSWERS:
            rows = geometry.central_rows(count).tolist()
            tasks[str(count)] = [{row: int(classes[row]) for row in rows}]
        return {
            task: {
                peer: fmean(_on_others(classes, geometry.label(peer, x), x) for x in drawn)
                for peer in PEERS
            }
            for task, drawn in tasks.items()
        }


if __name__ == "__main__":
    main()
