"""Numbers that are compared by angle: vectors in a cell, and places on the globe."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mbne_core.data import Column, NumberColumn, Table
from mbne_core.encode.blocks import Block, unit_rows
from mbne_core.encode.cells import dense_column, gather
from mbne_core.numerics.arrays import Floats, Matrix

MIN_VECTOR_LENGTH = 8
"""A shorter list is a point, a colour or a box, whose size matters: plain numbers."""
_ROWS_AT_ONCE = 1024

_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])")
_LATITUDE = re.compile(r"latitud(ine|e)?|breitengrad|纬度|緯度|(?<![a-z])lat(?![a-z])")
_LONGITUDE = re.compile(r"longitud(ine|e)?|längengrad|经度|経度|(?<![a-z])(lon|lng|long)(?![a-z])")


@dataclass(frozen=True)
class VectorEncoder:
    column: str
    sources: list[str]
    """Its elements."""

    @property
    def names(self) -> list[str]:
        return self.sources

    def block(self, start: int) -> Block:
        return Block((self.column,), "vector", start, start + len(self.sources))

    def encode(self, table: Table, columns: Sequence[Column]) -> Floats:
        """A missing vector is all zeros: as far from each of the others."""
        values = gather(table, columns)
        directions = np.empty(values.shape, np.float32)
        for start in range(0, len(directions), _ROWS_AT_ONCE):
            rows = np.nan_to_num(_dense(values[start : start + _ROWS_AT_ONCE]), copy=False)
            largest = np.abs(rows).max(axis=1, keepdims=True)  # Squares must not overflow.
            directions[start : start + len(rows)] = unit_rows(rows / np.where(largest, largest, 1))
        return directions


@dataclass(frozen=True)
class PlaceEncoder:
    sources: list[str]
    """Latitude and longitude, in degrees."""
    fill: Floats
    """(3,) the middle of the places, which stands in for a missing one."""

    @property
    def names(self) -> list[str]:
        return [f"{'/'.join(self.sources)} {axis}" for axis in "xyz"]

    def block(self, start: int) -> Block:
        return Block(tuple(self.sources), "place", start, start + 3)

    def encode(self, table: Table, columns: Sequence[Column]) -> Floats:
        """In float64, since float32 cannot tell places a metre apart."""
        points = _on_sphere(_dense(gather(table, columns)))
        return np.where(np.isnan(points).any(axis=1, keepdims=True), self.fill, points)


def find_vectors(columns: list[NumberColumn]) -> list[VectorEncoder]:
    elements: dict[str, list[str]] = {}
    for column in columns:
        if column.vector is not None:
            elements.setdefault(column.vector, []).append(column.name)
    return [VectorEncoder(*pair) for pair in elements.items() if len(pair[1]) >= MIN_VECTOR_LENGTH]


def find_places(table: Table, columns: list[NumberColumn]) -> list[PlaceEncoder]:
    """Pairs that are named alike, as `pickup_lat` and `pickup_lon` are, and hold degrees."""
    if sparse.issparse(table.numbers):  # Words and genes may have any name.
        return []
    longitudes = _by_stem(columns, _LONGITUDE)
    places = []
    for stem, latitude in _by_stem(columns, _LATITUDE).items():
        if (longitude := longitudes.get(stem)) is None or longitude is latitude:
            continue
        degrees = np.column_stack([dense_column(table, c) for c in (latitude, longitude)])
        degrees = degrees[~np.isnan(degrees).any(axis=1)].astype(np.float64)
        if len(degrees) and (np.abs(degrees) <= (90, 360)).all():
            middle = unit_rows(np.median(_on_sphere(degrees), axis=0, keepdims=True))[0]
            places.append(PlaceEncoder([latitude.name, longitude.name], middle))
    return places


def _by_stem(columns: list[NumberColumn], word: re.Pattern[str]) -> dict[str, NumberColumn]:
    """The columns whose name holds `word`, by the rest of their name."""
    stems = ((word.subn("", _CAMEL.sub("_", c.name).lower()), c) for c in columns)
    return {stem: column for (stem, n_found), column in stems if n_found}


def _on_sphere(degrees: Floats) -> Floats:
    latitude, longitude = np.radians(degrees).T
    ring = np.cos(latitude)
    return np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])


def _dense(values: Matrix) -> Floats:
    return np.array(values.toarray() if sparse.issparse(values) else values, np.float64, order="C")
