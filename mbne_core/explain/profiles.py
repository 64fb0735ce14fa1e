"""What each cluster is like: its typical rows, and the columns or words that set it apart."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import sparse

from mbne_core.arrays import Floats, Ints, Matrix
from mbne_core.explain.groups import members_by_cluster, thin
from mbne_core.explain.moments import Moments, measure
from mbne_core.features.prepared import Features

N_EXEMPLARS = 5
N_COLUMNS = 5
N_WORDS = 10

_WEAKEST_TRAIT = 0.1
_SHORTLIST = 400
_MAX_MEANS = 2**22


@dataclass(frozen=True)
class Exemplar:
    """A typical row of a cluster; in a graph, one of its best-connected nodes."""

    row: int
    """The position in the input, from 0."""
    row_id: str | None
    preview: str | None
    """For a text, a line that shows what it is about."""


@dataclass(frozen=True)
class Trait:
    """A column, category or word in which a cluster differs from the data as a whole."""

    name: str
    statistic: Literal["mean", "share"]
    """`mean` is in the column's own units; `share` is the part of the rows that have it."""
    in_cluster: float
    overall: float
    direction: Literal["higher", "lower"]
    strength: float
    """The difference, in standard deviations of the column."""


@dataclass(frozen=True)
class Profile:
    """One cluster. The most typical row and the strongest trait come first."""

    label: int
    size: int
    exemplars: list[Exemplar]
    features: list[Trait]


def describe(
    features: Features, labels: Ints, embedding: Floats, confidence: Floats
) -> list[Profile]:
    """One profile for each label, in time linear in the size of the data."""
    members = members_by_cluster(labels)
    if features.metric == "precomputed":
        return [
            Profile(label, len(rows), _exemplars(features, _best_connected(features, rows)), [])
            for label, rows in enumerate(members)
        ]

    matrix, names = _columns_to_compare(features, len(members))
    moments = measure(matrix, members)
    profiles = []
    for label, rows in enumerate(members):
        core = _core(rows, embedding, confidence)
        typical = _most_typical(matrix, core, moments, label)
        traits = _traits(matrix, names, moments, label, words=features.kind == "text")
        profiles.append(Profile(label, len(rows), _exemplars(features, typical), traits))
    return profiles


def _columns_to_compare(features: Features, n_clusters: int) -> tuple[Matrix, list[str]]:
    matrix, names = features.matrix, features.names
    if not sparse.issparse(matrix):
        return matrix, names
    if features.kind == "text":
        # "In 40% of these texts" means something to a reader; a mean TF-IDF weight does not.
        present = np.ones(matrix.nnz, np.uint8)
        matrix = sparse.csr_array((present, matrix.indices, matrix.indptr), matrix.shape)
    if n_clusters * len(names) > _MAX_MEANS:
        counts = np.bincount(matrix.indices, minlength=len(names))
        commonest = np.sort(np.argsort(-counts, kind="stable")[: _MAX_MEANS // n_clusters])
        return matrix[:, commonest], [names[column] for column in commonest]
    return matrix, names


def _traits(
    matrix: Matrix, names: list[str], moments: Moments, label: int, words: bool
) -> list[Trait]:
    difference = (moments.means[label] - moments.overall) / moments.spread
    strength = difference if words else np.abs(difference)
    notable = np.flatnonzero(strength >= _WEAKEST_TRAIT)
    return [
        Trait(
            name=names[column],
            statistic="share" if words or _is_category(names[column], moments, column) else "mean",
            in_cluster=float(moments.means[label, column]),
            overall=float(moments.overall[column]),
            direction="higher" if difference[column] > 0 else "lower",
            strength=round(float(strength[column]), 3),
        )
        for column in _best(notable, strength[notable], N_WORDS if words else N_COLUMNS)
    ]


def _is_category(name: str, moments: Moments, column: int) -> bool:
    means = moments.means[:, column]
    return "=" in name and bool(means.min() >= 0 and means.max() <= 1)


def _core(rows: Ints, embedding: Floats, confidence: Floats) -> Ints:
    """Members that the ensemble is sure of, and that it puts in the middle of the cluster."""
    rows = thin(rows, _SHORTLIST)
    offsets = embedding[rows] - embedding[rows].mean(axis=0)
    central = _best(rows, -(offsets**2).sum(axis=1), max(4 * N_EXEMPLARS, 3 * len(rows) // 4))
    return _best(central, confidence[central], max(2 * N_EXEMPLARS, len(rows) // 2))


def _most_typical(matrix: Matrix, rows: Ints, moments: Moments, label: int) -> Ints:
    if not sparse.issparse(matrix):
        offsets = (matrix[rows] - moments.means[label]) / moments.spread
        return _best(rows, -np.abs(offsets).sum(axis=1), N_EXEMPLARS)
    # The sparse row nearest to a mean is the emptiest one, so go by the angle instead.
    block = matrix[rows].astype(np.float64)
    lengths = np.sqrt(block.multiply(block).sum(axis=1))
    alignment = block @ (moments.means[label] - moments.overall)
    return _best(rows, alignment / np.where(lengths > 0, lengths, 1), N_EXEMPLARS)


def _best_connected(features: Features, rows: Ints) -> Ints:
    inside = np.zeros(features.matrix.shape[0], np.float32)
    inside[rows] = 1
    if not sparse.issparse(features.matrix):
        rows = thin(rows, _SHORTLIST)
    return _best(rows, features.matrix[rows] @ inside, N_EXEMPLARS)


def _exemplars(features: Features, rows: Ints) -> list[Exemplar]:
    ids = features.row_ids
    return [
        Exemplar(row, ids[row] if ids else None, _preview(features, row)) for row in rows.tolist()
    ]


def _preview(features: Features, row: int) -> str | None:
    if features.kind != "text":
        return None
    matrix = features.matrix
    cells = slice(matrix.indptr[row], matrix.indptr[row + 1])
    words = _best(matrix.indices[cells], matrix.data[cells], N_WORDS)
    return ", ".join(features.names[word] for word in words)


def _best(items: Ints, scores: Floats, count: int) -> Ints:
    """The `count` items with the highest scores, best first; the earlier wins a tie."""
    return items[np.argsort(-scores, kind="stable")[:count]]
