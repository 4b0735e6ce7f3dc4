"""Edge records from other libraries' objects and from columns of labels."""

from collections.abc import Hashable, Iterable, Sequence
from itertools import chain
from typing import Any

import numpy as np

from .. import _checks
from .adjacency import Edges
from .labels import Labels, given_labels, label_array, make_labels, number_labels

_END_NAMES = [
    ("source", "target"),
    ("sources", "targets"),
    ("from", "to"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("source", "destination"),
    ("origin", "destination"),
    ("sourceid", "targetid"),
    ("fromid", "toid"),
    ("fromnode", "tonode"),
    ("fromnodeid", "tonodeid"),
    ("node1", "node2"),
    ("nodea", "nodeb"),
    ("id1", "id2"),
]


def plain_name(name: Any) -> str:
    return "".join(filter(str.isalnum, str(name).lower()))


def find_ends(columns: Sequence[Any]) -> tuple[int, int] | None:
    """The positions of the source and target columns, if they have customary names."""
    names = [plain_name(column) for column in columns]
    for source, target in _END_NAMES:
        if source in names and target in names:
            return names.index(source), names.index(target)
    for source, target in _END_NAMES:  # such as source_node and target_node
        for first, name in enumerate(names):
            if name.startswith(source) and (other := target + name[len(source) :]) in names:
                return first, names.index(other)
    return None


def from_columns(sources: Any, targets: Any, weights: Any, nodes: Iterable[Any] | None) -> Edges:
    for name, column in (("sources", sources), ("targets", targets)):
        if isinstance(column, str) or not isinstance(column, Iterable):
            raise TypeError(f"{name} must be a sequence of labels, not {column!r}")
        if getattr(column, "ndim", 1) != 1:
            raise ValueError(f"{name} must be one-dimensional")
    sources, targets = label_array(sources), label_array(targets)
    if len(sources) != len(targets):
        raise ValueError(f"sources has {len(sources)} entries, but targets has {len(targets)}")
    if weights is not None:
        weights = _checks.numbers("weights", weights)
        if weights.shape != sources.shape:
            raise ValueError(f"weights must have one entry for each of the {len(sources)} edges")
    if nodes is None:
        labels, (sources, targets) = number_labels(sources, targets)
        return Edges(labels, sources, targets, weights)
    labels = given_labels(nodes)
    ends = labels.indices(sources, "sources"), labels.indices(targets, "targets")
    return Edges(labels, *ends, weights)


def _check_attribute(weight: Hashable, present: bool) -> None:
    if weight not in (None, "weight") and not present:
        raise ValueError(f"weight: the edges have no attribute or column {weight!r}")


def from_frame(frame: Any, weight: Hashable, nodes: Iterable[Any] | None) -> Edges:
    columns = list(frame.columns)
    if len(columns) < 2:
        raise ValueError("graph: a DataFrame of edges needs a source and a target column")
    if len(frame) == len(columns) and list(frame.index) == columns:
        raise ValueError(
            "graph: a DataFrame holds one edge a row, but this one looks like a matrix; use "
            "Graph(frame.to_numpy(), nodes=frame.index), or name its columns source and target"
        )
    source, target = find_ends(columns) or (0, 1)
    if weight == "weight" and weight not in columns:
        spelled = [column for column in columns if plain_name(column) == "weight"]
        weight = spelled[0] if spelled else 2 if columns == [0, 1, 2] else weight
    _check_attribute(weight, weight in columns)
    weights = frame[weight] if weight is not None and weight in columns else None
    return from_columns(frame.iloc[:, source], frame.iloc[:, target], weights, nodes)


def from_networkx(network: Any, weight: Hashable) -> Edges:
    """The arcs of a NetworkX graph; an undirected one gives each edge in both directions."""
    rows = dict(network.adjacency())
    labels = make_labels(label_array(list(rows)))
    index = dict(zip(rows, range(labels.n), strict=True))
    lengths = np.fromiter(map(len, rows.values()), np.int64, labels.n)
    sources = np.repeat(np.arange(labels.n, dtype=np.int32), lengths)
    neighbors = chain.from_iterable(rows.values())
    targets = np.fromiter(map(index.__getitem__, neighbors), np.int32, len(sources))
    records = list(chain.from_iterable(row.values() for row in rows.values()))
    if network.is_multigraph():
        parallel = np.fromiter(map(len, records), np.int64, len(records))
        sources, targets = sources.repeat(parallel), targets.repeat(parallel)
        records = list(chain.from_iterable(record.values() for record in records))
    if weight is None:
        return Edges(labels, sources, targets)
    _check_attribute(weight, not records or any(weight in record for record in records))
    weights = [record.get(weight, 1) for record in records] if any(records) else None
    return Edges(labels, sources, targets, _attribute_weights(weight, weights))


def from_igraph(network: Any, weight: Hashable) -> Edges:
    named = "name" in network.vs.attributes()
    labels = given_labels(network.vs["name"], "name") if named else Labels(network.vcount())
    sources, targets = np.array(network.get_edgelist(), np.int32).reshape(-1, 2).T
    _check_attribute(weight, weight in network.es.attributes())
    weights = None
    if weight in network.es.attributes():
        weights = [1 if value is None else value for value in network.es[weight]]
    return Edges(labels, sources, targets, _attribute_weights(weight, weights))


def _attribute_weights(weight: Hashable, values: list[Any] | None) -> np.ndarray | None:
    return None if values is None else _checks.numbers(f"the edge attribute {weight!r}", values)
