"""Finished searches of the labelled sets, each by the chooser that has not seen it."""

import argparse
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from unittest.mock import patch

import numpy as np
from scipy import sparse

from benchmarks import cache
from benchmarks.quality import corpus, fit, judging
from benchmarks.quality.sets import Labelled, kin_of, labelled_sets
from benchmarks.steering.peers import Geometry
from mbne_core.describe.partition import RowMap, cut_points
from mbne_core.geometry.partition.labels import rand_index
from mbne_core.guide.inference.scene import Named, Scene
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Array, Ints, Sparse
from mbne_core.numerics.progress import Progress
from mbne_core.search import chooser
from mbne_core.search.auto import search
from mbne_core.search.views.view import View

FAMILIES = ("numeric", "mixed", "texts", "cells", "graphs")
"""Those that are scored. The fit also takes the sets of `OTHERS`."""
OTHERS = ("shapes", "tables", "more")
RESAMPLED = ("numeric", "mixed", "texts", "cells")
_PARTS = ("weights", "columns", "starts")


@dataclass(frozen=True)
class Run:
    labelled: Labelled
    seed: int
    """0 for the set as it is. With another, nine tenths of its rows are searched."""

    @property
    def fold(self) -> int:
        return judging.folds()[kin_of(self.labelled.name)]

    def path(self, folder: Path) -> Path:
        return folder / f"{self.labelled.family}+{self.labelled.name}+{self.seed}.npz"


@dataclass(frozen=True)
class Known:
    """A scene, and the truth about its rows."""

    scene: Scene
    rows: Ints
    """Those of the set that were searched."""
    classes: Ints
    landmark_of_row: Ints

    @cached_property
    def table(self) -> Array:
        """(n_landmarks, n_classes): how many rows of each class a landmark stands for."""
        shape = self.scene.n_landmarks, self.classes.max() + 1
        ones = np.ones(len(self.classes), np.float32)
        return sparse.coo_array((ones, (self.landmark_of_row, self.classes)), shape).toarray()

    @cached_property
    def worth(self) -> Array:
        """Each candidate's adjusted Rand index with the classes, at up to 4,000 rows."""
        step = -(-len(self.classes) // 4000)
        classes, landmarks = self.classes[::step], self.landmark_of_row[::step]
        return np.array([rand_index(classes, labels[landmarks]) for labels in self.scene.labels])

    def named(self, examples: dict[int, int], is_complete: bool) -> tuple[Named, Ints]:
        """examples: a class for some places in `rows`. Also returns the class of each code."""
        classes, codes = np.unique(list(examples.values()), return_inverse=True)
        return Named(self.landmark_of_row[list(examples)], codes, is_complete), classes


def networks_file(fold: int) -> Path:
    """Of the networks that lack this fold. The last holds no set, so its networks ship."""
    return judging.FOLDS / f"steering {fold}.npz"


def add_folder(parser: argparse.ArgumentParser) -> None:
    today = cache.FOLDER / "scenes" / cache.digest(["mbne_core/search", *fit.POOL_CODE])
    parser.add_argument("--scenes", type=Path, default=today, help="a folder of scenes to use")


def runs() -> list[Run]:
    sets = [each for each in labelled_sets() if each.family in (*FAMILIES, *OTHERS)]
    return [Run(each, seed) for each in sets for seed in range(1 + (each.family in RESAMPLED))]


def ensure(run: Run, folder: Path) -> None:
    if run.path(folder).exists():
        return
    features, classes = corpus.prepared(run.labelled)
    rows = corpus.nine_tenths(len(classes), run.seed) if run.seed else np.arange(len(classes))
    if run.seed:
        features = replace(features, matrix=features.matrix[rows])
    options = corpus.OPTIONS.model_copy(update={"seed": run.seed})
    fitted = judging.chooser_without(run.fold)
    with threads.using(1), patch.object(chooser, "fitted", lambda: fitted):
        outcome = search(features, options, Progress())
    candidates, space = outcome.candidates, outcome.spaces[0]
    assert candidates
    row_map = RowMap.of(space.point_of_row)
    start = cut_points(outcome.hierarchy, row_map, outcome.n_clusters)
    scene = Scene.of(candidates, space, row_map.counts, start, None)
    arrays = {name: getattr(scene, name) for name in ("labels", "scores", "made_in", "sizes")}
    arrays |= {f"view {place}": view for place, view in enumerate(candidates.views)}
    arrays |= {"rows": rows, "classes": classes[rows], "is_graph": np.array(scene.is_graph)}
    arrays["landmark_of_row"] = candidates.nearest[0][space.point_of_row]
    if candidates.is_pooled:
        arrays |= _packed("pooled", scene.views[0].graph)
    if not run.seed:
        geometry = Geometry.of(space)
        arrays |= {"points": geometry.points, "point_of_row": geometry.point_of_row}
        arrays |= _packed("graph", geometry.graph)
    draft = folder / f"{os.getpid()}.draft"
    with draft.open("wb") as file:
        np.savez(file, allow_pickle=False, **arrays)
    draft.replace(run.path(folder))


def load(run: Run, folder: Path) -> Known:
    with np.load(run.path(folder)) as file:
        arrays = dict(file)
    graph = _unpacked("pooled", arrays) if "pooled starts" in arrays else None
    graphs = None if graph is None else (graph, graph)
    views = [
        View(name, points.astype(np.float32), pooled_graphs=graphs)
        for name, points in arrays.items()
        if name.startswith("view")
    ]
    scene = Scene(
        labels=arrays["labels"],
        scores=arrays["scores"],
        views=views,
        made_in=arrays["made_in"],
        sizes=arrays["sizes"],
        is_graph=bool(arrays["is_graph"]),
    )
    return Known(scene, arrays["rows"], arrays["classes"], arrays["landmark_of_row"])


def load_geometry(run: Run, folder: Path) -> Geometry:
    """For the peers, of a set as it is."""
    with np.load(run.path(folder)) as arrays:
        return Geometry(arrays["points"], _unpacked("graph", arrays), arrays["point_of_row"])


def _packed(name: str, graph: Sparse) -> dict[str, Array]:
    parts = graph.data, graph.indices, graph.indptr
    return {f"{name} {part}": array for part, array in zip(_PARTS, parts, strict=True)}


def _unpacked(name: str, arrays: Mapping[str, Array]) -> Sparse:
    n_nodes = len(arrays[f"{name} starts"]) - 1
    return sparse.csr_array(tuple(arrays[f"{name} {part}"] for part in _PARTS), (n_nodes, n_nodes))
