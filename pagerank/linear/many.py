"""PageRank for a block of restart distributions at once, each with a proved L1 error."""

import math
from typing import NamedTuple

import numpy as np

from pagerank_core._block.top_block import judge_block
from pagerank_core._local.leaders import Leaders

from ..graph.graph import Graph
from .block import BlockMatrix, new_block, relax
from .choose import solve
from .matrices import row_order
from .precision import EPSILON, fits_single_precision
from .solution import normalized_error

FEWEST_ROWS = 3  # a block costs the same however empty, so fewer go to the single solver
# A correction in float32 shrinks the residual by at best _SINGLE_ROUNDING / (1 - damping), since
# the condition number grows as 1 / (1 - damping), and never by more than _BEST_REDUCTION.
_SINGLE_ROUNDING = 1.5e-7
_BEST_REDUCTION = 1e-6
_LEAST_LEAK = 2e-4  # with 1 - damping below this, a round in float32 gains too little
_AIM = 0.4  # of `tol`; aiming below it makes a further round rare
PROGRESS = 0.3  # a round must shrink the bound by this, or the single solver takes over
_ROUNDINGS = 9  # the allowance for evaluating a residual, in EPSILON times the norm of x
_FLOAT32_EPSILON = float(np.finfo(np.float32).eps)


class Measures(NamedTuple):
    """For each lane: the residual's norm and sum, their uncertainty, and the sum of x."""

    norms: np.ndarray
    sums: np.ndarray
    roundings: np.ndarray
    totals: np.ndarray


class BlockRefinement:
    """A block's solution y, improved round by round, and `unit` times its residual."""

    measures: Measures

    def __init__(self, graph: Graph, matrix: BlockMatrix, b: np.ndarray) -> None:
        self._graph, self._matrix, self._b = graph, matrix, b
        self.y = new_block(matrix, np.float64)
        self.residual, self._change = new_block(matrix, np.float32), new_block(matrix, np.float32)
        # The unit keeps the entries of the float32 residual near 1 as it shrinks.
        self.unit = graph.n_nodes / (1 - matrix.damping)
        np.multiply(b, self.unit, out=self.residual, casting="same_kind")
        self.reduction = 1.0  # what all rounds so far have aimed at

    def improve(self, needed: float) -> bool:
        """Make one round towards shrinking the residual by `needed`. Return what `relax` does."""
        graph, matrix = self._graph, self._matrix
        reach = max(_SINGLE_ROUNDING / (1 - matrix.damping), _BEST_REDUCTION)
        # The remaining rounds share what is needed evenly, and none asks for more than `reach`.
        reduction = needed ** (1 / math.ceil(math.log(needed) / math.log(reach)))
        if self.reduction < 1:
            self._change.fill(0)
        timely = relax(matrix, self.residual, self._change, reduction, not graph.directed)
        totals, sizes = matrix.correct(self.y, self._change, 1 / self.unit)
        self.unit /= reduction
        self.reduction *= reduction
        norms, sums = matrix.measure(self._b, self.y, self.residual, self.unit)
        roundings = EPSILON * (_ROUNDINGS * sizes + graph.n_nodes * norms)
        self.measures = Measures(norms, sums, roundings, totals)
        return timely

    def judge(self, leaders: Leaders, queries: np.ndarray, on_sinks: np.ndarray) -> np.ndarray:
        """Try to prove the best nodes of each lane's query; see `judge_block`.

        `on_sinks` is the share of each lane's restart distribution that lies on sinks.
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
    leak = 1 - damping
    above, below = (norms + sums) / 2, (norms - sums) / 2
    slack = 2 * (roundings + _FLOAT32_EPSILON * norms + EPSILON) / leak
    if on_sinks is None:
        least, most = totals - below / leak, totals + above / leak
    else:
        least = most = 1 - damping * on_sinks
    return np.array([above, below, slack, *np.clip([least - slack, most + slack], leak / 2, 2)])


def suits_blocks(graph: Graph, damping: float) -> bool:
    """Whether corrections in single precision can serve."""
    return 1 - damping > _LEAST_LEAK and fits_single_precision(graph)


def solve_rows(graph: Graph, matrix: BlockMatrix, rows: np.ndarray, tol: float) -> float:
    """Replace up to WIDTH restart distributions by their PageRank; return the largest bound.

    A vector that the block solver leaves short of `tol` is finished by the single solver.
    """
    leak = 1 - matrix.damping
    errors = np.full(len(rows), np.inf)
    if len(rows) >= FEWEST_ROWS and suits_blocks(graph, matrix.damping):
        errors = _refine(graph, matrix, rows, tol)
    for at in np.flatnonzero(~(errors <= tol)):
        rows[at], errors[at], *_ = solve(
            graph, leak * rows[at], matrix.damping, tol, normalize=True, threads=1
        )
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
    error = 2.0  # no two distributions are further apart
    while True:
        timely = state.improve(min(_AIM * tol / error, PROGRESS))
        measured = list(zip(*state.measures, strict=True))[: len(rows)]
        errors = np.array([normalized_error(*vector, matrix.damping) for vector in measured])
        if not (timely and tol < errors.max() < PROGRESS * error):
            totals = state.measures.totals[: len(rows)]
            factors = np.divide(1, totals, out=np.zeros(len(rows)), where=errors <= tol)
            matrix.store(state.y, factors, rows)
            return errors
        error = errors.max()
