"""Local clusters in a directed graph (Andersen, Chung and Lang 2008)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from .._support import checks
from ..graph.adjacency import tidy
from ..graph.graph import Graph, GraphLike, as_graph, from_arrays
from ..graph.internals import adjacency_of, cached, labels_of, push_pool
from ..graph.selection import Seeds, seed_weights
from ..linear.precision import tightest_tol
from ..ranking.pagerank import pagerank
from ..ranking.push import seeded_push
from ..results.cut import Cut
from .scales import LARGEST_SHARE, search_scales
from .sweep import SweepArrays, limits, sweep_arrays


class _Flow(NamedTuple):
    """The stationary flow of the PageRank walk."""

    damping: float
    stationary: np.ndarray
    jumps: np.ndarray  # the flow that leaves each node by a jump
    total_jumps: float
    links: Graph  # the mean of the flows along and against each edge; loops keep degrees positive


def _flow(graph: Graph, damping: float, threads: int | None) -> _Flow:
    """Made by the first query at a damping. The graph keeps the latest."""
    return cached(
        graph,
        _Flow,
        lambda: _find_flow(graph, damping, threads),
        lambda kept: kept.damping == damping,
    )


def _find_flow(graph: Graph, damping: float, threads: int | None) -> _Flow:
    tol = max(1e-12, tightest_tol(damping))
    stationary = pagerank(graph, damping=damping, tol=tol, threads=threads).to_numpy()
    stationary = np.maximum(stationary, (1 - damping) / graph.n_nodes)
    linked = graph.degrees > 0
    along = graph.to_scipy().copy()
    along.data *= (damping * stationary / np.where(linked, graph.degrees, 1))[
        adjacency_of(graph).rows()
    ]
    both = sp.csr_array((along + along.T) / 2 + sp.diags_array(stationary))
    jumps = stationary * (1 - damping * linked)
    links = from_arrays(labels_of(graph), tidy(both), False)
    return _Flow(damping, stationary, jumps, float(jumps.sum()), links)


def _sweep(
    flow: _Flow, indices: np.ndarray, values: np.ndarray, max_volume: float, max_size: int
) -> SweepArrays:
    keys = values / flow.stationary[indices] * flow.links.degrees[indices]
    order, table = sweep_arrays(flow.links, indices, keys, max_size=max_size)[1]
    volumes = flow.stationary[order].cumsum()
    share = np.arange(1, len(order) + 1) / len(flow.stationary)
    jumps = flow.jumps[order].cumsum()
    # As much flows in as out, so the outflow is half of all that crosses in either direction.
    outflow = table[1] + (jumps * (1 - share) + (flow.total_jumps - jumps) * share) / 2
    kept = max(int(volumes.searchsorted(max_volume, side="right")), min(1, len(order)))
    smaller = np.minimum(volumes, 1 - volumes)
    ratios = np.divide(outflow, smaller, out=np.zeros(len(order)), where=share < 1)
    return order[:kept], np.array([volumes, outflow, ratios])[:, :kept]


def directed_local_cluster(
    graph: GraphLike,
    seeds: Seeds,
    *,
    epsilon: float | None = None,
    max_size: int | None = None,
    max_volume: float | None = None,
    damping: float = 0.85,
    threads: int | None = None,
) -> Cut:
    """Find a set around the seeds that the PageRank walk seldom leaves.

    Let pi be the global PageRank. Nodes are swept in order of personalized PageRank divided by pi.
    A set's `volume` is its share of pi, and its `cut_weight` the stationary flow that leaves it by
    an edge or a jump, so a small set has a conductance of about 1 - damping or more. The first
    query at a damping computes pi; later ones are local.

    Parameters
    ----------
    graph : Graph, or anything Graph accepts
        The graph, which may be directed.
    seeds : node, collection of nodes, or mapping from node to weight
        The nodes to search around.
    epsilon : float, optional
        The accuracy of a single push, as in `local_cluster`.
    max_size : int, optional
        The largest number of nodes that the set may have.
    max_volume : float, optional
        The largest share of the global PageRank that the set may have.
    damping : float
        The probability that the walk follows an edge instead of restarting.
    threads : int, optional
        The largest number of threads to use.

    Returns
    -------
    Cut
        The set, with its volume and cut weight measured as described above.

    Examples
    --------
    >>> sources, targets = [0, 1, 2, 3, 4, 5, 2, 5], [1, 2, 0, 4, 5, 3, 3, 0]
    >>> rings = pr.Graph.from_edges(sources, targets, [9, 9, 9, 9, 9, 9, 1, 1], directed=True)
    >>> pr.directed_local_cluster(rings, 4).nodes.tolist()
    [3, 4, 5]

    References
    ----------
    Chung, *A brief survey of PageRank algorithms*, section 4, after Andersen, Chung and Lang
    (2008).
    """
    graph, damping = as_graph(graph, follows_direction=True), checks.damping(damping)
    volume_limit, size_limit = limits(max_volume, max_size)
    indices, weights = seed_weights(labels_of(graph), seeds)
    flow, push = _flow(graph, damping, threads), seeded_push(graph, (indices, weights))

    def sweep_at(accuracy: float) -> SweepArrays:
        push.push(damping, accuracy)
        nodes, values = push.scores()
        if not len(nodes):
            nodes, values = indices, weights
        return _sweep(flow, nodes, values, min(volume_limit, LARGEST_SHARE), size_limit)

    if epsilon is None:
        size, arrays = search_scales(graph, indices, sweep_at, 1.0, min(1 - damping, 0.99))
    else:
        arrays = sweep_at(checks.positive("epsilon", epsilon))
        size = int(arrays[1][2].argmin()) + 1
    push_pool(graph).give(push)
    volume, outflow, ratio = arrays[1][:, size - 1].tolist()
    if volume > volume_limit:
        raise ValueError(f"max_volume is below the first node's share of PageRank, {volume:g}")
    return Cut(labels_of(graph), arrays[0][:size], volume, outflow, ratio, "directed", arrays)
