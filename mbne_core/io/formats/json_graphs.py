"""`{"edges": [[u, v, weight?], …], "nodes"?: names}`, and the node-link form of NetworkX and D3."""

from typing import Any

from mbne_core.errors import InvalidDataError
from mbne_core.io.formats.graph_builder import GraphCollector
from mbne_core.io.inference.edges import Edges
from mbne_core.io.limits import Limits
from mbne_core.io.parsed import as_text

Link = tuple[Any, Any, Any]


def read_json_graph(value: dict[str, Any], limits: Limits) -> Edges:
    graph = GraphCollector(limits, "edge")
    graph.is_directed = value.get("directed") is True
    nodes = value.get("nodes") or []
    if not isinstance(nodes, list):
        raise InvalidDataError('"nodes" must be a list of names. Make it one, or leave it out.')
    names = [_add_node(graph, node, position) for position, node in enumerate(nodes)]

    edges = value["edges"] if isinstance(value.get("edges"), list) else value["links"]
    links = [_link(edge, number) for number, edge in enumerate(edges, 1)]
    ends = {end for source, target, _ in links for end in (source, target)}
    are_positions = all(type(end) is int and 0 <= end < len(names) for end in ends)
    name_of = {end: as_text(end) for end in ends}
    if are_positions and not set(name_of.values()) <= set(names):
        name_of = {end: names[end] for end in ends}
    for number, (source, target, weight) in enumerate(links, 1):
        graph.add_edge(name_of[source], name_of[target], weight, number)
    return graph.edges()


def _add_node(graph: GraphCollector, node: Any, position: int) -> str:
    fields = node if isinstance(node, dict) else {"id": node}
    name = as_text(fields.get("id", fields.get("name", position)))
    plain = {k: v for k, v in fields.items() if k != "id" and isinstance(v, str | int | float)}
    graph.add_node(name, {as_text(key): as_text(value) for key, value in plain.items()})
    return name


def _link(edge: Any, number: int) -> Link:
    source = target = weight = None
    if isinstance(edge, dict):
        source, target = edge.get("source", edge.get("from")), edge.get("target", edge.get("to"))
        weight = edge.get("weight", edge.get("value"))
    elif isinstance(edge, list) and len(edge) in (2, 3):
        source, target, weight, *_ = *edge, None
        weight = weight.get("weight") if isinstance(weight, dict) else weight
    if not all(isinstance(end, str | int | float) and end == end for end in (source, target)):
        raise InvalidDataError(
            f"Edge {number} is not [source, target] or [source, target, weight], with a name or "
            "a number for each node. Fix it."
        )
    return source, target, weight
