"""The solver for a vector at each node: X = b + damping * (X carried along the arcs).

An arc turns a vector by its own matrix, or multiplies it by a mixing matrix B that all arcs share.
A sink's row of P is empty. The error E of any X satisfies E = R + damping * (E carried along the
arcs), where R is the residual, and no row of P sums to more than 1.

With turns, let the size of a field be the sum of its rows' lengths. If no matrix stretches a vector
by more than s, then size(E) <= size(R) + damping s size(E). So the margin 1 - damping s times
size(E) is at most size(R).

With mixing, let the size of a field F be the sum of |F| h, for positive costs h. Then the sum of
|E| (h - damping |B| h) is at most size(R). So the least entry of h - damping |B| h is a margin for
the L1 error. It is 1 if the costs are exact, and it is measured, so they need not be.

Rounds of corrections in single precision propose X. A method that stalls gives way to a safer one,
and the last resort is the power step X += R in double precision.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from pagerank_core import Csr
from pagerank_core._support.team import Team
from pagerank_core._vector.in_arcs import ROUNDINGS, InArcs
from pagerank_core._vector.triangles import Triangles

from .._support.parallel import Report, thread_count
from ..graph.adjacency import Adjacency, arc_order
from .precision import EPSILON
from .refine import Engine, max_norm, power_steps, reduction_per_round, refine
from .solution import Solution
from .tuning import AIM, MAX_REDUCTION, NEGLIGIBLE_RESIDUAL, VECTOR_ENTRIES_PER_THREAD
from .vector_corrections import Corrector


class _Iterate(NamedTuple):
    x: np.ndarray
    residual: np.ndarray
    norm: float  # the size of the residual
    rounding: float  # bounds the size of the residual's own error

    def is_final(self, allowed: float) -> bool:
        """Whether it is good enough, or the residual is a small part of the bound."""
        share = NEGLIGIBLE_RESIDUAL if self.rounding >= allowed else NEGLIGIBLE_RESIDUAL**2
        return self.norm + self.rounding <= allowed or self.norm <= share * self.rounding

    def next_reduction(self, allowed: float) -> float:
        """What to ask of a round, so that the fewest rounds share the remaining work equally."""
        target = max(allowed - self.rounding, NEGLIGIBLE_RESIDUAL * self.rounding)
        return reduction_per_round(AIM * min(1.0, target / self.norm), MAX_REDUCTION)


def _margin(matrix: np.ndarray, costs: np.ndarray) -> float:
    """A lower bound on the entries of costs - |matrix| costs."""
    passed = (np.abs(matrix) * costs).sum(axis=1) * (1 + (len(costs) + 4) * EPSILON / 2)
    margin = float(min((costs - passed).min(), costs.min()))
    if not margin > 0:
        raise ValueError(
            "the walk does not die out, or does so too slowly for double precision to bound the "
            "error; lower the damping"
        )
    return margin


def _reversed(csr: Csr, turns: np.ndarray | None) -> tuple[Csr, np.ndarray | None]:
    """The arcs by their targets, with parallel ones kept apart, and their matrices transposed."""
    sources = Adjacency(csr.indptr, csr.indices, None).rows()
    indptr, order = arc_order(csr.n_nodes, csr.indices, sources)
    weights = None if csr.weights is None else csr.weights[order]
    turns = None if turns is None else turns[order].transpose(0, 2, 1)
    return Csr(indptr, sources[order], weights), turns


class VectorSystem:
    """A graph prepared for solves with vectors of length `width`.

    `turns` has a matrix for each arc of `csr`, which acts on a row. `symmetric` promises that each
    arc has a reverse with the same weight and exactly the transposed matrix; a loop is its own.
    """

    def __init__(
        self, csr: Csr, symmetric: bool, width: int, turns: np.ndarray | None = None
    ) -> None:
        self._csr, self._symmetric, self._width = csr, symmetric, width
        self._turning = turns is not None
        self._inward, turns = (csr, turns) if symmetric else _reversed(csr, turns)
        self._arcs = InArcs(self._inward, csr.degrees, width, turns)
        self._triangles: Triangles | None = None  # built by the first solve, on its threads

    def _methods(self, corrector: Corrector, mixes: bool) -> list[Callable[[], Iterator[float]]]:
        """The sources of corrections, fastest first."""
        methods: list[Callable[[], Iterator[float]]] = [corrector.bicgstab, corrector.gauss_seidel]
        if self._symmetric and not mixes:
            degrees = self._csr.degrees.take(corrector.triangles.order)
            least = degrees.min(initial=self._csr.volume or 1, where=degrees > 0)
            weights = (least / np.maximum(degrees, least)).astype(np.float32)
            methods.insert(0, partial(corrector.conjugate_gradients, weights))
        return methods

    def _stretch(self, triangles: Triangles) -> float:
        """A bound on how much an arc's matrix O stretches a vector.

        Its square is at most 1 plus the largest row sum of |O O^T - I|, which is at most the defect
        and the roundings of a row's k products, each of k terms.
        """
        if not self._turning:
            return 1.0
        return math.sqrt(1 + triangles.defect) * (1 + (self._width + 2) ** 2 * EPSILON / 2)

    def solve(
        self,
        b: np.ndarray,
        damping: float,
        tol: float,
        *,
        mixing: np.ndarray | None = None,
        costs: np.ndarray | None = None,
        threads: int | None = None,
        report: Report = None,
    ) -> Solution:
        """Solve for an n x width array. The caller checks `error` against `tol`.

        `error` bounds the sum of the rows' Euclidean errors or, with `mixing`, the L1 error.
        `costs` is (I - damping mixing)^-1 1. `report` is told of each iteration.
        """
        k, b = self._width, np.ascontiguousarray(b, float)
        largest = max_norm(b)
        if b.shape != (self._csr.n_nodes, k) or not math.isfinite(largest):
            raise ValueError(f"each node must have a finite vector of length {k}")
        if not largest:
            return Solution(np.zeros(b.shape), 0.0, 0, "none")
        # Scaling by a power of two is exact, and keeps the squares in range.
        exponent = math.frexp(largest)[1]
        b, tol = np.ldexp(b, -exponent), tol / largest * math.frexp(largest)[0]
        if mixing is None:
            costs, size = None, float(np.sqrt(np.einsum("ij,ij->i", b, b)).sum())
        elif costs is None or self._turning:
            raise ValueError("a mixing needs its costs, and arcs without turns")
        else:
            mixing, costs = np.ascontiguousarray(mixing, float), np.ascontiguousarray(costs, float)
            size = float((np.einsum("ij->j", np.abs(b)) * costs).sum())

        most = max(1, len(self._csr.indices) * k // VECTOR_ENTRIES_PER_THREAD)
        with Team(min(thread_count(threads), most)) as team, np.errstate(all="ignore"):
            triangles = self._triangles or Triangles(team, self._arcs, self._inward, self._csr)
            self._triangles, stretch = triangles, self._stretch(triangles)
            matrix = damping * (np.eye(k) if mixing is None else mixing)
            units = np.ones(k) if costs is None else costs
            # The divisor covers the roundings in the sums of sizes, and in the bound itself.
            margin = _margin(stretch * matrix, units) / (1 + (len(b) + k + 8) * EPSILON)
            # The absolute values of a matrix stretch by at most its Frobenius norm.
            spread = math.sqrt(k) * stretch if self._turning else 1.0
            unit, allowed = (ROUNDINGS + k) * EPSILON / 2 * spread, tol * margin

            def measured(x: np.ndarray) -> _Iterate:
                residual, of_r, of_x = self._arcs.residual(team, b, x, damping, mixing, costs)
                # The terms of b - x are rounded twice, and those along the arcs many times.
                return _Iterate(x, residual, of_r, EPSILON * (size + of_x) + unit * of_x)

            length = float(units.max()) / margin  # So many power steps gain a factor of e.
            corrector = Corrector(triangles, team, matrix, units, length)

            def correct(method: Callable[[], Iterator[float]], now: _Iterate) -> np.ndarray:
                reduction = now.next_reduction(max(allowed, EPSILON * size))
                return corrector.corrected(method, now.x, now.residual, now.norm, reduction, report)

            def power_step(now: _Iterate) -> np.ndarray:
                corrector.count_pass(report)
                return now.x + now.residual

            methods = self._methods(corrector, mixing is not None and k > 1)
            engines = [Engine("vector", partial(correct, method)) for method in methods]
            engines.append(power_steps(power_step, length))
            start = _Iterate(np.zeros(b.shape), b, size, 0.0)
            best, engine = refine(start, engines, measured, lambda now: now.is_final(allowed))
        error = math.ldexp((best.norm + best.rounding) / margin, exponent)
        return Solution(np.ldexp(best.x, exponent), error, corrector.n_passes, engine)
