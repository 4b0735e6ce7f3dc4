"""Reading GraphML."""

from ..packing.source import warn
from ..parsed import Options, Parsed
from .elements import Attributes, ElementReader
from .network import Network, warn_of_other_graphs

_EDGE_DEFAULTS = {"directed": True, "undirected": False}
_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}
_NAME_ATTRIBUTES = ("name", "label")
_PARENTS = {
    "key": ("graphml",),
    "default": ("key",),
    "graph": ("graphml", "node", "edge"),
    "node": ("graph",),
    "edge": ("graph",),
    "hyperedge": ("graph",),
    "locator": ("graph", "node"),
    "data": ("node", "edge"),
}


class _GraphML(ElementReader):
    format = "GraphML"

    def __init__(self) -> None:
        super().__init__()
        self.network = Network()
        self.graphs = 0  # those that are not nested
        self._keys: dict[str | None, str] = {}  # the attribute that each key stands for
        self._key_is_for_edges = False
        self._attribute = ""  # the one whose key or data is open
        self._in_data = False
        # Graphs nest, so each of these is a stack of those that are open.
        self._edge_defaults: list[bool | None] = [None]
        self._nodes: list[str] = []
        self._edges: list[int] = []

    def start(self, tag: str, attributes: Attributes) -> None:
        if self._in_data:
            self._start_drawing(tag)
        elif self.path[-1] not in _PARENTS.get(tag, ("",)):
            self.skip()
        elif tag == "data":
            key = attributes.get("key")
            self._attribute, self._in_data = self._keys.get(key) or key or "", True
            self.collect_text()
        elif tag == "edge":
            self._start_edge(attributes)
        elif tag == "node":
            if "id" not in attributes:
                self.refuse("a node needs an id")
            self._nodes.append(attributes["id"])
            self.network.nodes[attributes["id"]] = None
        elif tag == "graph":
            self._start_graph(attributes)
        elif tag == "key":
            self._attribute = attributes.get("attr.name") or attributes.get("id", "")
            self._keys[attributes.get("id")] = self._attribute
            self._key_is_for_edges = attributes.get("for", "all") in ("edge", "all")
        elif tag == "default":
            self.collect_text()
        elif tag == "hyperedge":
            self.refuse(
                "a graph cannot hold a hyperedge; replace it by an edge between each two of its "
                "ends, or by a node that is joined to them all"
            )
        elif tag == "locator":
            warn(f"line {self.line}: a <locator> points to another file, which was not read")

    def _start_graph(self, attributes: Attributes) -> None:
        outermost = self.path[-1] == "graphml"
        self.graphs += outermost
        if self.graphs > 1:
            self.skip()
            return
        stated = self._choice(attributes, "edgedefault", _EDGE_DEFAULTS)
        self._edge_defaults.append(self._edge_defaults[-1] if stated is None else stated)
        if outermost:
            self.network.directed = stated

    def _start_edge(self, attributes: Attributes) -> None:
        is_arc = self._choice(attributes, "directed", _BOOLEANS)
        if is_arc is None and self._edge_defaults[-1] != self.network.directed:
            is_arc = self._edge_defaults[-1]
        source, target = attributes.get("source"), attributes.get("target")
        self._edges.append(self.network.add_edge(source, target, self.line, is_arc))

    def _start_drawing(self, tag: str) -> None:
        """yEd keeps a node's label among the shapes and colors in its data."""
        self._attribute = ""
        if tag == "NodeLabel":
            self.collect_text()
        elif tag == "data":
            self.skip()

    def _choice(self, attributes: Attributes, name: str, choices: dict[str, bool]) -> bool | None:
        if name not in attributes:
            return None
        if (text := attributes[name].strip().lower()) not in choices:
            self.refuse(f"{name} must be {' or '.join(choices)}, not {attributes[name]!r}")
        return choices[text]

    def end(self, tag: str) -> None:
        if tag == "data":
            self._in_data, text = False, self.collected_text()
            if self.path[-1] == "edge" and self._attribute:
                self.network.set_attribute(self._edges[-1], self._attribute, text)
            elif self._attribute:
                self.network.node_attributes[self._attribute][self._nodes[-1]] = text
        elif self._in_data:
            if tag == "NodeLabel" and self._nodes:
                labels = self.network.node_attributes["label"]
                labels.setdefault(self._nodes[-1], self.collected_text().strip())
        elif tag == "edge":
            self._edges.pop()
        elif tag == "node":
            self._nodes.pop()
        elif tag == "graph":
            self._edge_defaults.pop()
        elif (
            tag == "default" and (text := self.collected_text().strip()) and self._key_is_for_edges
        ):
            self.network.defaults[self._attribute] = text


def read_graphml(data: bytes, options: Options) -> Parsed:
    reader = _GraphML()
    reader.read(data, options.encoding)
    if not reader.graphs:
        raise ValueError("not valid GraphML: there is no <graph>")
    warn_of_other_graphs(reader.graphs)
    network = reader.network
    for attribute in network.node_attributes:
        if attribute.lower() in _NAME_ATTRIBUTES:
            network.take_names(attribute)
    labels = network.text_labels(options.names, use_names=False)
    return network.parsed(labels, network.weights(options), options)
