"""What the new rows correspond to in the earlier job, and the earlier rows in this one.

Rows with features are compared in the earlier job's space, so that a search which happens to weigh
the columns differently this time cannot pass for a change in the data.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from mbne_core.describe.changes import UNKNOWN
from mbne_core.describe.following.departures import find_departed
from mbne_core.describe.following.earlier import Members
from mbne_core.describe.prediction import Predictor
from mbne_core.geometry.components import find_components
from mbne_core.geometry.neighbours import dense
from mbne_core.geometry.neighbours.graphs import neighbour_graph
from mbne_core.geometry.neighbours.ranking import Neighbours
from mbne_core.geometry.projection import Projection, project
from mbne_core.geometry.space import Space, nearest
from mbne_core.numerics.arrays import Array, Floats, Ints, Matrix, Sparse
from mbne_core.numerics.randomness import derive

N_COMPARED = 8000
"""Points of each job, or `_PER_CLUSTER` for each earlier cluster if that is more."""
_PER_CLUSTER = 20
_N_NEIGHBOURS = 5
_N_FURTHER_AXES = 12
_ROWS_PER_BLOCK = 2**16
_EQUAL = 1e-6
"""A row is an earlier one if it is this much nearer to it than to the farthest voter."""


@dataclass(frozen=True)
class Graphs:
    """Who is near whom, among the first of the earlier points and of the compared ones.

    Each node's weights sum to about 1.
    """

    before: Sparse
    now: Sparse


@dataclass(frozen=True)
class Counterparts:
    row_labels: Ints
    """(n_rows,): the earlier cluster that has such rows, or `UNKNOWN`."""
    labels: Ints
    """(n_points,): the same for the new job's points."""
    is_unchanged: Array
    """(n_points,) bool: whether the earlier job had this very row."""
    compared: Ints
    """The points that the tests look at."""
    labels_before: Ints
    """Of the earlier points that they look at."""
    successors: Ints
    """For each of those, the compared point that is nearest to it, or has its id."""
    graphs: Graphs | None

    def by_place_in(self, numbers: Ints) -> "Counterparts":
        """With each earlier label replaced by its place in `numbers`, which rise."""

        def places(labels: Ints) -> Ints:
            return np.where(labels < 0, labels, np.searchsorted(numbers, labels)).astype(np.int32)

        return replace(
            self,
            row_labels=places(self.row_labels),
            labels=places(self.labels),
            labels_before=places(self.labels_before),
        )


def first_rows(space: Space) -> Ints:
    """(n_points,): a row that each point stands for."""
    rows = np.zeros(len(space), np.int64)
    rows[space.point_of_row[::-1]] = np.arange(len(space.point_of_row))[::-1]
    return rows


def match_values(predictor: Predictor, matrix: Matrix, space: Space) -> Counterparts:
    """matrix: the new rows, as the earlier job's encoder gives them."""
    row_labels, is_unchanged = _classify(predictor, matrix)
    rows, known, is_cosine = (
        first_rows(space),
        predictor.known.labels,
        predictor.projection.unit_length,
    )
    labels, most = row_labels[rows], max(N_COMPARED, _PER_CLUSTER * len(np.unique(known)))
    random = np.random.default_rng(0)
    compared = random.permutation(len(space))[:most]
    earlier = random.permutation(np.flatnonzero(known >= 0))[:most]
    before, labels_before = predictor.points[earlier], known[earlier]
    sample = matrix[rows[compared]]
    now = project(_widened(predictor.projection, sample), sample)
    if not sparse.issparse(now):
        before = np.pad(before, ((0, 0), (0, now.shape[1] - before.shape[1])))
        now -= _common_drift(before, labels_before, now, labels[compared])

    # Equally many on both sides, since the borders between few points are wider.
    n_linked = min(len(earlier), len(compared))
    around = [_search(side[:n_linked], side[:n_linked], is_cosine) for side in (before, now)]
    found = _search(now, before, is_cosine)
    departed = find_departed(before, labels_before, now, found, around[0])
    successors = found.rows[:, 0]
    is_met = (successors >= 0) & ~np.isin(labels_before, departed)
    row_labels[np.isin(row_labels, departed) & ~is_unchanged] = UNKNOWN
    # An earlier point without a successor still has its place in the graph.
    successors = np.where(is_met, compared[successors], -1)
    graphs = [
        neighbour_graph(side.rows, _N_NEIGHBOURS, 1.0) / (2 * _N_NEIGHBOURS) for side in around
    ]
    return Counterparts(
        row_labels=row_labels,
        labels=row_labels[rows],
        is_unchanged=is_unchanged[rows],
        compared=compared,
        labels_before=labels_before,
        successors=successors,
        graphs=Graphs(*graphs),
    )


