"""The backward solver: x = c + damping P x, where P acts on a column and a sink's row is empty.

The bound: the solution x* satisfies (I - damping P) (x* - x) = r, the residual. No row of P sums
to more than 1, so no entry of x* - x exceeds max |r| / (1 - damping).

The main solver's kernel proposes the corrections. It solves degree * y = b + damping * (the sum
of weight * y over a row), which is our equation if the rows list the out-edges and b = degree * c.
They do so on an undirected graph, and a directed one is reversed first. The kernel's own bound is
in another norm, and is not used. If its corrections stall, power steps x += r take over. Each of
those multiplies max |r| by at most `damping`.
"""

import math
from typing import NamedTuple

import numpy as np

from pagerank_core import Csr
from pagerank_core._solver import refinement
from pagerank_core._solver.backward_residual import backward_residual
from pagerank_core._solver.colored_matrix import ColoredMatrix

from .._support.parallel import thread_count
from ..graph.adjacency import by_targets
from ..graph.graph import Graph
from ..graph.internals import cached, csr_of
from .matrices import colored_matrix
from .precision import BACKWARD_ROUNDING, EPSILON
from .refine import Engine, max_norm, power_steps, refine
from .solution import Solution
from .tuning import AIM, BACKWARD_MAX_REDUCTION, NEGLIGIBLE_RESIDUAL

_LEAST_CHANCE = 1e-280  # A smaller entry of P is raised to this, so that `Csr` accepts its row.


class InEdges(NamedTuple):
    """Row v of `csr` lists each u with an edge to v, and P(u, v) is its weight / divisors[u]."""

    csr: Csr
    divisors: np.ndarray


def in_edges(graph: Graph) -> InEdges:
    """The columns of P, kept with the graph."""
    return cached(graph, in_edges, lambda: _find_in_edges(graph))


def _find_in_edges(graph: Graph) -> InEdges:
    csr, n = csr_of(graph), graph.n_nodes
    divisors = np.where(csr.degrees > 0, csr.degrees, 1.0)
    if not graph.directed:
        # Any divisor serves an isolated node. A large one would hide the others from the kernel.
        divisors[csr.degrees == 0] = divisors.min(initial=1)
        return InEdges(csr, divisors)
    indptr, sources, weights = by_targets(csr, csr.weights)
    if weights is None:
        return InEdges(Csr(indptr, sources), divisors)
    # Dividing here gives all rows the same scale, whatever the units of their weights.
    chances = np.maximum(weights / divisors[sources], _LEAST_CHANCE)
    return InEdges(Csr(indptr, sources, chances), np.ones(n))


def _matrix(graph: Graph, threads: int) -> ColoredMatrix:
    if not graph.directed:
        return colored_matrix(graph, threads)

    def build() -> ColoredMatrix:
        csr, divisors = in_edges(graph)
        # The kernel takes the degree of a node that no row reads to be 1. It returns degree * y,
        # which for such a node is the same whatever the degree.
        return ColoredMatrix(csr, False, threads, np.where(csr.degrees > 0, divisors, 1.0))

    return cached(graph, _matrix, build)


class _Iterate:
    """A vector x, its measured residual, and the bound that follows."""

    def __init__(self, x: np.ndarray, residual: np.ndarray, damping: float) -> None:
        self.x, self.residual, self.norm = x, residual, max_norm(residual)
        self.rounding = BACKWARD_ROUNDING * max_norm(x)
        # The factor covers the last rounding of the residual, and those of this line.
        self.error = (self.norm + self.rounding) / (1 - damping) * (1 + 4 * EPSILON)

    def is_final(self, tol: float) -> bool:
        """Whether it meets `tol`, or the residual is a small part of the bound."""
        return self.error <= tol or self.norm <= NEGLIGIBLE_RESIDUAL * self.rounding


def _correction(
    graph: Graph, now: _Iterate, damping: float, tol: float, threads: int
) -> tuple[np.ndarray, int]:
    """The kernel's estimate of what x lacks, and its number of iterations."""
    divisors = in_edges(graph).divisors
    aim = AIM * max(tol * (1 - damping) - now.rounding, NEGLIGIBLE_RESIDUAL * now.rounding)
    b = now.residual / now.norm * divisors
    # Rounding errors at heavy nodes would hide the residual of light ones from the kernel.
    b[np.abs(now.residual) < NEGLIGIBLE_RESIDUAL * now.rounding] = 0
    reduction = max(aim / now.norm, BACKWARD_MAX_REDUCTION)
    kernel_tol = reduction * float(np.abs(b).sum()) / (1 - damping)
    y, _, n_iter = refinement.solve(
        _matrix(graph, threads), b, damping, kernel_tol, threads=threads
    )
    return y / divisors * now.norm, n_iter


def solve_backward(
    graph: Graph, c: np.ndarray, damping: float, tol: float, *, threads: int | None = None
) -> Solution:
    """Solve x = c + damping P x. `error` bounds every entry's error, and the caller checks it.

    Rounding keeps `error` above about 2e-15 max |x| / (1 - damping).
    """
    workers, size = thread_count(threads), max_norm(c)
    if not math.isfinite(size):
        raise ValueError("c must be finite")
    # Scaling by a power of two is exact, and keeps the products with weights in range.
    exponent = math.frexp(size)[1]
    c, tol = np.ldexp(c, -exponent, dtype=float), math.ldexp(min(tol, size), -exponent)

    def measured(x: np.ndarray) -> _Iterate:
        return _Iterate(x, backward_residual(csr_of(graph), c, x, damping), damping)

    n_iter = 0

    def solver_step(now: _Iterate) -> np.ndarray:
        nonlocal n_iter
        correction, iterations = _correction(graph, now, damping, tol, workers)
        n_iter += iterations
        return now.x + correction

    def power_step(now: _Iterate) -> np.ndarray:
        nonlocal n_iter
        n_iter += 1
        return now.x + now.residual

    engines = [Engine("backward", solver_step), power_steps(power_step, 1 / (1 - damping))]
    start = _Iterate(np.zeros(len(c)), c, damping)
    best, engine = refine(start, engines, measured, lambda now: now.is_final(tol))
    return Solution(np.ldexp(best.x, exponent), math.ldexp(best.error, exponent), n_iter, engine)
