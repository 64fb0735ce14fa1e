"""Fits the networks by which examples steer a result. Run `make chooser` first.

Each step's signals come from the earlier steps' networks that have not seen the set.
"""

import argparse
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from functools import partial
from itertools import chain
from pathlib import Path

from numpy.random import Generator

from benchmarks.quality import fit, judging
from benchmarks.steering import lessons, scenes
from benchmarks.steering.lessons import Lesson
from benchmarks.steering.scenes import networks_file
from benchmarks.steering.training import Choices, Settings, train
from mbne_core.guide.inference import networks
from mbne_core.guide.inference.networks import Networks
from mbne_core.numerics import threads
from mbne_core.numerics.randomness import generator

SETTINGS = {
    "candidates": Settings(n_units=16, n_steps=1200, batch=16, decay=0.3),
    "slips": Settings(n_units=8, n_steps=1000, batch=512, decay=0.3),
    "guess": Settings(n_units=24, n_steps=2000, batch=256, decay=0.1),
    "names": Settings(n_units=24, n_steps=2000, batch=256, decay=0.1),
    "unnamed": Settings(n_units=24, n_steps=2000, batch=512, decay=0.3),
    "stability": Settings(n_units=0, n_steps=600, batch=256, decay=0.01, rate=0.05),
}
N_ROUNDS = {"graphs": 8, "texts": 2, "cells": 3, "mixed": 2}
"""Of draws on each scene, so that a small family is heard beside `numeric`; 1 for the others."""

Source = Callable[[scenes.Known, Networks, Generator], Iterator[Lesson]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    scenes.add_folder(parser)
    folder = parser.parse_args().scenes
    folder.mkdir(parents=True, exist_ok=True)
    for fold in fit.EVERY_FOLD:
        networks.save({}, networks_file(fold))
    with fit.processes() as workers:
        list(workers.map(partial(scenes.ensure, folder=folder), scenes.runs(), chunksize=2))
        kept: dict[str, list[Choices]] = {name: [] for name in lessons.STEPS}
        for names in (["candidates"], ["slips"], ["guess"], ["names", "unnamed"]):
            learn(workers, folder, lessons.from_draws, {name: kept[name] for name in names})
        learn(workers, folder, lessons.from_questions, kept)
        pairs = [run for run in scenes.runs() if run.seed]
        add("stability", list(chain(*workers.map(partial(_stability, folder), pairs))))
    networks.save(networks.load(networks_file(judging.N_FOLDS)), networks.FILE)


def learn(workers: Executor, folder: Path, source: Source, kept: dict[str, list[Choices]]) -> None:
    """Adds the source's cases to those kept for each network, and fits those networks."""
    for of_run in workers.map(partial(_cases, folder, source, list(kept)), scenes.runs()):
        for name, choices in of_run:
            kept[name].append(choices)
    for name, parts in kept.items():
        add(name, parts)


def add(name: str, parts: list[Choices]) -> None:
    fitted = train(Choices.joined(parts), len(fit.EVERY_FOLD), SETTINGS[name])
    for fold, network in enumerate(fitted):
        networks.save({**networks.load(networks_file(fold)), name: network}, networks_file(fold))
    print("Fitted", name, flush=True)


def _cases(
    folder: Path, source: Source, names: list[str], run: scenes.Run
) -> list[tuple[str, Choices]]:
    known, earlier = scenes.load(run, folder), networks.load(networks_file(run.fold))
    family, cases = run.labelled.family, []
    n_rounds, weight = N_ROUNDS.get(family, 1), 1.0 if family in scenes.FAMILIES else 0.5
    if source is lessons.from_questions:
        n_rounds, weight = 1, weight * n_rounds / 2
    random = generator(run.labelled.name, run.seed, *names)
    with threads.using(1):
        for lesson in chain(*(source(known, earlier, random) for _ in range(n_rounds))):
            for name in names:
                make, width = lessons.STEPS[name]
                cases.append((name, lessons.as_choices(*make(lesson), width, weight, run.fold)))
    return cases


def _stability(folder: Path, resampled: scenes.Run) -> list[Choices]:
    whole = scenes.load(scenes.Run(resampled.labelled, 0), folder)
    other, earlier = scenes.load(resampled, folder), networks.load(networks_file(resampled.fold))
    with threads.using(1):
        return [
            lessons.as_choices(*lessons.of_stability(lesson, other), 1, 1, resampled.fold)
            for lesson in lessons.from_draws(whole, earlier, generator(resampled.labelled.name))
        ]


if __name__ == "__main__":
    main()
