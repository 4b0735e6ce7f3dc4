"""Reading JSON: the node-link layouts of NetworkX, D3 and their kin, or a bare list of edges."""

import json
import math
from collections.abc import Hashable
from typing import Any

import numpy as np

from ..._support.advice import Advice, Message
from ...graph.labels import given_labels
from ...graph.tables.column_names import customary_ends, role_ends
from ..packing.source import warn
from ..parsed import Options, Parsed
from ..tables import json_lines
from ..text.decoding import as_utf8
from .network import Network, possible_weight, warn_of_other_graphs, weight_attribute

_Record = dict[str, Any]

_EDGE_LISTS = ("links", "edges", "adjacency")
_ID_KEYS = ("id", "key", "name", "label")
_ATTRIBUTE_HOLDERS = ("data", "attributes", "metadata")


def read_json(data: bytes, options: Options) -> Parsed:
    try:
        return _read_document(json.loads(as_utf8(data, options.encoding)), options)
    except json.JSONDecodeError as error:
        message = f"line {error.lineno}: not valid JSON: {error.msg}"
        if error.msg == "Extra data":
            message = Message(message, "; for one object a line, set ", Advice(format="jsonl"))
        raise ValueError(message) from None
    except RecursionError:
        raise ValueError("the JSON is nested too deeply to be a graph") from None


def _read_document(document: Any, options: Options) -> Parsed:
    if isinstance(document, list) and not _is_cytoscape(document):
        return json_lines.read_records(document, options)
    if isinstance(document, list):
        document = {"elements": document}
    if not isinstance(document, dict):
        raise ValueError("the JSON must be an object or a list of edges")
    if any(isinstance(document.get(key), list) for key in _EDGE_LISTS):
        return _read_graph(document, options, use_names=False)
    if "elements" in document:  # Cytoscape
        return _read_graph(document | _elements(document["elements"]), options, use_names=True)
    graphs = [document["graph"]] if "graph" in document else document.get("graphs")
    if graphs and isinstance(graphs, list) and isinstance(graphs[0], dict) and "nodes" in graphs[0]:
        warn_of_other_graphs(len(graphs))  # JSON Graph Format, which is directed by default
        return _read_graph({"directed": True} | graphs[0], options, use_names=True)
    if options.source in document or customary_ends(list(document)):
        return json_lines.read_records(_rows(document), options)
    raise ValueError(
        f"the JSON has the keys {list(document)[:5]}, but no 'links' or 'edges'; if it maps each "
        "node to its neighbors, use Graph(networkx.DiGraph(json.load(file)))"
    )


def _is_cytoscape(items: list[Any]) -> bool:
    return bool(items) and all(
        isinstance(item, dict)
        and isinstance(item.get("data"), dict)
        and not customary_ends(list(item))
        for item in items
    )


def _elements(elements: Any) -> _Record:
    """Cytoscape's nodes and edges, which may stand in one list."""
    if isinstance(elements, dict):
        return elements
    records = _records(elements, "element")
    return {
        "nodes": [record for record in records if "source" not in record],
        "edges": [record for record in records if "source" in record],
    }


def _rows(table: _Record) -> list[_Record]:
    """The rows of a table that is stored by column, as pandas stores it, or of a single row."""
    columns = list(table.values())
    kinds = set(map(type, columns))
    if kinds not in ({dict}, {list}):
        return [table]
    if len(set(map(len, columns))) > 1:
        raise ValueError("the columns differ in length")
    if kinds == {dict}:
        return [{name: table[name].get(row) for name in table} for row in columns[0]]
    return [dict(zip(table, row, strict=True)) for row in zip(*columns, strict=True)]


def _records(items: Any, what: str) -> list[_Record]:
    """Objects, each with the attributes that it may keep in an inner one."""
    if not isinstance(items, list):
        raise ValueError(f"the {what}s must be a list")
    records: list[_Record] = []
    for item in items:
        if isinstance(item, dict):
            for holder in _ATTRIBUTE_HOLDERS:
                if isinstance(item.get(holder), dict):
                    item = item[holder] | item
        elif what == "node":
            item = {"id": item}
        elif what == "edge" and isinstance(item, list) and len(item) in (2, 3):
            extra = item[2] if item[2:] and isinstance(item[2], dict) else None
            keys = ("source", "target") if extra is not None else ("source", "target", "weight")
            item = (extra or {}) | dict(zip(keys, item, strict=False))
        else:
            raise ValueError(f"{what} {len(records) + 1} must be an object, not {item!r:.40}")
        records.append(item)
    return records


def _id(value: Any, where: str, number: int) -> Hashable:
    """JSON has lists where NetworkX had tuples."""
    if type(value) in (str, int) or (type(value) is float and math.isfinite(value)):
        return value
    if isinstance(value, list):
        return tuple(_id(part, where, number) for part in value)
    raise ValueError(f"{where} {number}: expected the id of a node, found {value!r:.40}")


