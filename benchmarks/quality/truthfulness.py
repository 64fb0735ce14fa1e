"""Whether a result's weights and predictions are true of its labels, as a random forest sees it."""

import io

import numpy as np
import pandas as pd
from sklearn.ensemble import RandomForestClassifier
from sklearn.model_selection import KFold, cross_val_score

from benchmarks.quality.jobs import Job
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.numerics.randomness import generator

MOST_ROWS = 2000
"""The forest is cross-validated on no more."""


def judge(job: Job, upload: bytes, n_clusters: int | None) -> tuple[float, float]:
    """What a forest gains by the columns of weight 0, and how far `/predict` trails it.

    For the second, one cell of each row takes the value of another row, and the share of the rows
    that keep their label is counted.
    """
    result, random = job.result(n_clusters), generator("truthfulness")
    table = pd.read_csv(io.BytesIO(upload), dtype=str, keep_default_na=False)
    labels, weights = (
        np.array(result["labels"]),
        {c["name"]: c["weight"] for c in result["columns_used"]},
    )
    used = [name for name in table if name.strip() in weights]
    weighed = [name for name in used if weights[name.strip()] > 0]
    gain = 0.0
    if weighed != used:
        rows = random.permutation(len(table))[:MOST_ROWS]
        with_all, without = (_learnt(_coded(table[x])[rows], labels[rows]) for x in (used, weighed))
        gain = with_all - without

    cells, rows = table.to_numpy(copy=True), np.arange(len(table))
    columns = random.choice([table.columns.get_loc(name) for name in used], len(table))
    cells[rows, columns] = cells[random.permutation(rows), columns]
    changed = pd.DataFrame(cells, columns=table.columns)
    before, after = np.split(_coded(pd.concat([table, changed])[used]), 2)
    by_forest = _forest().fit(before, labels).predict(after)
    by_service = job.predict(changed.to_csv(index=False).encode(), n_clusters)
    return gain, float(np.mean(by_forest == labels) - np.mean(by_service == labels))


def _coded(table: pd.DataFrame) -> Floats:
    """Numbers as they are, and one indicator for each word."""
    parts = []
    for name in table:
        numbers = pd.to_numeric(table[name], errors="coerce")
        is_numeric = numbers.notna().mean() > 0.5
        parts.append(
            numbers.fillna(numbers.median()) if is_numeric else pd.get_dummies(table[name])
        )
    return np.column_stack(parts).astype(float)


def _forest() -> RandomForestClassifier:
    return RandomForestClassifier(60, random_state=0)


def _learnt(rows: Floats, labels: Ints) -> float:
    return float(cross_val_score(_forest(), rows, labels, cv=KFold(4)).mean())
