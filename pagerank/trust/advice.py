"""Rankings that take advice from other nodes (Tsiatas 2012, section 7.4.3)."""

from __future__ import annotations

from collections.abc import Callable, Hashable

import numpy as np

from .._support import checks
from .._support.checks import Rng
from .._support.parallel import blocks, map_work
from ..graph.derived import out_edges
from ..graph.graph import Graph, GraphLike, as_graph
from ..graph.internals import csr_of, labels_of
from ..graph.selection import dense_vector
from ..linear.block import WIDTH, block_matrix
from ..linear.precision import EPSILON
from ..ranking.many import solve_rows
from ..results.scores import Scores
from ..results.ties import best_positions
from .recipe import Recipe

# The advisers' weights are scores divided by their total, which may be small and then magnifies
# the error. So the node's own PageRank is solved to this share of the boundary's tolerance.
_OWN_TOL_SHARE = 1e-4
_LEAST_OWN_RESIDUAL = 4 * EPSILON  # The solver can prove about half of this.
_COUNT_ROUNDING = 1e-9  # 0.29 * 100 falls just short of 29 in floating point, and must count as 29.
_MAX_SAMPLES = 10**8  # Each array over the draws then takes 800 MB.


def _mean_ranking(
    graph: Graph, advisers: np.ndarray, weights: np.ndarray, recipe: Recipe
) -> tuple[np.ndarray, float]:
    """The weighted mean of the advisers' own PageRank vectors, and its error.

    PageRank is linear in the seeds unless a walk can reach a sink, so one solve usually does.
    Otherwise the weights sum to 1, and so the mean is no worse than its worst vector.
    """
    tol = recipe.boundary_tol / 2  # The other half is for the error of the weights.
    if not (graph.directed and csr_of(graph).n_sinks):
        restart = np.bincount(advisers, weights, graph.n_nodes)
        return recipe.pagerank(graph, restart, tol)[:2]
    matrix = block_matrix(graph, recipe.damping)

    def ask(_: None, part: range) -> tuple[np.ndarray, float]:
        """Sinks return to each adviser's own seed, so the vectors cannot be solved as one."""
        rows = np.zeros((len(part), graph.n_nodes))
        rows[np.arange(len(part)), advisers[part]] = 1
        error = solve_rows(graph, matrix, rows, tol)
        return weights[part] @ rows, error

    mean, worst = np.zeros(graph.n_nodes), 0.0
    parts = blocks(len(advisers), WIDTH)
    for share, error in map_work(
        ask, None, parts, threads=recipe.threads, progress=recipe.progress, unit="advisers"
    ):
        mean, worst = mean + share, max(worst, error)
    recipe.record(worst, tol)
    return mean, worst


def _advised_rank(
    graph: Graph,
    node: int,
    choose: Callable[[np.ndarray], np.ndarray],
    fraction: float,
    weighted: bool,
    recipe: Recipe,
    method: str,
) -> Scores:
    """Hold the node's favourites at the mean ranking of the advisers that `choose` picks."""
    fraction = checks.fraction("fraction", fraction, zero=True, one=True)
    held = int(fraction * graph.n_nodes + _COUNT_ROUNDING)
    restart = dense_vector(graph.n_nodes, np.array([node]), 1)
    own_tol = max(recipe.boundary_tol * _OWN_TOL_SHARE, _LEAST_OWN_RESIDUAL / recipe.leak)
    own = recipe.pagerank(graph, restart, own_tol)
    advisers = choose(own.x)
    weights, weights_error = np.full(len(advisers), 1 / len(advisers)), 0.0
    if weighted and np.ptp(advisers) and (total := own.x[advisers].sum()) > 0:
        weights = own.x[advisers] / total
        # In the L1 norm, |a / sum(a) - b / sum(b)| <= 2 |a - b| / sum(a), and an adviser drawn
        # k times counts k times in |a - b|. Each ranking sums to 1, so the mean moves no further.
        weights_error = 2 * own.error * np.bincount(advisers).max() / total
    advice, error = _mean_ranking(graph, advisers, weights, recipe)
    fixed = dense_vector(graph.n_nodes, best_positions(own.x, None, held, own.error), 1) > 0
    return recipe.finish(graph, restart, fixed, advice, error + weights_error, method)


