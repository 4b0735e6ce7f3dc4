"""PageRank of an undirected graph at a damping near 1, by the approximate Cholesky factor.

With x = degree * y, the system x = b + damping x P is K y = b. This module only proposes an x.
The single solver starts from it, and proves the bound as always.
"""

import numpy as np

from .._support.parallel import Report
from ..graph.graph import Graph
from .cholesky import ConjugateGradients, grounded

# Gauss-Seidel needs about 8 / sqrt(1 - damping) iterations on a long graph, and a factored solve
# costs as much as some 700 of them. So the factor can pay only with 1 - damping below this.
MOST_LEAK = 5e-5
# Well-mixed graphs need no factor at any damping. The single solver has this long to show it.
TRIAL_ITERATIONS = 250

_ROUNDS = 3  # Each starts from a fresh residual, since the updated one drifts from the truth.
_ROUND_ITERATIONS = 200  # A factor that works needs a few dozen.
_ROUND_REDUCTION = 1e-24  # of the error's energy, beyond which a round only follows rounding
_AIM = 0.1  # of the residual that `tol` allows


def factored_solution(
    graph: Graph,
    b: np.ndarray,
    damping: float,
    tol: float,
    fixed: np.ndarray | None,
    max_iter: int | None,
    report: Report,
) -> tuple[np.ndarray, int]:
    """An x whose error is about `tol` or less, and the number of iterations that it took."""
    system, degrees = grounded(graph, damping, fixed), graph.degrees
    given = degrees == 0 if fixed is None else fixed | (degrees == 0)
    y = np.divide(b, degrees, out=np.zeros(len(b)), where=given & (degrees > 0))
    goal, n_iter = _AIM * tol * (1 - damping), 0
    for _ in range(_ROUNDS):
        run = ConjugateGradients(system, np.where(given, 0, b - system.multiply(y)))
        floor = _ROUND_REDUCTION * run.energies[0]
        limit = _ROUND_ITERATIONS if max_iter is None else min(_ROUND_ITERATIONS, max_iter - n_iter)
        while run.n_iter < limit and run.energies[0] > floor and np.abs(run.residual).sum() > goal:
            run.step()
            if report:
                report(1)
        y += run.y
        n_iter += run.n_iter
        if not run.n_iter:
            break
    return np.where(given, b, degrees * y), n_iter
