"""Exact PageRank for many personalizations."""

from __future__ import annotations

import numpy as np

from .._support import checks
from .._support.advice import Advice, Message
from .._support.errors import ConvergenceError
from .._support.parallel import blocks, map_work, thread_count
from ..graph.graph import Graph, GraphLike, as_graph
from ..graph.internals import adjacency_of, labels_of
from ..graph.queries import Batch, restart_rows
from ..linear import tuning
from ..linear.block import WIDTH, block_matrix
from ..linear.many import blocks_pay, prepare_single_solves, solve_row, solve_rows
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
    over the edges, and threads take different groups of sixteen. Where that is slower, as on many
    directed graphs, threads take single vectors. A result above 16 GiB is refused.

    Parameters
    ----------
    graph : Graph, or anything Graph accepts
        The graph to walk on.
    personalizations : k x n array or sparse matrix, DataFrame, or a list of seeds
        Restart weights in index order, each row scaled to sum to 1. A list holds nodes, sets of
        nodes or mappings from node to weight; a list of lists is an array. The columns of a
        DataFrame are nodes, in any order, and nodes that it omits get 0.
    tol : float
        The promised L1 error of each row.
    damping : float in [0, 1)
        The probability of following an edge.
    threads : int, optional
        The most threads to use. By default, the usable cores.
    progress : bool
        Show a progress bar.

    Returns
    -------
    ndarray of shape (k, n)
        A row for each personalization, and a column for each node in index order.

    Notes
    -----
    Each row solves the same equation as `pagerank`; see there for the source.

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
    error = _solve_in_place(graph, result, damping, tol, thread_count(threads), progress)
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


def _solve_in_place(
    graph: Graph, rows: np.ndarray, damping: float, tol: float, threads: int, progress: bool
) -> float:
    """Give the threads blocks where they pay and then single vectors; return the largest bound."""
    parts = [p for p in blocks(len(rows), WIDTH) if blocks_pay(graph, damping, len(p), threads)]
    matrix = block_matrix(graph, damping) if parts else None
    in_blocks = sum(map(len, parts))
    if in_blocks < len(rows):
        parts += [range(at, at + 1) for at in range(in_blocks, len(rows))]
        if not in_blocks and adjacency_of(graph).n_entries + graph.n_nodes < tuning.ONE_THREAD_SIZE:
            threads = 1  # Such short solves would only take turns at the interpreter's lock.
        if threads > 1:
            prepare_single_solves(graph, damping, threads)
    threads_each = max(1, threads // len(parts))

    def solve_part(_: None, part: range) -> float:
        if matrix is not None and part.start < in_blocks:
            return solve_rows(graph, matrix, rows[part.start : part.stop], tol)
        return solve_row(graph, rows[part.start], damping, tol, threads_each)

    return max(
        map_work(solve_part, None, parts, threads=threads, progress=progress, unit="vectors")
    )