def trusted_friends_rank(
    graph: GraphLike,
    node: Hashable,
    *,
    fraction: float = 0.1,
    weighted: bool = True,
    tol: float | None = None,
    damping: float = 0.85,
    threads: int | None = None,
    progress: bool = False,
) -> Scores:
    """Rank from one node's view, but let its friends decide the scores of its favourites.

    The favourites are the top `fraction` of all nodes in the node's own PageRank. Their scores are
    fixed at the mean of its out-neighbours' PageRank vectors, and the rest follow by
    `dirichlet_pagerank`. In choosing the favourites, scores closer than their error bound are ties,
    which go to the lower index. Given that choice, the L1 error is within `tol`. The cost is three
    solves, or one for each friend on a directed graph with sinks.

    Parameters
    ----------
    graph : Graph, or anything Graph accepts
        The graph to walk on.
    node : node
        The node whose view to take.
    fraction : float in [0, 1]
        The share of all nodes that count as the node's favourites.
    weighted : bool
        Weigh each friend by its score in the node's own PageRank, or all alike.
    tol : float, optional
        The promised L1 error. By default 1e-8, or what double precision can prove if that is more.
        The result's `error` states the bound.
    damping : float in [0, 1)
        The probability of following an edge.
    threads : int, optional
        The most threads to use. By default, the usable cores.
    progress : bool
        Show a progress bar.

    Returns
    -------
    Scores
        A score for each node. Its `error` bounds the L1 distance to the exact scores.

    Examples
    --------
    >>> pr.trusted_friends_rank(pr.karate_club(), 11).top(1)[0][0]
    0

    References
    ----------
    Tsiatas (2012), dissertation, chapter 7, algorithm PRTrustedFriends.
    """
    graph = as_graph(graph, follows_direction=True)
    recipe = Recipe(damping, tol, threads, progress)
    weighted = checks.flag("weighted", weighted)
    index = labels_of(graph).index(node)
    friends = np.setdiff1d(out_edges(graph, np.array([index]))[1], index)
    if not len(friends):
        label = labels_of(graph).take(np.array([index])).tolist()[0]
        raise ValueError(f"node {label!r} has no neighbour to trust; see validated_rank")
    return _advised_rank(graph, index, lambda _: friends, fraction, weighted, recipe, "friends")


def validated_rank(
    graph: GraphLike,
    node: Hashable,
    *,
    n_samples: int = 10,
    fraction: float = 0.1,
    tol: float | None = None,
    damping: float = 0.85,
    rng: Rng = None,
    threads: int | None = None,
    progress: bool = False,
) -> Scores:
    """As `trusted_friends_rank`, for a newcomer who trusts nobody in particular.

    Advisers take the place of the friends. They are `n_samples` nodes drawn independently from the
    node's own PageRank vector, and each is weighted by its score in that vector.

    Parameters
    ----------
    graph : Graph, or anything Graph accepts
        The graph to walk on.
    node : node
        The node whose view to take.
    n_samples : int
        The number of advisers to draw.
    fraction : float in [0, 1]
        The share of all nodes that count as the node's favourites.
    tol : float, optional
        The promised L1 error. By default 1e-8, or what double precision can prove if that is more.
        The result's `error` states the bound.
    damping : float in [0, 1)
        The probability of following an edge.
    rng : seed or Generator, optional
        The source of randomness. Give a seed for a repeatable result.
    threads : int, optional
        The most threads to use. By default, the usable cores.
    progress : bool
        Show a progress bar.

    Returns
    -------
    Scores
        A score for each node. Its `error` bounds the L1 distance to the exact scores.

    Examples
    --------
    >>> len(pr.validated_rank(pr.karate_club(), 11, rng=0))
    34

    References
    ----------
    Tsiatas (2012), dissertation, chapter 7, algorithm PRValidation.
    """
    graph = as_graph(graph, follows_direction=True)
    recipe = Recipe(damping, tol, threads, progress)
    count = checks.count("n_samples", n_samples, most=_MAX_SAMPLES)
    random = checks.generator(rng)

    def draw(scores: np.ndarray) -> np.ndarray:
        return random.choice(len(scores), count, p=scores / scores.sum())

    return _advised_rank(graph, graph.index(node), draw, fraction, True, recipe, "validated")