def _read_graph(graph: _Record, options: Options, *, use_names: bool) -> Parsed:
    listed = graph.get("nodes", [])
    if isinstance(listed, dict):
        listed = [(v if isinstance(v, dict) else {}) | {"id": key} for key, v in listed.items()]
    nodes = _records(listed, "node")
    key = next((key for key in _ID_KEYS if all(key in node for node in nodes)), None)
    if nodes and all(isinstance(v, dict) and "key" in v and "id" not in v for v in listed):
        key = "key"  # Graphology's, whose attributes may hold an id of the user's own
    network = Network(_direction(graph))
    for at, node in enumerate(nodes):
        if (found := _id(node[key], "node", at + 1) if key else at) in network.nodes:
            if key in ("id", "key"):
                raise ValueError(f"node {at + 1}: a second node has the id {found!r}")
            network.nodes, key = dict.fromkeys(range(len(nodes))), None
            break
        name = node.get("name", node.get("label"))
        network.nodes[found] = None if name is None else str(name)
    if options.names or use_names:
        for found, node in zip(network.nodes, nodes, strict=True):
            for attribute, value in node.items():
                if isinstance(value, str | int | float):
                    network.node_attributes[attribute][str(found)] = str(value)

    edges = _edge_records(graph, list(network.nodes))
    ends = _end_keys(edges, options)
    sources, targets = ([_end(e, end, key, n) for n, e in enumerate(edges, 1)] for end in ends)
    network.sources, network.targets = _resolved(sources, targets, list(network.nodes))
    for at, edge in enumerate(edges):
        if isinstance(edge.get("directed"), bool):
            network.directions[at] = edge["directed"]
        elif edge.get("undirected") is True:
            network.directions[at] = False

    network.add_undeclared()
    if options.names or (options.names is None and use_names and network.names()):
        labels = network.text_labels(options.names, use_names=True)
    else:
        if options.names is None and use_names:
            network.warn_of_repeated_name()
        labels = given_labels(list(network.nodes))
    return network.parsed(labels, _weights(edges, ends, options), options)


def _direction(graph: _Record) -> bool | None:
    settings = graph.get("options")
    if isinstance(settings, dict) and settings.get("type") in ("directed", "undirected", "mixed"):
        return settings["type"] != "undirected"  # Graphology
    directed = graph.get("directed")
    if directed not in (None, True, False):
        raise ValueError(f"'directed' must be true or false, not {directed!r:.40}")
    return None if directed is None else bool(directed)


def _edge_records(graph: _Record, ids: list[Hashable]) -> list[_Record]:
    if "hyperedges" in graph:
        raise ValueError("a graph cannot hold hyperedges; replace each by edges between its ends")
    key = next((key for key in _EDGE_LISTS if key in graph), None)
    if key != "adjacency":
        return _records(graph[key] if key else [], "edge")
    rows = graph[key]
    if not isinstance(rows, list) or len(rows) != len(ids):
        raise ValueError("'adjacency' must hold one list for each node")
    # NetworkX lists an undirected edge at both ends, so the later end leaves it out.
    edges: list[_Record] = []
    done = set()
    for node, row in zip(ids, rows, strict=True):
        for record in _records(row, "neighbor"):
            target = _id(record.get("id"), "edge", len(edges) + 1)
            if graph.get("directed") is not False or target not in done:
                edges.append(record | {"source": node, "target": target})
        done.add(node)
    return edges


def _end_keys(edges: list[_Record], options: Options) -> tuple[str, str]:
    keys = list(edges[0]) if edges else []
    found = customary_ends(keys) or role_ends(keys)
    usual = [keys[at] for at in found[0]] if found else ["source", "target"]
    source, target = (
        usual[at] if given is None else str(given)
        for at, given in enumerate((options.source, options.target))
    )
    return source, target


def _end(edge: _Record, end: str, id_key: str | None, number: int) -> Hashable:
    if end not in edge:
        raise ValueError(
            Message(
                f"edge {number} has no {end!r}; ",
                Advice(source=..., target=...),
                " name other keys",
            )
        )
    value = edge[end]
    if isinstance(value, dict):  # A D3 simulation has put the node itself there.
        value = value.get(id_key or "index")
    return value if isinstance(value, tuple) else _id(value, "edge", number)


def _resolved(
    sources: list[Hashable], targets: list[Hashable], ids: list[Hashable]
) -> tuple[list[Hashable], list[Hashable]]:
    """The ids of the ends, which may be given as ids, as numbers for text ids, or as positions."""
    ends = {*sources, *targets}
    if ends <= set(ids):
        return sources, targets
    spelled = {str(node): node for node in ids}
    is_position = all(type(end) is int and 0 <= end < len(ids) for end in ends)
    meaning: dict[Any, Hashable] = dict(enumerate(ids))
    if len(spelled) == len(ids) and all(str(end) in spelled for end in ends):
        meaning = {end: spelled[str(end)] for end in ends}
    elif not is_position:
        if all(type(end) is int for end in ends) and ids and int not in set(map(type, ids)):
            last = len(ids) - 1
            raise ValueError(
                f"the edges give neither the nodes' ids nor positions from 0 to {last}"
            )
        return sources, targets
    elif any(type(node) is int for node in ids):
        warn("the edges' ends are not all ids, so they were read as positions among the nodes")
    return [meaning[end] for end in sources], [meaning[end] for end in targets]


def _weights(edges: list[_Record], ends: tuple[str, str], options: Options) -> np.ndarray | None:
    if options.weight is None or not edges:
        return None
    names = list(dict.fromkeys(name for edge in edges for name in edge if name not in ends))
    if (name := weight_attribute(names, options.weight)) is None:
        columns = {name: [e[name] for e in edges if e.get(name) is not None] for name in names}
        if options.weight == "auto" and (doubt := possible_weight(columns)):
            raise ValueError(Message("no weight is named, but ", doubt))
        return None
    weights = np.ones(len(edges))
    for at, edge in enumerate(edges):
        if (value := edge.get(name)) is not None:
            try:
                weights[at] = float(value)
            except (ValueError, TypeError, OverflowError):
                raise ValueError(
                    Message(
                        f"edge {at + 1}: {value!r:.40} is not a number, as weights must be; ",
                        Advice(weight=None),
                        f" ignores the attribute {name!r}",
                    )
                ) from None
    return weights
