"""Hubs and authorities (Kleinberg 1999)."""

from .._support import checks
from .._support.advice import Advice, Message
from .._support.errors import ConvergenceError
from .._support.parallel import thread_count
from ..graph.graph import GraphLike, as_graph
from ..graph.internals import labels_of
from ..results.scores import Scores
from .engines import kleinberg_limit

_STEPS_PER_ITERATION = 20  # Lanczos steps for each of `max_iter`: the usual length of a restart.
_ROUNDING_ONLY = 1e-12  # Below this, the cause is rounding and not close singular values.


def hits(
    graph: GraphLike, *, tol: float = 1e-8, max_iter: int = 1000, threads: int | None = None
) -> tuple[Scores, Scores]:
    """Return (hubs, authorities): the leading singular vectors of the adjacency matrix.

    Each sums to 1. If the leading singular value is repeated, they are the limit of Kleinberg's
    iteration from uniform authorities. The bits are the same for any number of threads.
    `engine` is "lanczos", or for close singular values "components", "quotient" or "decimal".

    Parameters
    ----------
    graph
        The graph, whose weights count.
    tol
        The largest L1 `error` to accept.
    max_iter
        Limits each Lanczos run to 20 * max_iter steps.
    threads
        The most threads to use; by default, the usable cores.

    Raises
    ------
    ConvergenceError
        If the two leading singular values are too close for `max_iter` or for double precision,
        and the graph is too large to solve in more digits.

    Notes
    -----
    `error` is a residual, with its rounding, over the gap to the next singular value. The residual
    is proved. The gap is computed, by a second Lanczos run from a fixed pseudo-random vector, and
    about one such vector in a million would overstate it. The cost is a few dozen products with
    the matrix, and more as the gap narrows.

    If that does not reach `tol`, nodes that no product can tell apart are merged, by 64-bit
    hashes. What remains close is solved in up to 960 digits, where elimination proves the gap;
    this can take seconds. Separate components whose singular values agree to some 220 digits are
    taken to be tied. Larger ones are tied only if merging shows it, as for copies and reversals.

    Examples
    --------
    >>> hubs, authorities = pr.hits(pr.Graph.from_edges([0, 0, 1], [1, 2, 2], directed=True))
    >>> hubs.top(1)[0][0], authorities.top(1)[0][0]
    (0, 2)
    """
    graph, tol = as_graph(graph, follows_direction=True), checks.positive("tol", tol)
    steps = _STEPS_PER_ITERATION * max(1, checks.count("max_iter", max_iter))
    limit = kleinberg_limit(graph, tol, steps, thread_count(threads))
    hubs, authorities = (
        Scores(labels_of(graph), None, vector, limit.error, "hits", engine=limit.engine)
        for vector in (limit.left, limit.right)
    )
    if limit.error > tol:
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
