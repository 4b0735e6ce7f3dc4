"""The single solver: one right-hand side, on many threads. `refinement.pyx` proves its bound."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pagerank_core import Csr
from pagerank_core._solver import refinement
from pagerank_core._solver.colored_matrix import ColoredMatrix
from pagerank_core._solver.refinement import normalized_error

from .._support.errors import ConvergenceError
from .._support.parallel import Report, thread_count
from ..graph.graph import Graph
from ..graph.internals import adjacency_of
from ..graph.labels import Labels
from ..results.scores import Scores
from . import near_one
from .matrices import colored_matrix
from .ordered import solve_in_order
from .precision import EPSILON, tightest_tol

__all__ = ["Solution", "normalized_error", "promised", "shortfall", "solve", "solve_on_csr"]

# Below this many edges and nodes, even asking for the number of cores would show in the time.
_TINY = 10_000


class Solution(NamedTuple):
    x: np.ndarray
    error: float
    n_iter: int


def solve(
    graph: Graph,
    b: np.ndarray,
    damping: float,
    tol: float,
    *,
    normalize: bool = False,
    start: np.ndarray | None = None,
    fixed: np.ndarray | None = None,
    max_iter: int | None = None,
    threads: int | None = None,
    report: Report = None,
) -> Solution:
    """Solve x = b + damping x P as `refinement.solve` does. The caller checks `error`.

    The ordered solver has the first try at a PageRank vector. Near damping 1, an undirected graph
    that does not converge soon is factored.
    """
    tiny = threads is None and adjacency_of(graph).n_entries + graph.n_nodes < _TINY
    workers = 1 if tiny else thread_count(threads)
    used = 0
    if normalize and start is None and fixed is None:
        ordered = solve_in_order(graph, b, damping, tol, max_iter, report)
        if ordered is not None:
            x, error, used = ordered
            if error <= tol or used == max_iter:
                return Solution(x, error, used)

    def iterate(start: np.ndarray | None, used: int, most: int | None) -> Solution:
        x, error, n_iter = refinement.solve(
            colored_matrix(graph, workers),
            b,
            damping,
            tol,
            normalize=normalize,
            start=start,
            fixed=None if fixed is None else fixed.view(np.uint8),
            max_iter=None if most is None else most - used,
            threads=workers,
            report=report,
        )
        return Solution(x, error, used + n_iter)

    if graph.directed or 1 - damping >= near_one.MOST_LEAK:
        return iterate(start, used, max_iter)
    # The trial takes at most a quarter of `max_iter`, which leaves the factor room to work.
    trial = iterate(start, used, min(near_one.TRIAL_ITERATIONS, 1 + (max_iter or 2**62) // 4))
    if trial.error <= tol or trial.n_iter == max_iter:
        return trial
    total = float(b.sum()) / (1 - damping) if normalize else 1
    left = None if max_iter is None else max_iter - trial.n_iter
    x, n_iter = near_one.factored_solution(graph, b, damping, tol * total, fixed, left, report)
    return iterate(x, trial.n_iter + n_iter, max_iter)


def solve_on_csr(
    csr: Csr, damping: float, tol: float, max_iter: int
) -> Callable[[np.ndarray], Solution]:
    """A function from restart weights to their PageRank on a symmetric `Csr` that has no `Graph`.

    The matrix is built once, here. Each solve runs on one thread, and the caller checks `error`.
    """
    matrix = ColoredMatrix(csr, True)
    return lambda b: Solution(
        *refinement.solve(matrix, b, damping, tol, normalize=True, max_iter=max_iter)
    )


def shortfall(error: float, tol: float, floor: float, capped: bool = False) -> str:
    """Why `error` is above `tol`, if rounding explains up to `floor`.

    `capped` says that the caller's `max_iter` was reached.
    """
    # No proof gets below one rounding, where the floor allows for many.
    hopeless = tol < floor * EPSILON / tightest_tol(0)
    if capped and not (hopeless and error <= floor):
        return "raise max_iter or tol"
    if error <= floor:
        return "double precision cannot prove more at this damping; raise tol or lower damping"
    return "the iteration converges too slowly on this graph; lower damping or raise tol"


def promised(
    labels: Labels,
    solution: Solution,
    tol: float,
    method: str,
    max_iter: int | None = None,
    *,
    floor: float | None = None,
) -> Scores:
    """The solution as `Scores`, or a `ConvergenceError` that carries them.

    `floor` is the largest error that rounding explains. Without it, rounding is blamed for
    whatever `max_iter` does not explain.
    """
    scores = Scores(labels, None, solution.x, solution.error, method, solution.n_iter)
    if solution.error <= tol:
        return scores
    capped = max_iter is not None and solution.n_iter >= max_iter
    if floor is None:
        floor = 0 if capped else solution.error
    raise ConvergenceError(
        f"the error bound is {solution.error:.3g} after {solution.n_iter} iterations, "
        f"above tol={tol:g}: {shortfall(solution.error, tol, floor, capped)}",
        scores,
    )
