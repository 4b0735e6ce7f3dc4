"""Resistances from random projections (Chung and Zhao 2010; Spielman and Srivastava 2011).

If y is noise whose covariance is K, the squared gap of K^-1 y across a pair has the pair's
resistance as its mean. Only the part that `resistance_bounds` leaves unknown is estimated so,
which removes most of the variance wherever degrees are high.
"""

import math
from collections.abc import Callable
from contextlib import closing
from functools import partial
from typing import Any

import numpy as np

from .._support.parallel import blocks, map_work
from ..graph.derived import unlabelled
from ..graph.graph import Graph
from ..linear.block import WIDTH
from ..linear.laplacian import Network
from ..linear.matrices import row_order
from .confidence import (
    check_projections,
    enough_projections,
    mean_range,
    proved_errors,
    risk_of_each,
    whole_blocks,
)
from .direct import push_passes, pushed_resistances, solved_resistances
from .pairs import Pairs, resistance_bounds

_LOOKS = 14  # how often the bound is tried; each try takes a share of the failure probability
_LOOK_GROWTH = 1.25  # each look has this many times the projections of the one before
_SOLVE_MARGIN = 40  # the solves are this many times more accurate than `rel_error`
_PASSES_PER_PROJECTION = 4  # `push_passes` that take as long as one projection


def _project(
    shared: tuple[Graph, np.ndarray, np.ndarray],
    part: range,
    damping: float,
    solve_error: float,
    key: int,
) -> np.ndarray:
    """The sum over one block of projections of the pairs' squared gaps."""
    graph, sources, targets = shared
    return Network(graph, damping).projected_gaps(sources, targets, solve_error, key, part.start)


def _cheapest_direct(
    graph: Graph, known: np.ndarray, damping: float, rel_error: float
) -> tuple[float, Callable[..., np.ndarray]]:
    """The cost of computing pairs one by one, in projections, and the method that has it."""
    pushing = push_passes(graph, known, damping, rel_error) / _PASSES_PER_PROJECTION
    return (
        (pushing, pushed_resistances) if pushing < len(known) else (len(known), solved_resistances)
    )


def sketched_resistances(
    graph: Graph,
    pairs: Pairs,
    damping: float,
    rel_error: float,
    failure_probability: float,
    n_projections: int | None,
    key: int,
    **running: Any,
) -> tuple[np.ndarray, float]:
    """The resistances and a bound on their relative error.

    Unless `n_projections` is given, the bound is tested at up to `_LOOKS` points, each with its
    share of the failure probability. A few hard pairs would need most of the projections, so once
    the unproved ones cost less than half of the work so far, they are computed directly.
    """
    known, ceiling = resistance_bounds(graph, pairs, damping)
    solve_error, n_looks = rel_error / _SOLVE_MARGIN, 1 if n_projections else _LOOKS
    risk = risk_of_each(failure_probability, 2 * n_looks * len(known))
    most = n_projections or enough_projections(rel_error, risk, solve_error)
    check_projections(most)
    parts = blocks(whole_blocks(most), WIDTH)
    if n_projections and mean_range(len(parts) * WIDTH, risk)[0] == 0:
        # So few projections prove no bound, so solves need only beat the sampling error.
        solve_error = max(solve_error, 1 / math.sqrt(len(parts) * WIDTH))
    looks = {math.ceil(len(parts) / _LOOK_GROWTH**i) for i in range(n_looks)}
    if running["client"] is None:
        row_order(graph)  # Build these now, or each thread would build its own.
        Network(graph, damping)
    shared = (graph if running["client"] is None else unlabelled(graph), *pairs[:2])
    project = partial(_project, damping=damping, solve_error=solve_error, key=key)
    total = np.zeros(len(known))
    with closing(map_work(project, shared, parts, **running, unit="vectors")) as gaps:
        for done, part in enumerate(gaps, 1):
            total += part
            if done not in looks:
                continue
            factors = mean_range(done * WIDTH, risk)
            if done == len(parts) or factors[0] > 0:
                mean = total / (done * WIDTH)
                errors = proved_errors(known, ceiling, mean, factors, solve_error)
                hard = ~(errors <= rel_error) & (not n_projections)
                cost, direct = _cheapest_direct(graph, known[hard], damping, rel_error)
                if cost <= done * WIDTH / 2:
                    break
    values = np.minimum(known + mean, ceiling)
    if hard.any():
        settings = damping, rel_error, running["threads"], running["progress"]
        values[hard], errors[hard] = direct(graph, pairs.select(hard), *settings), rel_error
    return values, float(errors.max())
