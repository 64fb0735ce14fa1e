"""Collects the nodes and edges of a format that lists them one by one."""

import math
from collections.abc import Mapping

import numpy as np

from mbne_core.data import WordColumn
from mbne_core.data.phrases import counted, quoted
from mbne_core.data.sorting import natural_order
from mbne_core.errors import InvalidDataError
from mbne_core.io.inference.edges import Edges
from mbne_core.io.limits import Limits

MAX_ATTRIBUTES = 50


class GraphCollector:
    def __init__(self, limits: Limits, unit: str) -> None:
        """`unit` is what an edge's number counts, such as `line`."""
        self.is_directed = False
        self._limits, self._unit = limits, unit
        self._nodes: dict[str, Mapping[str, str]] = {}
        self._ends: list[str] = []
        self._weights: list[float] = []
        self._numbers: list[int] = []

    def add_node(self, key: str, attributes: Mapping[str, str]) -> None:
        if key in self._nodes:
            raise InvalidDataError(f"Node {quoted(key)} is listed twice. Give each its own name.")
        self._nodes[key] = attributes

    def add_edge(self, source: str, target: str, weight: object, number: int) -> None:
        try:
            self._weights.append(math.nan if weight is None else float(str(weight)))
        except ValueError:
            raise InvalidDataError(
                f"The weight {quoted(weight)} ({self._unit} {number}) is not a number. Fix it."
            ) from None
        self._ends += (source, target)
        self._numbers.append(number)

    def edges(self, name_attribute: str | None = None) -> Edges:
        """Nodes are named by that attribute if it tells them all apart, else by their keys."""
        unlisted = [key for key in dict.fromkeys(self._ends) if key not in self._nodes]
        keys = [*self._nodes, *(unlisted[index] for index in natural_order(unlisted).tolist())]
        self._limits.check_rows(len(keys), "nodes")
        warnings = []
        if unlisted and self._nodes:
            warnings.append(
                f"Added {counted(len(unlisted), 'node')} that only the edges mention, such as "
                f"{quoted(unlisted[0])}."
            )
        records = [self._nodes.get(key, {}) for key in keys]
        names = [record.get(name_attribute or "", "") for record in records]
        index = {key: position for position, key in enumerate(keys)}
        ends = np.array([index[key] for key in self._ends], np.int64)
        weights = np.array(self._weights)
        return Edges(
            nodes=names if all(names) and len(set(names)) == len(names) else keys,
            sources=ends[::2],
            targets=ends[1::2],
            weights=None if np.isnan(weights).all() else weights,
            place=lambda edge: f"{self._unit} {self._numbers[edge]}",
            is_directed=self.is_directed,
            attributes=_attribute_columns(records),
            warnings=warnings,
        )


def _attribute_columns(records: list[Mapping[str, str]]) -> list[WordColumn]:
    """Kept for `id_column` and `reference_column`."""
    columns = []
    for name in list(dict.fromkeys(key for record in records for key in record))[:MAX_ATTRIBUTES]:
        words: dict[str, int] = {}
        cells = (record.get(name) for record in records)
        codes = [words.setdefault(cell, len(words)) if cell else -1 for cell in cells]
        columns.append(WordColumn(name, "ignored", list(words), np.array(codes, np.int32)))
    return columns
