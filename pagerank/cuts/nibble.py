"""PageRank-Nibble and PageRank-Partition (Andersen, Chung and Lang 2006, sections 6 and 7)."""

from __future__ import annotations

import math
from collections.abc import Hashable

import numpy as np
import scipy.sparse as sp

from .._support import checks
from .._support.advice import Advice, Message
from .._support.checks import Rng
from .._support.parallel import progress_bar
from ..graph.adjacency import tidy
from ..graph.graph import Graph, GraphLike, as_graph, from_arrays
from ..graph.internals import adjacency_of, csr_of, labels_of, push_pool
from ..graph.labels import Labels
from ..graph.selection import dense_vector
from ..linear.choose import solve
from ..linear.precision import tightest_tol
from ..linear.solution import promised
from ..ranking.accuracy import weight_unit
from ..results.cut import Cut
from .sweep import curve, measured_cut, prefix_cut, sweep_arrays

_PUSH_PASSES = 10  # passes' worth of pushing after which the solver is faster


def _scales(n_edges: int) -> int:
    return max(1, math.ceil(math.log2(max(n_edges, 1))))


def _walk(n_edges: int, phi: float, damping: float | None) -> tuple[float, str]:
    if damping is not None:
        return checks.damping(damping), "nibble, given damping"
    alpha = phi**2 / (225 * math.log(100 * math.sqrt(max(n_edges, 1))))
    if alpha < 1e-12:
        raise ValueError(
            Message(Advice(phi=phi), " puts the paper's damping too near 1; give damping")
        )
    return (1 - alpha) / (1 + alpha), "nibble"


def _vector(
    graph: Graph, seed: int, damping: float, epsilon: float, threads: int | None
) -> tuple[np.ndarray, np.ndarray, bool]:
    """The approximate PageRank's entries, and whether it is good enough for every scale."""
    push = push_pool(graph).take()
    push.seed_node(seed)
    finished = push.push(damping, epsilon, _PUSH_PASSES * (len(adjacency_of(graph).indices) + 100))
    indices, values = push.scores()
    push_pool(graph).give(push)
    if finished:
        return indices, values, False
    tol = max(1e-8, tightest_tol(damping))
    b = dense_vector(graph.n_nodes, np.array([seed]), 1 - damping)
    solution = solve(graph, b, damping, tol, normalize=True, threads=threads)
    values = promised(labels_of(graph), solution, tol, "auto")._values
    return np.flatnonzero(values > 0), values[values > 0], True


def _nibble(
    graph: Graph,
    seed: int,
    phi: float,
    scales: range,
    n_scales: int,
    unit: float,
    walk: tuple[float, str],
    threads: int | None,
) -> Cut | None:
    """Try the first of `scales`, and the others too if that costs no further solve.

    Scale b stands for a volume of 2^b times `unit`.
    """
    gain = 1 / (48 * n_scales)
    indices, values, exact = _vector(graph, seed, walk[0], gain / 2 ** scales[0] / unit, threads)
    arrays = sweep_arrays(graph, indices, values)[1]
    volumes, _, ratios = arrays[1]
    corners = curve(graph, indices, values, arrays)
    for b in scales if exact else scales[:1]:
        least = unit * 2 ** (b - 1)
        low, high = np.interp([least, 2 * least], *corners)
        fits = (ratios < phi) & (volumes > least) & (volumes < 2 / 3 * csr_of(graph).volume)
        if high - low > gain and fits.any():
            cut = prefix_cut(
                graph, arrays, int(np.where(fits, ratios, np.inf).argmin()) + 1, walk[1]
            )
            return cut if cut.conductance < phi else None
    return None


