"""Writing GraphML and GEXF through NetworkX, with attributes on the nodes."""

import json
import re
from collections.abc import Mapping
from typing import IO, Any

import numpy as np

from .._support.extras import require
from ..graph.graph import Graph, edge_arrays
from ..graph.internals import labels_of
from ..graph.labels import Labels, is_missing, label_array
from ..graph.selection import is_mapping
from .graphs.network import EXACT_LABEL
from .packing.source import warn
from .text.escapes import printable, typed_labels

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# NetworkX takes these for parts of GEXF itself, or renames them.
_GEXF_NAMES = ("id", "pid", "start", "end", "parents", "slices", "spells", "viz", "key")


def _python_value(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def _json_value(value: Any) -> Any:
    if isinstance(value, np.number | np.bool_):
        return value.item()
    raise TypeError(f"{value!r} is not text, a number or a tuple")


def _label_columns(graph: Graph, format: str, renamed: bool) -> tuple[list[str], list[str] | None]:
    """The ids, and the labels as JSON if `read_graph` could not tell them from the ids."""
    labels = graph.nodes.tolist()
    try:
        exact = [json.dumps(label, default=_json_value) for label in labels]
    except TypeError as error:
        warn(f"{format} stores these labels as text, because {error}")
        exact = None
    ids = [_NOT_XML.sub("\ufffd", printable(str(label))) for label in labels]
    if len(set(ids)) < len(ids):
        if exact is None:
            raise ValueError(f"two labels have the same text, which is all that {format} stores")
        return exact, exact
    return ids, exact if renamed or list(typed_labels(ids)) != labels else None


def _column(labels: Labels, name: str, given: Any) -> dict[int, Any]:
    """An attribute's values by node index, all of one type, and without the missing ones."""
    what = f"attributes[{name!r}]"
    if hasattr(given, "to_dict") and hasattr(given, "_labels"):  # Scores or a Clustering
        nodes, values = given._labels.array, given.to_numpy().tolist()
    elif is_mapping(given):
        pairs = list(given.items())
        nodes, values = label_array([node for node, _ in pairs]), [value for _, value in pairs]
    elif isinstance(given, np.ndarray | list) and np.shape(given) == (labels.n,):
        nodes, values = labels.array, list(given)
    else:
        raise ValueError(
            f"{what} must be scores, a clustering, a mapping from nodes, "
            f"or an array with one entry for each of the {labels.n} nodes"
        )
    found = zip(labels.indices(nodes, what).tolist(), map(_python_value, values), strict=True)
    column = {node: value for node, value in found if not is_missing(value)}
    types = set(map(type, column.values()))
    if types <= {bool} or (types == {int} and all(abs(v) < 2**63 for v in column.values())):
        return column
    if float in types and types <= {int, float}:
        return {node: float(value) for node, value in column.items()}
    column = {node: str(value) for node, value in column.items()}
    for text in filter(_NOT_XML.search, column.values()):
        raise ValueError(f"{what} holds {text!r}, with a character that XML does not allow")
    return column


def write_markup(
    format: str, graph: Graph, file: IO[bytes], attributes: Mapping[str, Any] | None = None
) -> None:
    """Write "graphml" or "gexf"."""
    networkx, attributes = require("networkx"), {} if attributes is None else attributes
    if not isinstance(attributes, Mapping):
        raise TypeError('attributes must map names to values, as in {"pagerank": scores}')
    for name in attributes:
        if not isinstance(name, str) or not name or _NOT_XML.search(name):
            raise ValueError(f"the name of an attribute must be text, not {name!r}")
        if name == EXACT_LABEL or (format == "gexf" and name in _GEXF_NAMES):
            raise ValueError(f"{name!r} has its own meaning in {format}; rename the attribute")
    columns = {name: _column(labels_of(graph), name, given) for name, given in attributes.items()}
    ids, exact = _label_columns(graph, format, bool({"name", "label"} & {*map(str.lower, columns)}))
    if exact is not None:
        columns[EXACT_LABEL] = dict(enumerate(exact))

    network = networkx.DiGraph() if graph.directed else networkx.Graph()
    network.add_nodes_from(ids)
    for name, column in columns.items():
        networkx.set_node_attributes(network, {ids[v]: value for v, value in column.items()}, name)
    sources, targets, weights = edge_arrays(graph)
    ends = [[ids[node] for node in side.tolist()] for side in (sources, targets)]
    if graph.weighted:
        network.add_weighted_edges_from(zip(*ends, weights.tolist(), strict=True))
    else:
        network.add_edges_from(zip(*ends, strict=True))
    (networkx.write_gexf if format == "gexf" else networkx.write_graphml_xml)(network, file)
