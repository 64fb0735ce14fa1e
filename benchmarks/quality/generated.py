"""Generated data with known clusters, or with none, for fitting the chooser."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy import sparse
from scipy.spatial.distance import cdist

from mbne_core.encode import Block, Features
from mbne_core.numerics.arrays import Floats, Ints, Matrix

Made = tuple[Features, Ints]


def features_of(matrix: Matrix, blocks: list[Block] | None = None) -> Features:
    names = [str(column) for column in range(matrix.shape[1])]
    return Features(
        "table", matrix, "euclidean", names, None, None, None, None, [], blocks=blocks or []
    )


def graph_of(edges: Matrix) -> Features:
    return Features("graph", sparse.csr_array(edges), "precomputed", [], None, None, None, None, [])


def _between(random: Generator, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def _classes(random: Generator, most: int, is_noise: bool, rows: float = 1400) -> Ints:
    """Equal sizes, unequal ones, or one large cluster with a few small."""
    n_rows = int(_between(random, 120, rows))
    n_classes = 1 if is_noise else int(min(_between(random, 2, most + 1), n_rows / 14))
    shares = np.exp(random.normal(size=n_classes) * random.choice([0, 0.4, 1]))
    if random.random() < 0.3:
        shares[0], n_rows = shares.sum() * _between(random, 3, 40), int(_between(random, 600, 1800))
    return np.repeat(np.arange(n_classes), (shares / shares.sum() * n_rows).astype(int).clip(12))


def _as_measured(random: Generator, points: Floats) -> Floats:
    """Skewed, in different units, rounded, or beside idle columns, as a table may be."""
    points = points / points.std()
    if random.random() < 0.4:
        skews = random.uniform(0.2, 1, points.shape[1]) * (random.random(points.shape[1]) < 0.7)
        points = np.where(skews > 0, np.exp(points / points.std(axis=0) * skews), points)
    if random.random() < 0.25:
        column = points[:, 0]
        column[:] = np.round(column / column.std() * random.uniform(1.5, 8))
    if random.random() < 0.2:
        points = np.hstack([points, random.normal(size=(len(points), random.integers(1, 6)))])
    if random.random() < 0.4:
        points = points * np.exp(random.normal(size=points.shape[1]) * 2)
    return points


def blobs(random: Generator, is_noise: bool) -> Made:
    classes, n_axes = (
        _classes(random, random.choice([5, 24]), is_noise),
        int(_between(random, 1.5, 40)),
    )
    if is_noise and random.random() < 0.06:
        n_axes = 150
    n_classes, stretch = classes.max() + 1, random.choice([0, 0, 0.3, 0.7])
    centres = random.normal(size=(n_classes, n_axes))
    gaps = np.linalg.norm(centres[:, None] - centres, axis=2) + np.diag(np.full(n_classes, np.inf))
    if not is_noise:
        centres *= _between(random, 3.5, 14) / np.quantile(gaps.min(axis=1), 0.3)
    points = random.normal(size=(len(classes), n_axes))
    tails = random.random()
    if tails < 0.2:
        points /= np.sqrt(random.chisquare(5, (len(points), 1)) / 5)
    elif tails < 0.35:
        points = random.uniform(-1.7, 1.7, points.shape)
    for label in range(n_classes):
        turn = np.linalg.qr(random.normal(size=(n_axes, n_axes)))[0]
        spreads = np.exp((random.normal(size=n_axes) + random.normal() / 2) * stretch)
        spreads /= np.sqrt(np.mean(spreads**2)) ** 0.6
        points[classes == label] = points[classes == label] * spreads @ turn + centres[label]
    points, classes = _with_strays(random, points, classes)
    return features_of(_as_measured(random, points)), classes


def _with_strays(random: Generator, points: Floats, classes: Ints) -> tuple[Floats, Ints]:
    """Sometimes a few nearly equal rows, far out. They belong to the class that is nearest."""
    if random.random() > 0.15 or len(points) < 300:
        return points, classes
    spread = points[classes == 0].std(axis=0)
    row, way = random.integers(len(points)), random.normal(size=points.shape[1])
    place = points[row] + way * spread * _between(random, 2, 8)
    n_strays = int(random.integers(2, min(9, len(points) // 110 + 1)))
    strays = place + 0.1 * spread * random.normal(size=(n_strays, len(spread)))
    return np.vstack([points, strays]), np.append(classes, np.full(n_strays, classes[row]))


def many(random: Generator, is_noise: bool, is_large: bool = False) -> Made:
    """Up to a thousand small groups, as of duplicates or of pictures of many people."""
    n_classes, n_axes = (
        int(_between(random, 100 if is_large else 20, 1000)),
        int(_between(random, 2, 70)),
    )
    if is_large:
        size = _between(random, max(6500 / n_classes, 7), max(12_000 / n_classes, 40))
    else:
        size = _between(random, 2.5, min(2900 / n_classes, 25))
    spread = random.choice([0, 0.4])
    sizes = (size * random.uniform(1 - spread, 1 + spread, n_classes)).round().astype(int).clip(2)
    classes, centres = (
        np.repeat(np.arange(n_classes), sizes),
        random.normal(size=(n_classes, n_axes)),
    )
    gaps = np.sort(cdist(centres, centres), axis=1)[:, 1]
    centres *= _between(random, 0.8, 4) * (3 + np.sqrt(2 * n_axes)) / np.quantile(gaps, 0.2)
    widths = random.lognormal(0, random.choice([0, 0.2]), (n_classes, 1))
    points = centres[classes] + random.normal(size=(len(classes), n_axes)) * widths[classes]
    return features_of(points), classes


def ratings(random: Generator, is_noise: bool) -> Made:
    """Answers on a scale that follow a few traits. Some people tick one box throughout."""
    classes = _classes(random, 6, is_noise, 3000)
    n_traits, n_items, top = random.integers(1, 7), random.integers(8, 40), random.integers(4, 8)
    types = random.normal(size=(classes.max() + 1, n_traits + 1)) * _between(random, 1.5, 4)
    traits = random.normal(size=(len(classes), n_traits + 1)) + types[classes] * (not is_noise)
    loadings = random.normal(size=(n_traits + 1, n_items)) * 0.15
    loadings[np.arange(n_items) % n_traits, np.arange(n_items)] += random.choice(
        [-0.7, 0.7], n_items
    )
    leanings = traits @ loadings + random.normal(size=(len(classes), n_items)) * 0.7
    ticks = (leanings / leanings.std() * top / 4 + random.uniform(0.3, 0.8, n_items) * top).round()
    if random.random() < 0.6:
        n_careless = min(random.integers(2, 10), len(classes) // 110)
        ticks[:n_careless] = random.choice([1, top]) + (random.random((n_careless, n_items)) < 0.1)
    return features_of(ticks.clip(1, top)), classes


def shapes(random: Generator, is_noise: bool) -> Made:
    """Rings, arcs, bars, boxes and blobs in the plane, each placed clear of those before."""
    classes = _classes(random, 9, is_noise, 2400)
    classes = np.repeat(classes, 1 + (len(classes) < 80 * (classes.max() + 1)))
    parts: list[Floats] = []
    gap, room, creep = _between(random, 0.15, 0.6), 0.0, random.choice([0.015, 0.05])
    for size in np.bincount(classes):
        form = random.integers(2 if is_noise or size < 90 else 5)
        along = random.random(size)
        part = random.normal(size=(size, 2)) * _between(random, 0.03, 0.1)
        if form == 0:
            part = random.normal(size=(size, 2)).clip(-3, 3) * random.uniform(0.12, 0.4, 2)
        elif form == 1:
            part = random.random((size, 2)) * random.uniform(0.4, 1.8, 2)
        elif form == 2:
            part[:, 0] += along * random.uniform(1.5, 4)
        else:
            angles = along * (2 * np.pi if form == 3 else random.uniform(2.5, 8))
            radii = random.uniform(0.6, 2.6) + (form == 4) * 0.2 * angles
            part += (radii * np.array([np.cos(angles), np.sin(angles)])).T
        part = part @ np.linalg.qr(random.normal(size=(2, 2)))[0]
        while True:
            placed = part + random.normal(size=2) * room
            others = np.vstack(parts)[::3] if parts else np.full((1, 2), np.inf)
            if np.linalg.norm(placed[::3, None] - others, axis=2).min() > gap:
                break
            room += creep
        parts.append(placed)
    return features_of(np.vstack(parts)), classes


def curves(random: Generator, is_noise: bool, n_rows: int = 0) -> Made:
    """Smooth paths through many dimensions, as of objects that turn. Some run close together."""
    n_classes, n_axes = int(_between(random, 20 if n_rows else 3, 110 if n_rows else 45)), 40
    size = n_rows // n_classes or int(_between(random, 18, 80))
    families = random.normal(size=(max(n_classes // random.integers(1, 6), 1), 9, n_axes))
    falling = np.append(_between(random, 0.6, 2), np.repeat(1 / np.arange(1, 5), 2))[:, None]
    parts, apart, blur = [], _between(random, 0.12, 0.8), _between(random, 0.02, 0.2)
    jerk = random.choice([0, 0.3, 0.6])
    for label in range(n_classes):
        terms = families[label % len(families)] + apart * random.normal(size=(9, n_axes))
        turned = np.cumsum(random.lognormal(0, jerk, size))
        angles = (turned / turned[-1] * random.choice([3, 6.2]))[:, None] * np.arange(1, 5)
        waves = np.stack([np.cos(angles), np.sin(angles)], axis=2).reshape(size, 8)
        path = np.column_stack([np.ones(size), waves * _between(random, 0.3, 1.5)])
        parts.append(path @ (terms * falling) + blur * random.normal(size=(size, n_axes)))
    points = np.vstack(parts) / np.arange(1, n_axes + 1) ** random.uniform(0.2, 0.6)
    return features_of(points), np.repeat(np.arange(n_classes), size)


def flanks(random: Generator, is_noise: bool) -> Made:
    """A tight group of ordinary rows, and a few looser groups that each depart in one direction."""
    n_classes, n_axes = random.integers(2, 6), int(_between(random, 3, 20))
    sizes = _between(random, 100, 700) * np.append(1, random.uniform(0.15, 0.6, n_classes - 1))
    parts = [random.normal(size=(int(sizes[0]), n_axes))]
    for size in sizes[1:].astype(int):
        way = random.normal(size=n_axes)
        way *= _between(random, 4, 10) / np.linalg.norm(way)
        spreads = np.exp(random.uniform(0, 1, n_axes))
        degrees = random.lognormal(0, random.uniform(0.15, 0.5), (size, 1))
        parts.append(degrees * way + random.normal(size=(size, n_axes)) * spreads)
    classes = np.repeat(np.arange(n_classes), sizes.astype(int))
    return features_of(_as_measured(random, np.vstack(parts))), classes


def topics(random: Generator, is_noise: bool) -> Made:
    """Directions, as of short texts: many small topics in a few fields, often of unequal size."""
    n_classes, n_axes = int(_between(random, 20, 150)), 70
    shares = np.exp(random.normal(size=n_classes) * random.choice([0, 0.7, 1.2]))
    sizes = (shares / shares.sum() * min(n_classes * _between(random, 18, 50), 2800)).astype(int)
    classes = np.repeat(np.arange(n_classes), sizes.clip(2))
    fields = random.normal(size=(1 + n_classes // 8, n_axes)) * random.uniform(0.3, 1.2)
    centres = random.normal(size=(n_classes, n_axes)) + fields[np.arange(n_classes) % len(fields)]
    wordings = random.normal(size=(n_classes, 6, n_axes)) * random.uniform(0.2, 0.7)
    blur = _between(random, 0.6, 1.5) * random.lognormal(0, 0.35, (len(classes), 1))
    points = centres[classes] + wordings[classes, random.integers(0, 6, len(classes))]
    points += blur * random.normal(size=points.shape)
    return replace(features_of(points), metric="cosine"), classes


def few(random: Generator, is_noise: bool) -> Made:
    """A handful of different rows in clear groups, as in a trial. Often each comes many times."""
    n_classes, n_axes = random.integers(2, 6), int(_between(random, 1, 20))
    classes = np.repeat(np.arange(n_classes), random.integers(2, random.choice([5, 12]), n_classes))
    centres = random.normal(size=(n_classes, n_axes))
    gaps = np.linalg.norm(centres[:, None] - centres, axis=2)[np.triu_indices(n_classes, 1)]
    centres *= _between(random, 4, 40) * n_axes**0.4 / gaps.min()
    points = centres[classes] + random.normal(size=(len(classes), n_axes))
    times = random.lognormal(0, 0.6, len(classes)) * random.choice([0, 0, 2, 10])
    rows = np.repeat(np.arange(len(classes)), 1 + times.astype(int))
    return features_of(points[rows]), classes[rows]


def replicates(random: Generator, is_noise: bool) -> Made:
    """A small experiment: conditions of two to five samples each, measured in many ways."""
    n_classes, n_columns = random.integers(3, 14), int(_between(random, 15, 500))
    classes = np.repeat(np.arange(n_classes), random.integers(2, 6, n_classes))
    families = random.normal(size=(1 + n_classes // 3, n_columns)) * random.uniform(0, 1.2)
    centres = random.normal(size=(n_classes, n_columns))
    centres += families[np.arange(n_classes) % len(families)]
    blur = _between(random, 0.3, 1) * random.lognormal(0, 0.25, (n_classes, 1))
    points = centres[classes] + blur[classes] * random.normal(size=(len(classes), n_columns))
    if is_noise:
        points, classes = random.normal(size=points.shape), np.zeros_like(classes)
    if random.random() < 0.5:
        depths = random.lognormal(0, 0.6, (len(points), 1))
        points = random.poisson(depths * np.exp(1.5 * (points + random.normal(size=n_columns)) - 1))
    return features_of(points.astype(float)), classes


def answers(random: Generator, is_noise: bool) -> Made:
    """Latent classes that answer questions, as flags or categories, with a few numbers."""
    classes = _classes(random, 7, is_noise)
    n_classes, firmness = classes.max() + 1, _between(random, 0.15, 0.9)
    n_numbers, as_flags = random.choice([0, 0, 1, 3, 6]), random.random() < 0.3
    means = random.normal(size=(n_classes, n_numbers)) * random.choice([0, 1, 2.5])
    numbers = means[classes] + random.normal(size=(len(classes), n_numbers))
    is_coarse = random.random(n_numbers) < random.choice([0, 0.7])
    columns = [np.where(is_coarse, np.round(numbers / random.uniform(0.7, 2)), numbers)]
    blocks = [Block((str(at),), "number", at, at + 1) for at in range(n_numbers)]
    for column in range(int(_between(random, 4, 25))):
        n_values = 2 if as_flags else random.integers(2, 6)
        chances = random.dirichlet(np.full(n_values, 2 if is_noise else firmness), n_classes)
        chances = chances[classes * (random.random() > 0.2)]
        codes = (random.random((len(classes), 1)) > (0.9 * chances + 0.1 / n_values).cumsum(1)).sum(
            1
        )
        columns.append(codes[:, None] if as_flags else np.eye(n_values + 1)[codes][:, :-1])
        start = blocks[-1].stop if blocks else 0
        blocks.append(Block((f"q{column}",), "category", start, start + columns[-1].shape[1]))
    return features_of(np.hstack(columns, dtype=float), [] if as_flags else blocks), classes


def coded(matrix: Matrix, random: Generator) -> Features:
    """Some columns of a numeric table, most of them cut into categories or grades at random."""
    columns = matrix.toarray().T if sparse.issparse(matrix) else matrix.T
    columns = random.permutation(columns[np.ptp(columns, axis=1) > 0])[: random.integers(6, 30)]
    share, parts, blocks = random.uniform(0.5, 1.1), [], []
    graded = random.choice([0, 0.6])
    for place, column in enumerate(columns.astype(float)):
        part, kind = column[:, None], "number"
        if random.random() < share:
            cuts = np.sort(np.quantile(column, random.random(random.choice([1, 1, 2, 4]))))
            codes = np.searchsorted(cuts, column)
            part, kind = codes[:, None] == np.unique(codes), "category"
            if len(cuts) > 1 and random.random() < graded:
                part, kind = codes[:, None], "number"
        start = blocks[-1].stop if blocks else 0
        blocks.append(Block((str(place),), kind, start, start + part.shape[1]))
        parts.append(part)
    return features_of(np.hstack(parts, dtype=float), blocks)


def counts(random: Generator, is_noise: bool) -> Made:
    """Words or genes: each row draws a total of its own from its class's frequencies."""
    classes, n_columns = _classes(random, 20, is_noise, 900), int(_between(random, 40, 700))
    base = random.normal(size=n_columns) * 1.3
    marks = random.normal(size=(classes.max() + 1, n_columns)) * _between(random, 1, 2.5)
    logs = base + (marks * (random.random(marks.shape) < 0.15))[classes]
    chances = np.exp(logs + random.normal(size=logs.shape) * 0.4)
    totals = _between(random, 40, 2000) * np.exp(random.normal(size=(len(classes), 1)) * 0.6)
    matrix = random.poisson(chances / chances.sum(axis=1, keepdims=True) * totals).astype(float)
    is_sparse = n_columns > 100 and np.mean(matrix > 0) < 0.2
    return features_of(sparse.csr_array(matrix) if is_sparse else matrix), classes


