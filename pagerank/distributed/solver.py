"""PageRank on a `DistributedGraph`."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._support import checks
from .._support.advice import Advice, Message
from .._support.errors import DirectionWarning, warn
from .._support.parallel import progress_bar
from ..graph.selection import Seeds, seed_vector
from ..linear import tuning
from ..linear.precision import (
    EPSILON,
    NORMALIZING_ROUNDING,
    single_precision_suffices,
    tightest_tol,
)
from ..linear.refine import Engine, power_steps, refine
from ..linear.solution import Solution, normalized_error, promised
from ..results.scores import Scores
from .graph import DistributedGraph
from .score_files import score_folder, write_scores


class _Iterate(NamedTuple):
    x: np.ndarray
    residual: np.ndarray
    norm: float
    rounding: float  # bounds the L1 error of `residual`
    error: float


class _Refinement:
    """Iterative refinement with SciPy's BiCGSTAB for corrections, and power steps if it stalls.

    The bound is the local solver's `normalized_error`, from a residual in double precision.
    """

    def __init__(self, graph: DistributedGraph, damping: float, report: Callable | None) -> None:
        self.graph, self.damping, self.report, self.n_iter = graph, damping, report, 0
        linked = graph._degrees > 0
        self.shares = np.divide(damping, graph._degrees, out=np.zeros(graph.n_nodes), where=linked)
        degrees = graph._degrees[linked]
        extremes = degrees.min(initial=1), degrees.max(initial=1)
        self.dtypes: list[type] = [np.float64]
        if single_precision_suffices(damping, *extremes):
            self.dtypes.insert(0, np.float32)

    def image(self, x: np.ndarray) -> np.ndarray:
        """x - damping x P, which takes one pass over the edges on the workers."""
        self.n_iter += 1
        if self.report:
            self.report(1)
        return x - self.graph._inflows(np.multiply(x, self.shares, dtype=x.dtype))

    def measure(self, b: np.ndarray, x: np.ndarray) -> _Iterate:
        residual = b - self.image(x)
        norm = np.abs(residual).sum()
        rounding = EPSILON * (self.graph._roundings @ np.abs(x) + len(x) * norm)
        error = normalized_error(norm, residual.sum(), rounding / 2, x.sum(), self.damping)
        return _Iterate(x, residual, norm, rounding, error + NORMALIZING_ROUNDING)

    def corrected(self, dtype: type, tol: float, max_iter: int, now: _Iterate) -> np.ndarray:
        """x plus a correction by BiCGSTAB in `dtype`."""
        from scipy.sparse.linalg import LinearOperator, bicgstab

        teleport, n = 1 - self.damping, len(now.x)
        reduction = max(tuning.AIM * tol / now.error, tuning.MAX_REDUCTION / teleport)
        # One pass is kept for measuring the result, and an iteration takes two.
        passes = min(max_iter - self.n_iter, math.ceil(20 + 10 / teleport)) - 1
        scale = now.norm / n
        correction, _ = bicgstab(
            LinearOperator((n, n), self.image, dtype=dtype),
            (now.residual / scale).astype(dtype),
            rtol=min(reduction, tuning.MIN_REDUCTION),
            maxiter=max(1, passes // 2),
        )
        return now.x + np.nan_to_num(correction * scale, posinf=0)

    def solve(self, b: np.ndarray, tol: float, max_iter: int) -> Solution:
        def is_final(now: _Iterate) -> bool:
            negligible = now.norm < tuning.DISTRIBUTED_NEGLIGIBLE_RESIDUAL * now.rounding
            return now.error <= tol or self.n_iter >= max_iter or negligible

        engines = [
            Engine("distributed", partial(self.corrected, dtype, tol, max_iter))
            for dtype in self.dtypes
        ]
        engines.append(power_steps(lambda now: now.x + now.residual, 1 / (1 - self.damping)))
        best, engine = refine(self.measure(b, b), engines, partial(self.measure, b), is_final)
        return Solution(
            np.maximum(best.x / best.x.sum(), 0), float(best.error), self.n_iter, engine
        )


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

    Parameters
    ----------
    graph : DistributedGraph
        The graph, whose edges are on the workers.
    seeds : node, collection of nodes, or mapping from node to weight, optional
        Where the walk restarts. Uniform by default.
    tol : float
        The promised L1 error.
    damping : float in [0, 1)
        The probability of following an edge.
    max_iter : int, optional
        The most iterations to make.
    progress : bool
        Show a progress bar.
    output : path or URL, optional
        A new folder, in which the workers also write the scores as Parquet files with the columns
        node and score. A reader of the folder gets all the scores or none.
    storage_options : mapping, optional
        What fsspec needs to open the URL, such as credentials or an endpoint.

    Returns
    -------
    Scores
        A score for each node. Its `error` bounds the L1 distance to the exact scores.

    Notes
    -----
    This solves the same equation as `pagerank`; see there for the source.

    Examples
    --------
    >>> from distributed import Client
    >>> pr.write_graph(pr.karate_club(), "edges.parquet")
    >>> with Client(processes=False, n_workers=1, dashboard_address=None) as client:
    ...     graph = pr.DistributedGraph("edges.parquet", client=client, directed=False)
    ...     scores = pr.distributed_pagerank(graph)
    >>> [node for node, _ in scores.top(3)]
    [33, 0, 32]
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
            Message(
                "the edges were taken as undirected; build the DistributedGraph with ",
                Advice(directed=True),
                " or ",
                Advice(directed=False),
            ),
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
