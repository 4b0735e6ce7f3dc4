"""The boundary solver: x = damping P x on the free nodes, with a bound for each node.

The bound: the error e of an estimate satisfies M e = r, its residual, and M's inverse has no
negative entry. So any t with M t > 0 gives |e| <= t max(|r| / M t). The t that solves M t = 1 is
about the length of a walk, which reaches 1e9 on roads. The residual must be that much smaller than
`tol`, so both vectors are refined as pairs of doubles.

Walks that drift away from the boundary are too long even for that. An elimination that dropped
nothing has a bound of its own, which does not depend on their length.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from pagerank_core._boundary.leaky import Factors
from pagerank_core._boundary.paired_residual import add_to_pair, paired_residual

from .._support.parallel import Report, ordered_map
from ..graph.graph import Graph
from ..graph.internals import csr_of
from . import tuning
from .boundary_engines import Method, engines
from .boundary_system import BoundarySystem
from .precision import ELIMINATION_ROUNDING, EPSILON, LONGEST_WALK, PAIR_EPSILON, UNDERFLOW
from .refine import Engine, max_norm, refine

_Pair = tuple[np.ndarray, np.ndarray]


class BoundarySolution(NamedTuple):
    x: np.ndarray
    bounds: np.ndarray
    engine: str
    n_iter: int


class _Iterate(NamedTuple):
    """The vector high + low, with its measured residual."""

    high: np.ndarray
    low: np.ndarray
    flow: np.ndarray  # -M x on the free nodes
    rounding: np.ndarray  # bounds the error of each entry of `flow`
    norm: float  # the largest entry of the residual


class _Equation:
    """M x = source on the free nodes, and the best solution so far."""

    def __init__(self, system: BoundarySystem, start: np.ndarray, source: float) -> None:
        self.system, self.source, self.n_iter = system, np.where(system.boundary, 0, source), 0
        self.best = self._measure((start.copy(), np.zeros(len(start))))

    def _measure(self, pair: _Pair) -> _Iterate:
        system = self.system
        flow, rounding = paired_residual(csr_of(system.graph), system.scales, system.damping, *pair)
        return _Iterate(*pair, flow, rounding, max_norm(flow + self.source))

    def _correction(
        self, method: Method, now: _Iterate, aim: float, report: Report
    ) -> tuple[np.ndarray, bool]:
        """The method's estimate of what x lacks, and whether the method stalled."""
        goal = max(tuning.BOUNDARY_AIM * aim / now.norm, tuning.BOUNDARY_MAX_REDUCTION)
        best, least, mark, idle = np.zeros(len(now.high)), math.inf, 1.0, 0
        for y, norm in method.steps((now.flow + self.source) / now.norm):
            self.n_iter, idle = self.n_iter + 1, idle + 1
            if report:
                report(1)
            if norm < least:
                best, least = y * now.norm, norm
            if norm < tuning.BOUNDARY_PROGRESS * mark:
                mark, idle = norm, 0
            if norm <= goal or not math.isfinite(norm) or idle >= method.patience:
                break
        return best, idle >= method.patience

    def solve(self, method: Method, aim: float, report: Report) -> bool:
        """Improve `best`, and return whether its residual fell to `aim`."""
        aim, stalled, least = max(aim, PAIR_EPSILON), False, math.inf

        def propose(now: _Iterate) -> _Pair | None:
            nonlocal stalled, least
            # An elimination is costly to replace, so it may stall as long as its rounds gain.
            gaining = method.factors is not None and now.norm < tuning.BOUNDARY_PROGRESS * least
            if (stalled and not gaining) or not math.isfinite(now.norm):
                return None
            least = min(least, now.norm)
            step, stalled = self._correction(method, now, aim, report)
            high, low = now.high.copy(), now.low.copy()
            add_to_pair(high, low, np.where(self.system.boundary, 0, step))
            return high, low

        engine = Engine(method.name, propose, tuning.BOUNDARY_PROGRESS, tuning.BOUNDARY_IDLE_ROUNDS)
        self.best, _ = refine(self.best, [engine], self._measure, lambda now: now.norm <= aim)
        return self.best.norm <= aim


def _residual_bounds(x: _Iterate, lengths: _Iterate, free: np.ndarray) -> np.ndarray:
    """The bounds of `x.high`. The last factor covers `lengths.low` and these lines' rounding."""
    margins = -(lengths.flow + lengths.rounding)[free]
    if not margins.min() > 0:
        return np.where(free, math.inf, 0)
    ratio = ((np.abs(x.flow) + x.rounding)[free] / margins).max()
    return (ratio * lengths.high + np.abs(x.low)) * (1 + 8 * EPSILON)


