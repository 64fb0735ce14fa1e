"""GML: nested lists of keys and values.

NetworkX's own reader refuses repeated edges, repeated labels and any letter outside ASCII.
"""

import html
import re
from collections.abc import Iterator

from mbne_core.data.phrases import quoted
from mbne_core.errors import InvalidDataError
from mbne_core.io.formats.graph_builder import GraphCollector
from mbne_core.io.inference.edges import Edges
from mbne_core.io.limits import Limits
from mbne_core.io.unpacking import Content
from mbne_core.options import DatasetOptions

_TOKEN = re.compile(r'\r\n?|\n|#[^\r\n]*+|"[^"]*+"?|[\[\]]|[^\s\[\]"]++')
_ENTITY = re.compile(r"&#?\w{1,8};")


def read_gml(text: Content, _: DatasetOptions, limits: Limits) -> Edges:
    limits.check_parsed(len(text), "The GML")
    graph = GraphCollector(limits, "line")
    for path, values, line in _lists(str(text, "utf-8"), limits):
        try:
            if path == ["graph", "node"]:
                graph.add_node(values.pop("id"), values)
            elif path == ["graph", "edge"]:
                weight = values.get("weight", values.get("value"))
                graph.add_edge(values["source"], values["target"], weight, line)
            elif path == ["graph"]:
                graph.is_directed = values.get("directed") == "1"
        except KeyError as error:
            raise InvalidDataError(
                f"The {path[-1]} in line {line} has no {error.args[0]}. Add one."
            ) from None
    return graph.edges(name_attribute="label")


def _lists(text: str, limits: Limits) -> Iterator[tuple[list[str], dict[str, str], int]]:
    """Each list as it closes: the keys that lead to it, its plain values, and its first line."""
    path: list[str] = []
    open_lists: list[tuple[dict[str, str], int]] = [({}, 1)]
    key, line = None, 1
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token[0] in "\r\n#":
            line += token[0] != "#"
        elif key is None and token == "]" and path:
            yield (path, *open_lists.pop())
            path.pop()
        elif key is None and token[0] not in '[]"':
            key = token
        elif key is None or token == "]":
            raise InvalidDataError(
                f"The GML has {quoted(token)} out of place in line {line}. Export the file again."
            )
        elif token == "[":
            path.append(key.lower())
            limits.check_nesting(len(path), "The GML")
            open_lists.append(({}, line))
            key = None
        else:
            value = _ENTITY.sub(lambda entity: html.unescape(entity[0]), token.strip('"'))
            open_lists[-1][0][key] = value
            key, line = None, line + token.count("\n")
    if path:
        raise InvalidDataError(
            f"The GML list that opens in line {open_lists[-1][1]} is never closed. "
            "The file may be cut short: send it again."
        )
