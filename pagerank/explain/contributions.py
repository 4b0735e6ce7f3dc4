"""Where a node's PageRank comes from.

Let a walk die when it tries to leave a sink, and let G(u, t) be the chance that a walk from u
stops at t. For seeds s, the chance that the walk survives is Z = s G 1, and PageRank is s G / Z.
So u contributes s(u) G(u, t) / Z to the target t.

The bound: let x estimate G(., t), with found = s . x and s . |G(., t) - x| <= missing, and let Z'
be within d of Z. The L1 distance from s x / Z' to the contributions is then at most

    missing / Z + found |1 / Z - 1 / Z'|  <=  (missing + found d / Z') / Z.

After a reverse push with residual r, exactly (s G) . r is missing. That is at most Z max r. If some
y is within d of s G in the L1 norm, it is also at most y . r + d max r, which is far smaller.
After a backward solve no entry is off by more than its `error`, and so that bounds what is missing.
"""

from __future__ import annotations

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from pagerank_core._local.reverse_push import ReversePush

from .._support import checks
from .._support.advice import Advice, Message
from .._support.errors import ConvergenceError
from .._support.parallel import thread_count
from ..graph.graph import Graph, GraphLike, as_graph
from ..graph.internals import cached, csr_of, labels_of
from ..graph.selection import Seeds, dense_vector, seed_weights
from ..linear.backward import in_edges, solve_backward
from ..linear.choose import solve
from ..linear.precision import EPSILON, tightest_tol
from ..results.scores import Scores

_SURVIVAL_SHARE = 1 / 8  # of `rel_error`, for the error in Z
_SOLVE_SHARE = 1 / 3  # of `rel_error`, for the backward solve; with the above, less than a half
# A typical score is 1 / n. If d is this many times rel_error / n, then d max r stops mattering
# once max r is well below 1 / this, which a push reaches early.
_VISITS_SLACK = 10_000
_FLOOR = 1e-13  # over (1 - damping)^2: ten times the solvers' tightest tolerance, over the least Z
_ROUNDING = 64 * EPSILON  # relative: scaling the seeds, a pairwise sum, and a few products
_UNDERFLOW = 1e-200  # more than all that a push can lose or gain through numbers too small to hold

_EPSILON_STEP = 3  # Each round of pushes lowers the largest residual by this factor.
# Pushing along every edge once takes about as long as a solve, whose passes read memory in order.
_SOLVE_OVERHEAD = 20_000  # Starting a solve takes about as long as following this many edges.


class _Walks(NamedTuple):
    """What is known of the walks from the seeds, whatever the target."""

    seeds: np.ndarray  # s
    survival: float  # Z'
    error: float  # d
    visits: np.ndarray | None  # y

    def bound(self, found: float, missing: float, damping: float) -> float:
        """The L1 error of the contributions."""
        least = max(self.survival - self.error, 1 - damping)
        return (missing + found * (self.error / self.survival + _ROUNDING)) / least


