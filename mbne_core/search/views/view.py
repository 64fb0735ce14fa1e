"""One way to look at the landmarks: their points and neighbours, which is all a source sees."""

from dataclasses import dataclass, field

import numpy as np

from mbne_core.geometry.neighbours import dense
from mbne_core.geometry.neighbours.graphs import TIGHT, neighbour_graph
from mbne_core.geometry.neighbours.ranking import Neighbours
from mbne_core.geometry.partition.local_moves import move_locally
from mbne_core.geometry.projection import Projection, Scaling
from mbne_core.numerics.arrays import Floats, Ints, Sparse
from mbne_core.numerics.threads import lazy

VIEWS = {
    "given": "the values as given",
    "scaled": "columns on one scale, with their tails damped",
    "rank": "columns by rank, weighed by how they depend on each other",
    "whitened": "the main directions, each given the same spread",
    "counts": "counts with equal totals, in logs",
    "rare": "counts in logs, with rare columns weighing more",
    "numbers": "mainly the numbers",
    "categories": "mainly the categories",
    "meaning": "mainly the texts and vectors",
    "coarse": "the graph's few largest divisions",
    "deep": "a deep network over many rows",
}
"""Each view in a user's words."""
N_NEIGHBOURS = 16
N_PROBES = 48
"""Silhouettes are taken at this many landmarks."""
CURVE_DIMENSION = 3.0
CURVE_AXES = 8
"""Points lie on curves if their intrinsic dimension is below the first, although four fifths of
their variance need this many principal axes."""


@dataclass(frozen=True, eq=False)
class View:
    name: str
    points: Floats
    """(n_landmarks, n_dimensions) float32."""
    projection: Projection | None = None
    """Takes any row to its point. If that is sparse, `points` are its leading components."""
    scaling: Scaling = "none"
    block_weights: Floats | None = None
    unjittered: Floats | None = None
    """The points without their jitter, if they have any."""
    tells_rows_apart: bool = True
    """False if most rows differ only in columns that the view all but ignores."""
    pooled_graphs: tuple[Sparse, Sparse] | None = None
    """Take the place of `graph` and `tight_graph`, where each landmark stands for many points."""
    resolution: float = 0
    """How much a node shuns a large cluster when it follows its edges: 1 in a user's graph."""

    @lazy
    def leading(self) -> Floats:
        """The points along their principal axes, centred, with a total variance of 1."""
        return self._along_axes(self.points)

    @lazy
    def exact_leading(self) -> Floats:
        """The same without jitter, which should shape a model but not decide a row's label."""
        return self.leading if self.unjittered is None else self._along_axes(self.unjittered)

    def _along_axes(self, points: Floats) -> Floats:
        mean, axes = self._mean_and_axes
        return np.ascontiguousarray((points - mean) @ axes, np.float32)

    @lazy
    def _mean_and_axes(self) -> tuple[Floats, Floats]:
        points = self.points if self.unjittered is None else self.unjittered
        mean = points.mean(axis=0, dtype=float)
        axes = np.linalg.eigh((points - mean).T @ (points - mean))[1][:, ::-1]
        return mean, axes / np.sqrt(max(self.points.var(axis=0, dtype=float).sum(), 1e-300))

    @lazy
    def neighbours(self) -> Neighbours:
        """With squared distances, and each landmark itself first."""
        return dense.among_themselves(self.leading, N_NEIGHBOURS)

    @lazy
    def graph(self) -> Sparse:
        """Symmetric weights between the landmarks."""
        if self.pooled_graphs:
            return self.pooled_graphs[0]
        return neighbour_graph(self.neighbours.rows, min(12, 2 + len(self.points) // 8), 0.8)

    @lazy
    def tight_graph(self) -> Sparse:
        """The same, with nearly all the weight on the nearest three: it sees narrow gaps."""
        if self.pooled_graphs:
            return self.pooled_graphs[1]
        return neighbour_graph(self.neighbours.rows, *TIGHT)

    def move_locally(self, partitions: Ints) -> Ints:
        return move_locally(self.graph, partitions, self.resolution)

    def defer_to_edges(self, partitions: Ints) -> Ints:
        """Where the points only sketch a user's graph, its edges correct the partitions."""
        return self.move_locally(partitions) if self.resolution else partitions


@dataclass(frozen=True)
class Views:
    """All that candidates are made from and described by."""

    each: list[View]
    """The usual view for such data comes first."""
    copy_of: Ints
    """(n_landmarks,): equal landmarks have the same number here, and must share a cluster."""
    column_codes: Ints | None = None
    """(n_landmarks, n_columns) uint8: a table's columns, each cut into a few values."""
    has_categories: bool = False
    is_jittered: bool = False
    on_curves: bool = False
    """Whether the rows trace curves through many dimensions, as pictures of a turning object do."""
    n_islands: int = 0
    """Where the landmarks pool many rows: the parts of their graph that no edge leaves."""
    warnings: list[str] = field(default_factory=list)

    @property
    def n_landmarks(self) -> int:
        return len(self.copy_of)

    @property
    def n_different(self) -> int:
        return int(self.copy_of.max()) + 1


def probe_distances(points: Floats, first: int = 0) -> Floats:
    """(n_points, N_PROBES): distances to the points from `first` on, starting again if need be."""
    probes = points[(first + np.arange(N_PROBES)) % len(points)]
    squares = np.einsum("ij,ij->i", points, points)[:, None] + np.square(probes).sum(axis=1)
    return np.asarray(np.sqrt((squares - 2 * points @ probes.T).clip(0)))


def log_radii(neighbours: Neighbours) -> Floats:
    """(n_points, 2): the log distances to the fourth nearest point and to the sixteenth."""
    squares = neighbours.distances
    last = min(len(squares), N_NEIGHBOURS) - 1
    floor = 1e-12 + 1e-2 * np.median(squares[:, last])
    return np.asarray(np.log(squares[:, [max(last // 4, min(last, 1)), last]] + floor) / 2)


def intrinsic_dimension(neighbours: Neighbours) -> float:
    """In d dimensions, four times as many points lie within 4^(1/d) times the radius."""
    near, far = log_radii(neighbours).T
    return float(np.log(4) / max(np.mean(far - near), 0.02))


def lies_on_curves(view: View, neighbours: Neighbours) -> bool:
    """neighbours: of the view's landmarks, or of all the points that they stand for."""
    shares = np.cumsum(np.square(view.leading).mean(axis=0))
    n_axes = np.count_nonzero(shares < 0.8) + 1
    return bool(n_axes >= CURVE_AXES and intrinsic_dimension(neighbours) < CURVE_DIMENSION)
