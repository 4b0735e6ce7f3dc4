"""Local PageRank by pushes."""

from __future__ import annotations

import numpy as np

from pagerank_core import Push
from pagerank_core._local.batch import queue_unscored_seeds, seeded_epsilon
from pagerank_core._local.handover import work_budget

from .._support import checks
from .._support.parallel import thread_count
from ..graph.graph import Graph, GraphLike, as_graph
from ..graph.internals import labels_of, push_pool
from ..graph.selection import Seeds, seed_weights
from ..results.scores import Scores
from .accuracy import PUSH_EPSILON, SHARP_EPSILON, weight_unit
from .handover import hand_over

_MAX_THRESHOLD = 1e300  # Mass over a tiny degree may overflow, and halving infinity never ends.
# The passes over the graph that pushes may make before the solver takes over. An approximate query
# may be nearly done, so it first spends about the cost of a solve. A sharp one has far to go.
_PUSH_PASSES, _SHARP_PASSES = 3, 0.125


def seeded_push(graph: Graph, seeds: tuple[np.ndarray, np.ndarray]) -> Push:
    """A workspace from the graph's pool, with `seed_weights` as its residual."""
    push = push_pool(graph).take()
    if len(seeds[0]) == 1:
        push.seed_node(seeds[0].item())
    else:
        push.seed(*seeds)
    return push


def push_scores(graph: Graph, push: Push, method: str) -> Scores:
    """Copy the result out of a workspace, and give the workspace back."""
    indices, values = push.scores()
    touched, residual, error = push.residual()
    push_pool(graph).give(push)
    engine = "push+solver" if method.endswith("+solver") else "push"
    return Scores(
        labels_of(graph), indices, values, error, method, None, (touched, residual), engine=engine
    )


def approximate_pagerank(
    graph: GraphLike,
    seeds: Seeds,
    *,
    epsilon: float | None = None,
    damping: float = 0.85,
    threads: int | None = None,
) -> Scores:
    """Approximate personalized PageRank near the seeds (Andersen, Chung and Lang 2006).

    The result p is the exact PageRank of s - r, where s holds the seeds' weights and the residual r
    lies between 0 and epsilon * degree at every node. So p is a lower bound, its L1 error is the
    sum of r, and on an undirected graph no node is short by more than epsilon * degree. The volume
    pushed, which is the sum of the node's degree over all pushes, is at most
    ``1 / ((1 - damping) * epsilon)`` on a graph of any size. The number of edges followed is at
    most that volume divided by the least weight, so light edges cost more. A sink has no volume,
    and costs one step for each edge that reaches it.

    Once the pushes have cost about as much as a solve of the whole graph, the solver takes over.
    The guarantees on p and r stay, any node may get a score, and `method` is "push+solver".

    Parameters
    ----------
    graph : Graph, or anything Graph accepts
        The graph to walk on. Build a `Graph` once if you make several queries.
    seeds : node, collection of nodes, or mapping from node to weight
        Where the walk restarts.
    epsilon : float, optional
        The largest residual per unit of degree. If it is given, a seed whose weight is below
        epsilon * degree is not pushed at all. The default is 1e-6, divided by the mean edge weight
        if that is above 1, and less for seeds of great volume. Every seed then gets a score, which
        may add the seeds' volume to the work.
    damping : float in [0, 1)
        The probability of following an edge.
    threads : int, optional
        The most threads for the solver, if it takes over. Pushes run on one thread.

    Returns
    -------
    Scores
        The lower bound p, stored only for the nodes that were reached. Its `residual` is r.

    Examples
    --------
    >>> scores = pr.approximate_pagerank(pr.karate_club(), 16, epsilon=1e-2)
    >>> [node for node, _ in scores.top(3)], len(scores) < 34
    ([16, 6, 5], True)

    References
    ----------
    Andersen, Chung and Lang (2006), *Local Graph Partitioning using PageRank Vectors*, section 3,
    algorithm ApproximatePR.
    """
    graph = as_graph(graph, follows_direction=True)
    damping, threads = checks.damping(damping), None if threads is None else thread_count(threads)
    given = None if epsilon is None else checks.positive("epsilon", epsilon)
    weights = seed_weights(labels_of(graph), seeds)
    push, method = seeded_push(graph, weights), "push"
    epsilon = given or seeded_epsilon(push, PUSH_EPSILON, weight_unit(graph))
    if not push.push(damping, epsilon, work_budget(push, damping, _PUSH_PASSES)):
        if hand_over(graph, push, weights, damping, epsilon, from_below=True, threads=threads):
            method = "push+solver"
        push.push(damping, epsilon)
    if given is None and queue_unscored_seeds(push):
        push.push(damping, epsilon)
    return push_scores(graph, push, method)


