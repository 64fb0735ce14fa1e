"""GraphML, as Gephi, igraph, NetworkX and yEd write it.

NetworkX's own reader refuses attribute types that these tools use, and expands entities.
"""

from mbne_core.data.phrases import quoted
from mbne_core.errors import InvalidDataError, UnreadableFormatError
from mbne_core.io.formats.graph_builder import MAX_ATTRIBUTES, GraphCollector
from mbne_core.io.formats.markup import walk_xml
from mbne_core.io.inference.column_names import find_weight
from mbne_core.io.inference.edges import Edges
from mbne_core.io.limits import Limits
from mbne_core.io.unpacking import Content
from mbne_core.options import DatasetOptions


def read_graphml(text: Content, _: DatasetOptions, limits: Limits) -> Edges:
    limits.check_parsed(len(text), "The GraphML")
    document = _Document(GraphCollector(limits, "line"))
    # Blank lines may not precede the declaration, but they count for the line numbers.
    xml = str(text, "utf-8").replace("<?xml", "<?declared", 1)
    walk_xml(xml, limits, document.start, document.end)
    return document.graph.edges()


class _Document:
    def __init__(self, graph: GraphCollector) -> None:
        self.graph = graph
        self.key_names: dict[str, str] = {}
        self.weight_key: str | None = None
        self.defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self.open: list[tuple[str, dict[str, str], int]] = []
        self.values: list[dict[str, str]] = []
        """The data of each open node or edge; nodes may hold graphs of their own."""

    def start(self, tag: str, attributes: dict[str, str], line: int) -> None:
        if not self.open and tag != "graphml":
            raise UnreadableFormatError(
                f"The upload is XML with the root {quoted(tag)}; the only XML that is read is "
                "GraphML. Export it as GraphML or CSV."
            )
        self.open.append((tag, attributes, line))
        if tag == "key":
            key = self._required("id")
            name = self.key_names[key] = attributes.get("attr.name", key)
            is_of_edges = attributes.get("for", "all") in ("edge", "all")
            is_number = attributes.get("attr.type") not in ("string", "boolean") or name == "weight"
            if is_of_edges and is_number and find_weight([name]) is not None:
                is_better = self.weight_key is None or name.lower() == "weight"
                self.weight_key = key if is_better else self.weight_key
        elif tag == "graph":
            self.graph.is_directed |= attributes.get("edgedefault") == "directed"
        elif tag == "hyperedge":
            raise InvalidDataError(f"Line {line} holds a hyperedge. Replace it with edges.")
        elif tag in ("node", "edge"):
            self.graph.is_directed |= attributes.get("directed") == "true"
            self.values.append(dict(self.defaults[tag]))
            if tag == "node":
                self.graph.add_node(self._required("id"), self.values[-1])

    def end(self, tag: str, text: str) -> None:
        _, attributes, line = self.open[-1]
        parent, of_parent, _ = self.open[-2] if len(self.open) > 1 else ("", {}, 0)
        if tag == "data" and parent in ("node", "edge") and text.strip():
            key = self._required("key")
            self.values[-1][self.key_names.get(key, key)] = text.strip()
        elif tag == "default" and parent == "key" and text.strip():
            for domain, defaults in self.defaults.items():
                if (
                    of_parent.get("for", "all") in (domain, "all")
                    and len(defaults) < MAX_ATTRIBUTES
                ):
                    defaults[self.key_names[of_parent["id"]]] = text.strip()
        elif tag == "NodeLabel" and self.values and text.strip():
            # yEd keeps a node's name in its drawing.
            self.values[-1].setdefault("label", text.strip())
        elif tag == "node":
            self.values.pop()
        elif tag == "edge":
            name = self.key_names.get(self.weight_key or "", "weight")
            weight = self.values.pop().get(name, attributes.get("weight"))
            self.graph.add_edge(self._required("source"), self._required("target"), weight, line)
        self.open.pop()

    def _required(self, attribute: str) -> str:
        tag, attributes, line = self.open[-1]
        if attribute not in attributes:
            raise InvalidDataError(f"The {tag} in line {line} has no {attribute}. Add one.")
        return attributes[attribute]
