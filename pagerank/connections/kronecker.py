"""Kronecker PageRank, for commodities that turn into each other (Chung, Horn and Hughes 2012).

Write a for the damping, B for the mixing and h = (I - a B)^-1 1. One unit of commodity i leads to
h(i) units in all, wherever it starts. So if the two sides of the defining equation differ by E,
the L1 error is at most the sum over the nodes of |E(u)| . h.

The kernels lose what reaches a sink. `_returned` puts it back, as a correction of rank k.
"""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pagerank_core._vector.vector_push import VectorPush

from .._support import checks
from .._support.errors import ConvergenceError
from .._support.parallel import Report, progress_bar, thread_count
from ..graph.graph import Graph, GraphLike, as_graph
from ..graph.internals import cached, csr_of, labels_of
from ..graph.pool import Pool
from ..linear.precision import EPSILON
from ..linear.vectors import VectorSystem
from ..results.vector_scores import VectorScores
from .mixing import checked_amounts, checked_mixing, unit_costs
from .seeds import VectorSeeds

# A pairwise sum of up to 2^31 terms rounds fewer than 48 times, each by half of EPSILON. This
# covers one such sum and the few products that follow it.
_SUM_ROUNDING = 32 * EPSILON
# The first solve may use this share of `tol`, and so may those for the sinks together.
_SOLVE_SHARE = 0.45


class _Problem(NamedTuple):
    graph: Graph
    sources: np.ndarray
    seeds: np.ndarray  # a row for each source, with a total of 1
    damping: float
    mixing: np.ndarray
    costs: np.ndarray

    def restarts(self) -> list[np.ndarray]:
        """For each commodity, one unit of it shared among the sources as a sink shares it."""
        return [np.outer(self.seeds.sum(axis=1), unit) for unit in np.eye(len(self.mixing))]


class _Part(NamedTuple):
    """Scores under which sinks pass nothing on."""

    indices: np.ndarray | None  # None stands for every node
    values: np.ndarray
    error: float  # the residual, weighed by h
    sunk: np.ndarray  # the sum of the sinks' rows
    n_iter: int = 0
    engine: str = "none"


def vector_push_pool(graph: Graph, width: int) -> Pool[VectorPush]:
    """The graph's workspaces for `width` commodities, so that a query allocates none."""
    make = partial(VectorPush, width=width)
    return cached(graph, (vector_push_pool, width), lambda: Pool(make, csr_of(graph)))


def _column_sums(rows: np.ndarray) -> np.ndarray:
    """NumPy sums pairwise only along contiguous memory."""
    return np.ascontiguousarray(rows.T).sum(axis=1)


def _returned(problem: _Problem, parts: list[_Part]) -> tuple[np.ndarray, float]:
    """The weights that combine the parts into the answer, and the error of that sum.

    Part 0 starts from the seeds, and part j from restart j. If the sinks' rows of the answer sum
    to z, they send back c = z B a / (1 - a), and the answer is part 0 plus c(j) times each part j.
    That makes z linear in c, which is a k x k system. The answer's residual is the same sum of the
    parts' residuals, plus (1 - a) times what c misses its equation by.
    """
    a, k = problem.damping, len(problem.mixing)
    sent = np.array([part.sunk for part in parts]) @ problem.mixing * (a / (1 - a))
    weights = np.append(1.0, np.linalg.solve(np.eye(k) - sent[1:].T, sent[0]))
    sizes, rounding = np.abs(weights), _SUM_ROUNDING + 2 * k * EPSILON
    missed = np.abs(weights @ sent - weights[1:]) + rounding * (sizes @ np.abs(sent))
    errors = [part.error + (k + 1) * EPSILON * np.abs(part.values).sum() for part in parts]
    return weights, float(sizes @ errors + (1 - a) * (missed @ problem.costs))


def _sinks_send(problem: _Problem, part: _Part) -> bool:
    return bool(problem.damping and (np.abs(part.sunk) @ problem.mixing).any())


def _solved(problem: _Problem, tol: float, threads: int | None, report: Report) -> _Part:
    graph, sources, seeds, damping, mixing, costs = problem
    csr, k = csr_of(graph), len(mixing)
    system = cached(graph, (_solved, k), lambda: VectorSystem(csr, not graph.directed, k))
    sinks = np.flatnonzero(graph.degrees == 0)

    def solve(start: np.ndarray, tol: float) -> _Part:
        b = np.zeros((graph.n_nodes, k))
        b[sources] = (1 - damping) * start
        x, error, n_iter, engine = system.solve(
            b, damping, tol, mixing=mixing, costs=costs, threads=threads, report=report
        )
        return _Part(None, x, error, _column_sums(x[sinks]), n_iter, engine)

    first = solve(seeds, _SOLVE_SHARE * tol)
    if not _sinks_send(problem, first):
        return first
    # The sinks cannot send back more units than the seeds lead to in all.
    tighter = _SOLVE_SHARE * tol / (seeds @ costs).sum()
    parts = [first, *(solve(start, tighter) for start in problem.restarts())]
    weights, error = _returned(problem, parts)
    x = np.zeros_like(first.values)
    for weight, part in zip(weights, parts, strict=True):
        x += weight * part.values
    return first._replace(values=x, error=error, n_iter=sum(part.n_iter for part in parts))


def _push_from(problem: _Problem, start: np.ndarray, epsilon: float) -> _Part:
    graph, sources, _, damping, mixing, costs = problem
    pool = vector_push_pool(graph, len(mixing))
    push = pool.take()
    push.seed(sources, start)
    push.push(damping, epsilon, mixing)
    indices, values = push.scores()
    left = (1 - damping) * (_column_sums(push.residual()[1]) @ costs)
    error = left * (1 + _SUM_ROUNDING + len(costs) * EPSILON) + push.rounding * costs.max()
    pool.give(push)
    return _Part(indices, values, float(error), _column_sums(values[graph.degrees[indices] == 0]))