def documents(random: Generator) -> Made:
    """Many rows of few words, by Zipf's law. A share of the words follow their topic's ranking."""
    n_classes, n_words, length = int(_between(random, 3, 60)), 12_000, int(_between(random, 30, 90))
    shares = np.exp(random.normal(size=n_classes) * random.choice([0, 0.7]))
    classes = np.sort(
        random.choice(n_classes, int(_between(random, 5e3, 2e4)), p=shares / shares.sum())
    )
    rows, chances = np.repeat(np.arange(len(classes)), length), 1 / np.arange(10, n_words + 10)
    words = random.choice(n_words, len(rows), p=chances / chances.sum())
    rankings = np.stack([random.permutation(n_words) for _ in range(n_classes)])
    is_topical = random.random(len(rows)) < random.uniform(0.22, 0.5)
    words = np.where(is_topical, rankings[classes[rows], words], words)
    matrix = sparse.csr_array((np.ones(len(rows)), (rows, words)), (len(classes), n_words))
    return features_of(matrix), classes


def communities(random: Generator, is_noise: bool, times: int = 1) -> Made:
    """A block model with uneven degrees. Half also have local groups inside their communities."""
    classes = np.repeat(_classes(random, 16 + times, is_noise, 2500), times**2 // 4 or 1)
    n_nodes, mixing = len(classes), random.uniform(0.08, 0.4)
    activity = (1 + random.pareto(random.uniform(1.8, 5), n_nodes)).clip(max=30)
    circles = classes * n_nodes + np.arange(n_nodes) // int(_between(random, 10, 80))
    local = random.uniform(0.2, 0.6) * (not is_noise and random.random() < 0.5)
    sources = random.choice(
        n_nodes, int(n_nodes * _between(random, 2.5, 10)), p=activity / activity.sum()
    )
    sources, ladder = np.append(sources, np.arange(n_nodes)), np.append(0, np.cumsum(activity))
    scopes, targets = random.random(len(sources)), np.empty(len(sources), int)
    for groups, is_own in (
        (classes, scopes >= 0),
        (circles, scopes > 1 - local),
        (0 * classes, scopes < mixing * (1 - local)),
    ):
        low, high = (
            ladder[np.searchsorted(groups, groups[sources[is_own]], side)]
            for side in ("left", "right")
        )
        targets[is_own] = np.searchsorted(ladder, random.uniform(low, high), "right") - 1
    is_edge = sources != targets
    edges = sparse.csr_array(
        (np.ones(is_edge.sum()), (sources[is_edge], targets[is_edge])), (n_nodes,) * 2
    )
    return graph_of((edges + edges.T > 0).astype(float)), classes


def large(random: Generator, is_noise: bool, n_rows: int) -> Made:
    """Enough rows for the second search, in clusters of very unequal size."""
    n_classes, n_axes = (
        1 if is_noise else int(_between(random, 2, 25)),
        int(_between(random, 2, 64)),
    )
    shares = np.exp(random.normal(size=n_classes) * random.choice([0.3, 1.5]))
    classes = np.repeat(np.arange(n_classes), (shares / shares.sum() * n_rows).astype(int).clip(25))
    centres = random.normal(size=(n_classes, n_axes)) * _between(random, 4, 14) / np.sqrt(n_axes)
    spreads = np.exp(random.normal(size=(n_classes, n_axes)) * 0.2)
    centres *= n_classes ** (1 / n_axes)
    points = centres[classes] + random.normal(size=(len(classes), n_axes)) * spreads[classes]
    return features_of(points), classes


MAKERS: dict[str, tuple[Callable[[Generator, bool], Made], int, int]] = {
    "blobs": (blobs, 300, 130),
    "shapes": (shapes, 170, 12),
    "curves": (curves, 80, 0),
    "flanks": (flanks, 50, 0),
    "topics": (topics, 30, 0),
    "few": (few, 360, 0),
    "replicates": (replicates, 60, 12),
    "many": (many, 70, 0),
    "ratings": (ratings, 24, 30),
    "answers": (answers, 60, 16),
    "counts": (counts, 25, 8),
    "communities": (communities, 45, 10),
}
"""Each with how many sets it makes with clusters, and how many without."""
