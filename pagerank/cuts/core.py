"""The good seeds of a set (Andersen, Chung and Lang 2006, Theorem 4)."""

from __future__ import annotations

import numpy as np

from .._support import checks
from ..graph.graph import Graph, GraphLike, as_graph
from ..graph.internals import labels_of
from ..graph.selection import Nodes, dense_vector, node_set
from ..linear.choose import solve
from ..linear.precision import tightest_tol
from ..linear.solution import promised
from ..results.cut import Cut
from .sweep import conductance, measured_cut

_SHARE_ERROR = 1e-9


def retained_shares(
    graph: Graph, members: np.ndarray, damping: float, threads: int | None = None
) -> np.ndarray:
    """For each member with an edge, how much of its own PageRank lies in the set, within 1e-9.

    An undirected walk is reversible, so one solve from the whole set gives all of them.
    """
    degrees = graph.degrees[members]
    tol = max(_SHARE_ERROR * degrees[degrees > 0].min(), degrees.sum() * tightest_tol(damping))
    b = dense_vector(graph.n_nodes, members, (1 - damping) * degrees)
    scores = promised(labels_of(graph), solve(graph, b, damping, tol, threads=threads), tol, "auto")
    return np.divide(scores._values[members], degrees, out=np.ones(len(members)), where=degrees > 0)


def cluster_core(
    graph: GraphLike, nodes: Nodes, *, damping: float = 0.85, threads: int | None = None
) -> Cut:
    """Return the nodes of a set that are good seeds for finding it again.

    A node is a good seed if at least 1 - conductance / alpha of its personalized PageRank stays
    inside the set, where alpha = (1 - damping) / (1 + damping). The good seeds hold at least half
    of the set's volume (Andersen, Chung and Lang 2006, Theorem 4). The cost is one global solve.

    Parameters
    ----------
    graph : undirected Graph, or anything Graph accepts
        The graph.
    nodes : collection of nodes
        The set to find seeds for.
    damping : float
        The probability that the walk follows an edge instead of restarting.
    threads : int, optional
        The largest number of threads to use.

    Returns
    -------
    Cut
        The set of good seeds.

    Examples
    --------
    >>> graph = pr.karate_club()
    >>> len(pr.cluster_core(graph, pr.local_cluster(graph, 0).nodes, damping=0.2))
    15

    References
    ----------
    Andersen, Chung and Lang (2006), Theorem 4.
    """
    graph, damping = as_graph(graph, undirected="cluster_core"), checks.damping(damping)
    members = node_set(labels_of(graph), nodes, "nodes")
    allowed = conductance(graph, labels_of(graph).take(members)) * (1 + damping) / (1 - damping)
    kept = retained_shares(graph, members, damping, threads) >= 1 - allowed - _SHARE_ERROR
    return measured_cut(graph, members[kept], "core")
