"""Fits the weights of `describe/confidence.py`, by the likelihood of which rows are right."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit
from sklearn.cluster import KMeans

from benchmarks.quality import cases, corpus, judging
from benchmarks.quality.cases import Case
from mbne_core.describe.confidence import Signals
from mbne_core.numerics.arrays import Array, Floats
from mbne_core.search.chooser import Weights

SIGNALS = {
    "alone": (
        ("base", "walk", "margin"),
        ("base", "cluster_margin", "job_margin", "isolation"),
    ),
    "rivals": (
        ("base", "walk_lead", "agreement", "margin"),
        ("base", "cluster_lead", "score", "structure"),
    ),
    "graph": (("base", "walk_lead"), ("base", "edges_kept")),
}
"""By kind: those of the point's model, and those of the cluster's."""
FAMILIES = ("numeric", "mixed", "shapes", "cells", "graphs")
GENERATED = {"blobs": 40, "few": 30, "communities": 12, "many": 8, "counts": 10}
"""So many sets with clusters, and as many without. Labelled sets are seldom clear."""
ROWS_PER_CASE = 300
"""Every case weighs the same, whatever its size."""
RIDGE = 1.0
BORDER = -0.4


@dataclass(frozen=True)
class Rows:
    """Some rows of one case."""

    fold: int
    signals: Signals
    is_right: Array


def tasks() -> list[corpus.Task]:
    def is_used(task: corpus.Task) -> bool:
        if task.family != "generated":
            return task.family in FAMILIES and task.form == "whole"
        form, number = task.form.split()
        return form != "deep" and int(number) < GENERATED.get(task.name, 0)

    return list(filter(is_used, corpus.tasks()))


def rows_of(task: corpus.Task) -> list[Rows]:
    levels = cases.of_task(task)
    found, given = levels["found"], levels["given"]
    if found.space.is_graph:
        return [_sampled(found, with_rivals=False)]
    rows = [
        _sampled(case, x) for case in levels.values() if case.labels.any() for x in (True, False)
    ]
    if task.family == "shapes":
        # `auto` seldom gets a shape wrong, but the model must see that a margin proves little.
        k_means = KMeans(given.labels.max() + 1, n_init=1, random_state=0)
        straight = replace(given, labels=k_means.fit_predict(given.space.points))
        rows.append(_sampled(straight, with_rivals=False))
    return rows


def _sampled(case: Case, with_rivals: bool) -> Rows:
    signals = case.signals(with_rivals)
    rows = np.random.default_rng(0).integers(0, len(case.classes), ROWS_PER_CASE)
    points = case.space.point_of_row[rows]
    values = {
        name: np.broadcast_to(value, len(case.labels))[points]
        for name, value in signals.values.items()
    }
    return Rows(judging.folds()[case.task.kin], Signals(signals.kind, values), case.is_right[rows])


def fit(rows: list[Rows]) -> dict[str, Weights]:
    models = {}
    for kind, names in SIGNALS.items():
        of_kind = [each for each in rows if each.signals.kind == kind]
        models[f"{kind}_point"], models[f"{kind}_cluster"] = _fit_pair(of_kind, *names, kind)
    return models


def _fit_pair(
    rows: list[Rows], of_point: tuple[str, ...], of_cluster: tuple[str, ...], kind: str
) -> tuple[Weights, Weights]:
    parts = [
        np.vstack([np.column_stack([each.signals.values[name] for name in names]) for each in rows])
        for names in (of_point, of_cluster)
    ]
    is_right, n_first = np.concatenate([each.is_right for each in rows]), len(of_point)

    def cost(weights: Floats) -> tuple[float, Floats]:
        first, second = expit(parts[0] @ weights[:n_first]), expit(parts[1] @ weights[n_first:])
        chance = (first * second).clip(1e-9, 1 - 1e-9)
        slope = (chance - is_right) / (1 - chance)
        gradient = np.append(slope * (1 - first) @ parts[0], slope * (1 - second) @ parts[1])
        loss = -np.log(np.where(is_right, chance, 1 - chance)).sum()
        return loss + RIDGE * weights @ weights, gradient + 2 * RIDGE * weights

    # No signal may count against a label: that would be an accident of these sets.
    names = [*of_point, *of_cluster]
    bounds = [(None if name == "base" else 0, None) for name in names]
    if kind == "alone":  # A row on a border has at best an even chance, which few rows show.
        bounds[0] = None, BORDER
    weights = minimize(cost, np.full(len(names), 0.5), jac=True, bounds=bounds).x
    pairs = list(zip(names, weights.round(3).tolist(), strict=True))
    return dict(pairs[:n_first]), dict(pairs[n_first:])
