"""The largest |v| with M x = v (D - damping A) x, for a symmetric M on a graph's nodes."""

import numpy as np
import scipy.sparse as sp

from .._support.blas import one_blas_thread
from ..graph.graph import Graph
from ..linear.cholesky import grounded
from ..linear.choose import allowed, solve
from . import arpack
from .davidson import by_rows, ritz_steps
from .spectrum import degree_roots, normalized_adjacency
from .tuning import DENSE_ROWS, FACTOR_DAMPING, START_SEED

_TOL = 1e-4  # of the residual, relative to the result; `sparsifier_error` promises four digits
_SOLVE_TOL = 1e-9  # relative, and far below _TOL, so that ARPACK sees a fixed matrix
_LEAST_TOL = 1e-300  # keeps the tolerance positive when the right-hand side is zero
_MAX_RESTARTS = 300


@one_blas_thread
def generalized_radius(
    graph: Graph, matrix: sp.sparray, damping: float, threads: int | None
) -> float:
    """The largest |v|, to about four digits. `matrix` must be 0 at the nodes without edges."""
    if allowed("dense", int(np.count_nonzero(graph.degrees)) <= DENSE_ROWS):
        return _by_dense(graph, matrix, damping)
    if allowed("davidson", damping > FACTOR_DAMPING):
        return _by_davidson(graph, matrix, damping)
    return _by_arpack(graph, matrix, damping, threads)


def _normalized(graph: Graph, matrix: sp.sparray, damping: float) -> tuple[sp.sparray, sp.sparray]:
    """Both matrices times D^-1/2 on either side, which keeps the eigenvalues."""
    scale = sp.diags_array(1 / degree_roots(graph))
    mass = sp.eye_array(graph.n_nodes) - damping * normalized_adjacency(graph)
    return sp.csr_array(scale @ matrix @ scale), sp.csr_array(mass)


def _by_dense(graph: Graph, matrix: sp.sparray, damping: float) -> float:
    from scipy.linalg import eigvalsh

    linked = np.flatnonzero(graph.degrees)
    sides = (side[linked][:, linked].toarray() for side in _normalized(graph, matrix, damping))
    return float(np.abs(eigvalsh(*sides)).max())


def _by_arpack(graph: Graph, matrix: sp.sparray, damping: float, threads: int | None) -> float:
    """Each Lanczos step solves a system in I - damping N, which is a PageRank problem."""
    n, roots = graph.n_nodes, degree_roots(graph)
    matrix, mass = _normalized(graph, matrix, damping)

    def solve_mass(vector: np.ndarray) -> np.ndarray:
        b = roots * vector.ravel()
        tol = max(_SOLVE_TOL * np.abs(b).sum() / (1 - damping), _LEAST_TOL)
        return solve(graph, b, damping, tol, threads=threads).x / roots

    values, _ = arpack.eigenpairs(
        matrix,
        1,
        np.random.default_rng(START_SEED).standard_normal(n),
        "the largest eigenvalue",
        M=mass,
        Minv=arpack.operator(n, solve_mass),
        tol=_TOL,
        maxiter=_MAX_RESTARTS,
    )
    return float(abs(values[0]))


def _by_davidson(graph: Graph, matrix: sp.sparray, damping: float) -> float:
    """Follow both ends of the spectrum, with one use of the Cholesky factor in place of a solve."""
    system = grounded(graph, damping)
    start = np.random.default_rng(START_SEED).standard_normal((graph.n_nodes, 2))
    start = system.precondition(np.sqrt(graph.degrees)[:, None] * start * (1 - damping))
    top, bottom, precondition = map(by_rows, (matrix.dot, system.multiply, system.precondition))
    for ritz in ritz_steps(top, bottom, precondition, start.T, least=1):
        radius = float(np.abs(ritz.values).max())
        if ritz.residuals.max() <= _TOL * radius:
            break
    return radius
