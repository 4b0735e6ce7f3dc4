"""A batch whose pushes would spread over the graph hands over to the solver.

The choice rests on the counted work of a few sources, and a block is always the same WIDTH
neighbours in the batch. So neither threads nor chunks change a row.
"""

import math

import numpy as np

from pagerank_core import Push
from pagerank_core._local.batch import seeded_epsilon
from pagerank_core._local.handover import work_budget

from ..graph.graph import Graph
from ..graph.internals import adjacency_of, cached, push_pool
from ..graph.queries import Queries
from ..linear.block import WIDTH, BlockMatrix, fits_single_precision
from ..linear.many import blocks_pay, solve_rows
from ..linear.precision import tightest_tol

MIN_SOURCES = 128  # A smaller batch would not repay the trial.
_TRIED_SOURCES = 8
_TRIAL_BUDGETS = 2  # One costly source counts for at most this many budgets.
_BLOCK_PASSES = 1.0  # a row of a block, in passes of pushes, times sqrt(1 - damping)
_BLOCK_SET_UP = 4000  # the fixed cost of that row, as a number of edges
_SINGLE_PASSES = 8.0  # the same where blocks do not pay, as `work_budget` takes it


def seed_query(push: Push, queries: Queries, at: int, epsilon: float, unit: float | None) -> float:
    """Begin a query, and return its epsilon. With a `unit`, `epsilon` is the default's base."""
    push.seed(*queries.row(at))
    return epsilon if unit is None else seeded_epsilon(push, epsilon, unit)


def solver_pays(
    graph: Graph, queries: Queries, damping: float, epsilon: float, unit: float | None
) -> bool:
    """Whether the pushes from a sample of the queries cost more than solving for them."""
    if len(queries) < MIN_SOURCES or damping == 0 or not fits_single_precision(graph, damping):
        return False
    tried = np.random.default_rng(0).choice(len(queries), _TRIED_SOURCES, replace=False).tolist()
    push = push_pool(graph).take()

    def exceeds(budget: int) -> bool:
        work = 0
        for at in tried:
            push.push(
                damping, seed_query(push, queries, at, epsilon, unit), _TRIAL_BUDGETS * budget
            )
            work += push.work
        return work > budget * len(tried)

    size = adjacency_of(graph).n_entries + graph.n_nodes + _BLOCK_SET_UP
    pays = exceeds(int(_BLOCK_PASSES * size / math.sqrt(1 - damping))) and (
        blocks_pay(graph, damping, WIDTH) or exceeds(work_budget(push, damping, _SINGLE_PASSES))
    )
    push_pool(graph).give(push)
    return pays


def solved_rows(
    graph: Graph, matrix: BlockMatrix, queries: Queries, epsilon: float
) -> np.ndarray | None:
    """Dense lower bounds, some negative, or None if the solver cannot prove them.

    Each vector is solved to `tol` in the L1 norm and then lowered by `tol` at each node, though not
    below what the restarts alone put there. See `_tol_per_epsilon` for the residual.
    """
    teleport = 1 - matrix.damping
    tol = teleport * epsilon * cached(graph, _tol_per_epsilon, lambda: _tol_per_epsilon(graph))
    if not tightest_tol(matrix.damping) <= tol < 1:
        return None
    seeds = [queries.row(at) for at in range(len(queries))]
    rows = np.zeros((len(seeds), graph.n_nodes))
    for row, (nodes, weights) in zip(rows, seeds, strict=True):
        row[nodes] = weights
    if not solve_rows(graph, matrix, rows, tol) <= tol:
        return None
    rows -= tol
    for row, (nodes, weights) in zip(rows, seeds, strict=True):
        row[nodes] = np.maximum(row[nodes], teleport * weights)
    return rows


def _tol_per_epsilon(graph: Graph) -> float:
    """The factor that keeps the residual within epsilon * degree at each node with an edge.

    An error e has the residual e (I - damping P) / (1 - damping). Before the division, the solver's
    error adds at most tol to it at a node. The lowering adds at most tol times the larger of 1 and
    the node's column sum of P, in which every sink counts 1, as the node may be a seed.
    """
    degrees = graph.degrees
    linked = degrees > 0
    shares = np.divide(1, degrees, out=np.zeros(len(degrees)), where=linked)
    inflow = shares @ graph.to_scipy() + np.count_nonzero(~linked)
    return float((degrees / (2 + inflow)).min(where=linked, initial=np.inf))
