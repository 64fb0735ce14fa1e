"""Cytoscape's SIF: on each line a node, a type of interaction, and the nodes that it reaches."""

from mbne_core.errors import InvalidDataError
from mbne_core.io.formats.graph_builder import GraphCollector
from mbne_core.io.inference.edges import Edges
from mbne_core.io.inference.numbers import is_number
from mbne_core.io.limits import Limits
from mbne_core.io.unpacking import Content
from mbne_core.options import DatasetOptions

_USUAL_TYPES = {
    *("pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp", "interacts", "interacts with"),
    *("interacts_with", "interacts-with", "in-complex-with", "controls-state-change-of"),
    *("activates", "inhibits", "binds"),
}
_MIN_NODES = 8
_MIN_SHARED = 0.1


def read_sif(text: Content, _: DatasetOptions, limits: Limits) -> Edges:
    limits.check_parsed(len(text), "The SIF file")
    graph = GraphCollector(limits, "line")
    has_tabs = text.find(b"\t") >= 0
    nodes: set[str] = set()
    for number, line in enumerate(bytes(text).splitlines(), 1):
        fields = _fields(line.decode(), has_tabs)
        if len(fields) == 2:
            raise InvalidDataError(
                f"Line {number} of the SIF file has a node and a type of interaction, but no "
                "second node. Add one; for a plain list of edges, set format=edgelist."
            )
        for node in fields[:1] + fields[2:]:
            if node not in nodes:
                nodes.add(node)
                graph.add_node(node, {})
        for target in fields[2:]:
            graph.add_edge(fields[0], target, None, number)
    return graph.edges()


def is_sif(head: str) -> bool:
    """Whether the second field is one of a few words, and the others name the same things."""
    has_tabs = "\t" in head
    lines = head.split("\n", 4000)[:-1] if head.count("\n") > 20 else head.split("\n")
    if all(len(_fields(line, has_tabs)) < 3 for line in lines[:100]):
        return False
    rows = [fields for line in lines if len(fields := _fields(line, has_tabs)) > 1]
    if any(len(row) == 2 or is_number(row[1]) for row in rows):
        return False
    types = [row[1] for row in rows]
    sources, targets = {row[0] for row in rows}, {node for row in rows for node in row[2:]}
    if any("." in node and is_number(node) for node in targets):
        return False
    if {name.lower() for name in types} <= _USUAL_TYPES and (has_tabs or len(types[0]) == 2):
        return True
    # The type in a header comes once.
    is_repeated = types.count(types[0]) > 1 and 4 * len(set(types)) <= len(types)
    is_closed = len(sources & targets) >= _MIN_SHARED * max(len(sources), len(targets))
    is_apart = sources.isdisjoint(types) and targets.isdisjoint(types)
    is_wide_table = len({len(row) for row in rows}) == 1 and len(rows[0]) > 3
    is_network = is_repeated and is_closed and is_apart and not is_wide_table
    return is_network and len(sources | targets) >= _MIN_NODES


def _fields(line: str, has_tabs: bool) -> list[str]:
    """Names may hold spaces only in a file that has tabs."""
    if line.startswith("#"):
        return []
    return [field for cell in line.split("\t" if has_tabs else None) if (field := cell.strip())]
