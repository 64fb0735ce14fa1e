"""How honest the map, the confidence and the outliers are. Writes docs/results.md."""

import argparse
import hashlib
import warnings
from collections.abc import Callable
from importlib.metadata import version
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
from benchmarks.quality import cases, fit_confidence
from benchmarks.quality.cases import Case
from mbne_core.describe import confidence
from mbne_core.describe.layout import draw_map
from mbne_core.geometry.partition.propagation import propagate_labels
from mbne_core.io import from_python
from mbne_core.numerics.arrays import Floats, Matrix
from mbne_core.options import JobOptions
from mbne_core.pipeline import cluster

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
    for case in cases.of_family("numeric", "given"):
        space = case.space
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
    for n_rows, n_columns in cases.NOISE:
        case = cases.of_noise(n_rows, n_columns, n_clusters=5, seed=0)
        apart = silhouette_score(draw_map(case.space, seed=0), case.labels)
        sure = confidence.confidence(case.space, case.labels, case.rivals, case.score).mean()
        rows.append([f"{n_rows:,} × {n_columns}", score(apart), score(sure)])
    return pages.table(["Noise", "Silhouette on the map", "Mean confidence"], rows)


def four_step_walk(case: Case) -> Floats:
    """The confidence of release a414500."""
    points = np.arange(len(case.labels))
    return propagate_labels(case.labels, points, case.space.graph)[points, case.labels]


def confidence_part() -> str:
    examples = fit_confidence.training_examples()
    alone = fit_confidence.held_out(confidence.ALONE, examples)
    with_rivals = fit_confidence.held_out(confidence.WITH_RIVALS, examples)

    def fitted(case: Case, has_rivals: bool) -> Floats:
        rivals = case.rivals if has_rivals else None
        signals = confidence.measure(case.space, case.labels, rivals, case.score)
        return (with_rivals if "agreement" in signals else alone)[case.name].apply(signals)

    measures: dict[str, Callable[[Case], Floats]] = {
        "`confidence`": lambda case: fitted(case, has_rivals=True),
        "`confidence` without rivals": lambda case: fitted(case, has_rivals=False),
        "The four-step walk of release a414500": four_step_walk,
        "Silhouette": lambda case: silhouette_samples(case.space.points, case.labels),
    }
    header, rows = ["Measure"], [[name] for name in measures]
    for task in cases.TASKS:
        split = [case for case in cases.of_family("numeric", task) if case.labels.any()]
        header += [f"AUC, number {task}", f"Correlation, number {task} ({len(split)} sets)"]
        for row, measure in zip(rows, measures.values(), strict=True):
            values = [measure(case)[case.space.point_of_row] for case in split]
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
