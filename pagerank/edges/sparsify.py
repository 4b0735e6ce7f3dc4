"""Sparsifiers by sampling edges in proportion to their Green values (Chung and Zhao 2010)."""

from __future__ import annotations

import math
from typing import Literal, TypeAlias, get_args, overload

import numpy as np
import scipy.sparse as sp

from .._support import checks
from .._support.checks import Rng
from ..connections.clusters import check_undirected
from ..connections.connection import Connection
from ..connections.edges import all_edges
from ..connections.sparsify import reweighted
from ..graph.adjacency import Edges
from ..graph.graph import Graph, GraphLike, as_graph, edge_arrays, from_records
from ..graph.internals import labels_of
from .green import EXACT_NODES, green_values

SparsifyMethod: TypeAlias = Literal["independent", "replacement"]

_OVERSAMPLING = {"independent": 2.0, "replacement": 4.0}  # measured; see docs/algorithms.md
_PROJECTIONS = 32  # sampling needs the Green values only roughly


def _edges(graph: Graph | Connection) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    if isinstance(graph, Connection):
        return *all_edges(graph)[:2], graph.weights
    return edge_arrays(graph)


def _n_rows(graph: Graph | Connection) -> int:
    """The size of the Laplacian."""
    return graph.n_nodes * (graph.dimension if isinstance(graph, Connection) else 1)


def backbone(graph: Graph | Connection, importance: np.ndarray | None = None) -> np.ndarray:
    """A mask over the edges: the loops, and the spanning forest of greatest importance."""
    from scipy.sparse.csgraph import minimum_spanning_tree

    sources, targets, _ = _edges(graph)
    order = (
        np.arange(len(sources)) if importance is None else np.argsort(-importance, kind="stable")
    )
    if isinstance(graph, Connection):  # Of parallel edges, only the most important may enter.
        sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
        keys = sources[order].astype(np.int64) * graph.n_nodes + targets[order]
        order = order[np.sort(np.unique(keys, return_index=True)[1])]
    ranks = np.arange(1.0, len(order) + 1)
    matrix = sp.csr_array((ranks, (sources[order], targets[order])), shape=(graph.n_nodes,) * 2)
    kept = sources == targets
    kept[order[minimum_spanning_tree(matrix).data.astype(np.int64) - 1]] = True
    return kept


def _priority_sample(importance: np.ndarray, count: int, random: np.random.Generator) -> np.ndarray:
    """Unbiased weight factors for exactly `count` items (Duffield, Lund and Thorup 2007).

    Each item is kept with probability min(1, importance / threshold), as in independent sampling,
    with the threshold set by the first item left out.
    """
    if count >= len(importance):
        return np.ones(len(importance))
    priorities = importance / (1 - random.random(len(importance)))
    threshold = np.partition(priorities, -count - 1)[-count - 1]
    return np.where(priorities > threshold, np.maximum(1, threshold / importance), 0)


