"""PageRank on a `DistributedGraph`."""

import math
import os
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .._support import checks
from .._support.errors import DirectionWarning, warn
from .._support.parallel import progress_bar
from ..graph.selection import Seeds, seed_vector
from ..linear.precision import EPSILON, degrees_fit_single_precision, tightest_tol
from ..linear.solution import Solution, normalized_error, promised
from ..results.scores import Scores
from .graph import DistributedGraph
from .score_files import score_folder, write_scores

_MOST_SINGLE_DAMPING = 0.9995  # above this, a correction in float32 gains too little
_TOTAL_ROUNDING = 12 * EPSILON  # the allowance for dividing by a total that is a pairwise sum
_NOISE = 32  # a residual this many times below its own rounding cannot usefully shrink
_AIM = 0.2  # of `tol`; aiming below it makes a further round rare
# A correction is asked to shrink the residual by at least _LEAST_REDUCTION, and by no more than
# float32 can give, which is _SINGLE_ROUNDING / (1 - damping).
_LEAST_REDUCTION = 0.1
_SINGLE_ROUNDING = 1e-6
_PROGRESS = 0.5  # a correction that shrinks the residual less is dropped for power steps


class _Refinement:
    """Iterative refinement with SciPy's BiCGSTAB for corrections, and power steps if it stalls.

    The bound is the local solver's `normalized_error`, from a residual in double precision.
    """

    def __init__(self, graph: DistributedGraph, damping: float, report: Callable | None) -> None:
        self.graph, self.damping, self.report, self.n_iter = graph, damping, report, 0
        linked = graph._degrees > 0
        self.shares = np.divide(damping, graph._degrees, out=np.zeros(graph.n_nodes), where=linked)
        single = damping < _MOST_SINGLE_DAMPING and degrees_fit_single_precision(
            graph._degrees[linked]
        )
        self.dtype = np.float32 if single else np.float64

    def image(self, x: np.ndarray) -> np.ndarray:
        """x - damping x P, which takes one pass over the edges on the workers."""
        self.n_iter += 1
        if self.report:
            self.report(1)
        return x - self.graph._inflows(np.multiply(x, self.shares, dtype=x.dtype))

    def correction(self, residual: np.ndarray, reduction: float, budget: int) -> np.ndarray:
        from scipy.sparse.linalg import LinearOperator, bicgstab

        scale, n = np.abs(residual).mean(), len(residual)
        matrix = LinearOperator((n, n), self.image, dtype=self.dtype)
        with np.errstate(all="ignore"):
            b = (residual / scale).astype(self.dtype)
            return bicgstab(matrix, b, rtol=reduction, maxiter=max(1, budget // 2))[0] * scale

    def solve(self, b: np.ndarray, tol: float, max_iter: int) -> Solution:
        leak, x = 1 - self.damping, b.copy()
        residual, accelerate = b - self.image(x), True
        while True:
            norm, total = np.abs(residual).sum(), x.sum()
            rounding = EPSILON * (self.graph._roundings @ np.abs(x) + len(x) * norm)
            error = normalized_error(norm, residual.sum(), rounding / 2, total, self.damping)
            error += _TOTAL_ROUNDING
            if error <= tol or self.n_iter >= max_iter or norm < rounding / _NOISE:
                return Solution(np.maximum(x / total, 0), float(error), self.n_iter)
            step = residual  # a power step, which shrinks the residual by `damping`
            if accelerate:
                reduction = min(max(_AIM * tol / error, _SINGLE_ROUNDING / leak), _LEAST_REDUCTION)
                budget = min(max_iter - self.n_iter, math.ceil(20 + 10 / leak))
                step = np.nan_to_num(self.correction(residual, reduction, budget - 1), posinf=0)
            tried = b - self.image(x + step)
            if not accelerate or np.abs(tried).sum() < _PROGRESS * norm:
                x, residual = x + step, tried
            else:
                accelerate = False


def distributed_pagerank(
    graph: DistributedGraph,
    seeds: Seeds = None,
    *,
    tol: float = 1e-10,
    damping: float = 0.85,
    max_iter: int | None = None,
    progress: bool = False,
    output: str | os.PathLike[str] | None = None,
    storage_options: Mapping[str, Any] | None = None,
) -> Scores:
    """Compute `pagerank` on a `DistributedGraph`, with the same promise for `tol`.

    Each iteration sends one vector to every worker and gets one back. Sinks send their mass to the
    seeds. The run survives the loss of a worker.

    With `output`, a new folder or a URL that fsspec opens with `storage_options`, the workers also
    write the columns node and score there as Parquet files. The folder reads whole or not at all.

    Examples
    --------
    >>> graph = pr.DistributedGraph("edges/", client=client, directed=True)  # doctest: +SKIP
    >>> pr.distributed_pagerank(graph).top(10)  # doctest: +SKIP
    """
    if not isinstance(graph, DistributedGraph):
        raise TypeError(f"graph must be a DistributedGraph, not {type(graph).__name__}")
    damping, tol = checks.damping(damping), checks.positive("tol", tol)
    limit = (
        100 + int(80 / (1 - damping)) if max_iter is None else checks.count("max_iter", max_iter)
    )
    folder = score_folder(output, storage_options)
    if graph._direction_assumed:
        graph._direction_assumed = False
        warn(
            "the edges were taken as undirected; "
            "build the DistributedGraph with directed=True or directed=False",
            DirectionWarning,
        )
    solution = Solution(seed_vector(graph._labels, seeds), 0.0, 0)
    if graph.n_nodes:
        with progress_bar(progress, max_iter, "iterations") as report:
            solution = _Refinement(graph, damping, report).solve(
                (1 - damping) * solution.x, tol, limit
            )
    # The bound allows for each node's roundings, in proportion to its score.
    floor = tightest_tol(damping) + 2 * EPSILON * (graph._roundings @ solution.x) / (1 - damping)
    scores = promised(graph._labels, solution, tol, "distributed", max_iter, floor=float(floor))
    if folder is not None:
        write_scores(graph._client, folder, graph._labels.array, scores.to_numpy(), scores.error)
    return scores
