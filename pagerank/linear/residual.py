"""The proof for engines that work on a graph's own CSR arrays."""

import math

import numpy as np

from pagerank_core._solver.csr_residual import measure

from ..graph.internals import multigraph_of
from .precision import EPSILON
from .solution import Request, Solution, normalized_error

__all__ = ["measure", "proved_pagerank"]


def proved_pagerank(request: Request, x: np.ndarray, n_iter: int) -> Solution:
    """Scale a proposed x to sum to 1, in place, and bound its error from its residual."""
    _, norm, signed_sum, rounding, total = measure(
        multigraph_of(request.graph), request.b, x, request.damping
    )
    if not (0 < total < math.inf and x.min() >= 0):
        return Solution(x, math.inf, n_iter)
    error = normalized_error(norm, signed_sum, rounding, total, request.damping)
    # `normalized_error` allows for one rounding in the total. This is the compensated sum's rest.
    error += (len(x) * EPSILON) ** 2
    return Solution(np.divide(x, total, out=x), error, n_iter)
