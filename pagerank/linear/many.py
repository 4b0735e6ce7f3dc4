"""PageRank for a block of restart distributions at once, each with a proved L1 error."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pagerank_core._block.top_block import judge_block
from pagerank_core._local.leaders import Leaders

from ..graph.graph import Graph
from ..graph.internals import cached
from . import choose, colored, ordered, tuning
from .block import BlockMatrix, new_block, relax
from .choose import solve
from .matrices import colored_matrix, row_order
from .precision import BLOCK_ROUNDING, EPSILON, FLOAT32_EPSILON, fits_single_precision
from .refine import Engine, power_steps, reduction_per_round, refine
from .solution import Request, normalized_error


class Measures(NamedTuple):
    """For each column: the residual's norm and sum, their uncertainty, and the sum of x."""

    norms: np.ndarray
    sums: np.ndarray
    roundings: np.ndarray
    totals: np.ndarray


class Verdict(NamedTuple):
    """What a caller makes of a block's measures."""

    norm: float  # must shrink from round to round
    needed: float  # the reduction of the residual to ask of the next rounds
    proved: bool = False


class BlockRefinement:
    """A block's solution y, improved round by round, and `unit` times its residual."""

    measures: Measures

    def __init__(
        self, graph: Graph, matrix: BlockMatrix, b: np.ndarray, dtype: type = np.float32
    ) -> None:
        """`dtype` is the precision of the corrections and of the stored residual."""
        self._graph, self._matrix, self._b = graph, matrix, b
        self.y = new_block(matrix, np.float64)
        self.residual, self._change = new_block(matrix, dtype), new_block(matrix, dtype)
        # The unit keeps the entries of the float32 residual near 1 as it shrinks.
        self.unit = graph.n_nodes / (1 - matrix.damping) if dtype is np.float32 else 1.0
        np.multiply(b, self.unit, out=self.residual, casting="same_kind")
        self.reduction = 1.0  # what all rounds so far have aimed at
        self._last_reduction, self._converged = 1.0, True

    def run(self, start: Verdict, assess: Callable[[], Verdict], *, persist: bool = False) -> None:
        """Refine until `assess`, which is called after each round, is satisfied or progress ends.

        A block is too large to copy, so y changes in place and `measures` is of the last round.
        A caller with no other solver to turn to sets `persist`, which accepts slow progress.
        """

        def measure(change: np.ndarray) -> Verdict:
            self._add_and_measure(change)
            return assess()

        engines = [Engine("block", self._propose, tuning.BLOCK_PROGRESS)]
        if persist:
            walk_length = 1 / (1 - self._matrix.damping)
            engines = [Engine("block", self._relax, 1), power_steps(self._power_step, walk_length)]
        refine(start, engines, measure, lambda verdict: verdict.proved)

    def _propose(self, verdict: Verdict) -> np.ndarray | None:
        """A correction, or None if the last one ran out of sweeps."""
        return self._relax(verdict) if self._converged else None

    def _power_step(self, _: Verdict) -> np.ndarray:
        self._last_reduction = 1.0
        return np.divide(self.residual, self._matrix.mass[:, None], out=self._change)

    def _relax(self, verdict: Verdict) -> np.ndarray:
        matrix, symmetric = self._matrix, not self._graph.directed
        strongest = tuning.MAX_REDUCTION
        if self.residual.dtype == np.float32:
            strongest = max(tuning.FLOAT32_REDUCTION / (1 - matrix.damping), strongest)
        self._last_reduction = reduction = reduction_per_round(verdict.needed, strongest)
        if self.reduction < 1:
            self._change.fill(0)
        self._converged = relax(matrix, self.residual, self._change, reduction, symmetric)
        return self._change

    def _add_and_measure(self, change: np.ndarray) -> None:
        totals, sizes = self._matrix.correct(self.y, change, 1 / self.unit)
        if self._converged:
            self.unit /= self._last_reduction
        self.reduction *= self._last_reduction
        norms, sums = self._matrix.measure(self._b, self.y, self.residual, self.unit)
        roundings = BLOCK_ROUNDING * sizes + EPSILON * self._graph.n_nodes * norms
        self.measures = Measures(norms, sums, roundings, totals)

    def judge(self, leaders: Leaders, queries: np.ndarray, on_sinks: np.ndarray) -> np.ndarray:
        """Try to prove the best nodes of each column's query; see `judge_block`.

        `on_sinks` is the share of each column's restart distribution that lies on sinks.
        """
        graph, damping = self._graph, self._matrix.damping
        bounds = _bounds(self.measures, damping, None if graph.directed else on_sinks)
        if not np.isfinite(bounds).all():
            return np.full(len(queries), np.inf)
        block = row_order(graph), self.y, self.residual, self.unit
        return judge_block(leaders, queries, *block, damping, not graph.directed, bounds)


def _bounds(measures: Measures, damping: float, on_sinks: np.ndarray | None) -> np.ndarray:
    """The table that `judge_block` takes. `on_sinks` is for undirected graphs.

    The stored residual differs from the true one by `roundings` and by its own rounding to float32,
    in the L1 norm. That moves the solution by at most 1 / (1 - damping) times as much. The factor
    2 covers the sums of each sign, which are uncertain by as much again.

    The exact solution sums to Z, between 1 - damping and 1, and exceeds the sum of x by at most
    the positive residual over 1 - damping. In an undirected graph only an isolated seed loses
    mass, the share `damping` of its own, so Z is known.
    """
    norms, sums, roundings, totals = measures
    teleport = 1 - damping
    above, below = (norms + sums) / 2, (norms - sums) / 2
    slack = 2 * (roundings + FLOAT32_EPSILON * norms + EPSILON) / teleport
    if on_sinks is None:
        least, most = totals - below / teleport, totals + above / teleport
    else:
        least = most = 1 - damping * on_sinks
    return np.array([above, below, slack, *np.clip([least - slack, most + slack], teleport / 2, 2)])


