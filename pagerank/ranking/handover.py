"""A push query that has spread over the graph hands over to the solver.

The solver's answer and its measured residual replace the state of the workspace, and pushes then
finish the nodes that are still above the threshold. The choice rests on counted work alone.
"""

import math

import numpy as np

from pagerank_core import Push
from pagerank_core._local.handover import load

from ..graph.graph import Graph
from ..graph.internals import csr_of
from ..graph.selection import dense_vector
from ..linear.choose import solve
from ..linear.precision import EPSILON, tightest_tol
from ..linear.residual import measure
from ..linear.sinks import returned_multiple

_FINISH = 0.25  # the most volume left to the pushes after a solve, as a share of the graph's
_LOOSEST = 1e-3  # of the seeds' mass; a looser solve saves next to nothing
# The solver is asked for no less than this share of `tightest_tol`, which it usually reaches.
_TIGHTEST_SHARE = 1 / 8


def hand_over(
    graph: Graph,
    push: Push,
    seeds: tuple[np.ndarray, np.ndarray],
    damping: float,
    epsilon: float,
    *,
    from_below: bool,
    threads: int | None = None,
) -> bool:
    """Load a solution into the workspace, or leave that as it is and return False.

    With `from_below`, for seeds that sum to 1, no score and no residual is negative.
    """
    restart = dense_vector(graph.n_nodes, *seeds)
    with np.errstate(all="ignore"):  # An overflow is caught below, and the pushes then go on.
        scores = (_from_below if from_below else _either_side)(
            graph, restart, damping, epsilon, threads
        )
        if scores is None:
            return False
        residual, rounding = _residual(graph, restart, scores, damping)
        if not math.isfinite(rounding + np.abs(residual).sum()):
            return False
    if from_below:
        # Only rounding may leave a residual negative. It moves from there to the error bound.
        deficit = -float(residual[residual < 0].sum())
        if deficit > tightest_tol(damping) + rounding:
            return False
        residual, rounding = np.maximum(residual, 0), rounding + 2 * deficit
    load(push, scores, residual, rounding)
    return True


def _from_below(
    graph: Graph, restart: np.ndarray, damping: float, epsilon: float, threads: int | None
) -> np.ndarray | None:
    """Scores whose residual is not negative, and below epsilon * degree at nearly every node.

    Solving for s - margin, with a residual whose whole norm is below the margin, leaves r between
    0 and twice the margin at each node. Raising negative scores to 0 keeps r >= 0: such a node has
    no outflow, and the others only gain inflow. Returning the mass of sinks multiplies r by at
    most 1 / (1 - damping), for which the margin leaves room.
    """
    least = graph.degrees.min(where=graph.degrees > 0, initial=np.inf)
    margin = min((1 - damping) * epsilon * least / 2, _LOOSEST / graph.n_nodes)
    scores = _losing_at_sinks(graph, restart - margin, damping, margin, threads)
    if scores is None:
        return None
    scores = np.maximum(scores, 0)
    return _with_returns(graph, scores, scores, damping)


def _either_side(
    graph: Graph, restart: np.ndarray, damping: float, epsilon: float, threads: int | None
) -> np.ndarray | None:
    """Scores for seeds of any sign.

    A push lowers the residual's norm by at least (1 - damping) * epsilon * degree, so a norm of
    that many times _FINISH * volume limits the pushes that remain. Returning the mass of sinks may
    multiply the norm by 1 / (1 - damping).
    """
    mass, sinks = np.abs(restart).sum(), graph.degrees == 0
    tol = _FINISH * (1 - damping) * epsilon * graph.degrees.sum() / mass
    tol = min(tol * (1 - damping if sinks.any() else 1), _LOOSEST)
    scores = returned = _losing_at_sinks(graph, restart / mass, damping, tol, threads)
    if scores is not None and restart.min() < 0 and scores[sinks].any():
        returned = _losing_at_sinks(graph, np.abs(restart) / mass, damping, tol, threads)
    if scores is None or returned is None:
        return None
    return mass * _with_returns(graph, scores, returned, damping)


def _losing_at_sinks(
    graph: Graph, restart: np.ndarray, damping: float, tol: float, threads: int | None
) -> np.ndarray | None:
    """PageRank with sinks that lose their mass, or None if the solver falls short."""
    floor = tightest_tol(damping)
    scores, error, *_ = solve(
        graph, (1 - damping) * restart, damping, max(tol, _TIGHTEST_SHARE * floor), threads=threads
    )
    return scores if error <= max(tol, floor) else None


def _with_returns(
    graph: Graph, scores: np.ndarray, returned: np.ndarray, damping: float
) -> np.ndarray:
    """Add what sinks send back. `returned` is `_losing_at_sinks` for their targets."""
    sinks = np.flatnonzero(graph.degrees == 0)
    multiple = returned_multiple(scores[sinks].sum(), damping, returned[sinks].sum())
    return scores + multiple * returned if multiple else scores


def _residual(
    graph: Graph, restart: np.ndarray, scores: np.ndarray, damping: float
) -> tuple[np.ndarray, float]:
    """The r for which the scores are the exact PageRank of restart - r, and a bound on its error.

    Sinks send their mass to the seeds, by their absolute weights. Forming b rounds each of its two
    terms at most six times, and the division rounds r twice.
    """
    teleport, sizes = 1 - damping, np.abs(restart)
    on_sinks = scores[graph.degrees == 0]
    if not np.isfinite(np.abs(on_sinks).sum() + sizes.sum()):
        return restart, math.inf
    mass, returned = math.fsum(sizes[sizes > 0].tolist()), damping * math.fsum(on_sinks.tolist())
    b = teleport * restart + returned * (sizes / mass)
    residual, norm, _, rounding, _ = measure(csr_of(graph), b, scores, damping)
    rounding += EPSILON * (4 * (teleport * mass + abs(returned)) + 2 * norm)
    return residual / teleport, rounding / teleport
