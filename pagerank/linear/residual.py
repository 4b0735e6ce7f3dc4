"""The proof for engines that work on a graph's own CSR arrays."""

import math

import numpy as np

from pagerank_core._solver.csr_residual import measure

from ..graph.internals import multigraph_of
from .precision import EPSILON
from .solution import Request, Solution, normalized_error

__all__ = ["measure", "pagerank_error", "proved_pagerank"]


def proved_pagerank(request: Request, x: np.ndarray, n_iter: int) -> Solution:
    """Scale a proposed x to sum to 1, in place, and bound its error from its residual."""
    _, norm, signed_sum, rounding, total = measure(
        multigraph_of(request.graph), request.b, x, request.damping
    )
    if not (0 < total < math.inf and x.min() >= 0):
        return Solution(x, math.inf, n_iter)
    error = pagerank_error(norm, signed_sum, rounding, total, request.damping, len(x))
    return Solution(np.divide(x, total, out=x), error, n_iter)


def pagerank_error(
    norm: float, signed_sum: float, rounding: float, total: float, damping: float, n: int
) -> float:
    """The bound for x / total, from what `measure` returns for the n entries of x."""
    # `normalized_error` allows for one rounding in the total. This is the compensated sum's rest.
    return normalized_error(norm, signed_sum, rounding, total, damping) + (n * EPSILON) ** 2
