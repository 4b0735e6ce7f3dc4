"""A push query that has spread over the graph hands over to the solver.

The solver's answer and its measured residual replace the state of the workspace, and pushes then
finish the nodes that are still above the threshold. The choice rests on counted work alone.
"""

import math

import numpy as np

from pagerank_core import Push
from pagerank_core._local.handover import load, residual_of

from ..graph.graph import Graph
from ..graph.selection import dense_vector
from ..linear.precision import tightest_tol
from ..linear.single import solve

_FINISH = 0.25  # the most volume left to the pushes after a solve, as a share of the graph's
_LOOSEST = 1e-3  # of the seeds' mass; a looser solve saves next to nothing
_BOLDEST = 1 / 8  # of the tightest tol that is safe to demand; the solver usually gets this far


def hand_over(
    graph: Graph,
    push: Push,
    seeds: tuple[np.ndarray, np.ndarray],
    damping: float,
    epsilon: float,
    *,
    from_below: bool,
) -> bool:
    """Load a solution into the workspace, or leave that as it is and return False.

    With `from_below`, for seeds that sum to 1, no score and no residual is negative.
    """
    restart = dense_vector(graph.n_nodes, *seeds)
    with np.errstate(all="ignore"):  # An overflow is caught below, and the pushes then go on.
        scores = (_from_below if from_below else _either_side)(graph, restart, damping, epsilon)
        if scores is None:
            return False
        residual, doubt = residual_of(push, restart, scores, damping)
        if not math.isfinite(doubt + np.abs(residual).sum()):
            return False
    if from_below:
        # Only rounding may leave a residual negative. It moves from there to the error bound.
        deficit = -float(residual[residual < 0].sum())
        if deficit > tightest_tol(damping) + doubt:
            return False
        residual, doubt = np.maximum(residual, 0), doubt + 2 * deficit
    load(push, scores, residual, doubt)
    return True


def _from_below(
    graph: Graph, restart: np.ndarray, damping: float, epsilon: float
) -> np.ndarray | None:
    """Scores whose residual is not negative, and below epsilon * degree at nearly every node.

    Solving for s - margin, with a residual whose whole norm is below the margin, leaves r between
    0 and twice the margin at each node. Raising negative scores to 0 keeps r >= 0: such a node has
    no outflow, and the others only gain inflow. Returning the mass of sinks multiplies r by at
    most 1 / (1 - damping), for which the margin leaves room.
    """
    least = graph.degrees.min(where=graph.degrees > 0, initial=np.inf)
    margin = min((1 - damping) * epsilon * least / 2, _LOOSEST / graph.n_nodes)
    scores = _leaking(graph, restart - margin, damping, margin)
    if scores is None:
        return None
    scores = np.maximum(scores, 0)
    return _with_returns(graph, scores, scores, damping)


def _either_side(
    graph: Graph, restart: np.ndarray, damping: float, epsilon: float
) -> np.ndarray | None:
    """Scores for seeds of any sign.

    A push lowers the residual's norm by at least (1 - damping) * epsilon * degree, so a norm of
    that many times _FINISH * volume limits the pushes that remain. Returning the mass of sinks may
    multiply the norm by 1 / (1 - damping).
    """
    mass, sinks = np.abs(restart).sum(), graph.degrees == 0
    tol = _FINISH * (1 - damping) * epsilon * graph.degrees.sum() / mass
    tol = min(tol * (1 - damping if sinks.any() else 1), _LOOSEST)
    scores = returned = _leaking(graph, restart / mass, damping, tol)
    if scores is not None and restart.min() < 0 and scores[sinks].any():
        returned = _leaking(graph, np.abs(restart) / mass, damping, tol)
    if scores is None or returned is None:
        return None
    return mass * _with_returns(graph, scores, returned, damping)


def _leaking(graph: Graph, restart: np.ndarray, damping: float, tol: float) -> np.ndarray | None:
    """PageRank with sinks that lose their mass, or None if the solver falls short."""
    floor = tightest_tol(damping)
    scores, error, _ = solve(graph, (1 - damping) * restart, damping, max(tol, _BOLDEST * floor))
    return scores if error <= max(tol, floor) else None


def _with_returns(
    graph: Graph, scores: np.ndarray, returned: np.ndarray, damping: float
) -> np.ndarray:
    """Add what sinks send back. `returned` is `_leaking` for the distribution they send it to.

    The sum scores + c * returned restarts (1 - damping) c more mass, which must equal what leaves
    its sinks: damping times their scores.
    """
    sinks = np.flatnonzero(graph.degrees == 0)
    leaving = damping * scores[sinks].sum()
    if leaving == 0:
        return scores
    return scores + leaving / (1 - damping - damping * returned[sinks].sum()) * returned
