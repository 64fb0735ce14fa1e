"""The map as SVG, which prints sharply at any size, and a photo beside its segments."""

import base64
import io
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from PIL.Image import Image as Picture
from scipy import ndimage, sparse

from mbne_core.data import Graph, Image
from mbne_core.describe.partition import OUTLIER
from mbne_core.describe.report.contents import OUTLIER_COLOUR, Contents
from mbne_core.describe.report.markup import Markup, h
from mbne_core.encode.pixels import grid_of
from mbne_core.io.segmentation import render
from mbne_core.numerics.arrays import Floats, Ints

MOST_DOTS = 10_000
_DOTS_OF_A_SMALL_CLUSTER = 10
_MOST_EDGES = 5000
_MOST_LABELS = 60
_SIDE, _MARGIN = 1000, 30
_CELL = 40
"""A label goes where its cluster is densest, in squares of this side, which is its own size."""


def picture_of(contents: Contents) -> Markup:
    if isinstance(contents.picture, Picture):
        return _segmented(contents, contents.picture)
    return _map(contents, contents.picture)


def _map(contents: Contents, points: Floats) -> Markup:
    subject = contents.subject
    rows = _drawn_rows(subject.classes)
    places, classes = _in_frame(points[rows]), subject.classes[rows]
    colours = [*contents.colours.values(), OUTLIER_COLOUR]
    dots = [
        h("path", d="".join(f"M{x} {y}h0" for x, y in places[classes == at]), stroke=colours[at])
        # The smaller clusters come last, and so lie on top.
        for at in np.argsort(-np.bincount(classes), kind="stable").tolist()
    ]
    width, height = places.max(axis=0) + _MARGIN
    drawing = h(
        "svg",
        _edges(subject.data, rows, places) if isinstance(subject.data, Graph) else None,
        h("g", dots, class_="dots", stroke_width=round(np.clip(400 / len(rows) ** 0.5, 5, 20))),
        _labels(contents, places, classes),
        viewBox=f"0 0 {width} {height}",
        role="img",
        aria_label="A map of the clusters",
    )
    unit = contents.unit
    caption = f"Each dot is a {unit}, and similar {unit}s lie near each other."
    if isinstance(subject.data, Graph):
        caption = "Each dot is a node, and connected nodes lie near each other."
    if len(rows) < contents.n_rows:
        caption += f" A sample of {len(rows):,} is drawn."
    caption += " Read nearness only, not the axes or the width of a gap."
    return h("figure", drawing, h("figcaption", caption), class_="map")


def _drawn_rows(classes: Ints) -> Ints:
    """Rising. No cluster is too small to be seen."""
    chances = np.maximum(
        MOST_DOTS / len(classes), _DOTS_OF_A_SMALL_CLUSTER / np.bincount(classes).clip(1)
    )
    return np.flatnonzero(np.random.default_rng(0).random(len(classes)) < chances[classes])


def _in_frame(points: Floats) -> Ints:
    """In SVG, y runs downward."""
    flipped = points * np.array([1, -1])
    flipped -= flipped.min(axis=0)
    scale = (_SIDE - 2 * _MARGIN) / (flipped.max() or 1)
    return np.asarray(np.rint(flipped * scale).astype(int) + _MARGIN)


def _edges(graph: Graph, rows: Ints, places: Ints) -> Markup:
    upper = sparse.triu(graph.adjacency[rows][:, rows], 1, "coo")
    chosen = np.linspace(0, upper.nnz - 1, min(_MOST_EDGES, upper.nnz)).astype(int)
    ends = np.hstack([places[upper.row[chosen]], places[upper.col[chosen]]])
    return h("path", d="".join("M{} {} {} {}".format(*edge) for edge in ends), class_="edges")


def _labels(contents: Contents, places: Ints, classes: Ints) -> Iterator[Markup]:
    """The larger clusters choose first, and one that finds no free place goes without."""
    clusters, is_free = contents.subject.clusters, np.ones(len(places), bool)
    for at in np.argsort([-cluster.size for cluster in clusters], kind="stable")[:_MOST_LABELS]:
        if len(own := places[is_free & (classes == at)]):
            counts = np.zeros((_SIDE // _CELL + 1,) * 2)
            np.add.at(counts, tuple(own.T // _CELL), 1)
            density = ndimage.gaussian_filter(counts, 2, mode="constant")
            x, y = own[density[tuple(own.T // _CELL)].argmax()]
            is_free &= np.abs(places - (x, y)).max(axis=1) > _CELL
            yield h("text", str(clusters[at].label), x=x, y=y)


def _segmented(contents: Contents, photo: Picture) -> Markup:
    subject = contents.subject
    assert isinstance(subject.data, Image)
    labels = np.array([*contents.colours, OUTLIER])[subject.classes]
    grid = replace(grid_of(subject.data), width=photo.width, height=photo.height)
    photo.save(jpeg := io.BytesIO(), "JPEG", quality=85)
    return h(
        "figure",
        _inline(jpeg.getvalue(), "jpeg", "The photo"),
        _inline(render(grid, labels, photo), "png", "Its segments"),
        h("figcaption", "The photo, and its segments in the colours of their labels."),
        class_="photo",
    )


def _inline(content: bytes, format: str, description: str) -> Markup:
    source = f"data:image/{format};base64,{base64.b64encode(content).decode()}"
    return h("img", src=source, alt=description)
