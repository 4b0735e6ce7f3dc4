"""Spectral and Dirichlet gaps (Tsiatas 2012, chapter 5)."""

from __future__ import annotations

import numpy as np

from ..graph.graph import Graph, GraphLike, as_graph
from ..graph.internals import adjacency_of, labels_of
from ..graph.selection import Nodes, node_set
from ..spectral.lowest_modes import lowest_modes


def interior_mask(graph: Graph, boundary: Nodes) -> np.ndarray:
    inside = graph.degrees > 0
    if boundary is None:
        inside &= np.diff(adjacency_of(graph).indptr) != 1
    else:
        inside[node_set(labels_of(graph), boundary, "boundary")] = False
    if not inside.any():
        raise ValueError("boundary leaves no interior node with an edge")
    return inside


def spectral_gap(graph: GraphLike) -> float:
    """Return the second smallest eigenvalue of the normalized Laplacian.

    Nodes without edges are ignored, and the gap is 0 if the rest is not connected.

    The accuracy is relative. Up to 300 nodes, elimination gives about twelve digits, however small
    the gap. A larger graph usually gets ten, and about six if the next eigenvalue is very close;
    rounding adds up to about 1e-28. That result is a Rayleigh quotient, so it is never below the
    gap, apart from rounding. How far above the gap it can be is not proved: that depends on an
    estimated residual and a random start.

    The cost is some tens to hundreds of products with the matrix. A gap under 0.1 adds an
    approximate Cholesky factor, a few times the size of the graph, which the graph keeps.

    Parameters
    ----------
    graph : undirected Graph, or anything Graph accepts
        The graph.

    Returns
    -------
    float
        The gap. A small gap means that the graph has a bottleneck.

    Notes
    -----
    Tsiatas (2012), chapter 5, compares this gap with `dirichlet_gap`. The approximate Cholesky
    factor builds on Gao, Kyng and Spielman (2023).

    Examples
    --------
    >>> round(pr.spectral_gap(pr.karate_club()), 4)
    0.1323
    """
    graph = as_graph(graph, undirected="spectral_gap")
    if np.count_nonzero(graph.degrees) < 2:
        raise ValueError("graph needs two nodes with edges to have a spectral gap")
    return float(lowest_modes(graph, 2)[0][1])


def dirichlet_gap(graph: GraphLike, *, boundary: Nodes = None) -> float:
    """Return the least eigenvalue of the normalized Laplacian without the boundary's rows.

    It measures bottlenecks in the core of a network and ignores its fringe. Accuracy and cost are
    those of `spectral_gap`. The gap is 0 if some component has no boundary node.

    Parameters
    ----------
    graph : undirected Graph, or anything Graph accepts
        The graph.
    boundary : collection of nodes, optional
        The boundary nodes. By default, the nodes with one neighbour.

    Returns
    -------
    float
        The Dirichlet spectral gap. A small gap means a bottleneck in the core.

    Examples
    --------
    >>> round(pr.dirichlet_gap(pr.karate_club(), boundary=[0, 33]), 4)
    0.2209

    References
    ----------
    Tsiatas (2012), chapter 5.
    """
    graph = as_graph(graph, undirected="dirichlet_gap")
    return float(lowest_modes(graph, 1, ~interior_mask(graph, boundary))[0][0])
