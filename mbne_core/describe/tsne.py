"""t-SNE of a weighted graph (van der Maaten and Hinton, 2008).

Each step reads the old places and writes each point's forces apart, so threads cannot change the
result. Repulsion is summed as Barnes and Hut do, but over one flat level of tiles: a tile's points
share one list of sources, and the loop over that list runs in vector registers.
"""

import math
from functools import partial

import numpy as np
from scipy import sparse

from mbne_core.geometry.neighbours.sparse import Rows, rows_of
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Floats, Ints, Sparse
from mbne_core.numerics.jit import summing_kernel

PHASES = ((100, 12.0, 0.5), (50, 3.0, 0.8), (300, 1.0, 0.8))
"""Steps, exaggeration and momentum. Strong attraction first settles what lies beside what."""
LONGEST_STEP = 5.0
LEAST_SPREAD = 0.01
TILE_SIZE = 32
STEPS_PER_TILING = 10
FAR = 1.5
"""A tile acts as one mass from this many times its own diagonal away."""


def embed(graph: Sparse, start: Floats, random: np.random.Generator) -> Floats:
    """(n_points, 2) places, from symmetric weights and a rough first layout at any scale."""
    n_points, edges = len(start), rows_of(affinities(graph))
    places = np.ascontiguousarray(start.T * (LEAST_SPREAD / (start.std() or 1)), np.float32)
    pull, push, nearness = np.empty_like(places), np.empty_like(places), np.empty_like(places[0])
    for n_steps, exaggeration, momentum in PHASES:
        velocity, gains = np.zeros_like(places), np.ones_like(places)
        # Points that came to lie on one spot feel the same forces, and would never part.
        places += random.normal(0, LEAST_SPREAD / 100, places.shape)
        for step in range(n_steps):
            if step % STEPS_PER_TILING == 0:
                _keep_open(places)
                tiles = tile(places)
            work = partial(_forces, edges, places, tiles, pull, push, nearness)
            threads.in_blocks(work, len(tiles), 32)
            # Belkina et al. (2019): a rate of n / exaggeration is fast, and just stable.
            force = pull - push * np.float32(n_points / exaggeration / nearness.sum(dtype=float))
            gains = np.where(force * velocity > 0, gains + 0.2, gains * 0.8).clip(0.01)
            velocity = (momentum * velocity + gains * force).clip(-LONGEST_STEP, LONGEST_STEP)
            places += velocity
    # The nodes of a small clique end on one spot, where all but one would be hidden.
    return np.asarray(places + random.normal(0, 0.002 * places.std(), places.shape)).T


def affinities(graph: Sparse) -> Sparse:
    """Symmetric weights to which each point gives the same in all, so hubs don't pull all in."""
    degrees = graph.sum(axis=1, dtype=float)
    shares = sparse.diags_array(0.5 / np.where(degrees > 0, degrees, 1)) @ graph
    return sparse.csr_array(shares + shares.T)


def _keep_open(places: Floats) -> None:
    """Without clusters, exaggeration shrinks all to a line and then a dot: stretch it back."""
    places -= places.mean(axis=1, keepdims=True)
    variances, axes = np.linalg.eigh(np.cov(places, bias=True))
    stretch = (LEAST_SPREAD / np.sqrt(variances.clip(1e-12))).clip(1)
    places[:] = (axes * stretch) @ axes.T @ places


def tile(places: Floats) -> Ints:
    """(n_tiles, TILE_SIZE) points that lie together, padded with -1: strips by x, cut by y."""
    n_points = places.shape[1]
    strip_size = TILE_SIZE * math.ceil(math.sqrt(n_points / TILE_SIZE))
    by_x = np.argsort(places[0], kind="stable")
    order = by_x[np.lexsort((places[1, by_x], np.arange(n_points) // strip_size))]
    return np.pad(order, (0, -n_points % TILE_SIZE), constant_values=-1).reshape(-1, TILE_SIZE)


@summing_kernel
def _forces(
    edges: Rows,
    places: Floats,
    tiles: Ints,
    pull: Floats,
    push: Floats,
    nearness: Floats,
    start: int,
    stop: int,
) -> None:
    """For the points of some tiles, with q = 1 / (1 + distance²) to each other point.

    places, pull, push: (2, n_points). `pull` sums weight × q × the way to each neighbour, `push`
    sums q² × the way to every point, and `nearness` sums q.
    """
    one = np.float32(1)
    lows, highs = np.full((len(tiles), 2), np.inf), np.full((len(tiles), 2), -np.inf)
    sums, counts = np.zeros((len(tiles), 2)), np.zeros(len(tiles), np.int64)
    for index in range(len(tiles)):
        for point in tiles[index]:
            if point >= 0:
                counts[index] += 1
                for axis in range(2):
                    sums[index, axis] += places[axis, point]
                    lows[index, axis] = min(lows[index, axis], places[axis, point])
                    highs[index, axis] = max(highs[index, axis], places[axis, point])

    xs, ys, masses = np.empty_like(nearness), np.empty_like(nearness), np.empty_like(nearness)
    for own in range(start, stop):
        n_sources = 0
        for other in range(len(tiles)):
            gap = diagonal = 0.0
            for axis in range(2):
                centre = sums[other, axis] / counts[other]
                gap += max(lows[own, axis] - centre, centre - highs[own, axis], 0.0) ** 2
                diagonal += (highs[other, axis] - lows[other, axis]) ** 2
            # q is flat within a distance of 1, so a tile much smaller than that is always far.
            if other != own and gap + 1 > FAR**2 * diagonal:
                xs[n_sources] = sums[other, 0] / counts[other]
                ys[n_sources] = sums[other, 1] / counts[other]
                masses[n_sources] = counts[other]
                n_sources += 1
            else:
                for point in tiles[other, : counts[other]]:
                    xs[n_sources], ys[n_sources] = places[0, point], places[1, point]
                    masses[n_sources] = 1
                    n_sources += 1

        for point in tiles[own, : counts[own]]:
            x, y = places[0, point], places[1, point]
            along_x = along_y = total = np.float32(0)
            for source in range(n_sources):
                dx, dy = xs[source] - x, ys[source] - y
                q = one / (one + dx * dx + dy * dy)
                mass = masses[source] * q
                total += mass
                along_x += mass * q * dx
                along_y += mass * q * dy
            push[0, point], push[1, point], nearness[point] = along_x, along_y, total - one

            along_x = along_y = np.float32(0)
            for edge in range(edges.starts[point], edges.starts[point + 1]):
                at = np.uint64(edge)
                neighbour = np.uint64(edges.columns[at])
                dx, dy = places[0, neighbour] - x, places[1, neighbour] - y
                weight = edges.values[at] / (one + dx * dx + dy * dy)
                along_x += weight * dx
                along_y += weight * dy
            pull[0, point], pull[1, point] = along_x, along_y
