"""How well a sparsifier keeps the quadratic form of its graph."""

from __future__ import annotations

import math

import numpy as np
import scipy.sparse as sp

from .._support import checks
from ..graph.graph import GraphLike, as_graph
from ..graph.internals import adjacency_of, labels_of
from ..spectral.radius import generalized_radius


def sparsifier_error(
    graph: GraphLike, sparse: GraphLike, *, damping: float = 0.85, threads: int | None = None
) -> float:
    """Measure how closely a sparse graph approximates the original.

    The error is the least e with ``|x (L~ - L) x| <= e x (beta D + L) x`` for every vector x. L and
    L~ are the two Laplacians, matched by label, D holds the degrees of `graph`, and beta = 1 /
    damping - 1. So the weight of every cut changes by at most ``e (cut weight + beta volume)``. The
    result is an estimate, usually good to four digits, and not a proved bound. It costs a few dozen
    linear solves, or more where the extreme eigenvalues are crowded. Above damping 0.9, steps with
    an approximate Cholesky factor replace the solves, on one thread.

    Parameters
    ----------
    graph : undirected Graph, or anything Graph accepts
        The original graph.
    sparse : undirected Graph, or anything Graph accepts
        Its approximation, such as the result of `sparsify`.
    damping : float
        The probability that the walk follows an edge instead of restarting.
    threads : int, optional
        The largest number of threads to use.

    Returns
    -------
    float
        The error e, which is 0 for equal graphs.

    Notes
    -----
    The exact e bounds every conductance. If the graphs have the same nodes and loops, as after
    `sparsify`, and e < damping, a set of conductance h in `graph` has h~ in `sparse` with::

        |h~ - h| <= e (beta + (2 + beta) h) / (1 - e / damping)

    For the proof, let x mark the side of less volume: the cut moves by at most e (h + beta) times
    that volume. Then let x mark one node: each degree, and so each volume, moves by at most the
    share e (1 + beta) = e / damping. Divide the one by the other.

    Two cases are Theorems 4 and 6 of Chung and Zhao (2010). Let b = 3 e / (1 - 1.5 e), for
    e < 2 / 3. At beta = 1 / 2, no conductance moves by more than b. At beta = phi / 2 <= 1 / 2, no
    conductance h >= phi moves by more than b h. Sparser cuts may move by a larger share.

    Examples
    --------
    >>> graph = pr.karate_club()
    >>> pr.sparsifier_error(graph, graph), pr.sparsifier_error(graph, 2 * graph.to_scipy()) > 0.9
    (0.0, True)

    References
    ----------
    Chung and Zhao (2010), Theorems 4 and 6.
    """
    graph = as_graph(graph, undirected="sparsifier_error")
    sparse = as_graph(sparse, undirected="sparsifier_error")
    damping, n = checks.damping(damping), graph.n_nodes
    where = labels_of(graph).indices(sparse.nodes, "sparse")
    ends = where[adjacency_of(sparse).rows()], where[adjacency_of(sparse).indices]
    change = sp.csr_array((adjacency_of(sparse).values(), ends), shape=(n, n)) - graph.to_scipy()
    change = sp.csr_array(sp.triu(change, 1) + sp.tril(change, -1)) if n else change
    if not change.count_nonzero() or damping == 0:
        return 0.0
    if abs(change)[np.flatnonzero(graph.degrees == 0)].sum():
        return math.inf
    # Both forms are multiplied by the damping, which turns beta D + L into D - damping A.
    difference = damping * (sp.diags_array(change.sum(axis=1)) - change)
    return generalized_radius(graph, difference, damping, threads)
