"""Which nodes and edges of a large graph a picture keeps."""

import numpy as np
import scipy.sparse as sp

from pagerank_core._partition.coarsening import contract, find_pieces

from ..graph.derived import nearest_by_hops
from ..graph.graph import Graph, edge_arrays
from ..graph.internals import csr_of, labels_of
from ..ranking.pagerank import pagerank

_TOL = 1e-6  # the scores only order the nodes
_PIECE_GROWTH = 3  # the most volume of a piece, over the mean of those it is merged from
_MERGE_ROUNDS = 2
_LEAST_SHRINKAGE = 0.95  # coarsening ends at a level that keeps more than this share of the pieces


def _represented(graph: Graph, sizes: np.ndarray, count: int) -> np.ndarray:
    """Merge neighbours into about `count` pieces, and count the nodes that each node stands for.

    A piece is represented by its largest node. Each node gets the largest piece it ever represents.
    """
    level, heads = csr_of(graph), np.arange(graph.n_nodes)
    represented = np.ones(graph.n_nodes)
    while level.n_nodes > count and level.volume:
        limit = _PIECE_GROWTH * level.volume / np.count_nonzero(level.degrees)
        pieces = find_pieces(level, limit, _MERGE_ROUNDS, level.n_nodes)
        members = np.bincount(pieces, represented[heads])
        order = np.lexsort((-sizes[heads], pieces))
        heads = heads[order[np.searchsorted(pieces[order], np.arange(len(members)))]]
        represented[heads] = members
        if len(heads) > _LEAST_SHRINKAGE * level.n_nodes:
            break
        level = contract(level, pieces)
    return represented


def kept_nodes(
    graph: Graph,
    sizes: np.ndarray,
    highlighted: np.ndarray | None,
    centers: np.ndarray,
    count: int,
    threads: int | None,
) -> np.ndarray:
    """Rising indices: the centres, and then the nodes nearest the highlight.

    With no highlight, the nodes represent the pieces of a coarsening, so they cover the whole
    graph, and `regions` joins them. The graph is undirected.
    """
    if highlighted is not None and highlighted.any():
        seeds = dict.fromkeys(labels_of(graph).take(np.flatnonzero(highlighted)).tolist(), 1.0)
        sizes = pagerank(graph, seeds, tol=_TOL, threads=threads).to_numpy()
        # The highlight comes first, but leaves half of the room to what lies around it.
        inside = np.flatnonzero(highlighted)
        inside = inside[np.argsort(-sizes[inside], kind="stable")]
        sizes[inside[: count // 2]], sizes[inside[count // 2 :]] = np.inf, 0
        represented = np.ones(len(sizes))
    else:
        represented = _represented(graph, sizes, count)
    order = np.lexsort((-sizes, -represented, ~np.isin(np.arange(len(sizes)), centers)))
    return np.sort(order[:count])


def kept_edges(
    sources: np.ndarray, targets: np.ndarray, strengths: np.ndarray, count: int
) -> np.ndarray:
    """Rising positions: each node's strongest edge, then its second, and so on up to `count`."""
    ends, both = np.append(sources, targets), np.tile(strengths, 2)
    order = np.lexsort((-both, ends))
    places = np.empty(len(ends), np.int64)
    places[order] = np.arange(len(ends)) - np.searchsorted(ends[order], ends[order])
    return np.sort(np.lexsort((-strengths, places.reshape(2, -1).min(axis=0)))[:count])


def regions(graph: Graph, kept: np.ndarray) -> Graph:
    """Merge each node into the nearest kept node, and return the graph that results."""
    nearest = nearest_by_hops(graph, kept, directed=False)
    sources, targets, weights = edge_arrays(graph, both_ways=True)
    u, v = nearest[sources], nearest[targets]
    between = u != v  # a component with no kept node is -1 throughout, and drops out
    ends = u[between], v[between]
    matrix = sp.csr_array((weights[between], ends), (len(kept), len(kept)))
    matrix = matrix if graph.directed else matrix.maximum(matrix.T)  # sums may round differently
    return Graph(matrix, directed=graph.directed, nodes=labels_of(graph).take(kept))
