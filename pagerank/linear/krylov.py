"""Conjugate gradients and BiCGSTAB, for any kind of vector. They only propose, and prove nothing.

Each improves y in place, keeps r equal to its residual, and yields the norm of r after every
product with the matrix. The caller decides when to stop. A breakdown shows as a norm that is not
finite. `pagerank_core._solver.krylov` has the pair that is fused with the main solver's sweeps.
"""

import math
from collections.abc import Callable, Iterator
from typing import Protocol

import numpy as np

from .refine import max_norm
from .tuning import PROGRESS


class Space(Protocol):
    """A matrix, its preconditioner, and the arithmetic of its vectors."""

    def apply(self, v: np.ndarray, spare: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The preconditioned v, and the matrix times that, which may be written to `spare`."""

    def dot(self, a: np.ndarray, b: np.ndarray) -> float: ...

    def dot_and_norm(self, a: np.ndarray, b: np.ndarray) -> tuple[float, float]:
        """The inner product and the norm of a, which a kernel can find in one pass."""

    def combine(self, alpha: float, x: np.ndarray, beta: float, y: np.ndarray) -> None:
        """Set x = alpha x + beta y."""


class ArraySpace:
    """A `Space` of one-dimensional arrays, in the maximum norm."""

    def __init__(
        self,
        multiply: Callable[[np.ndarray], np.ndarray],
        precondition: Callable[[np.ndarray], np.ndarray],
    ) -> None:
        self._multiply, self._precondition = multiply, precondition

    def apply(self, v: np.ndarray, spare: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        step = self._precondition(v)
        return step, self._multiply(step)

    def dot(self, a: np.ndarray, b: np.ndarray) -> float:
        return np.einsum("i,i", a, b)  # BLAS would make the bits depend on its threads.

    def dot_and_norm(self, a: np.ndarray, b: np.ndarray) -> tuple[float, float]:
        return self.dot(a, b), max_norm(a)

    def combine(self, alpha: float, x: np.ndarray, beta: float, y: np.ndarray) -> None:
        if alpha != 1:
            x *= alpha
        x += y if beta == 1 else beta * y


def conjugate_gradients(
    space: Space, y: np.ndarray, r: np.ndarray, work: np.ndarray
) -> Iterator[float]:
    """For an `apply` that is symmetric in the space's inner product. `work` holds two vectors."""
    direction, spare = work
    direction[:] = r
    square = space.dot(r, r)
    while True:
        step, image = space.apply(direction, spare)
        alpha = square / space.dot(direction, image)
        space.combine(1, y, alpha, step)
        space.combine(1, r, -alpha, image)
        previous = square
        square, norm = space.dot_and_norm(r, r)
        yield norm
        space.combine(square / previous, direction, 1, r)


def bicgstab(
    space: Space, y: np.ndarray, r: np.ndarray, shadow: np.ndarray, work: np.ndarray
) -> Iterator[float]:
    """Van der Vorst (1992). `shadow` is the shadow residual, and `work` holds three vectors."""
    direction, spare, second_spare = work
    direction[:] = r
    rho = space.dot(r, shadow)
    while True:
        step, image = space.apply(direction, spare)
        alpha = rho / space.dot(image, shadow)
        space.combine(1, y, alpha, step)
        space.combine(1, r, -alpha, image)
        yield space.dot_and_norm(r, r)[1]
        step, second_image = space.apply(r, second_spare)
        omega = space.dot(second_image, r) / space.dot(second_image, second_image)
        space.combine(1, y, omega, step)
        space.combine(1, r, -omega, second_image)
        previous = rho
        rho, norm = space.dot_and_norm(r, shadow)
        yield norm
        space.combine(1, direction, -omega, image)
        space.combine(rho / previous * alpha / omega, direction, 1, r)


def richardson(space: Space, y: np.ndarray, r: np.ndarray, spare: np.ndarray) -> Iterator[float]:
    """The preconditioner's own iteration. With Gauss-Seidel it is slow, but never breaks down."""
    while True:
        step, image = space.apply(r, spare)
        space.combine(1, y, 1, step)
        space.combine(1, r, -1, image)
        yield space.dot_and_norm(r, r)[1]


def until_reduced(
    norms: Iterator[float], first: float, reduction: float, patience: float
) -> Iterator[float]:
    """A method's norms, until they fall to `reduction` times the first, break down or stall."""
    mark, idle = first, 0
    for norm in norms:
        yield norm
        mark, idle = (norm, 0) if norm < PROGRESS * mark else (mark, idle + 1)
        if not reduction * first < norm < math.inf or idle > patience:
            return
