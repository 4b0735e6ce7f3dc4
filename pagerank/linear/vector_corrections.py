"""Corrections for the vector solver, in single precision. They prove nothing.

Each method works on the system as symmetric Gauss-Seidel preconditions it; see `_vector/triangles`.
It improves y in place, and yields the L1 norm of its residual after each pass.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from pagerank_core._support.team import Team
from pagerank_core._vector.fields import dot, move
from pagerank_core._vector.triangles import Triangles

from .._support.parallel import Report
from . import krylov
from .fields import FieldSpace
from .tuning import KRYLOV_PATIENCE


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

    def multiply(self, v: np.ndarray, out: np.ndarray) -> np.ndarray:
        self.triangles.solve(self.team, self.mixing, v, self.t)
        self.triangles.solve(self.team, self.mixing, v, self.t, out)
        return v  # The preconditioner is applied once, to the sum of the steps.

    def conjugate_gradients(self, weights: np.ndarray) -> Iterator[float]:
        """For a system that is symmetric in the inner product with these weights."""
        space = FieldSpace(self.team, self.multiply, weights)
        return krylov.conjugate_gradients(space, self.y, self.r, self.fields[3:5])

    def bicgstab(self) -> Iterator[float]:
        space, shadow = FieldSpace(self.team, self.multiply, self.ones), self.fields[6]
        shadow[:] = self.r
        return krylov.bicgstab(space, self.y, self.r, shadow, self.fields[3:6])

    def gauss_seidel(self) -> Iterator[float]:
        """Slow, but it converges on every graph, directed cycles included."""
        space = FieldSpace(self.team, self.multiply, self.ones)
        return krylov.richardson(space, self.y, self.r, self.fields[3])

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
        steady = method == self.gauss_seidel
        patience = (
            KRYLOV_PATIENCE + self.length if steady else KRYLOV_PATIENCE * math.sqrt(self.length)
        )
        for _ in krylov.until_reduced(method(), mark, reduction, patience):
            self.count_pass(report)
        triangles.solve(team, self.mixing, self.y, self.t)
        out = np.empty(x.shape)
        move(team, triangles.row_of, scales, x, self.t, out)
        return out
