"""The two steps that every trust ranking takes: find boundary values, then solve."""

import numpy as np

from .._support import checks
from .._support.parallel import progress_bar
from ..graph.graph import Graph
from ..graph.internals import csr_of, labels_of
from ..linear.choose import solve
from ..linear.precision import default_tol, tightest_tol
from ..linear.solution import Solution, promised
from ..results.scores import Scores
from .dirichlet import rounding_floor, solve_dirichlet

_USUAL_TOL = 1e-8
_SMALLEST_TOL = 1e-300  # A share of a tiny tol may underflow, and the solver needs a positive one.


class Recipe:
    """The checked options of a ranking whose boundary values are themselves computed.

    The solution is linear in the boundary values. An L1 error e in them counts once on the
    boundary, and each step of the walk passes on at most `damping` times what it received. The
    total is at most e (1 + damping + damping² + ...) = e / leak, where leak = 1 - damping.
    Half of `tol` goes to this term, which sets `boundary_tol`, and half to the final solve.

    With no `tol`, every step aims at 1e-8, and a miss that rounding explains is accepted.
    """

    def __init__(
        self, damping: float, tol: float | None, threads: int | None, progress: bool
    ) -> None:
        self.damping, self.tol_given = checks.damping(damping), tol is not None
        self.tol = _USUAL_TOL if tol is None else checks.positive("tol", tol)
        self.stalled = False  # whether a boundary value is worse than rounding explains
        self.threads, self.progress = threads, progress
        self.leak = 1 - self.damping
        self.boundary_tol = self.tol * self.leak / 2

    def pagerank(self, graph: Graph, restart: np.ndarray, tol: float) -> Solution:
        """Aim at `tol`, but do not raise on a miss: `finish` checks the total error."""
        b, tol = self.leak * restart, max(tol, _SMALLEST_TOL)
        with progress_bar(self.progress, None, "iterations") as report:
            solution = solve(
                graph, b, self.damping, tol, normalize=True, threads=self.threads, report=report
            )
        self.record(solution.error, tol)
        return solution

    def record(self, error: float, tol: float) -> None:
        """Take note of how a PageRank vector that aimed at `tol` came out."""
        self.stalled |= not error <= max(tol, tightest_tol(self.damping))

    def _gain(self, graph: Graph, fixed: np.ndarray) -> float:
        """The most by which an L1 error in the boundary values can grow.

        It is at most 1 / leak. On an undirected graph with no isolated node, score / degree at a
        free node is at most the mean of the same over its neighbours, and so is largest on the
        boundary. An error e at a node of degree d thus adds at most e / d times the free volume.
        """
        if graph.directed or csr_of(graph).n_sinks or not fixed.any():
            return 1 / self.leak
        free_volume, least = float(graph.degrees[~fixed].sum()), float(graph.degrees[fixed].min())
        return min(1 / self.leak, 1 + free_volume / least)

    def finish(
        self,
        graph: Graph,
        restart: np.ndarray,
        fixed: np.ndarray,
        values: np.ndarray,
        values_error: float,
        method: str,
        ranked: Graph | None = None,
    ) -> Scores:
        """Solve with `values`, whose L1 error is `values_error`, held where `fixed` is set.

        If `ranked` is given, its nodes are the first of `graph`, and only they are returned.
        """
        given = np.where(fixed, values, 0)
        with progress_bar(self.progress, None, "iterations") as report:
            x, error, n_iter, engine = solve_dirichlet(
                graph, restart, fixed, given, self.damping, self.tol / 2, self.threads, report
            )
        ranked = ranked or graph
        inherited = values_error * self._gain(graph, fixed)
        solution = Solution(x[: ranked.n_nodes], error + inherited, n_iter, engine)
        floor = rounding_floor(given, self.damping) + (0 if self.stalled else inherited)
        tol = self.tol if self.tol_given else default_tol(self.tol, floor + self.tol, solution.x)
        return promised(labels_of(ranked), solution, tol, method, floor=floor + self.tol / 2)