@overload
def sparsify(
    graph: Connection,
    *,
    n_edges: int | None = ...,
    epsilon: float | None = ...,
    method: SparsifyMethod = ...,
    keep_connected: bool = ...,
    damping: float = ...,
    rng: Rng = ...,
    threads: int | None = ...,
    progress: bool = ...,
) -> Connection: ...
@overload
def sparsify(
    graph: GraphLike,
    *,
    n_edges: int | None = ...,
    epsilon: float | None = ...,
    method: SparsifyMethod = ...,
    keep_connected: bool = ...,
    damping: float = ...,
    rng: Rng = ...,
    threads: int | None = ...,
    progress: bool = ...,
) -> Graph: ...
def sparsify(
    graph: GraphLike | Connection,
    *,
    n_edges: int | None = None,
    epsilon: float | None = None,
    method: SparsifyMethod = "independent",
    keep_connected: bool = True,
    damping: float = 0.85,
    rng: Rng = None,
    threads: int | None = None,
    progress: bool = False,
) -> Graph | Connection:
    """Return a reweighted subgraph that approximates the graph's cuts and its PageRank.

    Edges are sampled by weight times Green value, and each edge's expected weight equals its
    original weight. Labels and loops are kept. The result carries no proved bound.
    `sparsifier_error` measures its error, and the Notes of that function turn the error into a
    bound on every conductance. The cost is 32 linear solves, or a dense inverse up to 2,000 nodes.

    A `Connection` gives a `Connection`, whose edges keep their rotations. There `epsilon` aims at
    the relative error of (1 - damping) D + damping L, with the original degrees D and the
    connection Laplacian L, and each node counts once for each dimension.

    Parameters
    ----------
    graph : undirected Graph or Connection, or anything Graph accepts
        The graph.
    n_edges : int, optional
        The number of edges to keep; with "replacement", at most that many.
    epsilon : float in (0, 1], optional
        In place of `n_edges`, the `sparsifier_error` to aim at. It keeps O(n log(n) / epsilon²)
        edges, with a constant that is measured and not proved.
    method : {"independent", "replacement"}
        "replacement" is the paper's: it draws edges one by one, and may draw one many times.
    keep_connected : bool
        Always keep a spanning forest, so that no component falls apart.
    damping : float in [0, 1)
        The damping of the Green values. A value nearer 1 preserves sparser cuts.
    rng : seed or Generator, optional
        The source of randomness. Give a seed for a repeatable result.
    threads : int, optional
        The largest number of threads to use.
    progress : bool
        Show a progress bar.

    Returns
    -------
    Graph or Connection
        The subgraph, with the same nodes and new weights.

    Examples
    --------
    >>> pr.sparsify(pr.karate_club(), n_edges=50, rng=0)
    <Graph: 34 nodes, 50 edges, undirected, weighted>

    References
    ----------
    Chung and Zhao (2010), SparsifyExactGreen and SparsifyApprGreen. For connections, Chung, Zhao
    and Kempton (2014), who sample by connection resistance instead.
    """
    if isinstance(graph, Connection):
        check_undirected(graph, "sparsify")
    else:
        graph = as_graph(graph, undirected="sparsify")
    damping = checks.damping(damping)
    keep_connected = checks.flag("keep_connected", keep_connected)
    progress = checks.flag("progress", progress)
    checks.choice("method", method, get_args(SparsifyMethod))
    if (n_edges is None) == (epsilon is None):
        raise TypeError("give exactly one of n_edges and epsilon")
    if epsilon is None:
        n_edges = checks.count("n_edges", n_edges, least=0)
    else:
        epsilon = checks.fraction("epsilon", epsilon, one=True)
    sources, targets, weights = _edges(graph)
    if (sources == targets).all() or (n_edges is not None and n_edges >= graph.n_edges):
        return graph
    random = checks.generator(rng)
    leverage = weights * _resistances(graph, damping, random, threads, progress)
    forced = backbone(graph, leverage) if keep_connected else sources == targets
    free, factors = np.maximum(leverage[~forced], 1e-300), np.ones(len(weights))
    if n_edges is not None:
        count = n_edges - int(forced.sum())
        if count < (len(free) > 0):
            raise ValueError(
                f"n_edges must exceed the {np.count_nonzero(forced):,} edges that are always kept: "
                "the loops and, with keep_connected, a spanning forest"
            )
    else:
        rate = _OVERSAMPLING[method] * math.log(_n_rows(graph)) / max(epsilon or 0, 1e-6) ** 2
        expected = np.minimum(1, rate * free) if method == "independent" else rate * free
        count = math.ceil(min(expected.sum(), 2**62))
    if method == "independent":
        factors[~forced] = _priority_sample(free, count, random)
    elif len(free):
        odds = free / free.sum()
        factors[~forced] = random.multinomial(count, odds) / (count * odds)
    if isinstance(graph, Connection):
        return reweighted(graph, factors)
    kept = factors > 0
    edges = Edges(labels_of(graph), sources[kept], targets[kept], (weights * factors)[kept])
    return from_records(edges, directed=False)


def _resistances(
    graph: Graph | Connection,
    damping: float,
    random: np.random.Generator,
    threads: int | None,
    progress: bool,
) -> np.ndarray:
    """Green values over beta: times the weight, each edge's share of the quadratic form."""
    projections = _PROJECTIONS if _n_rows(graph) > EXACT_NODES else None
    values = green_values(
        graph,
        n_projections=projections,
        damping=damping,
        rng=random,
        threads=threads,
        progress=progress,
    ).values
    return values * max(damping, 1e-9) / (1 - damping)
