"""What the engines of `choose.solve` take and give, and the error for a bound above `tol`."""

from typing import NamedTuple

import numpy as np

from pagerank_core._solver.refinement import normalized_error

from .._support.advice import Advice, Message
from .._support.errors import ConvergenceError
from .._support.parallel import Report
from ..graph.graph import Graph
from ..graph.labels import Labels
from ..results.scores import Scores
from .precision import EPSILON, tightest_tol

__all__ = ["Request", "Solution", "normalized_error", "promised", "shortfall"]


class Request(NamedTuple):
    """Solve x = b + damping x P to an L1 error of `tol`. Sinks lose their mass."""

    graph: Graph
    b: np.ndarray
    damping: float
    tol: float
    normalize: bool  # scale x to sum to 1, which for b >= 0 equals sending the sinks' mass to b
    start: np.ndarray | None
    fixed: np.ndarray | None  # a mask of boundary nodes, whose equation is x = b
    max_iter: int | None
    threads: int | None
    report: Report


class Solution(NamedTuple):
    x: np.ndarray
    error: float  # a proved bound, which the caller must compare with its `tol`
    n_iter: int
    engine: str = ""


def shortfall(error: float, tol: float, floor: float, capped: bool = False) -> str:
    """Why `error` is above `tol`, if rounding explains up to `floor`.

    `capped` says that the caller's `max_iter` was reached.
    """
    # No proof gets below one rounding, where the floor allows for many.
    hopeless = tol < floor * EPSILON / tightest_tol(0)
    if capped and not (hopeless and error <= floor):
        return "raise max_iter or tol"
    if error <= floor:
        return "double precision cannot prove more at this damping; raise tol or lower damping"
    return "the iteration converges too slowly on this graph; lower damping or raise tol"


def promised(
    labels: Labels,
    solution: Solution,
    tol: float,
    method: str,
    max_iter: int | None = None,
    *,
    floor: float | None = None,
) -> Scores:
    """The solution as `Scores`, or a `ConvergenceError` that carries them.

    `floor` is the largest error that rounding explains. Without it, rounding is blamed for
    whatever `max_iter` does not explain.
    """
    scores = Scores(
        labels, None, solution.x, solution.error, method, solution.n_iter, engine=solution.engine
    )
    if solution.error <= tol:
        return scores
    capped = max_iter is not None and solution.n_iter >= max_iter
    if floor is None:
        floor = 0 if capped else solution.error
    raise ConvergenceError(
        Message(
            f"the error bound is {solution.error:.3g} after {solution.n_iter} iterations, above ",
            Advice(tol=tol),
            f": {shortfall(solution.error, tol, floor, capped)}",
        ),
        scores,
    )
