"""Resistances from random projections (Chung and Zhao 2010; Spielman and Srivastava 2011).

If y is noise whose covariance is K, the squared gap of K^-1 y across a pair has the pair's
resistance as its mean. Only the part that `resistance_bounds` leaves unknown is estimated so,
which removes most of the variance wherever degrees are high.
"""

import math
from contextlib import closing
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp

from pagerank_core.block import WIDTH
from pagerank_core.sketch import fill_noise, routing_energy, squared_gaps

from .._parallel import blocks, map_work
from ..graph.derived import block_layout, cached, unlabelled
from ..graph.graph import Graph
from ..ranking.block import block_matrix, fits_single_precision, new_block, solve_energy
from .pairs import Pairs, grounds, resistance_bounds

_MAX_PROJECTIONS = 10**7


def _forest(graph: Graph, row: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The paths of least resistance to each component's ground, as `routing_energy` takes them."""
    from scipy.sparse.csgraph import breadth_first_order, dijkstra

    matrix, n = graph.to_scipy(), graph.n_nodes
    lengths = sp.csr_array((1 / matrix.data, matrix.indices.copy(), matrix.indptr.copy()), (n, n))
    parents = dijkstra(lengths, indices=grounds(graph), min_only=True, return_predecessors=True)[1]
    above = np.where(parents < 0, n, parents).astype(np.int32)
    tree = sp.csr_array((np.ones(n), (above, np.arange(n, dtype=np.int32))), shape=(n + 1, n + 1))
    children = breadth_first_order(tree, n, return_predecessors=False)[:0:-1]
    children = children[parents[children] >= 0]
    weights = np.asarray(matrix[children, parents[children]]).ravel()
    return row[children], row[parents[children]], 1 / weights


def _project(
    shared: tuple[Graph, np.ndarray, np.ndarray], part: range, damping: float, slop: float, key: int
) -> np.ndarray:
    """The sum over one block of projections of the pairs' squared gaps."""
    graph, sources, targets = shared
    matrix = block_matrix(graph, damping)
    noise = new_block(matrix, np.float32 if fits_single_precision(graph) else np.float64)
    fill_noise(block_layout(graph), noise, damping, key, part.start)
    row = np.empty(graph.n_nodes, np.int32)
    row[matrix.nodes] = np.arange(graph.n_nodes)

    def routed(residual: np.ndarray) -> float:
        return routing_energy(residual, *cached(graph, _forest, lambda: _forest(graph, row)))

    potentials = solve_energy(matrix, noise, slop, routed if damping == 1 else None)
    potentials -= np.divide(noise, matrix.mass[:, None].astype(noise.dtype), out=noise)
    return squared_gaps(potentials, row.take(sources), row.take(targets))


def _deviation(count: int, exponent: float) -> float:
    """The least d with count (d²/4 - d³/6) >= exponent (Achlioptas 2003), or inf if none is."""
    if count < 12 * exponent:
        return math.inf
    return 0.5 - math.sin(math.asin(max(1 - 24 * exponent / count, -1)) / 3)


def _error(
    known: np.ndarray, ceiling: np.ndarray, mean: np.ndarray, deviation: float, slop: float
) -> float:
    """The largest relative error that the pairs' confidence intervals allow."""
    estimate = np.minimum(known + mean, ceiling)
    low, high = known, ceiling
    if deviation < 1:
        # An inexact solve moves a root mean square gap by at most slop * sqrt(resistance).
        root, margin = np.sqrt(mean), slop / (math.sqrt(1 - deviation) - slop)
        if 0 < margin < 1:
            high = np.minimum(known + mean / (1 - deviation), ceiling) * (1 + margin) ** 2
            shift = slop * np.sqrt(high)
            high = np.minimum(known + (root + shift) ** 2 / (1 - deviation), ceiling)
            low = known + np.maximum(root - shift, 0) ** 2 / (1 + deviation)
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(np.maximum(estimate / low - 1, 1 - estimate / high).max())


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

    Projections stop as soon as the bound is met, or at `n_projections`. The bound is looked at
    after every quarter more of them, and each look gets its share of the failure probability.
    """
    known, ceiling = resistance_bounds(graph, pairs, damping)
    slop = rel_error / 40
    exponent = math.log(2 * 12 * len(known) / failure_probability)
    safe = 0.9 * rel_error  # enough even for a pair with nothing known
    most = n_projections or math.ceil(exponent / (safe**2 / 4 - safe**3 / 6))
    if most > _MAX_PROJECTIONS:
        raise ValueError(
            f"this takes {most:,} projections, and the limit is {_MAX_PROJECTIONS:,}; "
            "raise rel_error, or use method='exact'"
        )
    parts = blocks(-(-most // WIDTH) * WIDTH, WIDTH)
    looks = {math.ceil(len(parts) / 1.25**i) for i in range(1 if n_projections else 12)}
    if running["client"] is None:
        block_layout(graph)
    else:
        graph = unlabelled(graph)
    project = partial(_project, damping=damping, slop=slop, key=key)
    total, mean, error = np.zeros(len(known)), known, math.inf
    with closing(map_work(project, (graph, *pairs[:2]), parts, **running, unit="vectors")) as gaps:
        for done, part in enumerate(gaps, 1):
            total += part
            deviation = _deviation(done * WIDTH, exponent)
            if done in looks and (deviation < 1 or done == len(parts)):
                mean = total / (done * WIDTH)
                error = _error(known, ceiling, mean, deviation, slop)
                if error <= rel_error:
                    break
    if not n_projections:
        error = min(error, rel_error)
    return np.minimum(known + mean, ceiling), error