def suits_blocks(graph: Graph, damping: float, n_columns: int) -> bool:
    """Whether the block engine should take so many right-hand sides."""
    pays = n_columns >= tuning.MIN_BLOCK_COLUMNS
    return choose.allowed("block", pays) and fits_single_precision(graph, damping)


def blocks_pay(graph: Graph, damping: float, n_vectors: int, threads: int = 1) -> bool:
    """Whether one block finds so many whole vectors sooner than the main solver does.

    The answer rests on the arcs and on counted iterations, so `threads` cannot change it.
    """
    if graph.directed:
        pays = n_vectors >= tuning.MIN_DIRECTED_VECTORS and _mixes_fast(graph, damping, threads)
    else:
        pays = n_vectors >= tuning.MIN_UNDIRECTED_VECTORS
    return choose.allowed("block", pays) and fits_single_precision(graph, damping)


def _global_request(graph: Graph, damping: float, threads: int) -> Request:
    b = np.full(graph.n_nodes, (1 - damping) / graph.n_nodes)
    tol, most = tuning.BLOCK_TRIAL_TOL, tuning.BLOCK_TRIAL_ITERATIONS
    return Request(graph, b, damping, tol, True, None, None, most, threads, None)


def _mixes_fast(graph: Graph, damping: float, threads: int) -> bool:
    """Whether a short trial finds global PageRank on a graph that the ordered engine leaves alone.

    Where walks linger, a block's Gauss-Seidel passes grow faster than BiCGSTAB's iterations.
    """

    def trial() -> tuple[float, bool]:
        request = _global_request(graph, damping, threads)
        return damping, not ordered.pays(request) and colored.iterate(request).error <= request.tol

    return cached(graph, _mixes_fast, trial, lambda kept: kept[0] == damping)[1]


def prepare_single_solves(graph: Graph, damping: float, threads: int) -> None:
    """Build the main solver's copy of the edges, so that threads do not each build their own."""
    if not (graph.directed and ordered.pays(_global_request(graph, damping, threads))):
        colored_matrix(graph, threads)


def solve_row(graph: Graph, row: np.ndarray, damping: float, tol: float, threads: int = 1) -> float:
    """Replace one restart distribution by its PageRank from the main solver; return the bound."""
    row *= 1 - damping
    row[:], error, *_ = solve(graph, row, damping, tol, normalize=True, threads=threads)
    return error


def solve_rows(graph: Graph, matrix: BlockMatrix, rows: np.ndarray, tol: float) -> float:
    """Replace up to WIDTH restart distributions by their PageRank; return the largest bound.

    A vector that the block solver leaves short of `tol` is finished by the main solver.
    """
    errors = np.full(len(rows), np.inf)
    if blocks_pay(graph, matrix.damping, len(rows)):
        errors = _refine(graph, matrix, rows, tol)
    for at in np.flatnonzero(~(errors <= tol)):
        errors[at] = solve_row(graph, rows[at], matrix.damping, tol)
    return float(errors.max())


def _refine(graph: Graph, matrix: BlockMatrix, rows: np.ndarray, tol: float) -> np.ndarray:
    """Iterative refinement. Replace the rows that reach `tol`, and return all error bounds.

    Each round finds a correction in float32, adds it to y in float64, and measures the residual
    r = b - x + damping x P of x = degree * y, where b = (1 - damping) s for the restart s.

    The bound: let Q be P with its sinks sent to s. Then x / sum(x) has the residual
    (r - sum(r) s) / sum(x) in the system of Q, and (I - damping Q)^-1 has L1 norm
    1 / (1 - damping). So the error is at most (|r| + |sum(r)|) / ((1 - damping) sum(x)), which is
    `normalized_error`. Both |r| and sum(r) are known only up to `roundings`: the rounding of r's
    entries, which is in proportion to |x|, and that of adding n of them.
    """
    b = new_block(matrix, np.float64)
    matrix.load(rows, 1 - matrix.damping, b)
    state = BlockRefinement(graph, matrix, b)
    errors = np.full(len(rows), 2.0)  # No two distributions are further apart.

    def verdict() -> Verdict:
        error = float(errors.max())
        needed = min(tuning.AIM * tol / error, tuning.BLOCK_PROGRESS)
        return Verdict(error, needed, error <= tol)

    def assess() -> Verdict:
        columns = list(zip(*state.measures, strict=True))[: len(rows)]
        errors[:] = [normalized_error(*column, matrix.damping) for column in columns]
        return verdict()

    # Even a `tol` of 2 needs one round, since y = 0 cannot be scaled to sum to 1.
    state.run(verdict()._replace(proved=False), assess)
    totals = state.measures.totals[: len(rows)]
    factors = np.divide(1, totals, out=np.zeros(len(rows)), where=errors <= tol)
    matrix.store(state.y, factors, rows)
    return errors
