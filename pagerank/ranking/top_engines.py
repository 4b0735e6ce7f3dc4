"""Answer a run of `top_nodes` queries: by pushes, then in blocks, then one by one.

Each engine takes what the one before could not prove. Every choice rests on counted work and on
the run's own queries, so an answer does not depend on the clock, the threads or the cluster.
"""

import math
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
from ..linear import choose, tuning
from ..linear.block import WIDTH, BlockMatrix, block_matrix, new_block
from ..linear.choose import solve
from ..linear.many import BlockRefinement, Verdict, suits_blocks
from ..linear.precision import fits_single_precision, tightest_tol
from ..linear.refine import Engine, refine
from .top_queries import Penalty, SkippingQueries

FLOOR = 1e-9
ENGINES = ("push", "block", "solver")


@dataclass(frozen=True)
class Task:
    """What all runs of a batch share."""

    graph: Graph
    allowed: np.ndarray
    reach: int
    k: int
    rel_error: float
    damping: float
    penalty: Penalty | None

    @property
    def floor(self) -> float:
        """It falls with the scores, where a penalty lowers them all."""
        return FLOOR * min(self.penalty.top_factor, 1) if self.penalty else FLOOR


class Answers(NamedTuple):
    counts: np.ndarray  # by query
    nodes: np.ndarray
    scores: np.ndarray
    engines: frozenset[str]
    rel_errors: np.ndarray  # by query; above the task's where that could not be proved


class _Solved(NamedTuple):
    """One query's scores from the main solver."""

    x: np.ndarray | None
    norm: float  # the bound on their L1 error
    next_tol: float
    final: bool


def answer(task: Task, queries: Queries) -> Answers:
    leaders, engines = _new_leaders(task, queries, task.rel_error), set()
    rel_errors = np.full(len(queries), task.rel_error)
    left = np.arange(len(queries), dtype=np.int64)
    for name, engine in (("push", _by_pushes), ("block", _by_blocks)):
        if len(left) and choose.allowed(name):
            engine(task, queries, leaders, left)
            if leaders.counts[left].max() >= 0:
                engines.add(name)
            left = left[leaders.counts[left] < 0]
    if len(left) and choose.allowed("solver"):
        engines.add("solver")
        rel_errors[left] = [_by_solver(task, queries, leaders, query) for query in left.tolist()]
    rel_errors[leaders.counts < 0] = math.inf
    counts = np.maximum(leaders.counts, 0)
    found = np.arange(task.k) < counts[:, None]
    nodes, scores = leaders.nodes[found], leaders.scores[found]
    return Answers(counts, nodes, scores, frozenset(engines), rel_errors)


def _new_leaders(task: Task, queries: Queries, rel_error: float) -> Leaders:
    rows = queries.starts, queries.seeds, queries.weights
    csr, penalty = csr_of(task.graph), task.penalty
    leaders = Leaders(csr, *rows, task.allowed, task.reach, task.k, rel_error, task.floor)
    if isinstance(queries, SkippingQueries):
        leaders.skip(queries.skip_starts, queries.skipped)
    if penalty:
        leaders.scale(penalty.factors, penalty.top_factor, penalty.top_scaled_degree)
    return leaders


def push_budget(task: Task, n_queries: int) -> int:
    """The work after which a query would have been cheaper in the hands of a global solver."""
    if not (choose.allowed("block") or choose.allowed("solver")):
        return tuning.FORCED_PUSH_BUDGET
    graph = task.graph
    column_work = len(adjacency_of(graph).indices) + tuning.COLUMN_WORK_PER_NODE * graph.n_nodes
    columns: float = tuning.COLUMNS_PER_SOLVE
    if fits_single_precision(graph, task.damping):
        columns = min(max(WIDTH / n_queries, 1), columns)
    if n_queries < tuning.MIN_BLOCK_COLUMNS:
        columns = min(tuning.LONE_PUSH_COLUMNS + tuning.SOLVE_START_WORK / column_work, columns)
    teleport = max(1 - task.damping, tuning.CHOLESKY_TELEPORT)  # Below it, solves cost no more.
    return int(columns * column_work * (tuning.USUAL_TELEPORT / teleport) ** 0.5)


def _by_pushes(task: Task, queries: Queries, leaders: Leaders, left: np.ndarray) -> None:
    graph = task.graph
    top_degree = cached(graph, "top degree", lambda: float(csr_of(graph).degrees.max()) or 1.0)
    push, budget = push_pool(graph).take(), push_budget(task, len(left))
    push_leaders(leaders, push, left, task.damping, not graph.directed, top_degree, budget)
    push_pool(graph).give(push)


