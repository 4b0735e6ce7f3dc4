"""Reading GEXF, versions 1.0 to 1.3."""

from ..parsed import Options, Parsed
from .elements import Attributes, ElementReader
from .network import Network, warn_of_other_graphs

# Version 1.0 has other words for the three types of edge.
_EDGE_TYPES = {
    "directed": "directed",
    "undirected": "undirected",
    "mutual": "mutual",
    "dir": "directed",
    "sim": "undirected",
    "simple": "undirected",
    "dou": "mutual",
    "double": "mutual",
}
_PARENTS = {
    "graph": ("gexf",),
    "attributes": ("graph",),
    "attribute": ("attributes",),
    "default": ("attribute",),
    "nodes": ("graph", "node"),
    "node": ("nodes",),
    "edges": ("graph", "node"),
    "edge": ("edges",),
    "attvalues": ("edge", "node"),
    "attvalue": ("attvalues",),
}


class _Gexf(ElementReader):
    format = "GEXF"

    def __init__(self) -> None:
        super().__init__()
        self.network = Network(directed=False)
        self.graphs = 0
        self._titles: dict[str | None, str] = {}  # of the edges' attributes, by id
        self._node_titles: dict[str | None, str] = {}
        self._declares_edges = False  # whether the open <attributes> are those of edges
        self._title = ""  # of the attribute that is being declared
        self._nodes: list[tuple[str, str | None]] = []  # the id and label of those that are open
        self._edge, self._has_weight, self._is_two_arcs = 0, False, False

    def start(self, tag: str, attributes: Attributes) -> None:
        if self.path[-1] not in _PARENTS.get(tag, ("",)):
            self.skip()
        elif tag == "edge":
            self._start_edge(attributes)
        elif tag == "attvalue":
            key = attributes.get("for", attributes.get("id", ""))
            title, value = self._titles.get(key, key), attributes.get("value", "")
            if self.path[-2] == "node":
                values = self.network.node_attributes[self._node_titles.get(key, key)]
                values[self._nodes[-1][0]] = value
            elif not (title == "weight" and self._has_weight):
                self.network.set_attribute(self._edge, title, value)
        elif tag == "node":
            if "id" not in attributes:
                self.refuse("a node needs an id")
            self._nodes.append((attributes["id"], attributes.get("label")))
        elif tag == "graph":
            self.graphs += 1
            if self.graphs > 1:
                self.skip()
            else:
                self.network.directed = self._type(attributes.get("defaultedgetype")) == "directed"
        elif tag == "attributes":
            self._declares_edges = attributes.get("class") == "edge"
        elif tag == "attribute" and not self._declares_edges:
            key = attributes.get("id", "")
            self._node_titles[key] = attributes.get("title", key)
            self.skip()
        elif tag == "attribute":
            key = attributes.get("id", "")
            self._title = self._titles[key] = (
                key if key == "weight" else attributes.get("title", key)
            )
        elif tag == "default":
            self.collect_text()

    def _start_edge(self, attributes: Attributes) -> None:
        kind = self._type(attributes.get("type"))
        source, target = attributes.get("source"), attributes.get("target")
        self._is_two_arcs = kind == "mutual" and bool(self.network.directed) and source != target
        is_arc = None if kind in (None, "mutual") else kind == "directed"
        self._edge = self.network.add_edge(source, target, self.line, is_arc)
        self._has_weight = "weight" in attributes
        for name in ("weight", "cardinal"):
            if name in attributes:
                self.network.set_attribute(self._edge, name, attributes[name])

    def _type(self, text: str | None) -> str | None:
        if not text:
            return None
        if text.lower() not in _EDGE_TYPES:
            self.refuse(f"an edge is directed, undirected or mutual, not {text!r}")
        return _EDGE_TYPES[text.lower()]

    def end(self, tag: str) -> None:
        if tag == "node":  # so a node follows those that it holds, as in NetworkX
            node, label = self._nodes.pop()
            self.network.nodes[node] = label
            if label is not None:
                self.network.node_attributes["label"].setdefault(node, label)
        elif tag == "edge" and self._is_two_arcs:
            self.network.add_opposite(self._edge)
        elif tag == "default" and (text := self.collected_text().strip()):
            self.network.defaults[self._title] = text


def read_gexf(data: bytes, options: Options) -> Parsed:
    reader = _Gexf()
    reader.read(data, options.encoding)
    if not reader.graphs:
        raise ValueError("not valid GEXF: there is no <graph>")
    warn_of_other_graphs(reader.graphs)
    network = reader.network
    labels = network.text_labels(options.names, use_names=True)
    return network.parsed(labels, network.weights(options), options)
