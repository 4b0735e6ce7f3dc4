"""A few extreme eigenpairs of a symmetric problem: dense if it is small, and by Lanczos if not.

Each function poses its problem to `_lanczos`, the one call of ARPACK. The many rough eigenvectors
that clustering needs come from the block methods of `eigen.py` instead, and a Laplacian's least
eigenvalues from `modes.py`.
"""

from collections.abc import Callable
from inspect import signature
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.sparse as sp

from .._support import checks
from .._support.blas import one_blas_thread
from .._support.errors import ConvergenceError

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator

# Up to this many rows a dense decomposition takes milliseconds, and it cannot fail to converge.
_DENSE_ROWS = 400
# Lanczos finds singular vectors only roughly, through a product that squares the condition
# number, so the dense route is kept for longer.
_DENSE_SVD_ROWS = 600

# A Lanczos basis wider than ARPACK's default needs fewer restarts where eigenvalues are crowded.
_LEAST_BASIS = 40
_BASIS_PER_PAIR = 3

_SINGULAR_TOL = 1e-5  # the vectors only place points for clustering
_GENERALIZED_TOL = 1e-4  # `sparsifier_error` promises about four digits

_GENERALIZED_RESTARTS = 300
_START_SEED = 0  # a function without an `rng` gives the same answer on every call


def _basis_size(n: int, count: int) -> int:
    return min(n, max(_LEAST_BASIS, _BASIS_PER_PAIR * count))


def _is_small(n: int, count: int, dense_rows: int = _DENSE_ROWS) -> bool:
    """Whether there are few rows, or so many pairs are wanted that the basis would span them."""
    return n <= max(dense_rows, _BASIS_PER_PAIR * count)


def _operator(n: int, multiply: Callable[[np.ndarray], np.ndarray]) -> "LinearOperator":
    from scipy.sparse.linalg import LinearOperator

    return LinearOperator((n, n), multiply, dtype=float)


def _lanczos(
    matrix: "sp.sparray | LinearOperator", count: int, start: np.ndarray, what: str, **options: Any
) -> tuple[np.ndarray, np.ndarray]:
    """Restarted Lanczos, with the options of SciPy's `eigsh`. An error names `what` was sought."""
    from scipy.sparse.linalg import ArpackError, eigsh

    # Where its basis runs out, ARPACK draws a new vector. From 1.17 on, SciPy takes a seed for it.
    if "rng" in signature(eigsh).parameters:
        options["rng"] = _START_SEED
    try:
        return eigsh(matrix, count, v0=start, **options)
    except ArpackError as error:
        raise ConvergenceError(f"{what} could not be found: {error}") from None


@one_blas_thread
def lowest_singular_vectors(
    matrix: sp.csr_array, count: int, random: np.random.Generator
) -> np.ndarray:
    """The right singular vectors of a square matrix's least singular values, in no set order."""
    n = matrix.shape[0]
    if _is_small(n, count, _DENSE_SVD_ROWS):
        most = (n - 1) // _BASIS_PER_PAIR
        checks.dense_size(n, f"k={count}", f"a k of at most {most}, or local_cluster")
        return np.linalg.svd(matrix.toarray())[2][-count:].T
    # They are eigenvectors of M^T M. ARPACK's tolerance is relative to the eigenvalue, and adding
    # the identity makes it absolute.
    shifted = _operator(n, lambda x: x + matrix.T @ (matrix @ x))
    options = {"which": "SA", "ncv": _basis_size(n, count), "tol": _SINGULAR_TOL}
    return _lanczos(shifted, count, random.random(n), "the singular vectors", **options)[1]


@one_blas_thread
def generalized_radius(
    matrix: sp.sparray, mass: sp.sparray, solve_mass: Callable[[np.ndarray], np.ndarray]
) -> float:
    """The largest |v| with matrix x = v mass x, for a positive definite `mass`.

    `solve_mass(b)` returns the x with mass x = b.
    """
    from scipy.linalg import eigvalsh

    n = matrix.shape[0]
    if _is_small(n, 1):
        return float(np.abs(eigvalsh(matrix.toarray(), mass.toarray())).max())
    values, _ = _lanczos(
        matrix,
        1,
        np.random.default_rng(_START_SEED).standard_normal(n),
        "the largest eigenvalue",
        M=mass,
        Minv=_operator(n, solve_mass),
        tol=_GENERALIZED_TOL,
        maxiter=_GENERALIZED_RESTARTS,
    )
    return float(abs(values[0]))
