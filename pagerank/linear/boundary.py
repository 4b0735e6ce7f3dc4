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
from .boundary_engines import Engine, engines, largest
from .boundary_system import BoundarySystem
from .precision import EPSILON

_LENGTH_RESIDUAL = 0.25  # of M t = 1; it loosens the bound by at most a factor of 5 / 3
_AIM = 0.5  # Aim at this share of the residual that is allowed, since a miss costs a round.
_STRONGEST_REDUCTION = 1e-10  # of a round, whose own residual drifts from the true one
_PROGRESS = 0.1  # A round works, or a method gains a digit, if the residual shrinks to this share.
_IDLE_ROUNDS = 3  # Rounding a large correction raises the residual, and the next round mends that.
_LONGEST_WALK = 1e250  # Up to this length, underflow in an elimination costs less than _UNDERFLOW.
_UNDERFLOW = 1e-40
_PAIR_FLOOR = EPSILON**2  # No smaller residual shows in a pair of doubles.


class BoundarySolution(NamedTuple):
    x: np.ndarray
    bounds: np.ndarray
    engine: str
    n_iter: int


class _Iterate:
    """A vector in pairs of doubles, which is refined until M x = source on the free nodes."""

    def __init__(self, system: BoundarySystem, start: np.ndarray, source: float) -> None:
        self.system, self.source, self.n_iter = system, np.where(system.held, 0, source), 0
        self._move_to(start.copy(), np.zeros(len(start)))

    def _move_to(self, high: np.ndarray, low: np.ndarray) -> None:
        system, self.high, self.low = self.system, high, low
        self.flow, self.rounding = paired_residual(
            csr_of(system.graph), system.scales, system.damping, high, low
        )
        self.norm = largest(self.flow + self.source)

    def _correction(self, engine: Engine, aim: float, report: Report) -> tuple[np.ndarray, bool]:
        """The engine's estimate of what x lacks, and whether it kept up its pace."""
        goal = max(_AIM * aim / self.norm, _STRONGEST_REDUCTION)
        best, least, mark, idle = np.zeros(len(self.high)), math.inf, 1.0, 0
        for y, norm in engine.steps((self.flow + self.source) / self.norm):
            self.n_iter, idle = self.n_iter + 1, idle + 1
            if report:
                report(1)
            if norm < least:
                best, least = y * self.norm, norm
            if norm < _PROGRESS * mark:
                mark, idle = norm, 0
            if norm <= goal or not math.isfinite(norm) or idle >= engine.patience:
                break
        return best, idle < engine.patience

    def refine(self, engine: Engine, aim: float, report: Report) -> bool:
        """Whether the residual fell to `aim`. If not, the best vector is kept."""
        best, least, idle, aim = (self.high, self.low), self.norm, 0, max(aim, _PAIR_FLOOR)
        with np.errstate(all="ignore"):  # a ruined correction is simply not taken
            while aim < self.norm < math.inf and idle < _IDLE_ROUNDS:
                step, kept_pace = self._correction(engine, aim, report)
                high, low = self.high.copy(), self.low.copy()
                add_to_pair(high, low, np.where(self.system.held, 0, step))
                self._move_to(high, low)
                idle = 0 if self.norm < _PROGRESS * least else idle + 1
                if self.norm < least:
                    best, least = (high, low), self.norm
                if not kept_pace and (idle or engine.factors is None):
                    break
        if self.high is not best[0]:
            self._move_to(*best)
        return self.norm <= aim


def _residual_bounds(x: _Iterate, lengths: _Iterate) -> np.ndarray:
    """The bounds of `x.high`. The last factor covers `lengths.low` and these lines' rounding."""
    free = ~x.system.held
    margins = -(lengths.flow + lengths.rounding)[free]
    if not margins.min() > 0:
        return np.where(free, math.inf, 0)
    ratio = ((np.abs(x.flow) + x.rounding)[free] / margins).max()
    return (ratio * lengths.high + np.abs(x.low)) * (1 + 8 * EPSILON)


def _refined(
    x: _Iterate, lengths: _Iterate, engine: Engine, tol: float, threads: int, report: Report
) -> tuple[np.ndarray, np.ndarray]:
    """Refine both vectors side by side, and then x as far as the lengths turn out to require."""
    # A walk to one of a few given nodes takes about as many steps as there are nodes.
    guess = tol / max(largest(lengths.high), len(x.high))
    jobs = [
        partial(lengths.refine, engine, _LENGTH_RESIDUAL, report),
        partial(x.refine, engine, guess, report),
    ]
    if all(list(ordered_map(lambda job: job(), jobs, min(threads, len(jobs))))):
        x.refine(engine, _AIM * tol / largest(lengths.high), report)
    return x.high, _residual_bounds(x, lengths)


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
    free = ~system.held
    if not factors.solve(free.astype(float)).max() <= _LONGEST_WALK:
        return values, np.where(free, math.inf, 0)
    gains, losses = (factors.solve(system.inflow(part.clip(min=0))) for part in (values, -values))
    share = 7 * EPSILON * (factors.n_entries + system.size)
    return values + (gains - losses), share * (gains + losses) + _UNDERFLOW * free


def solve_boundary(
    graph: Graph,
    held: np.ndarray,
    given: np.ndarray,
    damping: float,
    tol: float,
    threads: int,
    report: Report = None,
) -> BoundarySolution:
    """Extend `given`, which is 0 off the mask `held`. The caller checks the bounds against `tol`.

    Every free node must have a path to a held one.
    """
    if held.all() or damping == 0 or not given.any():
        return BoundarySolution(given.copy(), np.zeros(len(given)), "none", 0)
    # Scaling by a power of two keeps all products in range.
    size, exponent = math.frexp(largest(given))
    values, tol = np.ldexp(given, -exponent), min(tol / largest(given), 1) * size
    system = BoundarySystem(graph, held, damping)
    x, lengths = _Iterate(system, values, 0), _Iterate(system, np.zeros(len(held)), 1)
    # Every exact value is a mean of the given ones and 0, which is a first bound.
    best, bounds = values, np.where(held, 0, 2 * size)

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
    return BoundarySolution(np.where(held, given, best), np.where(held, 0, bounds), name, n_iter)
