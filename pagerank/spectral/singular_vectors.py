"""The singular vectors of a matrix's least singular values."""

import numpy as np
import scipy.sparse as sp

from .._support import checks
from .._support.advice import Advice
from .._support.blas import one_blas_thread
from ..linear.choose import allowed
from . import arpack
from .tuning import DENSE_SVD_ROWS

# A Lanczos basis wider than ARPACK's default needs fewer restarts where eigenvalues are crowded.
_LEAST_BASIS = 40
_BASIS_PER_VECTOR = 3
_TOL = 1e-5  # the vectors only place points for clustering


@one_blas_thread
def lowest_singular_vectors(
    matrix: sp.csr_array, count: int, random: np.random.Generator
) -> np.ndarray:
    """The right singular vectors of a square matrix's least singular values, in no set order."""
    n, basis = matrix.shape[0], _BASIS_PER_VECTOR * count
    if n <= basis or allowed("dense", n <= DENSE_SVD_ROWS):
        most = (n - 1) // _BASIS_PER_VECTOR
        checks.dense_size(n, Advice(k=count), f"a k of at most {most}, or local_cluster")
        return np.linalg.svd(matrix.toarray())[2][-count:].T
    # They are eigenvectors of M^T M. ARPACK's tolerance is relative to the eigenvalue, and adding
    # the identity makes it absolute.
    shifted = arpack.operator(n, lambda x: x + matrix.T @ (matrix @ x))
    options = {"which": "SA", "ncv": min(n, max(_LEAST_BASIS, basis)), "tol": _TOL}
    return arpack.eigenpairs(shifted, count, random.random(n), "the singular vectors", **options)[1]
