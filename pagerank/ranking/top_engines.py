"""Answer a run of `top_nodes` queries: by pushes, then in blocks, then one by one.

Each engine takes what the one before could not prove. Every choice rests on counted work and on
the run's own queries, so an answer does not depend on the clock, the threads or the cluster.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pagerank_core._local.leaders import Leaders
from pagerank_core._local.top_push import push_leaders

from .._support.parallel import blocks
from ..graph.graph import Graph
from ..graph.internals import adjacency_of, cached, csr_of, push_pool
from ..graph.queries import Queries
from ..graph.selection import dense_vector
from ..linear.block import WIDTH, BlockMatrix, block_matrix, new_block
from ..linear.choose import solve
from ..linear.many import FEWEST_ROWS, PROGRESS, BlockRefinement, suits_blocks
from ..linear.precision import tightest_tol

FLOOR = 1e-9
ENGINES = ("push", "block", "single")

# A lane of a block costs about as much as pushing along each edge once and this many times for
# each node, at damping 0.85. Its iterations grow as the root of 1 / (1 - damping), or faster.
_NODE_WORK, _USUAL_LEAK = 4, 0.15
_SINGLE_LANES = 4  # a single solve costs about as much as this many lanes
_FIRST_REDUCTION = 1e-3  # of `rel_error`: the first aim, which suits a k-th score near 0.01
_AIM = 0.5  # of the width that the proof needs; aiming below it makes a further round rare
_BOLDEST = 1e-6  # early intervals say little, so no round asks for more on their word


@dataclass(frozen=True)
class Task:
    """What all runs of a batch share."""

    graph: Graph
    allowed: np.ndarray
    reach: int
    k: int
    rel_error: float
    damping: float


class Answers(NamedTuple):
    counts: np.ndarray  # by query; -1 if nothing could be proved
    nodes: np.ndarray
    scores: np.ndarray
    engines: frozenset[str]


def answer(task: Task, queries: Queries) -> Answers:
    graph = task.graph
    rows = queries.starts, queries.seeds, queries.weights
    leaders = Leaders(csr_of(graph), *rows, task.allowed, task.reach, task.k, task.rel_error, FLOOR)
    engines, left = set(), np.arange(len(queries), dtype=np.int64)
    for name, engine in zip(ENGINES, (_by_pushes, _by_blocks, _one_by_one), strict=True):
        if len(left):
            engine(task, queries, leaders, left)
            if leaders.counts[left].max() >= 0:
                engines.add(name)
            left = left[leaders.counts[left] < 0]
    found = np.arange(task.k) < leaders.counts[:, None]
    return Answers(leaders.counts, leaders.nodes[found], leaders.scores[found], frozenset(engines))


def _suits_blocks(task: Task) -> bool:
    graph, damping = task.graph, task.damping
    return cached(
        graph,
        suits_blocks,
        lambda: (damping, suits_blocks(graph, damping)),
        lambda kept: kept[0] == damping,
    )[1]


def push_budget(task: Task, n_queries: int) -> int:
    """The work after which a query would have been cheaper in the hands of a global solver."""
    graph = task.graph
    lane = len(adjacency_of(graph).indices) + _NODE_WORK * graph.n_nodes
    lanes = min(max(WIDTH / n_queries, 1), _SINGLE_LANES) if _suits_blocks(task) else _SINGLE_LANES
    return int(lanes * lane * (_USUAL_LEAK / (1 - task.damping)) ** 0.5)


def _by_pushes(task: Task, queries: Queries, leaders: Leaders, left: np.ndarray) -> None:
    graph = task.graph
    top_degree = cached(graph, "top degree", lambda: float(csr_of(graph).degrees.max()) or 1.0)
    push, budget = push_pool(graph).take(), push_budget(task, len(left))
    push_leaders(leaders, push, left, task.damping, not graph.directed, top_degree, budget)
    push_pool(graph).give(push)


def _by_blocks(task: Task, queries: Queries, leaders: Leaders, left: np.ndarray) -> None:
    if len(left) < FEWEST_ROWS or not _suits_blocks(task):
        return
    matrix = block_matrix(task.graph, task.damping)
    aim = _FIRST_REDUCTION * task.rel_error
    for span in blocks(len(left), WIDTH):
        if len(span) >= FEWEST_ROWS:
            aim = _solve_block(task, queries, leaders, left[span.start : span.stop], matrix, aim)


def _solve_block(
    task: Task,
    queries: Queries,
    leaders: Leaders,
    lanes: np.ndarray,
    matrix: BlockMatrix,
    aim: float,
) -> float:
    """Refine until all lanes are proved or progress ends. Return the next block's first aim."""
    graph, damping = task.graph, task.damping
    row_of = cached(graph, "row of each node", lambda: np.argsort(matrix.nodes).astype(np.int32))
    b, on_sinks = new_block(matrix, np.float64), np.zeros(WIDTH)
    for lane, query in enumerate(lanes):
        seeds, weights = queries.row(query)
        b[row_of[seeds], lane] = (1 - damping) * weights
        on_sinks[lane] = weights[csr_of(graph).degrees[seeds] == 0].sum()
    state, needed, norm = BlockRefinement(graph, matrix, b), aim, np.inf
    while True:
        timely = state.improve(needed)
        excess = state.judge(leaders, lanes, on_sinks)
        unproved = leaders.counts[lanes] < 0
        if not unproved.any():
            # The next block probably needs what this one did, unless this one was unusual.
            enough = _AIM * state.reduction / max(excess.max(), PROGRESS**2)
            return min(max(enough, aim * PROGRESS**2), PROGRESS)
        if not (timely and state.measures.norms.max() < PROGRESS * norm):
            return aim
        norm = state.measures.norms.max()
        needed = min(max(_AIM / excess[unproved].max(), _BOLDEST), PROGRESS**2)


def _one_by_one(task: Task, queries: Queries, leaders: Leaders, left: np.ndarray) -> None:
    graph, damping = task.graph, task.damping
    for query in left:
        b = (1 - damping) * dense_vector(graph.n_nodes, *queries.row(query))
        tol, x = _FIRST_REDUCTION * task.rel_error, None
        while True:
            tol = max(tol, tightest_tol(damping))
            x, error, *_ = solve(graph, b, damping, tol, normalize=True, start=x, threads=1)
            if not np.isfinite(error):
                break
            excess = leaders.judge(query, x, error)
            if excess <= 1 or error > tol or tol == tightest_tol(damping):
                break
            tol = error * max(_AIM / excess, _BOLDEST)
