"""From whatever `Graph(...)` accepts to labels and canonical arrays."""

import os
from collections.abc import Hashable
from typing import Any

import numpy as np
import scipy.sparse as sp

from .._extras import is_instance
from . import adjacency, foreign
from .adjacency import Adjacency, Edges
from .labels import Labels


def convert(
    data: Any, directed: bool | None, weight: Hashable, signed: bool, nodes: Any, copy: bool
) -> tuple[Labels, Adjacency, bool | None]:
    """Labels, arrays, and the direction that `data` has of itself, if any."""
    if nodes is not None and any(is_instance(data, p, "Graph") for p in ("networkx", "igraph")):
        raise TypeError("nodes does not apply to a graph object, which has its own")
    if is_instance(data, "networkx", "Graph"):
        edges = foreign.from_networkx(data, weight)
        if not data.is_directed():
            upper = edges.sources <= edges.targets
            weights = None if edges.weights is None else edges.weights[upper]
            edges = Edges(edges.labels, edges.sources[upper], edges.targets[upper], weights)
        own = data.is_directed()
    elif is_instance(data, "igraph", "Graph"):
        edges, own = foreign.from_igraph(data, weight), data.is_directed()
    elif is_instance(data, "pandas", "DataFrame"):
        edges, own = foreign.from_frame(data, weight, nodes), bool(directed)
    elif sp.issparse(data) or isinstance(data, np.ndarray | list | tuple):
        matrix = adjacency.square_matrix(data)
        labels = Labels(matrix.shape[0])
        arrays = adjacency.from_matrix(matrix, labels, signed=signed or weight is None, copy=copy)
        return labels, arrays, None
    else:
        hint = "; read a file with read_graph" if isinstance(data, str | os.PathLike) else ""
        raise TypeError(
            "graph must be a Graph, a matrix, a NetworkX or igraph graph or a DataFrame of edges, "
            f"not {type(data).__name__}{hint}"
        )
    return edges.labels, adjacency.from_edges(edges, directed=own, signed=signed), own
