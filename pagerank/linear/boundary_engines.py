"""The methods that propose corrections for a boundary problem, from the cheapest to the surest."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from pagerank_core._boundary.leaky import Factors, LeakyMatrix

from . import krylov, tuning
from .boundary_system import BoundarySystem
from .cholesky import ConjugateGradients, GroundedSystem, grounded
from .refine import max_norm

Steps = Iterator[tuple[np.ndarray, float]]
"""Successive estimates of the solution, each with the largest entry of its residual."""


class Method(NamedTuple):
    """A preconditioned Krylov method. It may take `patience` products to gain a digit."""

    name: str
    steps: Callable[[np.ndarray], Steps]
    patience: int
    factors: Factors | None = None


def _bicgstab(
    matrix: LeakyMatrix, precondition: Callable[[np.ndarray], np.ndarray], b: np.ndarray
) -> Steps:
    space, y = krylov.ArraySpace(matrix.multiply, precondition), np.zeros(len(b))
    # The first residual is often a few entries, and as the shadow it would soon break down.
    shadow = np.random.default_rng(0).random(len(b))
    for norm in krylov.bicgstab(space, y, b.copy(), shadow, np.empty((3, len(b)))):
        yield y, norm


def _conjugate_gradients(factor: GroundedSystem, scales: np.ndarray, b: np.ndarray) -> Steps:
    run = ConjugateGradients(factor, np.divide(b, scales, np.zeros(len(b)), where=scales > 0))
    while True:
        run.step()
        yield np.ravel(run.y), max_norm(np.ravel(run.residual) * scales)


def _elimination(system: BoundarySystem, threshold: float, fill: int, patience: int) -> Method:
    factors = Factors(system.matrix, threshold, fill * max(system.size, tuning.MIN_FILL_SIZE))
    name = "elimination" if factors.exact else "incomplete elimination"
    steps = partial(_bicgstab, system.matrix, factors.solve)
    return Method(name, steps, tuning.FACTOR_PATIENCE if factors.exact else patience, factors)


def engines(system: BoundarySystem) -> Iterator[Method]:
    """Each is built only when the one before has stalled."""
    if (n_free := np.count_nonzero(~system.boundary)) <= tuning.ELIMINATION_NODES:
        factors = Factors(system.matrix, 0, int(n_free) ** 2)
        steps = partial(_bicgstab, system.matrix, factors.solve)
        yield Method("elimination", steps, tuning.FACTOR_PATIENCE, factors)
        return
    steps = partial(_bicgstab, system.matrix, lambda r: r / system.diagonal)
    yield Method("diagonal", steps, tuning.DIAGONAL_PATIENCE)
    if not system.graph.directed:
        factor = grounded(system.graph, system.damping, system.boundary)
        steps = partial(_conjugate_gradients, factor, system.scales)
        yield Method("cholesky", steps, tuning.FACTOR_PATIENCE)
    for settings in tuning.ELIMINATIONS:
        yield (engine := _elimination(system, *settings))
        if engine.factors is not None and engine.factors.exact:
            return
