"""Hubs and authorities (Kleinberg 1999)."""

from __future__ import annotations

from .._support import checks
from .._support.advice import Advice, Message
from .._support.errors import ConvergenceError, warn
from .._support.parallel import thread_count
from ..graph.graph import Graph, GraphLike, as_graph
from ..graph.internals import labels_of
from ..results.scores import Scores
from .engines import kleinberg_limit
from .limit import Limit

_STEPS_PER_ITERATION = 20  # Lanczos steps for each of `max_iter`: the usual length of a restart.
_ROUNDING_ONLY = 1e-12  # Below this, the cause is rounding and not close singular values.


def hits(
    graph: GraphLike, *, tol: float = 1e-8, max_iter: int = 1000, threads: int | None = None
) -> tuple[Scores, Scores]:
    """Return (hubs, authorities): the leading singular vectors of the adjacency matrix.

    Each sums to 1. If the leading singular value is repeated, they are the limit of Kleinberg's
    iteration from uniform authorities. The result is identical, bit for bit, for any number of
    threads. `engine` is "lanczos", or for close singular values "components", "quotient" or
    "decimal".

    Parameters
    ----------
    graph : Graph, or anything Graph accepts
        The graph, whose weights count.
    tol : float
        The largest L1 `error` to accept.
    max_iter : int
        Limits each Lanczos run to 20 * max_iter steps.
    threads : int, optional
        The most threads to use; by default, the usable cores.

    Returns
    -------
    hubs : Scores
        High for nodes that link to good authorities.
    authorities : Scores
        High for nodes that good hubs link to.

    Raises
    ------
    ConvergenceError
        If `max_iter` or double precision does not reach `tol`, and the cause is not a tie.

    Warns
    -----
    PagerankWarning
        If the leading singular values agree to some 11 digits, and the graph is too large to tell
        in more digits whether they are equal. They are then taken to be tied. `error` is above
        `tol`, and up to 2, because the least difference would give one of them all the score.

    Notes
    -----
    `error` is the residual, rounding included, divided by the gap to the next singular value. The
    residual is proved. The gap is computed, by a second Lanczos run from a fixed pseudo-random
    vector, and about one such vector in a million would overstate it. With a wide gap the cost is a
    few dozen products with the matrix. It grows as one over the square root of the relative gap.

    If a few hundred steps do not reach `tol`, nodes that get equal scores in every iteration are
    found by 64-bit hashes and merged. If the singular values are still close, the problem is solved
    in up to 960 digits, where elimination proves the gap. Long paths, ladders and barbells go this
    way, which is far slower: 1 to 2 seconds for every 10,000 nodes of a path. A graph too large to
    eliminate gets the full Lanczos runs that `max_iter` allows. Separate components are tied if
    their singular values agree to some 220 digits, or if merging shows it, as for copies and
    reversals.

    Examples
    --------
    >>> hubs, authorities = pr.hits(pr.Graph.from_edges([0, 0, 1], [1, 2, 2], directed=True))
    >>> hubs.top(1)[0][0], authorities.top(1)[0][0]
    (0, 2)

    References
    ----------
    Chung, *A brief survey of PageRank algorithms*, section 2.
    """
    graph, tol = as_graph(graph, follows_direction=True), checks.positive("tol", tol)
    limit = hits_limit(graph, tol, max_iter, threads)
    hubs, authorities = (
        Scores(labels_of(graph), None, vector, limit.error, "hits", engine=limit.engine)
        for vector in (limit.left, limit.right)
    )
    if limit.error > tol and limit.tied:
        warn(
            "the leading singular values are too close to tell apart on a graph of this size, so "
            "they are taken to be tied; if they differ, the scores are off by up to "
            f"{limit.error:.3g}. To rank within each part of the graph, run hits on its subgraph"
        )
    elif limit.error > tol:
        cause = (
            "double precision cannot reach a smaller error; raise tol"
            if limit.error < _ROUNDING_ONLY
            else "the two leading singular values are too close; raise tol or max_iter"
        )
        raise ConvergenceError(
            Message(f"the error bound is {limit.error:.3g}, above ", Advice(tol=tol), f": {cause}"),
            (hubs, authorities),
        )
    return hubs, authorities


def hits_limit(graph: Graph, tol: float, max_iter: int, threads: int | None = None) -> Limit:
    """What `hits` finds, with no warning or exception if it misses `tol`."""
    steps = _STEPS_PER_ITERATION * max(1, checks.count("max_iter", max_iter))
    return kleinberg_limit(graph, tol, steps, thread_count(threads))
