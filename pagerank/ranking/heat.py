"""Heat kernel PageRank (Chung 2007)."""

from __future__ import annotations

import math

import numpy as np

from pagerank_core import Push
from pagerank_core._local.batch import seeded_epsilon
from pagerank_core._local.heat import diffuse

from .._support import checks
from ..graph.graph import Graph, GraphLike, as_graph
from ..graph.internals import cached, labels_of, push_pool
from ..graph.selection import Seeds, seed_weights
from ..results.scores import Scores
from .accuracy import HEAT_EPSILON, weight_unit

_MAX_TIME = 1e6  # The diffusion takes about t steps, and stores a weight for each.
# By Bernstein's inequality, a walk has over t + 40 sqrt(t) + 200 steps with probability < 1e-130.
_TAIL_DEVIATIONS, _TAIL_STEPS = 40, 200
# The lost mass falls more slowly than the allowance, so a retry aims this far below its target.
_RETRY_MARGIN = 0.1
_TWO_ROUNDINGS = 2.3e-16  # This is 2 * 2^-53, rounded up.
_FIXED_TERMS = 16  # These allow for a step's products and for its Poisson weight.


def check_time(t: float) -> float:
    if checks.non_negative("t", t) > _MAX_TIME:
        raise ValueError(f"t must be at most {_MAX_TIME:g}, not {t}")
    return float(t)


def _poisson(t: float, smallest_tail: float) -> tuple[np.ndarray, np.ndarray]:
    """The probabilities of k and of more than k steps, until the latter is `smallest_tail`."""
    steps = np.arange(1, math.ceil(t + _TAIL_DEVIATIONS * math.sqrt(t)) + _TAIL_STEPS)
    with np.errstate(divide="ignore"):
        ratios = np.log(t / steps)
    mode = int(t)  # Logarithms are summed outwards from the mode, where they stay small.
    logs = np.concatenate([-ratios[:mode][::-1].cumsum()[::-1], [0], ratios[mode:].cumsum()])
    weights = np.exp(logs)
    weights /= weights.sum()
    tails = np.append(weights[:0:-1].cumsum()[::-1], 0)
    count = int(np.argmax(tails <= smallest_tail)) + 1
    return weights[:count], tails[:count]


def heat_into(
    graph: Graph,
    push: Push,
    seeds: tuple[np.ndarray, np.ndarray],
    t: float,
    epsilon: float,
    unit: float = 1,
) -> float:
    """Leave the scores in the workspace, and return the mass that they miss.

    Mass m that is dropped at step k would have added tails[k] m to the scores. `diffuse` returns
    the sum of these amounts, which is the L1 error. It drops m only at the last step, or where
    tails[k] m <= allowance * degree.

    On an undirected graph, a step never raises the largest mass per degree. So the drops of one
    step cost any node at most allowance * degree, and those of all steps epsilon / 2 * degree.
    Ending the series costs at most its tail, times the seeds' largest mass per degree, times the
    degree; the tail is chosen to make that the other half.

    With directed edges or an isolated seed, all the lost mass may belong to one node. The
    allowance is then lowered until the whole loss is within epsilon * min(unit, least degree).
    """
    degrees = graph.degrees[seeds[0]]
    if not graph.directed and degrees.all():
        weights, tails = _poisson(t, epsilon / 2 / (seeds[1] / degrees).max())
        push.seed(*seeds)
        return diffuse(push, weights, tails, epsilon / 2 / len(weights))
    least = cached(graph, heat_into, lambda: graph.degrees[graph.degrees > 0].min(initial=np.inf))
    least = min(least, unit)
    weights, tails = _poisson(t, epsilon * least / 2)
    allowance = epsilon / len(weights)
    while True:
        push.seed(*seeds)
        lost = diffuse(push, weights, tails, allowance)
        if lost <= epsilon * least or allowance == 0:
            return lost
        allowance *= _RETRY_MARGIN * epsilon * least / lost


def heat_kernel_pagerank(
    graph: GraphLike, seeds: Seeds, *, t: float = 5, epsilon: float | None = None
) -> Scores:
    """Approximate heat kernel PageRank: where a walk of Poisson-distributed length ends.

    The exact vector is ``exp(-t) sum_k t^k / k! s P^k``, for seeds s and transition matrix P. The
    result is a lower bound, short by at most epsilon * degree at each node. On an undirected graph
    the volume explored is O(K² / epsilon), with K about t + log(1 / epsilon), whatever its size. On
    a directed graph mass can gather anywhere, so the total L1 error is bounded instead, which
    explores much more of the graph. That bound is 1e-6 by default. If you give epsilon, it is the
    smaller of epsilon and epsilon times the least degree.

    Parameters
    ----------
    graph : Graph, or anything Graph accepts
        The graph to walk on.
    seeds : node, collection of nodes, or mapping from node to weight
        Where the walk starts.
    t : float
        The mean number of steps.
    epsilon : float, optional
        The largest error per unit of degree. By default 1e-6, lowered for heavy weights and seeds
        as in `approximate_pagerank`.

    Returns
    -------
    Scores
        A lower bound on the score of each node that was reached. Its `error` bounds the L1 error.

    Examples
    --------
    >>> scores = pr.heat_kernel_pagerank(pr.karate_club(), 16, t=2)
    >>> [node for node, _ in scores.top(3)], scores.error < 1e-4
    ([16, 5, 6], True)

    References
    ----------
    Chung, *A brief survey of PageRank algorithms*, section 4.
    """
    graph = as_graph(graph, follows_direction=True)
    t, given = check_time(t), None if epsilon is None else checks.positive("epsilon", epsilon)
    weights = seed_weights(labels_of(graph), seeds)
    push = push_pool(graph).take()
    if given is None:
        push.seed(*weights)
        unit = weight_unit(graph)
        lost = heat_into(graph, push, weights, t, seeded_epsilon(push, HEAT_EPSILON, unit), unit)
    else:
        lost = heat_into(graph, push, weights, t, given)
    indices, values = push.scores()
    push_pool(graph).give(push)
    # In a step, a degree and the mass that reaches a node are each a sum of at most len(values)
    # terms, with one rounding a term. To first order, the relative errors of the steps add up,
    # and a walk has t steps on average, plus one for the seeds.
    rounding = _TWO_ROUNDINGS * (1 + t) * (_FIXED_TERMS + len(values))
    return Scores(labels_of(graph), indices, values, lost + rounding, "heat")
