"""PageRank of a small graph by elimination, with a bound from the measured residual."""

import numpy as np

from pagerank_core._small.elimination import MAX_NODES, eliminate, measure

from ..graph.graph import Graph
from ..graph.internals import csr_of
from .single import Solution, normalized_error


def eliminated(graph: Graph, restart: np.ndarray, damping: float, tol: float) -> Solution | None:
    """PageRank with sinks sent to `restart`, or None if the graph is large or `tol` is not proved.

    The one pass that measures the residual counts as an iteration.
    """
    if graph.n_nodes > MAX_NODES:
        return None
    csr = csr_of(graph)
    x = eliminate(csr, restart, damping)
    norm, signed_sum, rounding, total = measure(csr, restart, damping, x)
    error = normalized_error(norm, signed_sum, rounding, total, damping)
    return Solution(x / total, error, 1) if error <= tol else None
