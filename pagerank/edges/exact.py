"""Resistances from a dense inverse."""

import numpy as np

from .._support import checks
from .._support.advice import Advice
from .._support.blas import one_blas_thread
from ..graph.derived import grounds
from ..graph.graph import Graph
from .pairs import Pairs


@one_blas_thread
def exact_resistances(graph: Graph, pairs: Pairs, damping: float) -> tuple[np.ndarray, float]:
    """The resistances, and an estimate of their largest relative rounding error."""
    from scipy.linalg import lapack

    checks.dense_size(graph.n_nodes, Advice(method="exact"), Advice(method="sketch"))
    scale = 1 / np.sqrt(np.where(graph.degrees > 0, graph.degrees, 1))
    matrix = graph.to_scipy().toarray()
    matrix *= -damping * scale
    matrix *= scale[:, None]
    matrix[np.diag_indices_from(matrix)] += 1
    if damping == 1:
        held = grounds(graph)
        matrix[held] = matrix[:, held] = scale[held] = 0
        matrix[held, held] = 1
    factor, failed = lapack.dpotrf(matrix.T, overwrite_a=True)
    if failed:
        return np.full(len(pairs.sources), np.nan), np.inf
    inverse = lapack.dpotri(factor, overwrite_c=True)[0]  # its upper triangle
    u, v = np.minimum(*pairs[:2]), np.maximum(*pairs[:2])
    own = inverse.diagonal() * scale**2
    values = own[u] + own[v] - 2 * inverse[u, v] * scale[u] * scale[v]
    if not (values > 0).all():
        return values, np.inf
    # Inverting loses digits by the condition number, which the inverse's trace bounds. The
    # subtraction above loses more, by the ratio of its terms to its result.
    return values, 16 * np.finfo(float).eps * (inverse.trace() + ((own[u] + own[v]) / values).max())
