"""The methods that propose corrections for a boundary problem, from the cheapest to the surest."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from pagerank_core._boundary.leaky import Factors, LeakyMatrix

from .boundary_system import BoundarySystem
from .cholesky import ConjugateGradients, GroundedSystem, grounded

Steps = Iterator[tuple[np.ndarray, float]]
"""Successive estimates of the solution, each with the largest entry of its residual."""

_SMALL = 200  # So many free nodes are eliminated within milliseconds, even if they fill in.
# The products that a method may take to gain a digit. A factorization costs about as much as
# the first figure, and the last method has nothing to hand over to.
_DIAGONAL_PATIENCE, _FACTOR_PATIENCE, _LAST_PATIENCE = 24, 60, 1000
# Each elimination's threshold for dropping, its new arcs for each node and arc, and its patience.
_ELIMINATIONS = ((1e-2, 2, _FACTOR_PATIENCE), (1e-4, 8, _FACTOR_PATIENCE), (0, 8, _LAST_PATIENCE))
_FREE_FILL = 2**19  # Graphs smaller than this get as much room as one of this size.


class Engine(NamedTuple):
    name: str
    steps: Callable[[np.ndarray], Steps]
    patience: int
    factors: Factors | None = None


def largest(values: np.ndarray) -> float:
    return float(max(values.max(initial=0), -values.min(initial=0)))


def _dot(a: np.ndarray, b: np.ndarray) -> np.float64:
    """BLAS would make the bits depend on its threads."""
    return np.einsum("i,i", a, b)


def _bicgstab(
    matrix: LeakyMatrix, precondition: Callable[[np.ndarray], np.ndarray], b: np.ndarray
) -> Steps:
    """Van der Vorst (1992). A breakdown shows as a residual that is not finite."""
    y, r, direction = np.zeros(len(b)), b.copy(), b.copy()
    # The first residual is often a few entries, and as the shadow it would soon break down.
    shadow = np.random.default_rng(0).random(len(b))
    rho = _dot(shadow, r)
    while True:
        step = precondition(direction)
        image = matrix.multiply(step)
        alpha = rho / _dot(shadow, image)
        y += alpha * step
        r -= alpha * image
        yield y, largest(r)
        step = precondition(r)
        second = matrix.multiply(step)
        omega = _dot(second, r) / _dot(second, second)
        y += omega * step
        r -= omega * second
        yield y, largest(r)
        previous, rho = rho, _dot(shadow, r)
        direction -= omega * image
        direction *= rho / previous * alpha / omega
        direction += r


def _conjugate_gradients(factor: GroundedSystem, scales: np.ndarray, b: np.ndarray) -> Steps:
    run = ConjugateGradients(factor, np.divide(b, scales, np.zeros(len(b)), where=scales > 0))
    while True:
        run.step()
        yield np.ravel(run.y), largest(np.ravel(run.residual) * scales)


def _elimination(system: BoundarySystem, threshold: float, fill: int, patience: int) -> Engine:
    factors = Factors(system.matrix, threshold, fill * max(system.size, _FREE_FILL))
    name = "elimination" if factors.exact else "incomplete elimination"
    steps = partial(_bicgstab, system.matrix, factors.solve)
    return Engine(name, steps, _FACTOR_PATIENCE if factors.exact else patience, factors)


def engines(system: BoundarySystem) -> Iterator[Engine]:
    """Each is built only when the one before has stalled."""
    if (n_free := np.count_nonzero(~system.held)) <= _SMALL:
        factors = Factors(system.matrix, 0, int(n_free) ** 2)
        steps = partial(_bicgstab, system.matrix, factors.solve)
        yield Engine("elimination", steps, _FACTOR_PATIENCE, factors)
        return
    steps = partial(_bicgstab, system.matrix, lambda r: r / system.diagonal)
    yield Engine("diagonal", steps, _DIAGONAL_PATIENCE)
    if not system.graph.directed:
        factor = grounded(system.graph, system.damping, system.held)
        steps = partial(_conjugate_gradients, factor, system.scales)
        yield Engine("cholesky", steps, _FACTOR_PATIENCE)
    for settings in _ELIMINATIONS:
        yield (engine := _elimination(system, *settings))
        if engine.factors is not None and engine.factors.exact:
            return
