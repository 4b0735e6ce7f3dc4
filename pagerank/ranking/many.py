"""Exact PageRank for many personalizations."""

import numpy as np

from .._support import checks
from .._support.advice import Advice, Message
from .._support.errors import ConvergenceError
from .._support.parallel import blocks, map_work
from ..graph.graph import Graph, GraphLike, as_graph
from ..graph.internals import labels_of
from ..graph.queries import Batch, restart_rows
from ..linear.block import WIDTH, block_matrix
from ..linear.many import solve_rows
from ..linear.precision import tightest_tol
from ..linear.solution import shortfall


def pagerank_many(
    graph: GraphLike,
    personalizations: Batch,
    *,
    tol: float = 1e-10,
    damping: float = 0.85,
    threads: int | None = None,
    progress: bool = False,
) -> np.ndarray:
    """Return a k x n array with the PageRank vector of each of k personalizations.

    Each row is within `tol` of its exact vector in the L1 norm. Sixteen vectors share each pass
    over the edges, and threads take different groups of sixteen. A result above 16 GiB is refused.

    Parameters
    ----------
    graph : Graph, or anything Graph accepts
    personalizations : k x n array or sparse matrix, DataFrame, or a list of seeds
        Restart weights in index order, each row scaled to sum to 1. A list holds nodes, sets of
        nodes or mappings from node to weight; a list of lists is an array. The columns of a
        DataFrame are nodes, in any order, and nodes that it omits get 0.
    tol, damping : float
    threads : int, optional
    progress : bool

    Examples
    --------
    >>> vectors = pr.pagerank_many(pr.karate_club(), [0, {32, 33}, {5: 3, 6: 1}])
    >>> vectors.shape, vectors.argmax(axis=1).tolist()
    ((3, 34), [0, 33, 5])
    """
    graph = as_graph(graph, follows_direction=True)
    return pagerank_rows(
        graph, personalizations, tol=tol, damping=damping, threads=threads, progress=progress
    )


def pagerank_rows(
    graph: Graph,
    personalizations: Batch,
    *,
    damping: float,
    threads: int | None,
    tol: float = 1e-10,
    progress: bool = False,
) -> np.ndarray:
    """`pagerank_many` for other algorithms, which decide themselves whether direction matters."""
    damping, tol = checks.damping(damping), checks.positive("tol", tol)
    result = restart_rows(labels_of(graph), personalizations, "personalizations")
    if damping == 0 or not result.size:
        return result
    matrix = block_matrix(graph, damping)

    def solve_part(_: None, part: range) -> float:
        return solve_rows(graph, matrix, result[part.start : part.stop], tol)

    parts = blocks(len(result), WIDTH)
    error = max(
        map_work(solve_part, None, parts, threads=threads, progress=progress, unit="vectors")
    )
    if not error <= tol:
        raise ConvergenceError(
            Message(
                f"the error bound is {error:.3g}, above ",
                Advice(tol=tol),
                f": {shortfall(error, tol, tightest_tol(damping))}",
            ),
            result,
        )
    return result
