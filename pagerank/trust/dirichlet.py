"""PageRank with fixed values on a boundary (Tsiatas 2012, chapter 7)."""

from __future__ import annotations

from functools import partial

import numpy as np

from .._support import checks
from .._support.parallel import Report, progress_bar
from ..graph import selection
from ..graph.derived import out_edges
from ..graph.graph import Graph, GraphLike, as_graph
from ..graph.internals import csr_of, labels_of, push_pool
from ..graph.selection import Nodes, Seeds
from ..linear.choose import solve
from ..linear.precision import default_tol, tightest_tol
from ..linear.sinks import solve_with_boundary
from ..linear.solution import Solution, promised
from ..results.scores import Scores

Entries = tuple[np.ndarray, np.ndarray]
"""Node indices and a value for each."""


def dirichlet_pagerank(
    graph: GraphLike,
    seeds: Seeds = None,
    *,
    boundary: Seeds = None,
    interior: Nodes = None,
    tol: float | None = None,
    epsilon: float | None = None,
    damping: float = 0.85,
    threads: int | None = None,
    progress: bool = False,
) -> Scores:
    """Solve the PageRank equation on the interior, with scores fixed on the boundary.

    Degrees are those of the whole graph. Mass that reaches the boundary, from an edge or from the
    seeds, is lost, while a boundary node passes on its fixed value like any other. Scores may be
    negative only if a boundary value is, and are not rescaled. The L1 error is within `tol`, at
    about the cost of `pagerank`.

    Parameters
    ----------
    graph : Graph, or anything Graph accepts
        The graph to walk on.
    seeds : node, collection of nodes, or mapping from node to weight, optional
        Where the walk restarts. Uniform over all nodes by default.
    boundary : mapping from node to value, or collection of nodes held at 0
        The nodes whose scores are fixed. Give `boundary`, `interior` or both.
    interior : collection of nodes, optional
        The nodes to solve for. All others are held at their value in `boundary`, or at 0.
    tol : float, optional
        The promised L1 error. By default 1e-10, or what double precision can prove if the scores
        are too large or the damping too high for that. The result's `error` states the bound.
    epsilon : float, optional
        Make a local query instead, by pushes, until ``|residual| <= epsilon * degree``. Its cost
        depends on the edges of `interior` and of the non-zero boundary, not on the graph.
    damping : float in [0, 1)
        The probability of following an edge.
    threads : int, optional
        The most threads to use. By default, the usable cores.
    progress : bool
        Show a progress bar.

    Returns
    -------
    Scores
        The scores, including the fixed ones. Its `error` bounds the L1 error.

    Examples
    --------
    >>> graph = pr.karate_club()
    >>> scores = pr.dirichlet_pagerank(graph, boundary={33: -0.1})
    >>> scores[33], scores[32] < 0.25 * pr.pagerank(graph)[32]
    (-0.1, True)

    References
    ----------
    Tsiatas (2012), dissertation, chapter 7, algorithm ApproxDirichPR.
    """
    graph, damping = as_graph(graph, follows_direction=True), checks.damping(damping)
    aim, labels = checks.tol_unless_epsilon(tol, epsilon), labels_of(graph)
    if boundary is None and interior is None:
        raise TypeError("give boundary, interior or both")
    if selection.maps_nodes(labels, boundary, "boundary"):
        held, values = selection.node_values(labels, boundary, "boundary")
    else:
        held = selection.node_set(labels, [] if boundary is None else boundary, "boundary")
        values = np.zeros(len(held))
    free = None if interior is None else selection.node_set(labels, interior, "interior")
    if free is not None and len(both := np.intersect1d(free, held)):
        raise ValueError(f"node {labels.take(both[:1]).item()!r} is in interior and in boundary")
    if epsilon is not None and labels.n:
        epsilon = checks.positive("epsilon", epsilon)
        weights = selection.seed_weights(labels, labels.array if seeds is None else seeds)
        return pushed_dirichlet(graph, weights, (held, values), free, damping, epsilon)
    fixed = np.full(labels.n, free is not None)
    fixed[held if free is None else free] = free is None
    restart, given = (
        selection.seed_vector(labels, seeds),
        selection.dense_vector(labels.n, held, values),
    )
    with progress_bar(progress, None, "iterations") as report:
        solution = solve_dirichlet(graph, restart, fixed, given, damping, aim, threads, report)
    floor = rounding_floor(given, damping)
    accepted = default_tol(aim, floor, solution.x) if tol is None else aim
    return promised(labels, solution, accepted, "dirichlet", floor=floor)


def rounding_floor(given: np.ndarray, damping: float) -> float:
    """The largest error of `solve_dirichlet` that rounding explains.

    Rounding is in proportion to the vectors. The seeds bring a mass of at most 1, and the boundary
    at most |given| / (1 - damping), which counts twice since the seeds' part may cancel it.
    """
    return tightest_tol(damping) * (1 + 2 * float(np.abs(given).sum()) / (1 - damping))


def solve_dirichlet(
    graph: Graph,
    restart: np.ndarray,
    fixed: np.ndarray,
    given: np.ndarray,
    damping: float,
    tol: float,
    threads: int | None,
    report: Report = None,
) -> Solution:
    """Solve with the values `given` where the mask `fixed` is set; `given` is 0 elsewhere."""
    run = partial(solve, graph, damping=damping, fixed=fixed, threads=threads, report=report)
    jump = np.where(fixed, 0, (1 - damping) * restart)
    if csr_of(graph).n_sinks:
        found = solve_with_boundary(run, jump, given, graph.degrees == 0, damping, tol)
    else:
        found = run(jump + given, tol=tol)
    x = found.x
    if given.min(initial=0) >= 0:
        np.maximum(x, 0, out=x)  # No exact score is negative, so this only reduces the error.
    np.copyto(x, given, where=fixed)
    return found._replace(error=float(found.error))


def pushed_dirichlet(
    graph: Graph,
    seeds: Entries,
    boundary: Entries,
    interior: np.ndarray | None,
    damping: float,
    epsilon: float,
) -> Scores:
    """Tsiatas's ApproxDirichPR: the boundary's values become residual on its neighbours.

    A node held at c sends damping * c along its edges, or to the seeds if it is a sink. A residual
    r enters the equation as (1 - damping) r, so that equals a residual of
    damping / (1 - damping) * c. Blocked nodes discard what reaches them. What the pushes leave out
    is the PageRank of the final residual, whose L1 norm is at most that of the residual.
    """
    held, values = (array[boundary[1] != 0] for array in boundary)
    owners, neighbors, weights = out_edges(graph, held)
    gain, degrees = damping / (1 - damping) * values, graph.degrees[held]
    blocked = boundary[0]
    if interior is not None:
        # Only the nodes next to the interior or to a source of mass need to be blocked.
        reachable = np.concatenate([seeds[0], neighbors, out_edges(graph, interior)[1]])
        blocked = reachable[~np.isin(reachable, interior)]
    push = push_pool(graph).take()
    push._block(blocked)
    push.seed(*seeds)
    push._inject(neighbors, gain[owners] * weights / degrees[owners])
    push._inject(seeds[0], gain[degrees == 0].sum() * seeds[1])
    push.push(damping, epsilon)
    indices, scores = push.scores()
    touched, residual, error = push.residual()
    push._block(blocked, False)
    push_pool(graph).give(push)
    entries = np.append(indices, held), np.append(scores, values)
    return Scores(
        labels_of(graph),
        *entries,
        error,
        "dirichlet push",
        None,
        (touched, residual),
        engine="push",
    )
