"""Conductance and sweeps (Andersen, Chung and Lang 2006, section 2.2)."""

from __future__ import annotations

import math

import numpy as np

from .._support import checks
from ..graph.graph import Graph, GraphLike, as_graph
from ..graph.internals import csr_of, labels_of, sweep_pool
from ..graph.selection import Nodes, NodeValues, is_mapping, node_set, node_values, node_vector
from ..results.cut import Cut
from ..results.scores import Scores, stored_entries

SweepArrays = tuple[np.ndarray, np.ndarray]
"""An order of nodes, and the volumes, cuts and conductances of its prefixes."""


def _measure(graph: Graph, indices: np.ndarray) -> tuple[float, float, float]:
    sweep = sweep_pool(graph).take()
    sums = sweep.measure(indices)
    sweep_pool(graph).give(sweep)
    return sums


def measured_cut(
    graph: Graph, indices: np.ndarray, method: str, arrays: SweepArrays | None = None
) -> Cut:
    """The `Cut` of distinct indices. A set that no edge leaves has conductance 0."""
    volume, cut, rest = _measure(graph, indices)
    ratio = cut / min(volume, rest) if cut else 0.0
    return Cut(labels_of(graph), indices, volume, cut, ratio, method, arrays)


def seeds_alone(
    graph: Graph, seeds: np.ndarray, max_volume: float, max_size: int, method: str
) -> Cut:
    """The answer when nothing was swept: the seeds have no edges, or none was pushed."""
    cut = measured_cut(graph, seeds, method)
    if cut.volume > max_volume or 0 <= max_size < len(cut):
        raise ValueError(
            f"the seeds alone, {len(cut)} of volume {cut.volume:g}, exceed max_size or max_volume"
        )
    return cut


def prefix_cut(graph: Graph, arrays: SweepArrays, size: int, method: str) -> Cut:
    order, table = arrays
    if csr_of(graph).weighted:
        return measured_cut(graph, order[:size], method, arrays)
    volume, cut, ratio = table[:, size - 1].tolist()
    return Cut(labels_of(graph), order[:size], volume, cut, ratio if cut else 0.0, method, arrays)


def sweep_arrays(
    graph: Graph,
    indices: np.ndarray,
    values: np.ndarray,
    max_volume: float = math.inf,
    max_size: int = -1,
) -> tuple[int, SweepArrays]:
    """The size of the best prefix (0 if there is none), and the whole profile."""
    sweep = sweep_pool(graph).take()
    best = sweep.sweep(indices, values, max_volume, max_size)
    arrays = sweep.profile()
    sweep_pool(graph).give(sweep)
    return best, arrays


def limits(max_volume: float | None, max_size: int | None) -> tuple[float, int]:
    """The two limits as the kernel takes them."""
    return (
        math.inf if max_volume in (None, math.inf) else checks.positive("max_volume", max_volume),
        -1 if max_size is None else checks.count("max_size", max_size),
    )


def _support(graph: Graph, scores: NodeValues) -> tuple[np.ndarray, np.ndarray]:
    if isinstance(scores, Scores) and scores._labels is labels_of(graph):
        indices, values = stored_entries(scores)
    elif is_mapping(scores):
        indices, values = node_values(labels_of(graph), scores, "scores")
    else:
        values = node_vector(labels_of(graph), scores, "scores")
        indices = np.arange(graph.n_nodes, dtype=np.int32)
    if values.all() or values.min() < 0:
        return indices, values
    return indices[values != 0], values[values != 0]


def conductance(graph: GraphLike, nodes: Nodes) -> float:
    """Return the weight of the edges that leave a set, divided by the smaller side's volume.

    A side's volume is the sum of its degrees, and neither may be 0. The time taken is proportional
    to the volume of `nodes`.

    Parameters
    ----------
    graph : undirected Graph, or anything Graph accepts
        The graph.
    nodes : collection of nodes
        The set to measure.

    Returns
    -------
    float
        The conductance, from 0 to 1. Lower means better separated.

    Examples
    --------
    >>> pr.conductance(pr.karate_club(), [4, 5, 6, 10, 16])
    0.25

    References
    ----------
    Andersen, Chung and Lang (2006), section 2.2.
    """
    graph = as_graph(graph, undirected="conductance")
    volume, cut, rest = _measure(graph, node_set(labels_of(graph), nodes, "nodes"))
    if not (volume > 0 and rest > 0):
        raise ValueError("nodes must leave edges on both sides, or the conductance is undefined")
    return cut / min(volume, rest)