def sharp_pagerank(
    graph: GraphLike,
    seeds: Seeds,
    *,
    epsilon: float | None = None,
    damping: float = 0.85,
    threads: int | None = None,
) -> Scores:
    """Personalized PageRank to a very small residual (Chung and Zhao 2010).

    The result is the exact PageRank of s - r for the seeds' weights s and a residual r with
    ``|r| <= epsilon * degree`` at every node. The threshold is halved round by round, so the work
    is O(m log(1 / epsilon) / (1 - damping)). Once the pushes have made about an eighth of a pass
    over the graph, the solver takes over, with the same guarantee, and `method` is "sharp+solver".

    Parameters
    ----------
    graph : Graph, or anything Graph accepts
        The graph to walk on.
    seeds : node, collection of nodes, or mapping from node to weight
        Where the walk restarts. If some weight is negative, the weights are not scaled, and sinks
        send their mass to the seeds in proportion to the absolute weights.
    epsilon : float, optional
        The largest residual per unit of degree. By default 1e-12, lowered for heavy weights and
        seeds as in `approximate_pagerank`.
    damping : float in [0, 1)
        The probability of following an edge.
    threads : int, optional
        The most threads for the solver, if it takes over. Pushes run on one thread.

    Returns
    -------
    Scores
        The scores of the nodes that were reached. Its `residual` is r.

    Examples
    --------
    >>> scores = pr.sharp_pagerank(pr.karate_club(), {0: 1, 33: -1})
    >>> scores[1] > 0 > scores[32]
    True

    One negative weight, however small, turns off the scaling to sum 1. For scores that are
    linear in signed values, use `propagate`.

    >>> round(pr.sharp_pagerank(pr.karate_club(), {0: 50, 33: 1e-9})[0], 3)
    0.266
    >>> round(pr.sharp_pagerank(pr.karate_club(), {0: 50, 33: -1e-9})[0], 1)
    13.3

    References
    ----------
    Chung and Zhao (2010), *A sharp PageRank algorithm with applications to edge ranking and graph
    sparsification*, section 2, algorithm SharpApproximatePR.
    """
    graph = as_graph(graph, follows_direction=True)
    damping, threads = checks.damping(damping), None if threads is None else thread_count(threads)
    given = None if epsilon is None else checks.positive("epsilon", epsilon)
    indices, values = seed_weights(labels_of(graph), seeds, signed=True)
    push = push_pool(graph).take()
    push.seed(indices, values)
    epsilon = given or seeded_epsilon(push, SHARP_EPSILON, weight_unit(graph))
    degrees = graph.degrees[indices]
    with np.errstate(over="ignore"):
        largest = np.max(np.abs(values) / np.where(degrees > 0, degrees, np.inf))
    threshold = min(largest, _MAX_THRESHOLD)
    budget, method, local = work_budget(push, damping, _SHARP_PASSES), "sharp", True
    while local and (threshold := threshold / 2) > epsilon:
        local = push.push(damping, threshold, budget)
    if not (local and push.push(damping, epsilon, budget)):
        if hand_over(
            graph, push, (indices, values), damping, epsilon, from_below=False, threads=threads
        ):
            method = "sharp+solver"
        while method == "sharp" and (threshold := threshold / 2) > epsilon:
            push.push(damping, threshold)
        push.push(damping, epsilon)
    if given is None and queue_unscored_seeds(push):
        push.push(damping, epsilon)
    return push_scores(graph, push, method)
