"""PageRank with negative edges (NegLinkPageRank; Tsiatas 2012, section 7.4.1)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from .._support.advice import Advice, Message
from .._support.errors import warn
from .._support.parallel import progress_bar
from ..graph import selection
from ..graph.adjacency import tidy
from ..graph.graph import Graph, GraphLike, as_graph, from_arrays
from ..graph.internals import labels_of
from ..graph.labels import Labels
from ..graph.selection import Seeds, seed_vector
from ..linear.solution import Solution
from ..results.scores import Scores
from .dirichlet import rounding_floor, solve_dirichlet
from .recipe import Recipe

_SMALLEST_RATIO = 1e-6  # The tolerance is divided by a ratio that is 0 if no edge is negative.
_SMALLEST_TOL = 1e-300  # A share of a tiny tol may underflow, and the solver needs a positive one.
_MOST_OVERRULED = 0.05  # of the trust received, the share at negative scores that gives a warning
_LOWER_DAMPINGS = (0.99, 0.95, 0.9, 0.85, 0.7, 0.5, 0.3)  # tried in turn, for the warning


class _Held(NamedTuple):
    fixed: np.ndarray  # a mask of the nodes on the boundary
    values: np.ndarray  # 0 off the boundary


def signed_pagerank(
    graph: GraphLike,
    seeds: Seeds = None,
    *,
    boundary: Seeds = None,
    tol: float | None = None,
    damping: float = 0.85,
    threads: int | None = None,
    progress: bool = False,
) -> Scores:
    """Rank the nodes of a graph whose negative edges stand for distrust.

    PageRank is first computed on the positive edges alone. Each negative edge then carries as
    much distrust, per unit of weight, as a positive edge of the same node carries trust; a node
    with no positive edge spends its whole score on distrust. Scores may be negative and are not
    rescaled. The L1 error is within `tol`, at the cost of two or three solves.

    Distrust travels on along positive edges, and its total grows as 1 / (1 - damping) while that
    of trust does not. If it pulls well-trusted nodes below 0, a warning names a lower damping that
    avoids this. A node's net trust is the trust that it receives less the distrust. The warning is
    given if the nodes with negative scores receive over 5% of all net trust. Finding the damping
    takes a few more solves.

    Parameters
    ----------
    graph : Graph built with signed=True, or anything Graph accepts
        Positive weights stand for trust, and negative ones for distrust.
    seeds : node, collection of nodes, or mapping from node to weight, optional
        Where the walk restarts. Uniform by default.
    boundary : mapping from node to value, or collection of nodes held at 0, optional
        Scores that are fixed in both steps, as in `dirichlet_pagerank`. A node whose score in the
        first step is 0 or less, such as a known spammer, passes on no distrust of its own. If a
        boundary value is negative, there is no warning about negative scores.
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
        A score for each node, which may be negative. Its `error` bounds the L1 error.

    Examples
    --------
    >>> ratings = pr.Graph.from_edges(
    ...     ["a", "b", "a", "b"], ["b", "a", "c", "c"], [9, 9, -1, -1], directed=True, signed=True
    ... )
    >>> pr.signed_pagerank(ratings)["c"] < 0
    True
    >>> pr.signed_pagerank(ratings, boundary=["a"])["a"]
    0.0

    References
    ----------
    Tsiatas (2012), dissertation, chapter 7, algorithm NegLinkPageRank.
    """
    graph = as_graph(graph, signed=True, follows_direction=True)
    recipe = Recipe(damping, tol, threads, progress)
    restart = seed_vector(labels_of(graph), seeds)
    held = _held(labels_of(graph), boundary)
    if not graph.n_nodes:
        return Scores(labels_of(graph), None, restart, 0.0, "signed")
    scores, overruled = _signed_scores(graph, restart, held, recipe)
    if overruled > _MOST_OVERRULED and held.values.min() >= 0:
        advice = "pagerank on the positive edges alone avoids this"
        for lower in (value for value in _LOWER_DAMPINGS if value < recipe.damping):
            _, trial = _signed_scores(graph, restart, held, Recipe(lower, None, threads, False))
            if trial <= _MOST_OVERRULED:
                advice = Message(Advice(damping=lower), " avoids this")
                break
        warn(
            Message(
                f"{np.mean(scores.to_numpy() < 0):.0%} of the scores are negative at ",
                Advice(damping=recipe.damping),
                f", and those nodes receive {overruled:.0%} of the net trust: distrust is passed "
                "on along positive edges and grows as 1 / (1 - damping), so the best rated may "
                "rank last; ",
                advice,
            )
        )
    return scores


def _held(labels: Labels, boundary: Seeds) -> _Held:
    if selection.maps_nodes(labels, boundary, "boundary"):
        indices, values = selection.node_values(labels, boundary, "boundary")
    else:
        indices = selection.node_set(labels, [] if boundary is None else boundary, "boundary")
        values = np.zeros(len(indices))
    fixed = np.zeros(labels.n, bool)
    fixed[indices] = True
    return _Held(fixed, selection.dense_vector(labels.n, indices, values))


def _overruled_share(received: np.ndarray, scores: Scores) -> float:
    """The share of the net trust received that went to nodes with a negative score.

    A node whose own raters give it more distrust than trust counts for nothing.
    """
    net = np.maximum(received, 0)
    overruled = net[scores.to_numpy() < -scores.error].sum()
    return float(overruled / net.sum()) if overruled else 0.0


def _trust(graph: Graph, restart: np.ndarray, held: _Held, recipe: Recipe, tol: float) -> Solution:
    """The scores from the positive edges alone, raised to 0 where they are negative.

    A negative score would turn a node's distrust into praise. Raising both the exact and the
    computed scores to 0 brings them no further apart, so the error bound still holds.
    """
    if not held.fixed.any():
        return recipe.pagerank(graph, restart, tol)
    tol = max(tol, _SMALLEST_TOL)
    with progress_bar(recipe.progress, None, "iterations") as report:
        x, error, n_iter, engine = solve_dirichlet(
            graph, restart, held.fixed, held.values, recipe.damping, tol, recipe.threads, report
        )
    recipe.record(error, max(tol, rounding_floor(held.values, recipe.damping)))
    return Solution(np.maximum(x, 0), error, n_iter, engine)


def _signed_scores(
    graph: Graph, restart: np.ndarray, held: _Held, recipe: Recipe
) -> tuple[Scores, float]:
    """The scores, and their `_overruled_share`."""
    n, matrix = graph.n_nodes, graph.to_scipy()
    positive, negative = matrix.copy().maximum(0), (-matrix).maximum(0)
    trusting = from_arrays(labels_of(graph), tidy(positive), graph.directed)
    distrust = negative.sum(axis=1)
    ratios = np.divide(
        distrust, trusting.degrees, out=(distrust > 0) * 1.0, where=trusting.degrees > 0
    )
    # The boundary values are -ratios * trust, so their error is at most largest * trust.error.
    largest = max(float(ratios.max()), _SMALLEST_RATIO)
    trust = _trust(trusting, restart, held, recipe, recipe.boundary_tol / largest)
    # Node n + u is the shadow of u: it takes u's negative edges and holds a negative score.
    doubled = sp.csr_array(sp.block_array([[positive, negative], [negative, None]]))
    shadowed = from_arrays(Labels(2 * n), tidy(doubled), graph.directed)
    values = np.append(held.values, -ratios * trust.x)
    fixed = np.append(held.fixed, np.ones(n, bool))
    restart = np.append(restart, np.zeros(n))
    error = largest * trust.error
    scores = recipe.finish(shadowed, restart, fixed, values, error, "signed", graph)
    spent = np.where(trusting.degrees > 0, trusting.degrees, distrust)
    per_weight = np.divide(trust.x, spent, out=np.zeros(n), where=spent > 0)
    return scores, _overruled_share(per_weight @ matrix, scores)
