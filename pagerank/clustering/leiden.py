"""Multilevel modularity optimisation, after Traag, Waltman and van Eck (2019).

A level moves nodes between clusters, divides the clusters into connected pieces, and contracts each
piece to a node of the next level. The nodes of the last level are the clusters. They were made by
merging along edges alone, so each is connected. In a directed graph that means weakly connected.
"""

import numpy as np

from pagerank_core import Csr
from pagerank_core._partition.coarsening import contract
from pagerank_core._partition.modularity import connected_pieces, move_nodes

from .._support.parallel import Report
from ..graph.graph import Graph
from ..graph.internals import csr_of
from ..results.clustering import surplus_of

# Each round starts from the clusters of the last, and the gains fall off quickly. Small ones still
# matter: parting two communities that were merged by mistake may gain under a thousandth.
_LEAST_GAIN = 1e-4
_MAX_ROUNDS = 4  # bounds the time on large graphs, where tiny gains go on and on
# Nodes are visited in shuffled runs of consecutive ones, whose rows lie together in memory. This
# many runs leave the order random enough, and a graph with fewer nodes fits in the cache anyway.
_RUNS = 4096


def communities(
    graph: Graph, resolution: float, random: np.random.Generator, report: Report
) -> np.ndarray:
    """`leiden` for a graph of either kind."""
    if not graph.directed:
        return leiden(csr_of(graph), resolution, random, report)
    halves = graph.to_scipy() / 2
    both = (halves + halves.T).tocsr()
    level = Csr(both.indptr.astype(np.int32), both.indices.astype(np.int32), both.data)
    return leiden(level, resolution, random, report, surplus_of(graph))


def leiden(
    graph: Csr,
    resolution: float,
    random: np.random.Generator,
    report: Report,
    surplus: np.ndarray | None = None,
) -> np.ndarray:
    """Each node's cluster, from 0 without gaps. The kernels explain `surplus`."""
    groups, reached = np.arange(graph.n_nodes, dtype=np.int32), -np.inf
    for _ in range(_MAX_ROUNDS if graph.volume else 0):
        groups, clusters = _round(graph, groups, resolution, random, surplus)
        before, reached = reached, _modularity_of_singletons(clusters, resolution)
        if surplus is not None:
            reached += resolution * np.square(np.bincount(groups, surplus) / graph.volume).sum()
        if report:
            report(1)
        if reached - before < _LEAST_GAIN:
            break
    return groups


def _round(
    level: Csr,
    groups: np.ndarray,
    resolution: float,
    random: np.random.Generator,
    surplus: np.ndarray | None,
) -> tuple[np.ndarray, Csr]:
    """Improve `groups`, and return the new clusters with the graph whose nodes they are."""
    owners = np.arange(level.n_nodes, dtype=np.int32)
    while True:
        order = _shuffled(level.n_nodes, random)
        groups = move_nodes(level, groups, order, resolution, surplus)
        pieces = connected_pieces(level, groups, order, resolution, surplus)
        if pieces.max() + 1 == level.n_nodes:
            # No two nodes of a cluster gain by merging, so they do at least as well apart.
            return owners, level
        level, owners = contract(level, pieces), pieces[owners]
        surplus = None if surplus is None else np.bincount(pieces, surplus)
        inherited = np.empty(level.n_nodes, np.int32)
        inherited[pieces] = groups
        groups = np.unique(inherited, return_inverse=True)[1].astype(np.int32)


def _shuffled(n: int, random: np.random.Generator) -> np.ndarray:
    length = -(-n // _RUNS)
    order = (random.permutation(-(-n // length))[:, None] * length + np.arange(length)).ravel()
    return order[order < n].astype(np.int32)


def _modularity_of_singletons(graph: Csr, resolution: float) -> float:
    loops = graph.indices == np.arange(graph.n_nodes).repeat(np.diff(graph.indptr))
    inside = loops.sum() if graph.weights is None else graph.weights[loops].sum()
    return float(inside / graph.volume - resolution * np.square(graph.degrees / graph.volume).sum())
