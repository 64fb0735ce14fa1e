"""A map of the clusters, for plotting.

The embedding puts clusters near the corners of a simplex, as tight blobs, so that any projection
to a plane piles them up. The map is composed instead: each cluster is a disc whose area follows
its size, packed beside the clusters most like it. Within a disc rows keep their order along the
cluster's two main axes, and a row that leans to another cluster moves out toward it.

Places in the plane are complex numbers.
"""

import numpy as np

from mbne_core.describe.moments import members_by_cluster, thin
from mbne_core.numerics.arrays import Array, Floats, Ints

_GAP = 0.45
"""The room kept free around a disc, as a share of the mean radius."""
_FLATNESS = 0.6
"""How strongly discs are drawn to the horizontal axis, since screens are wide."""
_N_NEIGHBOURS = 8
_SAMPLE = 500
_COMPASS = np.exp(2j * np.pi * np.arange(36) / 36)


def draw_map(embedding: Floats, labels: Ints, seed: int) -> Floats:
    """Returns (n_rows, 2) float32 within [-1, 1]. Only nearness has a meaning, not the axes."""
    random = np.random.default_rng(seed)
    members = members_by_cluster(labels)
    centres = np.stack([embedding[thin(rows, 4 * _SAMPLE)].mean(axis=0) for rows in members])
    distances = _squared_distances(centres)
    sizes = np.bincount(labels)
    radii = np.sqrt(sizes / sizes.mean() + 0.02)
    gap = _GAP * radii.mean()
    places = _pack(_affinities(distances), radii + gap)

    points = np.empty(len(labels), np.complex128)
    for label, rows in enumerate(members):
        offsets = embedding[rows] - centres[label]
        spots = radii[label] * _fill_disc(offsets, random)
        neighbours = np.argsort(distances[label], kind="stable")[: _N_NEIGHBOURS + 1]
        neighbours = neighbours[distances[label, neighbours] > 1e-9 * distances.max()]
        if len(neighbours):
            ways = (centres[neighbours] - centres[label]) / distances[label, neighbours, None]
            headings = np.exp(1j * np.angle(places[neighbours] - places[label]))
            spots = _lean(spots, offsets @ ways.T, headings * (radii[label] + 0.8 * gap))
        points[rows] = places[label] + spots
    return _frame(points, places)


def _squared_distances(centres: Floats) -> Floats:
    centred = centres - centres.mean(axis=0, dtype=np.float64)
    products = centred @ centred.T
    lengths = products.diagonal()
    distances: Floats = np.maximum(lengths[:, None] + lengths - 2 * products, 0)
    return distances


def _affinities(distances: Floats) -> Floats:
    """Corners of a simplex are all about equally far apart, so go by rank, not by distance."""
    ranks = np.argsort(np.argsort(distances, kind="stable"))
    affinities: Floats = 1 / (1.0 + ranks + ranks.T) ** 3
    return affinities


def _pack(affinities: Floats, radii: Floats) -> Array:
    """Places discs one by one, each on the free spot nearest to the discs that attract it."""
    places = np.zeros(len(radii), np.complex128)
    placed = np.arange(len(radii)) == 0
    pull = affinities[0].copy()
    for _ in range(len(radii) - 1):
        disc = np.argmax(np.where(placed, -1, pull))
        others, reach = places[placed], radii[placed] + radii[disc]
        # A little of the overall centre keeps chains of clusters from straggling.
        target = 0.75 * np.average(others, weights=affinities[disc, placed]) + 0.25 * others.mean()
        near = np.argsort(np.abs(others - target) - reach, kind="stable")[:8]
        # There is always room beyond the disc that reaches farthest to the right or left.
        hosts = [*near, np.argmax(others.real + reach), np.argmin(others.real - reach)]
        hosts += [np.argmax(others.imag + reach), np.argmin(others.imag - reach)]
        spots = (others[hosts, None] + 1.001 * reach[hosts, None] * _COMPASS).ravel()
        close = np.flatnonzero(np.abs(others - target) < np.abs(spots - target).max() + reach)
        free = spots[(np.abs(spots[:, None] - others[close]) >= reach[close]).all(axis=1)]
        places[disc] = free[np.argmin(np.abs(free - target) ** 2 + _FLATNESS * free.imag**2)]
        placed[disc] = True
        pull += affinities[disc]
    return places


def _fill_disc(offsets: Floats, random: np.random.Generator) -> Array:
    """Spreads rows over the unit disc, equal rows too, in the order of their two main axes."""
    n_rows = len(offsets)
    sample = offsets[thin(np.arange(n_rows), _SAMPLE)].astype(np.float64)
    axes = random.standard_normal((offsets.shape[1], 2))
    for _ in range(4):
        axes = np.linalg.qr(sample.T @ (sample @ axes)).Q
    along = offsets @ axes.astype(offsets.dtype)

    # Strips of equal count by the first axis, each sorted by the second, cover a square evenly.
    order = np.argsort(along[:, 0], kind="stable")
    strips = np.array_split(order, round(n_rows**0.5))
    # A margin keeps a few large dots from touching, but would show as stripes among many.
    margin = min(0.25, 1 / len(strips))
    square = random.uniform(margin, 1 - margin, (n_rows, 2))
    for index, strip in enumerate(strips):
        strip = strip[np.argsort(along[strip, -1], kind="stable")]
        square[strip, 0] = (square[strip, 0] + index) / len(strips)
        square[strip, 1] = (square[strip, 1] + np.arange(len(strip))) / len(strip)
    x, y = 2 * square.T - 1
    # Shirley and Chiu's concentric map keeps the density even, and the last factor softens the rim.
    wide = np.abs(x) > np.abs(y)
    radius, other = np.where(wide, x, y), np.where(wide, y, x)
    angle = np.pi / 4 * np.divide(other, radius, out=np.zeros(n_rows), where=radius != 0)
    heading = np.exp(1j * np.where(wide, angle, np.pi / 2 - angle))
    spots: Array = heading * radius * (0.8 + 0.2 * radius**8)
    return spots


def _lean(spots: Array, progress: Floats, borders: Array) -> Array:
    """Moves each row toward the border with the neighbour that it is farthest on the way to.

    progress: (n_rows, n_neighbours); 0 at the cluster's centre, and 1 at the neighbour's.
    """
    share = np.clip((progress.max(axis=1) - 0.1) / 0.4, 0, 1)
    border = borders[progress.argmax(axis=1)]
    moved: Array = spots * (1 - 0.65 * share) + 0.8 * share * border
    return moved


def _frame(points: Array, places: Array) -> Floats:
    """Lays the map's long side level, and scales it to [-1, 1]."""
    points = points * np.exp(-0.5j * np.angle(((places - places.mean()) ** 2).sum()))
    plane = np.stack([points.real, points.imag])
    plane -= (plane.min(axis=1, keepdims=True) + plane.max(axis=1, keepdims=True)) / 2
    return np.ascontiguousarray(plane.T / (np.abs(plane).max() or 1), np.float32)