def _by_blocks(task: Task, queries: Queries, leaders: Leaders, left: np.ndarray) -> None:
    if not suits_blocks(task.graph, task.damping, len(left)):
        return
    matrix = block_matrix(task.graph, task.damping)
    aim = tuning.TOP_FIRST_REDUCTION * task.rel_error
    for span in blocks(len(left), WIDTH):
        if suits_blocks(task.graph, task.damping, len(span)):
            aim = _solve_block(task, queries, leaders, left[span.start : span.stop], matrix, aim)


def _solve_block(
    task: Task,
    queries: Queries,
    leaders: Leaders,
    members: np.ndarray,
    matrix: BlockMatrix,
    aim: float,
) -> float:
    """Refine until all queries are proved or progress ends. Return the next block's first aim."""
    graph, damping = task.graph, task.damping
    row_of = cached(graph, "row of each node", lambda: np.argsort(matrix.nodes).astype(np.int32))
    b, on_sinks = new_block(matrix, np.float64), np.zeros(WIDTH)
    for column, query in enumerate(members):
        seeds, weights = queries.row(query)
        b[row_of[seeds], column] = (1 - damping) * weights
        on_sinks[column] = weights[csr_of(graph).degrees[seeds] == 0].sum()
    state, excess = BlockRefinement(graph, matrix, b), np.zeros(len(members))
    mildest = tuning.BLOCK_PROGRESS**2  # Ask for enough that the round counts as progress.

    def assess() -> Verdict:
        # A query's excess is the factor by which its scores' intervals are still too wide.
        excess[:] = state.judge(leaders, members, on_sinks)
        norm, unproved = float(state.measures.norms.max()), leaders.counts[members] < 0
        if not unproved.any():
            return Verdict(norm, mildest, proved=True)
        return Verdict(norm, min(_reduction_for(excess[unproved].max()), mildest))

    state.run(Verdict(math.inf, aim), assess)
    if leaders.counts[members].min() < 0:
        return aim
    # The next block probably needs what this one did, unless this one was unusual.
    enough = tuning.TOP_AIM * state.reduction / max(excess.max(), mildest)
    return min(max(enough, aim * mildest), tuning.BLOCK_PROGRESS)


def _reduction_for(excess: float) -> float:
    """What to ask of the next round, if the intervals are too wide by the factor `excess`."""
    return max(tuning.TOP_AIM / max(excess, 1), tuning.MAX_REDUCTION)


def _by_solver(task: Task, queries: Queries, leaders: Leaders, query: int) -> float:
    """Solve for one query to ever tighter tolerances. Return the relative error that is proved."""
    graph, damping = task.graph, task.damping
    b = (1 - damping) * dense_vector(graph.n_nodes, *queries.row(query))
    tightest = tightest_tol(damping)

    def propose(now: _Solved) -> tuple[np.ndarray, float, float]:
        tol = max(now.next_tol, tightest)
        found = solve(graph, b, damping, tol, normalize=True, start=now.x, threads=1)
        return found.x, found.error, tol

    def measure(proposal: tuple[np.ndarray, float, float]) -> _Solved:
        x, error, tol = proposal
        excess = leaders.judge(query, x, error) if math.isfinite(error) else math.inf
        final = excess <= 1 or error > tol or tol == tightest
        return _Solved(x, error, error * _reduction_for(excess), final)

    start = _Solved(None, math.inf, tuning.TOP_FIRST_REDUCTION * task.rel_error, False)
    best, _ = refine(start, [Engine("solver", propose, progress=1)], measure, lambda now: now.final)
    if leaders.counts[query] >= 0:
        return task.rel_error
    return _store_what_was_reached(task, queries, leaders, query, best)


def _store_what_was_reached(
    task: Task, queries: Queries, leaders: Leaders, query: int, best: _Solved
) -> float:
    """Store the list of a query that missed `rel_error`, and return the error that does hold.

    That is the first doubling of `rel_error` that can be proved, or infinity if none below 1 can.
    """
    if best.x is None:
        return math.inf
    alone, rel_error = queries.part(range(query, query + 1)), 2 * task.rel_error
    while rel_error < 1:
        looser = _new_leaders(task, alone, rel_error)
        if looser.judge(0, best.x, best.norm) <= 1:
            break
        rel_error *= 2
    else:
        looser, rel_error = _new_leaders(task, alone, task.rel_error), math.inf
        looser.judge(0, best.x, 0)  # This only ranks the estimates, and claims nothing.
    leaders.counts[query] = looser.counts[0]
    leaders.nodes[query], leaders.scores[query] = looser.nodes[0], looser.scores[0]
    return rel_error
