"""Connection PageRank (Chung and Zhao 2012)."""

from __future__ import annotations

import numpy as np

from pagerank_core._vector.vector_push import VectorPush

from .._support import checks
from .._support.errors import ConvergenceError
from .._support.parallel import Report, progress_bar
from ..graph.pool import Pool
from ..graph.selection import dense_vector
from ..linear.choose import solve
from ..linear.precision import EPSILON, tightest_tol
from ..linear.solution import shortfall
from ..linear.vectors import VectorSystem
from ..results.vector_scores import VectorScores
from .connection import Connection, as_connection
from .seeds import VectorSeeds, vector_seeds

# This allows for scaling the seeds and the result, whose totals are pairwise sums.
_SCALING_ROUNDING = 32 * EPSILON


def connection_system(connection: Connection) -> VectorSystem:
    """The global solver's matrix, kept with the connection."""
    if (system := connection._cache.get(VectorSystem)) is None:
        parts = connection._csr, not connection.directed, connection.dimension, connection._turns
        system = connection._cache[VectorSystem] = VectorSystem(*parts)
    return system


def connection_pagerank(
    connection: Connection,
    seeds: VectorSeeds,
    *,
    tol: float | None = None,
    epsilon: float | None = None,
    damping: float = 0.85,
    threads: int | None = None,
    progress: bool = False,
) -> VectorScores:
    """PageRank of a walker who carries a vector, which each edge rotates.

    It solves p(v) = (1 - damping) s(v) + damping sum_u P(u, v) p(u) O(u, v), where s holds the
    seeds' vectors, P is the transition matrix and O is the edge's rotation. No vector is longer
    than its node's ordinary PageRank, and the ratio of the two says how well the routes to the node
    agree. A walker who leaves a sink restarts at a seed, with that seed's vector.

    `error` bounds the sum of the vectors' Euclidean errors, and is within `tol`. The cost is a few
    dozen passes over the matrices. A vector that is shorter than `error` has no reliable direction.

    Parameters
    ----------
    connection : Connection
        The graph, with an orthogonal matrix on each edge.
    seeds : mapping from node to vector, or an n x k array
        The vectors with which the walk restarts. They are scaled so that their lengths sum to 1.
    tol : float, optional
        The promised `error`, 1e-10 by default. It does not apply with `epsilon`.
    epsilon : float, optional
        Make a local query instead, by pushes, until no residual is longer than epsilon * degree.
        On an undirected connection no vector is then off by more than that. The degrees of all
        pushes sum to at most 1 / ((1 - damping) * epsilon).
    damping : float in [0, 1)
        The probability of following an edge.
    threads : int, optional
        The most threads to use. By default, the usable cores.
    progress : bool
        Show a progress bar.

    Returns
    -------
    VectorScores
        A mapping from each node to its vector.

    Examples
    --------
    >>> import math
    >>> triangle = pr.Connection([0, 0, 1], [1, 2, 2], [0, 0, math.pi / 2])
    >>> (26 * pr.connection_pagerank(triangle, {0: [1, 0]}, damping=0.5)[2]).round(6).tolist()
    [4.0, 1.0]

    References
    ----------
    Chung and Zhao (2012) introduced connection PageRank. The error bounds and the handling of
    weights and sinks are ours.
    """
    connection, damping = as_connection(connection), checks.damping(damping)
    tol = checks.tol_unless_epsilon(tol, epsilon)
    indices, vectors = vector_seeds(connection._labels, seeds, connection.dimension)
    vectors = vectors / np.abs(vectors).max()  # so that the squares stay in range
    vectors /= np.linalg.norm(vectors, axis=1).sum()
    if epsilon is not None:
        return _pushed(connection, indices, vectors, damping, checks.positive("epsilon", epsilon))
    with progress_bar(progress, None, "iterations") as report:
        result = _solved(connection, indices, vectors, damping, tol, threads, report)
    if not result.error <= tol:
        cause = shortfall(result.error, tol, connection.dimension * tightest_tol(damping))
        raise ConvergenceError(
            f"the error bound is {result.error:.3g}, above tol={tol:g}: {cause}", result
        )
    return result


def _known_survival(
    connection: Connection, indices: np.ndarray, lengths: np.ndarray, damping: float
) -> float | None:
    """The chance Z that a walk never leaves a sink, if it can meet one only at its start.

    Solve with walks that die at sinks. Sending them back to the seeds multiplies that by 1 / Z.
    The solution's lengths sum to at most Z, so a relative error of Z adds at most itself.
    """
    if connection.directed and connection._csr.n_sinks:
        return None
    on_sinks = connection.degrees[indices] == 0
    return float(lengths[~on_sinks].sum() + (1 - damping) * lengths[on_sinks].sum())


def _solved(
    connection: Connection,
    indices: np.ndarray,
    vectors: np.ndarray,
    damping: float,
    tol: float,
    threads: int | None,
    report: Report,
) -> VectorScores:
    n, leak, lengths = connection.n_nodes, 1 - damping, np.linalg.norm(vectors, axis=1)
    survival, error = _known_survival(connection, indices, lengths, damping), _SCALING_ROUNDING
    if survival is None:
        # Z is at least 1 - damping, so this solve takes at most a quarter of `tol`.
        restart = dense_vector(n, indices, leak * lengths)
        plain = solve(connection.graph, restart, damping, leak * tol / 4, threads=threads)
        survival = max(float(plain.x.sum()), leak)
        error += plain.error / survival
    b = np.zeros((n, connection.dimension))
    b[indices] = leak / survival * vectors
    x, solve_error, n_iter, engine = connection_system(connection).solve(
        b, damping, max(tol - error, tol / 2), threads=threads, report=report
    )
    return VectorScores(
        connection._labels, None, x, error + solve_error, "solver", n_iter, engine=engine
    )


def _push(
    connection: Connection,
    turned: bool,
    indices: np.ndarray,
    vectors: np.ndarray,
    damping: float,
    epsilon: float,
) -> tuple[np.ndarray, np.ndarray, float]:
    """The nodes, their scores, and the total length of the residual with its rounding."""
    width, turns = (connection.dimension, connection._turns) if turned else (1, None)
    pool = connection._cache.setdefault(
        (VectorPush, turned), Pool(lambda csr: VectorPush(csr, width, turns), connection._csr)
    )
    push = pool.take()
    push.seed(indices, vectors)
    push.push(damping, epsilon)
    left = float(np.linalg.norm(push.residual()[1], axis=1).sum()) + push.rounding
    nodes, scores = push.scores()
    pool.give(push)
    return nodes, scores, left


def _pushed(
    connection: Connection, indices: np.ndarray, vectors: np.ndarray, damping: float, epsilon: float
) -> VectorScores:
    lengths = np.linalg.norm(vectors, axis=1)
    survival, error = _known_survival(connection, indices, lengths, damping), _SCALING_ROUNDING
    if survival is None:
        # Z lies between a plain push's scores and those plus its residual. Take the upper end.
        _, scores, left = _push(connection, False, indices, lengths[:, None], damping, epsilon)
        survival = float(scores.sum()) + left
        error += 2 * left / survival  # Rounding may count on both sides.
    # Dividing by Z enlarges the residual, so the bound at each node needs a smaller threshold.
    scale = 1 if connection.directed else survival
    nodes, scores, left = _push(connection, True, indices, vectors, damping, epsilon * scale)
    error += left / survival
    return VectorScores(connection._labels, nodes, scores / survival, error, "push")
