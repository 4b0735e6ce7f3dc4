"""How well a sparsifier keeps the quadratic form of its graph."""

import math

import numpy as np
import scipy.sparse as sp

from .._support import checks
from .._support.blas import one_blas_thread
from ..graph.graph import Graph, GraphLike, as_graph
from ..graph.internals import adjacency_of, labels_of
from ..linear.cholesky import grounded
from ..linear.choose import solve
from ..spectral.arpack import generalized_radius
from ..spectral.davidson import by_rows, ritz_steps

_SOLVE_TOL = 1e-9  # relative, and far below the eigenvalue's, so that Lanczos sees a fixed matrix
_LEAST_TOL = 1e-300  # keeps the tolerance positive when the right-hand side is zero
# Above this damping, one step with the factor costs far less than a solve without it.
_FACTOR_DAMPING = 0.9
_FACTOR_NODES = 400  # a smaller problem is decomposed as a dense matrix
_RESIDUAL_TOL = 1e-4  # relative to the result, which promises about four digits
_START_SEED = 0  # a function without an `rng` gives the same answer on every call


@one_blas_thread
def _radius_by_factor(graph: Graph, difference: sp.sparray, damping: float) -> float:
    """The largest |v| with difference x = v (D - damping A) x, from both ends of the spectrum."""
    system = grounded(graph, damping)
    start = np.random.default_rng(_START_SEED).standard_normal((graph.n_nodes, 2))
    start = system.precondition(np.sqrt(graph.degrees)[:, None] * start * (1 - damping))
    top, bottom, precondition = map(by_rows, (difference.dot, system.multiply, system.precondition))
    for ritz in ritz_steps(top, bottom, precondition, start.T, least=1):
        radius = float(np.abs(ritz.values).max())
        if ritz.residuals.max() <= _RESIDUAL_TOL * radius:
            break
    return radius


def sparsifier_error(
    graph: GraphLike, sparse: GraphLike, *, damping: float = 0.85, threads: int | None = None
) -> float:
    """Return the least e with |x (L~ - L) x| <= e x (beta D + L) x for every x.

    L and L~ are the two Laplacians, matched by label, D holds the degrees of `graph`, and
    beta = 1 / damping - 1. So every cut of `sparse` is within e times the cut plus beta times the
    volume. The result is an estimate, usually good to four digits, and not a proved bound. It
    costs a few dozen linear solves, or more where the extreme eigenvalues are crowded. Above
    damping 0.9, steps with an approximate Cholesky factor replace the solves, on one thread.

    Notes
    -----
    The exact e bounds every conductance. If the graphs have the same nodes and loops, as after
    `sparsify`, and e < damping, a set of conductance h in `graph` has h~ in `sparse` with

        |h~ - h| <= e (beta + (2 + beta) h) / (1 - e / damping).

    For the proof, let x mark the side of less volume: the cut moves by at most e (h + beta) times
    that volume. Then let x mark one node: each degree, and so each volume, moves by at most the
    share e (1 + beta) = e / damping. Divide the one by the other.

    Two cases are Theorems 4 and 6 of Chung and Zhao (2010). Let b = 3 e / (1 - 1.5 e), for
    e < 2 / 3. At beta = 1 / 2, no conductance moves by more than b. At beta = phi / 2 <= 1 / 2, no
    conductance h >= phi moves by more than b h. Sparser cuts may move by a larger share.

    Examples
    --------
    >>> graph = pr.karate_club()
    >>> pr.sparsifier_error(graph, graph), pr.sparsifier_error(graph, 2 * graph.to_scipy()) > 0.9
    (0.0, True)
    """
    graph = as_graph(graph, undirected="sparsifier_error")
    sparse = as_graph(sparse, undirected="sparsifier_error")
    damping, n = checks.damping(damping), graph.n_nodes
    where = labels_of(graph).indices(sparse.nodes, "sparse")
    ends = where[adjacency_of(sparse).rows()], where[adjacency_of(sparse).indices]
    change = sp.csr_array((adjacency_of(sparse).values(), ends), shape=(n, n)) - graph.to_scipy()
    change = sp.csr_array(sp.triu(change, 1) + sp.tril(change, -1)) if n else change
    if not change.count_nonzero() or damping == 0:
        return 0.0
    if abs(change)[np.flatnonzero(graph.degrees == 0)].sum():
        return math.inf
    difference = damping * (sp.diags_array(change.sum(axis=1)) - change)
    if damping > _FACTOR_DAMPING and np.count_nonzero(graph.degrees) > _FACTOR_NODES:
        return _radius_by_factor(graph, difference, damping)
    # Both forms are scaled by damping D^-1/2 on one side and D^-1/2 on the other. That turns
    # beta D + L into I - damping N, whose systems are PageRank problems.
    root = np.sqrt(np.where(graph.degrees > 0, graph.degrees, 1))
    scale = sp.diags_array(1 / root)
    form = sp.eye_array(n) - damping * scale @ graph.to_scipy() @ scale

    def invert(vector: np.ndarray) -> np.ndarray:
        b = root * vector.ravel()
        tol = max(_SOLVE_TOL * np.abs(b).sum() / (1 - damping), _LEAST_TOL)
        return solve(graph, b, damping, tol, threads=threads).x / root

    return generalized_radius(scale @ difference @ scale, form, invert)
