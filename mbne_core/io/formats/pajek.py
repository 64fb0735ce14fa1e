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
        self.section = ""
        self.n_vertices = self.n_matrix_rows = 0

    def open_section(self, fields: list[str], line: int) -> None:
        self.section, self.n_matrix_rows = fields[0].lower(), 0
        if self.section == "*vertices":
            self.n_vertices = _whole(fields[1] if len(fields) > 1 else "", line)
            self.limits.check_rows(self.n_vertices, "nodes")

    def add(self, fields: list[str], line: int) -> None:
        if self.section == "*vertices":
            self.labels[self._vertex(fields[0], line)] = "".join(fields[1:2]).strip('"')
            return
        self.graph.is_directed |= self.section.startswith("*arcs")
        if self.section == "*matrix":
            self.n_matrix_rows += 1
            source = str(self.n_matrix_rows)
            links = [(str(i), w) for i, w in enumerate(fields, 1) if not _ZERO.fullmatch(w)]
        elif self.section.endswith("list"):
            source, links = fields[0], [(target, "") for target in fields[1:]]
        else:
            source, target, weight, *_ = *fields, "", ""
            links = [(target, weight)]
        for target, weight in links:
            ends = self._vertex(source, line), self._vertex(target, line)
            self.graph.add_edge(*ends, weight if _NUMBER.fullmatch(weight) else None, line)

    def edges(self) -> Edges:
        for key in map(str, range(1, self.n_vertices + 1)):
            self.graph.add_node(key, {"label": self.labels[key]} if key in self.labels else {})
        return self.graph.edges(name_attribute="label")

    def _vertex(self, field: str, line: int) -> str:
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
