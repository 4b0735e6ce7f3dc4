"""The approximate Cholesky factor of K = D - damping A, kept with its undirected graph.

It preconditions systems near damping 1, where the iterations of a diagonal or Gauss-Seidel
preconditioner grow with the length of the graph. It proves nothing: callers certify their answers.
"""

import numpy as np

from pagerank_core._cholesky.conjugate import ConjugateGradients
from pagerank_core._cholesky.system import GroundedSystem

from ..graph.graph import Graph
from ..graph.internals import cached, csr_of

__all__ = ["ConjugateGradients", "GroundedSystem", "grounded"]

_KEY = 0  # A function without an `rng` gives the same answer on every call.


def grounded(graph: Graph, damping: float, boundary: np.ndarray | None = None) -> GroundedSystem:
    """K without the nodes of the mask `boundary`, and its factor.

    The graph keeps the latest factor with a boundary, and the latest without.
    """
    mask = np.zeros(graph.n_nodes, bool) if boundary is None else np.array(boundary, bool)
    return cached(
        graph,
        (GroundedSystem, boundary is None),
        lambda: (GroundedSystem(csr_of(graph), damping, mask, _KEY), mask),
        lambda kept: kept[0].damping == damping and np.array_equal(kept[1], mask),
    )[0]
