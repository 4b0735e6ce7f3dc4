"""Edge records from the graph objects of other libraries."""

from collections.abc import Hashable
from itertools import chain
from typing import Any

import numpy as np

from .adjacency import Edges
from .labels import Labels, given_labels, label_array, make_labels
from .tables.records import edge_weights


def _check_attribute(weight: Hashable, present: bool) -> None:
    if weight not in (None, "weight") and not present:
        raise ValueError(f"weight: the edges have no attribute {weight!r}")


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
    names = network.vs["name"] if "name" in network.vs.attributes() else [None]
    distinct = None not in names and len(set(names)) == len(names)
    labels = given_labels(names, "name") if distinct else Labels(network.vcount())
    sources, targets = np.array(network.get_edgelist(), np.int32).reshape(-1, 2).T
    _check_attribute(weight, weight in network.es.attributes())
    weights = None
    if weight in network.es.attributes():
        weights = [1 if value is None else value for value in network.es[weight]]
    return Edges(labels, sources, targets, _attribute_weights(weight, weights))


def _attribute_weights(weight: Hashable, values: list[Any] | None) -> np.ndarray | None:
    return None if values is None else edge_weights(f"the edge attribute {weight!r}", values)
