"""The modularity of a partition that the user gives."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from .._support import checks
from ..graph.graph import GraphLike, as_graph
from ..graph.internals import labels_of
from ..graph.labels import Labels
from ..graph.selection import is_mapping, plain
from ..results.clustering import Clustering, group_weights
from ..results.clustering import modularity as modularity_of_weights


def _lists_nodes(group: Any) -> bool:
    return isinstance(group, Collection) and not isinstance(group, str | bytes)


def _group_numbers(labels: Labels, groups: Any) -> np.ndarray:
    """Each node's group, from 0 without gaps."""
    groups = plain(groups)
    if is_mapping(groups):
        pairs = list(groups.items())
    elif isinstance(groups, str | bytes) or not isinstance(groups, Iterable):
        raise TypeError(f"groups must give each node's group, but is {type(groups).__name__}")
    elif all(map(_lists_nodes, groups := list(groups))):
        pairs = [(node, number) for number, group in enumerate(groups) for node in group]
    elif len(groups) == labels.n:
        pairs = list(zip(labels.array, groups, strict=True))
    else:
        raise ValueError(f"groups has {len(groups):,} entries, but there are {labels.n:,} nodes")
    indices = labels.indices([node for node, _ in pairs], "groups")
    counts = np.bincount(indices, minlength=labels.n)
    if len(wrong := np.flatnonzero(counts != 1)):
        node, count = labels.take(wrong[:1]).tolist()[0], counts[wrong[0]]
        raise ValueError(f"groups must hold each node once, but holds {node!r} {count} times")
    numbers: dict[Hashable, int] = {}
    result = np.empty(labels.n, np.intp)
    result[indices] = [numbers.setdefault(group, len(numbers)) for _, group in pairs]
    # NaN is the one value that differs from itself, and pandas' NA answers with NA.
    if any(name is None or str(name == name) != "True" for name in numbers):
        raise ValueError("groups has a missing value; give every node a group")
    return result


def modularity(
    graph: GraphLike,
    groups: Clustering | Mapping[Any, Hashable] | Iterable[Any],
    *,
    resolution: float = 1,
) -> float:
    """Return the share of the edges' weight within groups, less the share expected by chance.

    Chance keeps each node's degree, or in a directed graph its in-degree and out-degree. A loop
    counts once, as in every degree here; NetworkX counts an undirected loop twice. The sum is
    exact up to rounding.

    Parameters
    ----------
    graph : Graph, or anything Graph accepts
        The graph.
    groups : Clustering, mapping, Series or iterable
        A mapping from each node to its group's name, those names in the order of `graph.nodes`,
        or a collection of nodes for each group. Each node must be in exactly one group.
    resolution : float
        The factor on the expected share.

    Returns
    -------
    float
        At most 1, and 0 for a graph with no edges.

    Examples
    --------
    >>> round(pr.modularity(pr.karate_club(), [range(17), range(17, 34)]), 3)
    0.243

    References
    ----------
    Newman and Girvan 2004; for directed graphs, Leicht and Newman 2008.
    """
    graph, resolution = as_graph(graph), checks.positive("resolution", resolution)
    weights = group_weights(graph, _group_numbers(labels_of(graph), groups))
    return modularity_of_weights(*weights, resolution)
