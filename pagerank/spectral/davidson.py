"""Extreme eigenpairs of top x = value bottom x, with a preconditioner for the definite `bottom`.

This is Davidson's method, restarted with the latest two Ritz vectors of each pair (Stathopoulos
2007). With the narrowest basis it is LOBPCG (Knyazev 2001). Lengths are measured by `bottom`, so a
Laplacian's least eigenvalues are the largest here, and rounding is relative to their size.

A block has a row for each vector. Callers keep BLAS to one thread.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from .._support.errors import ConvergenceError

Operator: TypeAlias = Callable[[np.ndarray], np.ndarray]

_LEAST_SPARE = 8  # rows for new directions; more save few steps, and each step reads them all
_RANK_TOL = 1e-12  # directions with this squared length among unit vectors are rounding noise
_MAX_STEPS = 5000  # several times what the crowded edge of a random graph's spectrum needs


class Ritz(NamedTuple):
    """Approximate pairs, with x bottom x = 1, and their residuals in the preconditioner's norm.

    With the exact inverse of `bottom` for a preconditioner, an eigenvalue would lie within each
    residual of its value. Here that is an estimate.
    """

    values: np.ndarray
    vectors: np.ndarray
    residuals: np.ndarray


def by_rows(operator: Operator) -> Operator:
    """Adapt a kernel whose blocks have a column for each vector."""
    return lambda block: np.ascontiguousarray(operator(block.T).T)


def row_dots(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->i", left, right)


def _orthonormal(gram: np.ndarray) -> np.ndarray:
    """Columns of coefficients that make an orthonormal basis of vectors with this Gram matrix."""
    squares = gram.diagonal()
    scale = 1 / np.sqrt(np.where(squares > 0, squares, np.inf))
    sizes, axes = np.linalg.eigh(scale[:, None] * gram * scale)
    kept = sizes > _RANK_TOL
    return scale[:, None] * axes[:, kept] / np.sqrt(sizes[kept])


def _restart(current: np.ndarray, previous: np.ndarray, gram: np.ndarray) -> np.ndarray:
    """Coefficients of an orthonormal basis for the current and the previous Ritz vectors."""
    # Their difference is formed among the coefficients, where even a tiny one keeps its digits.
    steps = previous - current @ (current.T @ gram @ previous)
    kept = np.hstack([current, steps])
    return kept @ _orthonormal(kept.T @ gram @ kept)


def ritz_steps(
    top: Operator, bottom: Operator, precondition: Operator, start: np.ndarray, *, least: int = 0
) -> Iterator[Ritz]:
    """Yield the approximate pairs after each step, one for each row of `start`.

    They are the largest, falling, and then the `least` smallest. The caller decides when to stop.
    """
    count, n = start.shape
    room = 2 * count + max(count, _LEAST_SPARE)
    basis, forms = np.empty((room, n)), np.zeros((2, room, room))
    new, used, known, previous = start, 0, 0, np.zeros((room, count))
    wanted = np.r_[-1 : least - count - 1 : -1, :least]
    for _ in range(_MAX_STEPS):
        basis[used : used + count] = new
        used += count
        added, known = slice(known, used), used
        for form, operator in zip(forms, (top, bottom), strict=True):
            form[added, :used] = operator(basis[added]) @ basis[:used].T
            form[:used, added] = form[added, :used].T
        tops, bottoms = forms[:, :used, :used]
        if not np.isfinite(forms).all() or (axes := _orthonormal(bottoms)).shape[1] < count:
            break
        values, rotation = np.linalg.eigh(axes.T @ tops @ axes)
        values, current = values[wanted], axes @ rotation[:, wanted]
        vectors = current.T @ basis[:used]
        residuals = top(vectors) - values[:, None] * bottom(vectors)
        # At the scale of the values, the residuals' squares cannot overflow.
        scale = np.abs(values).max() or 1.0
        residuals /= scale
        new = precondition(residuals)
        lengths = np.sqrt(np.abs(row_dots(residuals, new)))
        yield Ritz(values, vectors, scale * lengths)
        new /= np.where(lengths > 0, lengths, 1)[:, None]
        if used + count > room:
            kept = _restart(current, previous[:used], bottoms)
            basis[: kept.shape[1]] = kept.T @ basis[:used]
            # The forms are measured anew, since rotating them would compound their rounding.
            current, used, known = kept.T @ bottoms @ current, kept.shape[1], 0
        previous[:used], previous[used:] = current, 0
    raise ConvergenceError(
        "the eigenvalues did not converge: either they are too crowded together, "
        "or the edge weights span too many orders of magnitude"
    )