def contributions(
    graph: GraphLike,
    target: Hashable,
    seeds: Seeds = None,
    *,
    rel_error: float = 0.01,
    damping: float = 0.85,
    threads: int | None = None,
) -> Scores:
    """How much of the target's PageRank starts at each node (Andersen and others 2007).

    A node's contribution is the part of `pagerank(graph, seeds)[target]` that is due to walks
    which last restarted there, so the contributions sum to that score. Only seeds that can reach
    the target contribute, and only nodes with a positive estimate are stored.

    The result's `error` bounds the L1 distance to the exact contributions, rounding included. It
    is at most `rel_error` times the target's score, or 1e-13 / (1 - damping)**2 if that is more.

    Pushes go backwards from the target, and read only the edges near it (`method` is "push"). Once
    they have cost as much as a solve on the whole graph, one takes over ("solve"). The first call
    on a graph also costs about one `pagerank`, for work that later calls reuse while `damping` and
    `rel_error` stay the same.

    Parameters
    ----------
    graph : Graph, or anything Graph accepts
        The graph to walk on. Build a `Graph` once if you make several queries.
    target : node
        The node whose score is studied.
    seeds : node, collection of nodes, or mapping from node to weight, optional
        Where the walk restarts. Uniform by default.
    rel_error : float in (0, 1)
        The promised L1 error, as a share of the target's score.
    damping : float in [0, 1)
        The probability of following an edge.
    threads : int, optional
        The most threads to use. By default, the usable cores.

    Returns
    -------
    Scores
        The contribution of each node that has a positive estimate.

    Raises
    ------
    ConvergenceError
        If the promise was not proved. Its `result` holds the contributions so far.

    Examples
    --------
    >>> graph = pr.Graph.from_edges(["a", "b", "c"], ["b", "c", "d"], directed=True)
    >>> [(node, round(part, 2)) for node, part in pr.contributions(graph, "c").top(5)]
    [('c', 0.12), ('b', 0.1), ('a', 0.08)]

    References
    ----------
    Andersen, Borgs, Chayes, Hopcroft, Mirrokni and Teng (2007). Weights, seeds, sinks and the
    relative error are our extensions.
    """
    graph = as_graph(graph, follows_direction=True)
    damping, rel_error = checks.damping(damping), checks.fraction("rel_error", rel_error)
    labels, threads = labels_of(graph), thread_count(threads)
    index = labels.index(target, "target")
    if seeds is None:
        walks = _uniform_walks(graph, damping, rel_error, threads)
    else:
        walks = _seeded_walks(graph, seed_weights(labels, seeds), damping, rel_error, threads)

    def proved(found: float, error: float) -> bool:
        """The exact score is at least the estimated one less the error."""
        return error <= rel_error * (found / walks.survival - error)

    push = ReversePush(*in_edges(graph), index, damping)
    max_work = _SOLVE_OVERHEAD + len(csr_of(graph).indices) + graph.n_nodes
    found, error, largest = _progress(push, walks, damping)
    while not proved(found, error) and largest > _UNDERFLOW and push.work < max_work:
        push.push(largest / _EPSILON_STEP, max_work)
        found, error, largest = _progress(push, walks, damping)

    floor = _FLOOR / (1 - damping) ** 2
    if proved(found, error) or error <= floor:
        method, engine, (nodes, column) = "push", "push", push.estimates()
    else:
        method, nodes = "solve", np.arange(graph.n_nodes, dtype=np.int32)
        if walks.visits is not None:
            found = max(found, walks.visits[index] - walks.error)
        tol = max(_SOLVE_SHARE * rel_error * found, tightest_tol(damping))
        c = dense_vector(graph.n_nodes, np.array([index]), 1 - damping)
        column, missing, _, engine = solve_backward(graph, c, damping, tol, threads=threads)
        # No exact entry is negative, so raising one to 0 only reduces its error.
        column = np.maximum(column, 0)
        found = float((walks.seeds * column).sum())
        error = walks.bound(found, missing * (1 + _ROUNDING), damping)

    parts = walks.seeds[nodes] * column / walks.survival
    scores = Scores(labels, nodes[parts > 0], parts[parts > 0], error, method, engine=engine)
    if proved(found, error) or error <= floor:
        return scores
    raise ConvergenceError(
        Message(
            f"the error bound is {error:.3g} for a score of {parts.sum():.3g}, above ",
            Advice(rel_error=rel_error),
            ": raise rel_error or lower damping",
        ),
        scores,
    )


def _progress(push: ReversePush, walks: _Walks, damping: float) -> tuple[float, float, float]:
    """What the push has found, the error of its contributions, and its largest residual."""
    found, pending, largest = push.totals(walks.seeds, walks.visits)
    missing = (walks.survival + walks.error) * largest
    if walks.visits is not None:
        missing = min(missing, pending + walks.error * largest)
    # The pushes and the totals each make at most `work` roundings of half an EPSILON.
    rounding = (2 * push.work * EPSILON + _ROUNDING) * (found + missing)
    return found, walks.bound(found, missing + rounding + _UNDERFLOW, damping), largest


def _survival_tol(damping: float, rel_error: float) -> float:
    """An error in Z that is small even beside the least Z, which is 1 - damping."""
    return _SURVIVAL_SHARE * rel_error * (1 - damping)


def _uniform_walks(graph: Graph, damping: float, rel_error: float, threads: int) -> _Walks:
    """One loose forward solve gives both y and Z, and is kept with the graph."""
    n = graph.n_nodes
    tol = min(_survival_tol(damping, rel_error), _VISITS_SLACK * rel_error / n)
    tol = max(tol, tightest_tol(damping))

    def make() -> tuple[tuple[float, float], _Walks]:
        visits, error, *_ = solve(
            graph, np.full(n, (1 - damping) / n), damping, tol, threads=threads
        )
        np.maximum(visits, 0, out=visits)
        survival = max(float(visits.sum()), 1 - damping)
        seeds = np.broadcast_to(1 / n, n)
        return (damping, tol), _Walks(seeds, survival, error + _ROUNDING * survival, visits)

    # A tighter solve is not reused, so that no result depends on the calls before it.
    return cached(graph, _uniform_walks, make, lambda kept: kept[0] == (damping, tol))[1]


def _seeded_walks(
    graph: Graph,
    seeds: tuple[np.ndarray, np.ndarray],
    damping: float,
    rel_error: float,
    threads: int,
) -> _Walks:
    """Z is s . z, where z = (1 - damping) + damping P z serves all seeds and is kept."""
    vector = dense_vector(graph.n_nodes, *seeds)
    if not csr_of(graph).n_sinks:
        return _Walks(vector, 1.0, 0.0, None)
    tol = max(_survival_tol(damping, rel_error), tightest_tol(damping))

    def make() -> tuple[tuple[float, float], np.ndarray, float]:
        c = np.full(graph.n_nodes, 1 - damping)
        z, error, *_ = solve_backward(graph, c, damping, tol, threads=threads)
        return (damping, tol), z.clip(1 - damping, 1), error

    _, z, error = cached(graph, _seeded_walks, make, lambda kept: kept[0] == (damping, tol))
    survival = float((seeds[1] * z[seeds[0]]).sum())
    return _Walks(vector, survival, error + _ROUNDING * survival, None)
