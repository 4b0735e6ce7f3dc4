"""The power iteration (IteratedPR in Chung's survey).

The bound: a step T shrinks L1 distances by `damping`, and the answer p is its fixed point. If the
computed step is x' = T(x) + e, then |x' - p| <= damping |x - p| + |e|, and |x - p| is at most
|x' - x| + |x' - p|. Together these give

    |x' - p| <= (damping |x' - x| + |e|) / (1 - damping),
    |x  - p| <= (        |x' - x| + |e|) / (1 - damping).

The second is at most the first over `damping`, and so that also bounds the mean of x and x'.
"""

import math

import numpy as np

from pagerank_core._solver.refinement import power_step

from .._support.parallel import Report, thread_count
from ..graph.graph import Graph
from .matrices import colored_matrix
from .precision import EPSILON
from .solution import Solution

_STEP_ROUNDING = 8 * EPSILON  # the allowance for |e|, given a vector of sum 1
_NEAR_ROUNDING = 1e3  # a bound within this factor of what rounding can sustain may have stalled
_BEST_RATE = 0.1  # stands in for a smaller damping, whose logarithm may be infinite
_SPARE_ITERATIONS = 10
_HOPELESS_ITERATIONS = 1000  # the most that are spent on a `tol` which rounding rules out


def power_iteration(
    graph: Graph,
    seeds: np.ndarray,
    dangling: np.ndarray,
    start: np.ndarray,
    damping: float,
    tol: float,
    max_iter: int | None,
    threads: int | None,
    report: Report,
) -> Solution:
    """Step until damping / (1 - damping) times the last step, plus rounding, is within `tol`."""
    workers = thread_count(threads)
    matrix = colored_matrix(graph, workers)
    sinks = np.flatnonzero(graph.degrees == 0)
    jump = (1 - damping) * seeds
    rounding = _STEP_ROUNDING / (1 - damping)
    if max_iter is None:
        # The first step is at most 2 long, and each is `damping` times the last. Allow twice that.
        reachable = max(tol - rounding, EPSILON) * (1 - damping) / 4
        needed = math.ceil(math.log(reachable) / math.log(max(damping, _BEST_RATE)))
        max_iter = _SPARE_ITERATIONS + max(0, needed)
        max_iter = max_iter if tol > rounding else min(max_iter, _HOPELESS_ITERATIONS)
    x, error, steps, stalled = start.copy(), 2.0, 0, False
    while error > tol and steps < max_iter:
        b = jump + damping * x[sinks].sum() * dangling if len(sinks) else jump
        before, previous = x.copy() if stalled else None, error
        error = damping * power_step(matrix, b, x, damping, workers) / (1 - damping) + rounding
        stalled = (
            steps > 0
            and before is None
            and previous <= error < _NEAR_ROUNDING * rounding / (1 - damping)
        )
        if before is not None and error > tol:
            # On a bipartite graph rounding keeps up an oscillation, which the mean cancels.
            x, error = (x + before) / 2, error / max(damping, 1e-300)
        steps += 1
        if report:
            report(1)
    return Solution(x, error, steps, "power")
