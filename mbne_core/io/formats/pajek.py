"""Pajek `.net`: numbered vertices, then sections of arcs and edges.

NetworkX's own reader stops at comments and at vertices that have no line of their own.
"""

import re

from mbne_core.data.phrases import quoted
from mbne_core.errors import InvalidDataError
from mbne_core.io.formats.graph_builder import GraphCollector
from mbne_core.io.inference.edges import Edges
from mbne_core.io.limits import Limits
from mbne_core.io.unpacking import Content
from mbne_core.options import DatasetOptions

_FIELD = re.compile(r'"[^"]*+"|\S++')
_NUMBER = re.compile(r"[-+.\d].*")
_ZERO = re.compile(r"0+(\.0*)?")
_LINK_SECTIONS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")


def read_pajek(text: Content, _: DatasetOptions, limits: Limits) -> Edges:
    limits.check_parsed(len(text), "The Pajek file")
    network = _Network(limits)
    for line, content in enumerate(bytes(text).splitlines(), 1):
        fields = _FIELD.findall(content.decode())
        if not fields or fields[0].startswith(("%", "#")):
            continue
        if not fields[0].startswith("*"):
            network.add(fields, line)
        elif network.n_vertices and fields[0].lower() not in _LINK_SECTIONS:
            # In a project file, partitions and vectors follow the network.
            break
        else:
            network.open_section(fields, line)
    return network.edges()


class _Network:
    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.graph = GraphCollector(limits, "line")
        self.labels: dict[str, str] = {}
        self.keys: dict[str, str] = {}
        self.section = ""
        self.n_vertices = self.n_entries = 0
        self.n_first = 0
        """In a two-mode network, the vertices of the first mode."""

    def open_section(self, fields: list[str], line: int) -> None:
        self.section, self.n_entries = fields[0].lower(), 0
        if self.section == "*vertices":
            self.n_vertices = _whole(fields[1] if len(fields) > 1 else "", line)
            self.limits.check_rows(self.n_vertices, "nodes")
            self.n_first = _whole(fields[2], line) if "".join(fields[2:3]).isdecimal() else 0
            self.n_first *= self.n_first < self.n_vertices

    def add(self, fields: list[str], line: int) -> None:
        if self.section == "*vertices":
            key, label = self._vertex(fields[0], line), "".join(fields[1:2]).strip('"')
            self.labels[key] = label
            self.keys |= {label: key} if label else {}
            return
        self.graph.is_directed |= self.section.startswith("*arcs")
        # In a network of several relations, a line may start with its relation's number.
        fields = fields[1:] if fields[0].endswith(":") and fields[1:] else fields
        if self.section == "*matrix":
            links = self._entries(fields)
        elif self.section.endswith("list"):
            links = [(fields[0], target, "") for target in fields[1:]]
        else:
            source, target, weight, *_ = *fields, "", ""
            links = [(source, target, weight)]
        for source, target, weight in links:
            ends = self._vertex(source, line), self._vertex(target, line)
            self.graph.add_edge(*ends, weight if _NUMBER.fullmatch(weight) else None, line)

    def _entries(self, fields: list[str]) -> list[tuple[str, str, str]]:
        """A row may run over several lines. With two modes, the columns are the second."""
        links = []
        for entry, weight in enumerate(fields, self.n_entries):
            if not _ZERO.fullmatch(weight):
                row, column = divmod(entry, max(1, self.n_vertices - self.n_first))
                links.append((str(row + 1), str(self.n_first + column + 1), weight))
        self.n_entries += len(fields)
        return links

    def edges(self) -> Edges:
        for number in range(1, self.n_vertices + 1):
            key = str(number)
            attributes = {"label": self.labels[key]} if key in self.labels else {}
            if self.n_first:
                attributes["mode"] = "1" if number <= self.n_first else "2"
            self.graph.add_node(key, attributes)
        return self.graph.edges(name_attribute="label")

    def _vertex(self, field: str, line: int) -> str:
        if not field.isdecimal() and field.strip('"') in self.keys:
            return self.keys[field.strip('"')]
        if not 1 <= (number := _whole(field, line)) <= self.n_vertices:
            raise InvalidDataError(
                f"Line {line} names vertex {number}, but *Vertices declares 1 to "
                f"{self.n_vertices}. Fix one of the two."
            )
        return str(number)


def _whole(field: str, line: int) -> int:
    if not field.isdecimal() or len(field) > 18:
        raise InvalidDataError(
            f"Line {line} of the Pajek file has {quoted(field)} where a whole number belongs. "
            "Fix that line."
        )
    return int(field)
