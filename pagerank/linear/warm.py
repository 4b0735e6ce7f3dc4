"""A warm start that is mended by pushes, so that a good one never needs the solver's matrix."""

import math

import numpy as np

from pagerank_core._local.inflow import inflow
from pagerank_core._local.repair import Repair

from .._support.parallel import thread_count
from ..graph.graph import Graph
from ..graph.internals import csr_of
from .precision import EPSILON, tightest_tol
from .solution import Solution, normalized_error

# The pushes hold the residual in single precision, which cannot reduce it by much more than this.
_MOST_REDUCTION = 1e5
# The seeds that vote on the scale of the restart vector.
_VOTERS = 1000
# Pushes may do the work of this many passes over the graph, which is about half of a solve.
_BUDGET = 3.0
# After a trial of this share of a pass, the residual seldom falls faster than the work to this
# power. A repair that would overrun the budget even so ends at once.
_TRIAL, _DECAY = 0.1, 0.75
# Until the work reaches this share of a pass, scanning all nodes costs more than pushing. So the
# thresholds fall in long steps, and pushes cascade. Then short steps save pushes.
_LOCAL_WORK = 0.02
_LONG_STEP, _SHORT_STEP = 0.2, 0.6
_MOST_ROUNDS = 60
# The share of the best over-relaxation for whole passes that suits pushes on part of a graph.
_OVER_RELAXATION = 0.75
# The share of `tol` that the pushes aim for. Rounding and the scaling to sum 1 have the rest.
_AIM = 0.99
# NumPy's pairwise sum of up to 2^31 terms rounds each fewer than this many times.
_SUM_ROUNDINGS = 48


def repaired(
    graph: Graph,
    restart: np.ndarray,
    x: np.ndarray,
    damping: float,
    tol: float,
    threads: int | None,
) -> Solution | None:
    """The PageRank of `restart` within `tol`, or None if the solver would be quicker.

    `x` is a distribution, and is changed in place to the answer or to a start for the solver.
    Sinks send their mass to `restart`, and damping is positive.

    Let r be the residual of x for some multiple of `restart`, with sinks losing their mass.
    `normalized_error` needs its norm plus the size of its sum, which is twice the larger of its
    positive and its negative mass. The last step adds r to x. That leaves the residual
    damping r P, so it multiplies both masses by at most the damping without reading an edge.
    """
    if tol < tightest_tol(damping):
        return None
    csr = csr_of(graph)
    arriving, rounding = inflow(csr, x, damping, not graph.directed, thread_count(threads))
    factor = _restart_factor(restart, x, arriving)
    unit = min(tol, 1) * (1 - damping) / 2  # the mass of either sign that `tol` allows
    goal = (_AIM - rounding / unit) / damping
    if not (factor > 0 and goal > 0):
        return None
    repair = Repair(csr, x, arriving, restart, factor, damping, unit)
    if not repair.norm < _MOST_REDUCTION:
        return None
    mass = _push_to(repair, goal, 1.0 if graph.directed else _relaxation(damping))
    if mass < math.inf:
        repair.absorb()
    total = float(x.sum())
    rounding += repair.rounding
    error = normalized_error(2 * damping * mass * unit, 0, rounding, total, damping)
    # The sum's error is relative to the norm of x, which is within 1 + error of the total.
    error += _SUM_ROUNDINGS * EPSILON * (1 + error)
    np.maximum(x, 0, out=x)  # No exact score is negative, so this only reduces the error.
    if error <= tol:
        return Solution(np.divide(x, total, out=x), error, 0)
    if not x.any():
        x[:] = restart
    x /= x.sum()
    return None


def _restart_factor(restart: np.ndarray, x: np.ndarray, arriving: np.ndarray) -> float:
    """The multiple of `restart` that leaves most seeds no residual. Any positive one is valid.

    A new node or a new sink changes every seed's share by the same factor. The median ignores
    that and the few seeds near a change, where a mean would spread a residual over all of them.
    """
    seeds = np.arange(0, len(x), max(1, len(x) // _VOTERS))
    if not restart[seeds].all():
        seeds = np.flatnonzero(restart > 0)
        seeds = seeds[:: max(1, len(seeds) // _VOTERS)]
    with np.errstate(over="ignore"):
        votes = (x[seeds] - arriving[seeds]) / restart[seeds]
    # A heavy seed has a larger vote, as its residual would be larger.
    order = votes.argsort(kind="stable")
    weights = restart[seeds][order].cumsum()
    return min(float(votes[order[weights.searchsorted(weights[-1] / 2)]]), 2.0)


def _relaxation(damping: float) -> float:
    """Over-relaxation is safe on undirected graphs. Young (1950) found the best factor."""
    best = 2 / (1 + math.sqrt(1 - damping**2))
    return 1 + _OVER_RELAXATION * (best - 1)


def _push_to(repair: Repair, goal: float, relaxation: float) -> float:
    """Push until neither sign has more mass than `goal`. Return the larger, or inf on giving up."""
    above = below = _LONG_STEP * repair.largest
    work, local_work = 0, int(_LOCAL_WORK * repair.pass_cost)
    for _ in range(_MOST_ROUNDS):
        positive, negative, cost = repair.choose(above, below)
        mass = max(positive, negative)
        if mass <= goal:
            return mass
        forecast = (work + cost) * (mass / goal) ** (1 / _DECAY)
        if work + cost > _TRIAL * repair.pass_cost and forecast > _BUDGET * repair.pass_cost:
            break
        work += repair.push(relaxation, local_work - work)
        step = _LONG_STEP if 2 * work < local_work else _SHORT_STEP
        above *= step if positive > goal else 1
        below *= step if negative > goal else 1
    return math.inf
