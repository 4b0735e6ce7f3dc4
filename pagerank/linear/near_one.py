"""PageRank of an undirected graph at a damping near 1, by the approximate Cholesky factor.

With x = degree * y, the system x = b + damping x P is K y = b. This module only proposes an x.
The main solver starts from it, and proves the bound as always.
"""

import math
from typing import NamedTuple

import numpy as np

from .._support.parallel import Report
from ..graph.graph import Graph
from .cholesky import ConjugateGradients, grounded
from .refine import Engine, refine
from .tuning import AIM, NEAR_ONE_ENERGY_REDUCTION, NEAR_ONE_ITERATIONS


class _Iterate(NamedTuple):
    y: np.ndarray
    residual: np.ndarray
    norm: float


def factored_solution(
    graph: Graph,
    b: np.ndarray,
    damping: float,
    tol: float,
    boundary: np.ndarray | None,
    max_iter: int | None,
    report: Report,
) -> tuple[np.ndarray, int]:
    """An x whose error is about `tol` or less, and the number of iterations that it took."""
    system, degrees = grounded(graph, damping, boundary), graph.degrees
    known = degrees == 0 if boundary is None else boundary | (degrees == 0)  # Here x = b.
    goal, n_iter = AIM * tol * (1 - damping), 0

    def measure(y: np.ndarray) -> _Iterate:
        residual = np.where(known, 0, b - system.multiply(y))
        return _Iterate(y, residual, float(np.abs(residual).sum()))

    def propose(now: _Iterate) -> np.ndarray:
        nonlocal n_iter
        run = ConjugateGradients(system, now.residual)
        floor = NEAR_ONE_ENERGY_REDUCTION * run.energies[0]
        limit = min(NEAR_ONE_ITERATIONS, math.inf if max_iter is None else max_iter - n_iter)
        while run.n_iter < limit and run.energies[0] > floor and np.abs(run.residual).sum() > goal:
            run.step()
            if report:
                report(1)
        n_iter += run.n_iter
        return now.y + run.y

    start = measure(np.divide(b, degrees, out=np.zeros(len(b)), where=known & (degrees > 0)))
    # Keep the first round in any case: it lowers the error's energy even if the residual rises.
    start = start._replace(norm=math.inf)
    engines = [Engine("cholesky", propose)]
    best, _ = refine(start, engines, measure, lambda now: now.norm <= goal or n_iter == max_iter)
    return np.where(known, b, degrees * best.y), n_iter
