"""How honest the map, the confidence and the outliers are. Writes docs/results.md."""

import argparse
import hashlib
import warnings
from collections.abc import Callable
from importlib.metadata import version
from itertools import pairwise
from statistics import fmean

import numpy as np
from scipy import sparse
from scipy.stats import spearmanr
from sklearn.datasets import load_digits
from sklearn.manifold import trustworthiness
from sklearn.metrics import roc_auc_score, silhouette_samples, silhouette_score

from benchmarks import pages
from benchmarks.cache import add_choice
from benchmarks.pages import score
from benchmarks.quality import cases, fit_confidence, judging
from benchmarks.quality.cases import Case
from mbne_core.describe.layout import draw_map
from mbne_core.io import from_python
from mbne_core.numerics.arrays import Floats, Matrix
from mbne_core.options import JobOptions
from mbne_core.pipeline import cluster
from mbne_core.search.chooser import Chooser

TABLES = ("numeric", "mixed", "shapes", "cells")
NOISE = [(300, 2), (2000, 2), (500, 3), (1000, 5), (600, 10), (500, 50)]
SCATTERED = [(1000, 2), (5000, 2), (1000, 3), (1000, 5), (1000, 20)]
"""Rows and columns."""


def trust(rows: Matrix, places: Floats) -> float:
    return float(trustworthiness(rows, places, n_neighbors=10))


def umap_trust(rows: Matrix) -> float:
    def measure() -> float:
        from umap import UMAP

        with warnings.catch_warnings(action="ignore"):
            return trust(rows, UMAP(random_state=0).fit_transform(rows))

    content = hashlib.sha256(rows.tobytes()).hexdigest()[:16]
    return cases.kept(f"umap-{version('umap-learn')}/{content}", measure)


def map_part() -> str:
    figures = []
    for job in of_families("numeric"):
        space = job["given"].space
        points = space.points.toarray() if sparse.issparse(space.points) else space.points
        figures.append([trust(points, draw_map(space, seed=0)), umap_trust(points)])
    ours, umaps = np.mean(figures, axis=0)
    digits = load_digits().data
    of_digits = trust(digits, cluster(from_python(digits), JobOptions()).points)
    rows = [
        ["The digits, columns as given", score(of_digits), score(umap_trust(digits))],
        ["The suite, columns as clustered", score(ours), score(umaps)],
    ]
    return pages.table(["Data", "mbne", "UMAP"], rows)


def noise_part() -> str:
    rows = []
    for shape in NOISE:
        noise = np.random.default_rng(0).normal(size=shape)
        result = cluster(from_python(noise), JobOptions(n_clusters=5))
        apart = silhouette_score(result.points, result.labels)
        rows.append(["{:,} × {}".format(*shape), score(apart), score(result.confidence.mean())])
    return pages.table(["Noise", "Silhouette on the map", "Mean confidence"], rows)


def of_families(*families: str) -> list[dict[str, Case]]:
    tasks = [task for task in fit_confidence.tasks() if task.family in families]
    return [cases.of_task(task) for task in tasks]


def held_out(case: Case, with_rivals: bool = True) -> Floats:
    """(n_rows,): the confidence by weights that were fitted without the case's set."""
    fitted = Chooser.load(judging.FOLDS / f"{judging.folds()[case.task.kin]}.npz")
    return case.signals(with_rivals).confidence(fitted.confidence)[case.space.point_of_row]


def calibration_part() -> str:
    tables = [case for job in of_families(*TABLES) for case in job.values() if case.labels.any()]
    groups = {
        "Tables": (tables, True),
        "Tables, without rivals": (tables, False),
        "Graphs": ([job["found"] for job in of_families("graphs")], False),
    }
    edges = [0, 0.2, 0.4, 0.6, 0.8, 0.9]
    rows = [[f"{low:g} to {high:g}".replace("0.", ".")] for low, high in pairwise([*edges, 1])]
    errors = ["Mean gap"]
    for some, with_rivals in groups.values():
        stated = np.concatenate([held_out(case, with_rivals) for case in some])
        is_right = np.concatenate([case.is_right for case in some])
        weights = np.concatenate([np.full(len(c.classes), 1 / len(c.classes)) for c in some])
        bins, weights = np.digitize(stated, edges) - 1, weights / len(some)
        shares, right, said = (
            np.bincount(bins, weights * x, len(edges)) for x in (1, is_right, stated)
        )
        for row, share, n_right in zip(rows, shares, right, strict=True):
            row.append(
                f"{n_right / share:.0%} (of {share:.0%})" if share >= 0.005 else pages.NOT_RUN
            )
        errors.append(score(np.abs(right - said).sum()))
    return pages.table(["Confidence", *groups], [*rows, errors])


def confidence_part() -> str:
    measures: dict[str, Callable[[Case], Floats]] = {
        "`confidence`": held_out,
        "`confidence` without rivals": lambda case: held_out(case, with_rivals=False),
        "Silhouette": lambda case: silhouette_samples(case.space.points, case.labels)[
            case.space.point_of_row
        ],
    }
    header, rows = ["Measure"], [[name] for name in measures]
    for task in ("given", "found"):
        split = [job[task] for job in of_families("numeric") if job[task].labels.any()]
        header += [f"AUC, number {task}", f"Correlation, number {task}"]
        for row, measure in zip(rows, measures.values(), strict=True):
            values = [measure(case) for case in split]
            aucs = [
                roc_auc_score(case.is_right, each)
                for case, each in zip(split, values, strict=True)
                if not case.is_right.all()
            ]
            ranked = spearmanr([each.mean() for each in values], [case.ari for case in split])
            row += [score(fmean(aucs)), score(ranked.statistic)]
    return pages.table(header, rows)


def left_out(n_rows: int, n_columns: int, n_clusters: int | None, seed: int) -> list[float]:
    """The shares that are left out of the scattered rows, and of the others."""
    random, n_scattered = np.random.default_rng(seed), n_rows // 25
    rows = 12 * np.eye(3, n_columns)[np.arange(n_rows) % 3]
    rows += random.normal(size=rows.shape)
    rows[:n_scattered] = random.uniform(-15, 27, (n_scattered, n_columns))
    labels = cluster(from_python(rows), JobOptions(n_clusters=n_clusters, outliers=True)).labels
    return [np.mean(part == -1) for part in np.split(labels, [n_scattered])]


def outliers_part() -> str:
    rows = []
    for shape in SCATTERED:
        runs = [left_out(*shape, count, seed) for count in (3, None) for seed in (0, 1)]
        shares = [f"{share:.1%}" for share in np.mean(runs, axis=0)]
        rows.append(["{:,} × {}".format(*shape), *shares])
    return pages.table(["Data", "Scattered rows left out", "Others left out"], rows)


PARTS = {
    "map": map_part,
    "noise": noise_part,
    "calibration": calibration_part,
    "confidence": confidence_part,
    "outliers": outliers_part,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_choice(parser, "--parts", PARTS)
    for name in parser.parse_args().parts:
        pages.fill("results.md", {name: PARTS[name]()})


if __name__ == "__main__":
    main()
