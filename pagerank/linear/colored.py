"""The engines that iterate on the coloured matrix. `refinement.pyx` proves their bound."""

from collections.abc import Callable

import numpy as np

from pagerank_core import Csr
from pagerank_core._solver import refinement
from pagerank_core._solver.colored_matrix import ColoredMatrix

from .._support.parallel import thread_count
from ..graph.internals import adjacency_of
from . import near_one, tuning
from .matrices import colored_matrix
from .solution import Request, Solution


def iterate(request: Request) -> Solution:
    """Conjugate gradients on an undirected graph and BiCGSTAB on a directed one."""
    graph, threads, fixed = request.graph, request.threads, request.fixed
    tiny = (
        threads is None and adjacency_of(graph).n_entries + graph.n_nodes < tuning.ONE_THREAD_SIZE
    )
    workers = 1 if tiny else thread_count(threads)
    found = refinement.solve(
        colored_matrix(graph, workers),
        request.b,
        request.damping,
        request.tol,
        normalize=request.normalize,
        start=request.start,
        fixed=None if fixed is None else fixed.view(np.uint8),
        max_iter=request.max_iter,
        threads=workers,
        report=request.report,
    )
    return Solution(*found)


def iterate_briefly(request: Request) -> Solution:
    """A trial, which takes at most a quarter of `max_iter` and so leaves room for a factor."""
    quarter = (
        tuning.KRYLOV_TRIAL_ITERATIONS if request.max_iter is None else 1 + request.max_iter // 4
    )
    return iterate(request._replace(max_iter=min(tuning.KRYLOV_TRIAL_ITERATIONS, quarter)))


def factor_and_iterate(request: Request) -> Solution:
    """The approximate Cholesky factor proposes a solution, and `iterate` proves or finishes it."""
    graph, b, damping, tol, normalize, _, fixed, max_iter, _, report = request
    total = float(b.sum()) / (1 - damping) if normalize else 1
    x, n_iter = near_one.factored_solution(graph, b, damping, tol * total, fixed, max_iter, report)
    proved = iterate(request._replace(start=x, max_iter=max_iter and max_iter - n_iter))
    return proved._replace(n_iter=n_iter + proved.n_iter)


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