def _refined(
    x: _Equation, lengths: _Equation, method: Method, tol: float, threads: int, report: Report
) -> tuple[np.ndarray, np.ndarray]:
    """Refine both vectors side by side, and then x as far as the lengths turn out to require."""
    # A walk to one of a few boundary nodes takes about as many steps as there are nodes.
    guess = tol / max(max_norm(lengths.best.high), len(x.source))
    jobs = [
        partial(lengths.solve, method, tuning.WALK_LENGTH_RESIDUAL, report),
        partial(x.solve, method, guess, report),
    ]
    if all(list(ordered_map(lambda job: job(), jobs, min(threads, len(jobs))))):
        x.solve(method, tuning.BOUNDARY_AIM * tol / max_norm(lengths.best.high), report)
    return x.best.high, _residual_bounds(x.best, lengths.best, ~x.system.boundary)


def _eliminated(
    system: BoundarySystem, factors: Factors, values: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The solution from exact factors, and its bounds (after O'Cinneide 1993).

    Solve for the positive and the negative values apart, so that nothing is ever subtracted. By
    the matrix-tree theorem, each entry is a ratio of polynomials with positive terms, of degree 1
    in each row. So changing one row by k roundings of u changes it by at most 2 k u of itself.
    Building a row of d arcs takes d + 4 roundings, each multiplier changes its row by 5, and
    substituting back takes one for each entry and 4 for each node. In all that is less than
    12 u (entries + arcs + nodes), and 14 u covers the higher orders and the final difference.

    An underflow changes a row by at most 5e-324, and the solution by that times a walk's length.
    """
    free = ~system.boundary
    if not factors.solve(free.astype(float)).max() <= LONGEST_WALK:
        return values, np.where(free, math.inf, 0)
    gains, losses = (factors.solve(system.inflow(part.clip(min=0))) for part in (values, -values))
    share = ELIMINATION_ROUNDING * (factors.n_entries + system.size)
    return values + (gains - losses), share * (gains + losses) + UNDERFLOW * free


def _only_value(graph: Graph, boundary: np.ndarray, values: np.ndarray) -> float | None:
    """The value at which every walk from a free node ends, if they all end at the same."""
    csr = csr_of(graph)
    exits = np.repeat(~boundary, np.diff(csr.indptr)) & boundary[csr.indices]
    met = values[csr.indices[exits]]
    return float(met[0]) if met.min() == met.max() else None


def solve_boundary(
    graph: Graph,
    boundary: np.ndarray,
    boundary_values: np.ndarray,
    damping: float,
    tol: float,
    threads: int,
    report: Report = None,
) -> BoundarySolution:
    """Extend `boundary_values`, which are 0 off the mask `boundary`, to the free nodes.

    Every free node must have a path to the boundary. The caller checks the bounds against `tol`.
    """
    if boundary.all() or damping == 0 or not boundary_values.any():
        return BoundarySolution(boundary_values.copy(), np.zeros(len(boundary_values)), "none", 0)
    if damping == 1 and (value := _only_value(graph, boundary, boundary_values)) is not None:
        constant = np.where(boundary, boundary_values, value)
        return BoundarySolution(constant, np.zeros(len(boundary)), "none", 0)
    # Scaling by a power of two keeps all products in range.
    size, exponent = math.frexp(max_norm(boundary_values))
    values, tol = (
        np.ldexp(boundary_values, -exponent),
        min(tol / max_norm(boundary_values), 1) * size,
    )
    system = BoundarySystem(graph, boundary, damping)
    x, lengths = _Equation(system, values, 0), _Equation(system, np.zeros(len(boundary)), 1)
    # Every exact value is a mean of the boundary values and 0, which is a first bound.
    best, bounds = values, np.where(boundary, 0, 2 * size)

    def take(estimate: np.ndarray, proved: np.ndarray) -> bool:
        nonlocal best, bounds
        better = proved < bounds
        best, bounds = np.where(better, estimate, best), np.where(better, proved, bounds)
        return bool(bounds.max() <= tol)

    for engine in engines(system):
        factors, name = engine.factors, engine.name
        if factors is not None and factors.exact and take(*_eliminated(system, factors, values)):
            break
        # No engine can prove more than the rounding of the result to doubles allows.
        if take(*_refined(x, lengths, engine, tol, threads, report)) or bounds.max() < EPSILON:
            break
    best = best.clip(min(values.min(), 0), max(values.max(), 0))
    with np.errstate(over="ignore"):
        # The next double up covers what scaling back loses among subnormal numbers.
        best, bounds = np.ldexp(best, exponent), np.nextafter(np.ldexp(bounds, exponent), math.inf)
    n_iter = x.n_iter + lengths.n_iter
    return BoundarySolution(
        np.where(boundary, boundary_values, best), np.where(boundary, 0, bounds), name, n_iter
    )
