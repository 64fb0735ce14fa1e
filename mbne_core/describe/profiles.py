"""What each cluster is like: its typical rows, and the columns or words that set it apart."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import sparse

from mbne_core.describe.moments import Moments, measure, members_by_cluster, thin
from mbne_core.encode.features import Features
from mbne_core.numerics.arrays import Array, Floats, Ints, Matrix

N_EXEMPLARS = 5
N_COLUMNS = 5
N_WORDS = 10

_WEAKEST_TRAIT = 0.1
_SHORTLIST = 400
_PREVIEW_LENGTH = 160
_MAX_MEANS = 2**22


@dataclass(frozen=True)
class Exemplar:
    """A typical row of a cluster; in a graph, one of its best-connected nodes."""

    row: int
    """The position in the input, from 0."""
    row_id: str | None
    preview: str | None
    """For a text, how it begins."""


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
    """One profile for each label, in time linear in the size of the data.

    Rows are in the user's order, also where `features.positions` orders the matrix otherwise.
    """
    members = members_by_cluster(labels)
    if features.metric == "precomputed":
        return [
            Profile(label, len(rows), _exemplars(features, _best_connected(features, rows)), [])
            for label, rows in enumerate(members)
        ]

    matrix, columns = _columns_to_compare(features, len(members))
    moments = measure(matrix, members)
    profiles = []
    for label, rows in enumerate(members):
        core = _core(rows, embedding, confidence)
        typical = _most_typical(matrix, core, moments, label)
        traits = _traits(features, columns, moments, label)
        profiles.append(Profile(label, len(rows), _exemplars(features, typical), traits))
    return profiles


def _columns_to_compare(features: Features, n_clusters: int) -> tuple[Matrix, Ints]:
    """The values to average, and which of the features' columns they are."""
    matrix, columns = features.matrix, np.arange(len(features.names))
    if not sparse.issparse(matrix):
        return matrix, columns
    if features.kind == "text":
        # "In 40% of these texts" means something to a reader; a mean TF-IDF weight does not.
        present = np.ones(matrix.nnz, np.uint8)
        matrix = sparse.csr_array((present, matrix.indices, matrix.indptr), matrix.shape)
    if n_clusters * len(columns) <= _MAX_MEANS:
        return matrix, columns
    counts = np.bincount(matrix.indices, minlength=len(columns))
    commonest = np.sort(_best(columns, counts, _MAX_MEANS // n_clusters))
    return matrix[:, commonest], commonest


def _traits(features: Features, columns: Ints, moments: Moments, label: int) -> list[Trait]:
    is_text = features.kind == "text"
    is_share = np.full(len(columns), is_text)
    if features.indicators is not None:
        is_share = features.indicators[columns]
    difference = (moments.means[label] - moments.overall) / moments.spread
    # A cluster is known by the words and categories that it has; it lacks most of the others.
    strength = np.where(is_share, difference, np.abs(difference))
    notable = np.flatnonzero(strength >= _WEAKEST_TRAIT)
    return [
        Trait(
            name=features.names[columns[index]],
            statistic="share" if is_share[index] else "mean",
            in_cluster=_rounded(moments.means[label, index]),
            overall=_rounded(moments.overall[index]),
            direction="higher" if difference[index] > 0 else "lower",
            strength=round(float(strength[index]), 3),
        )
        for index in _best(notable, strength[notable], N_WORDS if is_text else N_COLUMNS)
    ]


def _rounded(mean: float) -> float:
    """Without the last digits, which only tell in what order the sum was taken."""
    return float(f"{mean:.13g}")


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
    block.data[np.isinf(moments.spread[block.indices])] = 0
    lengths = np.sqrt(block.multiply(block).sum(axis=1))
    alignment = block @ (moments.means[label] - moments.overall)
    return _best(rows, alignment / np.where(lengths > 0, lengths, 1), N_EXEMPLARS)


def _best_connected(features: Features, rows: Ints) -> Ints:
    nodes = rows if features.positions is None else features.positions[rows]
    inside = np.zeros(features.matrix.shape[0], np.float32)
    inside[nodes] = 1
    if not sparse.issparse(features.matrix):
        rows, nodes = thin(rows, _SHORTLIST), thin(nodes, _SHORTLIST)
    return _best(rows, features.matrix[nodes] @ inside, N_EXEMPLARS)


def _exemplars(features: Features, rows: Ints) -> list[Exemplar]:
    ids = features.row_ids
    return [
        Exemplar(row, ids[row] if ids else None, _preview(features, row)) for row in rows.tolist()
    ]


def _preview(features: Features, row: int) -> str | None:
    if features.texts is None:
        return None
    start = " ".join(features.texts[row][: 4 * _PREVIEW_LENGTH].split())
    return start if len(start) <= _PREVIEW_LENGTH else start[: _PREVIEW_LENGTH - 1] + "…"


def _best(items: Ints, scores: Array, count: int) -> Ints:
    """The `count` items with the highest scores, best first; the earlier wins a tie."""
    return items[np.argsort(-scores, kind="stable")[:count]]
