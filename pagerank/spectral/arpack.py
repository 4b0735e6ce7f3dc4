"""The one call of ARPACK, SciPy's restarted Lanczos method."""

from collections.abc import Callable
from inspect import signature
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.sparse as sp

from .._support.errors import ConvergenceError
from .tuning import START_SEED

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator


def operator(n: int, multiply: Callable[[np.ndarray], np.ndarray]) -> "LinearOperator":
    from scipy.sparse.linalg import LinearOperator

    return LinearOperator((n, n), multiply, dtype=float)


def eigenpairs(
    matrix: "sp.sparray | LinearOperator", count: int, start: np.ndarray, what: str, **options: Any
) -> tuple[np.ndarray, np.ndarray]:
    """Values and vectors, with the options of `eigsh`. An error message begins with `what`."""
    from scipy.sparse.linalg import ArpackError, eigsh

    # Where its basis runs out, ARPACK draws a new vector. From 1.17 on, SciPy takes a seed for it.
    if "rng" in signature(eigsh).parameters:
        options["rng"] = START_SEED
    try:
        return eigsh(matrix, count, v0=start, **options)
    except ArpackError as error:
        raise ConvergenceError(f"{what} could not be found: {error}") from None