def match_ids(members: Members, earlier_rows: Ints, space: Space) -> Counterparts:
    """earlier_rows: (n_rows,), from `find_ids`."""
    row_labels = np.where(earlier_rows < 0, UNKNOWN, members.labels[earlier_rows])
    row_labels[row_labels < 0] = UNKNOWN
    successors = np.full(len(members.ids), -1)
    successors[earlier_rows[earlier_rows >= 0]] = space.point_of_row[earlier_rows >= 0]
    earlier, graphs = np.flatnonzero(members.labels >= 0), None
    if members.graph is not None and space.projection is None:
        graphs = Graphs(_by_degree(members.graph[earlier][:, earlier]), _by_degree(space.graph))
    return Counterparts(
        row_labels=row_labels,
        labels=row_labels[first_rows(space)],
        is_unchanged=np.zeros(len(space), bool),
        compared=np.arange(len(space)),
        labels_before=members.labels[earlier],
        successors=successors[earlier],
        graphs=graphs,
    )


def find_ids(members: Members | None, row_ids: list[str] | None) -> Ints | None:
    """(n_rows,): the earlier row with each row's id, or -1. None if no id is in both."""
    if not (members and row_ids):
        return None
    places = {name: place for place, name in enumerate(members.ids) if name}
    found = np.fromiter((places.get(name, -1) for name in row_ids), np.int64, len(row_ids))
    return found if found.max() >= 0 else None


def _classify(predictor: Predictor, matrix: Matrix) -> tuple[Ints, Array]:
    """Each row's label, as `/predict` would give it, and whether it is an earlier point."""
    labels, is_point = [], []
    for start in range(0, matrix.shape[0], _ROWS_PER_BLOCK):
        rows = project(predictor.projection, matrix[start : start + _ROWS_PER_BLOCK])
        voters, distances = predictor.voters(rows)
        votes = np.where(voters < 0, UNKNOWN, predictor.known.labels[voters])
        weights = np.square(1 / (distances.astype(float) + 1e-100))
        support = sum((votes == votes[:, [v]]) * weights[:, [v]] for v in range(votes.shape[1]))
        won = np.take_along_axis(votes, np.argmax(support, axis=1)[:, None], axis=1)[:, 0]
        labels.append(np.where(won < 0, UNKNOWN, won))
        farthest = np.where(np.isfinite(distances), distances, 0).max(axis=1)
        is_point.append(distances[:, 0] <= _EQUAL * farthest)
    return np.concatenate(labels).astype(np.int32), np.concatenate(is_point)


def _widened(projection: Projection, matrix: Matrix) -> Projection:
    """With further axes, along which these rows vary most outside its principal components.

    A new topic lies mostly there, and the earlier points, which hardly varied there, near 0.
    """
    if (axes := projection.components) is None:
        return projection
    scaled = project(replace(projection, components=None, centre=None), matrix)
    found = find_components(scaled, axes.shape[1] + _N_FURTHER_AXES, derive(0, "further"))
    lengths = np.linalg.norm(axes, axis=0).clip(1e-30)
    outside = found.axes - (axes / lengths) @ ((axes / lengths).T @ found.axes)
    spreads = np.sqrt(np.square(found.scores).mean(axis=0))
    further, weights, _ = np.linalg.svd(outside * spreads, full_matrices=False)
    # Whitened axes are stretched, and the further ones are stretched like the last of them.
    further = further[:, weights > 1e-4 * spreads.max()][:, :_N_FURTHER_AXES] * lengths[-1]
    centre = np.zeros(axes.shape[1]) if projection.centre is None else projection.centre
    return replace(
        projection,
        components=np.hstack([axes, further], dtype=np.float32),
        centre=np.append(centre, (scaled @ further).mean(axis=0)).astype(np.float32),
    )


def _common_drift(before: Floats, labels_before: Ints, now: Floats, labels: Ints) -> Floats:
    """How far most clusters have moved alike, as they do when dates or prices move on."""
    shifts = [
        np.median(now[labels == label], axis=0) - np.median(before[labels_before == label], axis=0)
        for label in np.intersect1d(labels, labels_before)
    ]
    if len(shifts) % 2 == 0:  # A tie goes to no drift.
        shifts.append(np.zeros(now.shape[1], np.float32))
    return np.asarray(np.median(shifts, axis=0), np.float32)


def _search(points: Matrix, queries: Matrix, is_cosine: bool) -> Neighbours:
    lists = None if sparse.issparse(points) else dense.one_list(points)
    return nearest(points, lists, queries, _N_NEIGHBOURS + 1, is_cosine)


def _by_degree(graph: Sparse) -> Sparse:
    shares = sparse.diags_array(1 / graph.sum(axis=1).clip(1e-30)) @ graph
    return sparse.csr_array(shares + shares.T) / 2
