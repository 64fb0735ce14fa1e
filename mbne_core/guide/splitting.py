"""Divides one cluster by a search of its own, among its points alone."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mbne_core.describe.sizes import with_min_size
from mbne_core.encode import Block, Features
from mbne_core.errors import InvalidOptionsError
from mbne_core.geometry.partition.hierarchy import cut_leaves
from mbne_core.geometry.space import Space
from mbne_core.guide.edits import Split
from mbne_core.numerics.arrays import Ints
from mbne_core.numerics.progress import Progress
from mbne_core.options import JobOptions, Kind, Metric
from mbne_core.search.auto import search


@dataclass(frozen=True)
class Parts:
    labels: Ints
    """One for each of the cluster's points, from 0."""
    has_structure: bool


def split_cluster(
    space: Space, members: Ints, counts: Ints, split: Split, job: JobOptions, most: int
) -> Parts:
    """members: the cluster's points, without outliers. counts: the rows of each of those."""
    options = JobOptions.model_validate(
        {"n_clusters": split.into, "max_clusters": most, "seed": job.seed}
    )
    try:
        outcome = search(_features(space, members, counts), options, Progress())
        leaves = outcome.hierarchy.leaves
        if job.min_cluster_size:
            n_rows = np.bincount(leaves, counts).astype(int)
            outcome = with_min_size(outcome, n_rows, job.min_cluster_size, split.into or 2)
    except InvalidOptionsError:
        raise _too_alike(split) from None
    if outcome.n_clusters < 2:
        raise _too_alike(split)
    return Parts(cut_leaves(outcome.hierarchy, outcome.n_clusters)[leaves], outcome.has_structure)


def _features(space: Space, members: Ints, counts: Ints) -> Features:
    """The points as a new dataset, which the search scales and weighs anew."""
    matrix, blocks, weights = space.points[members], [], counts.astype(float)
    kind: Kind = "graph" if space.is_graph else "table"
    metric: Metric = space.metric if space.projection else "precomputed"
    if metric == "precomputed":
        return Features(kind, matrix[:, members], metric, [], None, None, None, None, [])
    if sparse.issparse(matrix):
        kind = "text"  # Its values are weighed already, and are not to be taken for counts.
    elif metric == "cosine":
        blocks = [Block(("points",), "vector", 0, matrix.shape[1])]
    return Features(
        kind=kind,
        matrix=matrix,
        metric=metric,
        names=[str(axis) for axis in range(matrix.shape[1])],
        row_ids=None,
        reference=None,
        encoder=None,
        grid=None,
        warnings=[],
        blocks=blocks,
        row_weights=weights if weights.max() > 1 else None,
    )


def _too_alike(split: Split) -> InvalidOptionsError:
    return InvalidOptionsError(
        f"Cluster {split.label} has too few different rows for {split.into or 2} parts, since "
        "equal rows stay together and any min_cluster_size holds. Ask for fewer parts."
    )