def pagerank_nibble(
    graph: GraphLike,
    seed: Hashable,
    *,
    phi: float,
    b: int,
    damping: float | None = None,
    threads: int | None = None,
) -> Cut | None:
    """Look for a cut of conductance below `phi` and volume above 2^(b - 1) near a seed.

    Let B = ceil(log2 m), for m edges. A sweep set qualifies if its conductance is below `phi`, its
    volume is between 2^(b - 1) and two thirds of the graph's, and the Lovász-Simonovits curve gains
    more than 1 / (48 B) between 2^(b - 1) and 2^b. The best such set is returned, or None.

    Parameters
    ----------
    graph : undirected Graph, or anything Graph accepts
        The graph.
    seed : node
        The node to search around.
    phi : float in (0, 1]
        The target conductance.
    b : int from 1 to B
        The scale of the cut. 2^b is a volume, so if weights exceed 1, b may exceed B, until 2^b
        reaches half the graph's volume.
    damping : float, optional
        The default is the paper's damping. It is so near 1 that the walk covers the graph, and the
        global solver then replaces the push. A value such as 0.99 keeps the query local.
    threads : int, optional
        The largest number of threads to use.

    Returns
    -------
    Cut or None
        The best set that qualifies, or None if none does.

    Examples
    --------
    >>> pr.pagerank_nibble(pr.karate_club(), 0, phi=0.2, b=6)
    <Cut of 16 nodes, volume 76, conductance 0.1316>

    References
    ----------
    Andersen, Chung and Lang (2006), section 6 (PageRank-Nibble).
    """
    graph = as_graph(graph, undirected="pagerank_nibble")
    phi, index = checks.fraction("phi", phi, one=True), labels_of(graph).index(seed, "seed")
    count = _scales(graph.n_edges)
    most = max(count, _scales(math.ceil(csr_of(graph).volume / 2)))
    b, walk = checks.count("b", b, most=most), _walk(graph.n_edges, phi, damping)
    return _nibble(graph, index, phi, range(b, b + 1), count, 1.0, walk, threads)


def _without(graph: Graph, piece: np.ndarray) -> Graph:
    """The rest of the graph, with a loop in place of each edge to the piece."""
    rest = np.delete(np.arange(graph.n_nodes), piece)
    rows = graph.to_scipy()[rest]
    matrix = sp.csr_array(rows[:, rest] + sp.diags_array(rows[:, piece].sum(axis=1)))
    return from_arrays(labels_of(graph).subset(rest), tidy(matrix), False)


def pagerank_partition(
    graph: GraphLike,
    *,
    phi: float,
    attempts: int = 30,
    damping: float | None = None,
    rng: Rng = None,
    threads: int | None = None,
    progress: bool = False,
) -> Cut | None:
    """Join pieces found by `pagerank_nibble` into one cut of conductance at most `phi`.

    Each attempt draws a seed by degree and a scale b with probability proportional to 2^-b, and
    runs `pagerank_nibble` on what is left of the graph. The cut is as balanced as the pieces allow.
    The search ends when a third of the volume is collected or `attempts` in a row have failed. For
    practical work, use `balanced_cut`.

    Parameters
    ----------
    graph : undirected Graph, or anything Graph accepts
        The graph.
    phi : float in (0, 1]
        The target conductance.
    attempts : int
        The number of failures in a row after which the search stops.
    damping : float, optional
        The damping, as in `pagerank_nibble`. The default is the paper's.
    rng : seed or Generator, optional
        The source of randomness. Give a seed for a repeatable result.
    threads : int, optional
        The largest number of threads to use.
    progress : bool
        Show a progress bar.

    Returns
    -------
    Cut or None
        The union of the pieces, or None if no piece was found.

    Examples
    --------
    >>> pr.pagerank_partition(pr.karate_club(), phi=0.2, rng=0).conductance <= 0.2
    True

    References
    ----------
    Andersen, Chung and Lang (2006), section 7 (PageRank-Partition).
    """
    graph = as_graph(graph, undirected="pagerank_partition")
    phi, attempts = checks.fraction("phi", phi, one=True), checks.count("attempts", attempts)
    random, count = checks.generator(rng), _scales(graph.n_edges)
    walk, odds = _walk(graph.n_edges, phi, damping), 0.5 ** np.arange(count)
    rest = from_arrays(
        Labels(graph.n_nodes), adjacency_of(graph), False
    )  # labelled by original index
    unit = weight_unit(graph)
    taken, best, failures = np.empty(0, np.int32), None, 0
    with progress_bar(progress, None, "nibbles") as report:
        while failures < attempts and csr_of(rest).volume > 2 / 3 * csr_of(graph).volume:
            seed = int(random.choice(rest.n_nodes, p=rest.degrees / rest.degrees.sum()))
            b = 1 + int(random.choice(count, p=odds / odds.sum()))
            piece = _nibble(rest, seed, phi, range(b, count + 1), count, unit, walk, threads)
            failures = failures + 1 if piece is None else 0
            if piece is not None:
                taken, rest = np.append(taken, piece.nodes), _without(rest, piece._indices)
                cut = measured_cut(graph, taken, walk[1].replace("nibble", "partition"))
                best = cut if cut.conductance <= phi else best
            if report:
                report(1)
    return best