def _pushed(problem: _Problem, epsilon: float) -> _Part:
    first = _push_from(problem, problem.seeds, epsilon)
    if not _sinks_send(problem, first):
        return first
    # The residuals add up with the parts' weights, so each part needs a threshold that much lower.
    # The divisor at least doubles each round, and the weights never sum to more than max h.
    divisor, starts = 2.0, [problem.seeds, *problem.restarts()]
    while True:
        parts = [_push_from(problem, start, epsilon / divisor) for start in starts]
        weights, error = _returned(problem, parts)
        if weights.sum() <= divisor:
            break
        divisor = 2 * weights.sum()
    indices, rows = np.unique(
        np.hstack([np.asarray(p.indices) for p in parts]), return_inverse=True
    )
    values = np.zeros((len(indices), len(problem.mixing)))
    np.add.at(values, rows, np.vstack([w * p.values for w, p in zip(weights, parts, strict=True)]))
    held = values.any(axis=1)
    return first._replace(indices=indices[held], values=values[held], error=error)


def kronecker_pagerank(
    graph: GraphLike,
    seeds: VectorSeeds,
    *,
    mixing: ArrayLike,
    tol: float | None = None,
    epsilon: float | None = None,
    damping: float = 0.85,
    threads: int | None = None,
    progress: bool = False,
) -> VectorScores:
    """PageRank of k commodities that turn into each other as they cross edges.

    Solves X = (1 - damping) S + damping P^T X B, where X and the seeds S have a row for each node
    and B is `mixing`. This is PageRank on the Kronecker product of P and B, which is never built.
    If the rows of B sum to 1, the rows of X sum to the ordinary PageRank. The result's `error`
    bounds the L1 error of all entries together, rounding included.

    An iteration costs k for each edge and k^2 for each node. Sinks send what they hold to the
    seeds, in proportion to the row sums of S. If the walk reaches a sink, the computation takes k
    more runs.

    Parameters
    ----------
    graph : Graph, or anything Graph accepts
        The graph to walk on.
    seeds : mapping from node to k amounts, or n x k array
        The amounts with which the walk restarts. They must not be negative, and are scaled to a
        total of 1.
    mixing : k x k array
        One unit of i that crosses an edge becomes `mixing[i, j]` units of j. No entry is negative,
        and damping times the spectral radius is below 1.
    tol : float, optional
        The promised L1 error, 1e-10 by default. It does not apply with `epsilon`.
    epsilon : float, optional
        Push near the seeds until each node's residual sums to at most epsilon * degree. The result
        is a lower bound. With h = (I - damping B)^-1 1, a run pushes nodes of a total volume of at
        most max(h) / epsilon, on a graph of any size. The extra runs for sinks use an epsilon that
        is smaller by a factor of at most 2 max(h).
    damping : float in [0, 1)
        The probability of following an edge.
    threads : int, optional
        The most threads to use. By default, the usable cores.
    progress : bool
        Show a progress bar.

    Returns
    -------
    VectorScores
        The matrix X, as a mapping from each node to its k amounts.

    Raises
    ------
    ConvergenceError
        If `tol` was not reached. Its `result` holds the scores so far.

    Examples
    --------
    >>> path = pr.Graph.from_edges([0, 1], [1, 2], directed=False)
    >>> drift = [[0.5, 0.5], [0, 1]]
    >>> scores = pr.kronecker_pagerank(path, {0: [1, 0]}, mixing=drift, damping=0.5)
    >>> (60 * scores.to_numpy()).round(6).tolist()
    [[31.0, 4.0], [8.0, 12.0], [1.0, 4.0]]

    References
    ----------
    Chung, Horn and Hughes (2012) introduced Kronecker PageRank. The scaling, the push and the error
    bounds are ours.
    """
    graph = as_graph(graph, follows_direction=True)
    damping, tol = checks.damping(damping), checks.tol_unless_epsilon(tol, epsilon)
    if threads is not None:
        threads = thread_count(threads)
    matrix, labels = checked_mixing("mixing", mixing), labels_of(graph)
    costs = unit_costs("damping * mixing", damping * matrix)
    sources, amounts = checked_amounts("seeds", labels, seeds, len(matrix))
    amounts = amounts / amounts.max()  # so that the sum cannot overflow
    problem = _Problem(graph, sources, amounts / amounts.sum(), damping, matrix, costs)
    if epsilon is None:
        with progress_bar(progress, None, "iterations") as report:
            found = _solved(problem, tol, threads, report)
    else:
        found = _pushed(problem, checks.positive("epsilon", epsilon))
    # No exact score is negative, so clipping only helps. Scaling the seeds rounded them, which
    # changes the answer by that share of its total.
    values = np.maximum(found.values, 0)
    error = found.error + _SUM_ROUNDING * (1 - damping) * float((problem.seeds @ costs).sum())
    if epsilon is not None:
        return VectorScores(labels, found.indices, values, error, "push")
    scores = VectorScores(labels, None, values, error, "auto", found.n_iter, engine=found.engine)
    if not error <= tol:
        raise ConvergenceError(
            f"the error bound is {error:.3g} after {found.n_iter} iterations, above tol={tol:g}: "
            f"one unit leads to as many as {costs.max():.3g}, and rounding errors grow as much; "
            "raise tol",
            scores,
        )
    return scores
