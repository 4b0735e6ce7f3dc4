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

# A Krylov method's residual may rise for a while. It has stalled once it has not halved in this
# many passes, times the square root of the length of a walk.
_PATIENCE = 10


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

    def multiply(self, v: np.ndarray, out: np.ndarray) -> None:
        self.triangles.solve(self.team, self.mixing, v, self.t)
        self.triangles.solve(self.team, self.mixing, v, self.t, out)

    def conjugate_gradients(self, weights: np.ndarray) -> Iterator[float]:
        """For a system that is symmetric in the inner product with these weights."""
        team, y, r, (p, q) = self.team, self.y, self.r, self.fields[3:5]
        p[:] = r
        square = dot(team, r, r, weights)[0]
        while True:
            self.multiply(p, q)
            step = square / dot(team, p, q, weights)[0]
            combine(team, 1, y, step, p)
            combine(team, 1, r, -step, q)
            before, (square, size) = square, dot(team, r, r, weights)
            yield size
            combine(team, square / before, p, 1, r)

    def bicgstab(self) -> Iterator[float]:
        """Van der Vorst (1992)."""
        team, ones, y, r, (p, q, s, shadow) = self.team, self.ones, self.y, self.r, self.fields[3:]
        p[:] = shadow[:] = r
        rho = dot(team, r, shadow, ones)[0]
        while True:
            self.multiply(p, q)
            step = rho / dot(team, q, shadow, ones)[0]
            combine(team, 1, y, step, p)
            combine(team, 1, r, -step, q)
            yield dot(team, r, r, ones)[1]
            self.multiply(r, s)
            omega = dot(team, s, r, ones)[0] / dot(team, s, s, ones)[0]
            combine(team, 1, y, omega, r)
            combine(team, 1, r, -omega, s)
            before, (rho, size) = rho, dot(team, r, shadow, ones)
            yield size
            beta = rho / before * step / omega
            combine(team, beta, p, -beta * omega, q)
            combine(team, 1, p, 1, r)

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
        patience = _PATIENCE + self.length if steady else _PATIENCE * math.sqrt(self.length)
        for now in method():
            self.n_passes += 1
            mark, idle = (now, 0) if now < mark / 2 else (mark, idle + 1)
            if report:
                report(1)
            if not goal < now < math.inf or idle > patience:
                break
        triangles.solve(team, self.mixing, self.y, self.t)
        out = np.empty(x.shape)
        move(team, triangles.row_of, scales, x, self.t, out)
        return out
