"""What algorithms derive from a Graph, much of it kept with the graph for the next call."""

import numpy as np

from .._support.arrays import least_of_each
from .graph import Graph, from_arrays
from .internals import cached
from .labels import Labels


def components(graph: Graph) -> np.ndarray:
    """The number of each node's component in an undirected graph."""
    from scipy.sparse.csgraph import connected_components

    # Strong components are the same thing here, and spare SciPy a transpose.
    return cached(
        graph, components, lambda: connected_components(graph.to_scipy(), connection="strong")[1]
    )


def grounds(graph: Graph) -> np.ndarray:
    """The node of highest degree in each component."""
    return least_of_each(components(graph), -graph.degrees)


def nearest_by_hops(graph: Graph, sources: np.ndarray, *, directed: bool = True) -> np.ndarray:
    """For each node, the position in `sources` of the one fewest hops away, or -1 if none is."""
    from scipy.sparse.csgraph import dijkstra

    nearest = dijkstra(
        graph.to_scipy().copy(),  # SciPy 1.12 refuses read-only arrays.
        directed=directed,
        indices=sources,
        return_predecessors=True,
        unweighted=True,
        min_only=True,
    )[2]
    positions = np.empty(graph.n_nodes, np.intp)
    positions[sources] = np.arange(len(sources))
    return np.where(nearest >= 0, positions[nearest.clip(0)], -1)


def unlabelled(graph: Graph) -> Graph:
    """The same arrays without their labels, which workers have no use for."""
    return from_arrays(Labels(graph.n_nodes), graph._arrays, graph._directed)


def out_edges(graph: Graph, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each edge that leaves `nodes`: its source's position there, its target and weight."""
    arrays = graph._arrays
    first, lengths = arrays.indptr[nodes], arrays.indptr[nodes + 1] - arrays.indptr[nodes]
    owners = np.repeat(np.arange(len(nodes)), lengths)
    at = np.arange(len(owners)) + (first - lengths.cumsum() + lengths)[owners]
    weights = np.ones(len(at)) if arrays.weights is None else arrays.weights[at]
    return owners, arrays.indices[at], weights
