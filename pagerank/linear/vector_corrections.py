"""Corrections for the vector solver, in single precision. They prove nothing.

Each method works on the system as symmetric Gauss-Seidel preconditions it; see `_vector/triangles`.
It improves y in place, and yields the L1 norm of its residual after each pass.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from pagerank_core._support.team import Team
from pagerank_core._vector.fields import combine, dot, move
from pagerank_core._vector.triangles import Triangles

from .._support.parallel import Report
from . import krylov
from .tuning import PROGRESS, VECTOR_PATIENCE


class _FieldSpace:
    """A `krylov.Space` of fields, whose inner product has a weight for each node."""

    def __init__(
        self, team: Team, multiply: Callable[[np.ndarray, np.ndarray], None], weights: np.ndarray
    ) -> None:
        self._team, self._multiply, self._weights = team, multiply, weights

    def apply(self, v: np.ndarray, spare: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        self._multiply(v, spare)  # The preconditioner is part of this product.
        return v, spare

    def dot(self, a: np.ndarray, b: np.ndarray) -> float:
        return self.dot_and_norm(a, b)[0]

    def dot_and_norm(self, a: np.ndarray, b: np.ndarray) -> tuple[float, float]:
        product, norm = dot(self._team, a, b, self._weights)
        return product, norm

    def combine(self, alpha: float, x: np.ndarray, beta: float, y: np.ndarray) -> None:
        combine(self._team, alpha, x, beta, y)


class Corrector:
    """The workspace of one solve. `mixing` includes the damping; `costs` are the columns' units."""

    def __init__(
        self, triangles: Triangles, team: Team, mixing: np.ndarray, costs: np.ndarray, length: float
    ) -> None:
        self.triangles, self.team, self.costs, self.length = triangles, team, costs, length
        # In units of the costs no row of the mixing sums to more than 1, so it fits in floats.
        self.mixing = np.zeros((len(costs), triangles.stride), np.float32)
        self.mixing[:, : len(costs)] = mixing * costs / costs[:, None]
        self.fields = np.zeros((7, len(triangles.order), triangles.stride), np.float32)
        self.t, self.y, self.r = self.fields[:3]
        self.ones = np.ones(len(self.t), np.float32)
        self.n_passes = 0

    def count_pass(self, report: Report) -> None:
        self.n_passes += 1
        if report:
            report(1)

    def multiply(self, v: np.ndarray, out: np.ndarray) -> None:
        self.triangles.solve(self.team, self.mixing, v, self.t)
        self.triangles.solve(self.team, self.mixing, v, self.t, out)

    def conjugate_gradients(self, weights: np.ndarray) -> Iterator[float]:
        """For a system that is symmetric in the inner product with these weights."""
        space = _FieldSpace(self.team, self.multiply, weights)
        return krylov.conjugate_gradients(space, self.y, self.r, self.fields[3:5])

    def bicgstab(self) -> Iterator[float]:
        space, shadow = _FieldSpace(self.team, self.multiply, self.ones), self.fields[6]
        shadow[:] = self.r
        return krylov.bicgstab(space, self.y, self.r, shadow, self.fields[3:6])

    def gauss_seidel(self) -> Iterator[float]:
        """Slow, but it converges on every graph, directed cycles included."""
        team, r, q = self.team, self.r, self.fields[3]
        while True:
            self.multiply(r, q)
            combine(team, 1, self.y, 1, r)
            combine(team, 1, r, -1, q)
            yield dot(team, r, r, self.ones)[1]

    def corrected(
        self,
        method: Callable[[], Iterator[float]],
        x: np.ndarray,
        residual: np.ndarray,
        size: float,
        reduction: float,
        report: Report,
    ) -> np.ndarray:
        """A new x, whose residual should be `reduction` times the given one, which has `size`."""
        team, triangles, scales = self.team, self.triangles, self.costs / size * len(x)
        self.fields[:3] = 0
        move(team, triangles.row_of, scales, residual, self.r)
        triangles.solve(team, self.mixing, self.r, self.t, self.r)
        mark = dot(team, self.r, self.r, self.ones)[1]
        goal, idle = reduction * mark, 0
        steady = method == self.gauss_seidel
        patience = (
            VECTOR_PATIENCE + self.length if steady else VECTOR_PATIENCE * math.sqrt(self.length)
        )
        for now in method():
            self.count_pass(report)
            mark, idle = (now, 0) if now < PROGRESS * mark else (mark, idle + 1)
            if not goal < now < math.inf or idle > patience:
                break
        triangles.solve(team, self.mixing, self.y, self.t)
        out = np.empty(x.shape)
        move(team, triangles.row_of, scales, x, self.t, out)
        return out
