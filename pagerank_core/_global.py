"""Global PageRank on raw arrays."""

from typing import Any

import numpy as np

from ._solver.colored_matrix import ColoredMatrix
from ._solver.refinement import solve
from .csr import Csr


def pagerank(
    graph: Csr | None = None,
    restart: Any = None,
    *,
    csr: Csr | None = None,
    symmetric: bool = False,
    damping: float = 0.85,
    tol: float = 1e-10,
    threads: int = 1,
) -> tuple[np.ndarray, float]:
    """Return (scores, error), where `error` bounds the L1 error. Compare it with `tol` yourself.

    `restart` has a weight for each node and is uniform by default. `symmetric` is your promise
    that the matrix equals its transpose, which allows a faster method. `csr` is another name for
    `graph`.
    """
    if graph is None:
        graph, csr = csr, None
    if graph is None or csr is not None:
        raise TypeError("pagerank takes one Csr: by position, as csr= or as graph=")
    weights = np.ones(graph.n_nodes) if restart is None else np.asarray(restart, np.float64)
    if weights.shape != (graph.n_nodes,) or weights.min(initial=0) < 0 or not weights.any():
        raise ValueError("restart must have a weight for each node, none negative, not all 0")
    if not np.isfinite(weights).all():
        raise ValueError("restart must be finite")
    matrix, b = ColoredMatrix(graph, symmetric, threads), weights / weights.max()
    b *= (1 - damping) / b.sum()
    scores, error, *_ = solve(matrix, b, damping, tol, normalize=True, threads=threads)
    return scores, error