def sweep_cut(
    graph: GraphLike,
    scores: NodeValues,
    *,
    max_volume: float | None = None,
    max_size: int | None = None,
) -> Cut:
    """Order nodes by falling score / degree, and return the prefix of least conductance.

    The time taken is proportional to the volume of the scored nodes, plus sorting them. Nodes of
    degree 0 are left out, and so are nodes that score 0, unless some score is negative.

    Parameters
    ----------
    graph : undirected Graph, or anything Graph accepts
        The graph.
    scores : Scores, mapping, or array of length n
        The scores to order the nodes by, such as personalized PageRank.
    max_volume : float, optional
        The largest volume (sum of degrees) that the set may have.
    max_size : int, optional
        The largest number of nodes that the set may have.

    Returns
    -------
    Cut
        The best set. Its `profile` describes every set of the sweep.

    Examples
    --------
    >>> graph = pr.karate_club()
    >>> cut = pr.sweep_cut(graph, pr.approximate_pagerank(graph, 16), max_size=8)
    >>> cut.nodes.tolist(), len(cut.profile)
    ([4, 5, 6, 10, 16], 8)

    References
    ----------
    Andersen, Chung and Lang (2006), section 2.2.
    """
    graph = as_graph(graph, undirected="sweep_cut")
    best, arrays = sweep_arrays(graph, *_support(graph, scores), *limits(max_volume, max_size))
    if not best:
        raise ValueError(
            "no sweep set has edges on both sides: scores are 0 on all nodes with edges, "
            "or max_volume is below the first node's degree"
        )
    return prefix_cut(graph, arrays, best, "sweep")


def lovasz_simonovits_curve(graph: GraphLike, scores: NodeValues) -> tuple[np.ndarray, np.ndarray]:
    """Return the corners (volumes, masses) of the Lovász-Simonovits curve.

    No set of volume x holds more of the scores than ``np.interp(x, volumes, masses)``. The curve
    is concave and runs from 0 to the volume of the graph. It costs one sweep.

    Parameters
    ----------
    graph : undirected Graph, or anything Graph accepts
        The graph.
    scores : Scores, mapping, or array of length n
        A score for each node. None may be negative.

    Returns
    -------
    volumes : ndarray
        The volume at each corner, in rising order.
    masses : ndarray
        The total score at each corner.

    Examples
    --------
    >>> graph = pr.karate_club()
    >>> volumes, masses = pr.lovasz_simonovits_curve(graph, {0: 0.5, 11: 0.5})
    >>> volumes.tolist(), masses.tolist()
    ([0.0, 1.0, 17.0, 156.0], [0.0, 0.5, 1.0, 1.0])

    References
    ----------
    Andersen, Chung and Lang (2006), section 2.2.
    """
    graph = as_graph(graph, undirected="lovasz_simonovits_curve")
    indices, values = _support(graph, scores)
    if values.min(initial=0) < 0:
        raise ValueError("scores must not be negative")
    return curve(graph, indices, values, sweep_arrays(graph, indices, values)[1])


def curve(
    graph: Graph, indices: np.ndarray, values: np.ndarray, arrays: SweepArrays
) -> tuple[np.ndarray, np.ndarray]:
    order, table = arrays
    sorter = indices.argsort()
    swept = values[sorter[indices.searchsorted(order, sorter=sorter)]]
    isolated = values[graph.degrees[indices] == 0].sum()
    volumes, masses = np.append(0.0, table[0]), np.append(isolated, swept).cumsum()
    if len(order) < graph.n_nodes - csr_of(graph).n_sinks:
        return np.append(volumes, csr_of(graph).volume), np.append(masses, masses[-1])
    return volumes, masses
