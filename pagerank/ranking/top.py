"""The best k nodes for each of many queries, with a proof."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import TYPE_CHECKING

import numpy as np

from .._support import checks
from .._support.advice import Advice, Message
from .._support.errors import ConvergenceError
from .._support.parallel import blocks, map_work
from ..graph.derived import unlabelled
from ..graph.graph import Graph, GraphLike, as_graph
from ..graph.internals import labels_of
from ..graph.queries import Batch, Queries, read_queries
from ..graph.selection import Nodes
from ..linear.block import WIDTH
from ..results.top_nodes import TopNodes
from .top_engines import ENGINES, Answers, Task, answer
from .top_queries import Skip, read_filters, read_penalty, with_skip

if TYPE_CHECKING:
    from distributed import Client

# A run is one task. Its length depends only on the number of queries, since it shapes the blocks.
# Long runs fill their blocks better, and many runs keep more workers busy.
_RUNS, _MAX_RUN = 8, 8 * WIDTH
_BYTES_PER_ENTRY = 12  # an int32 index and a float64 score
_LEAST_REL_ERROR = 1e-12  # rounding leaves no proof of less, even for a score near 1


def top_nodes(
    graph: GraphLike,
    queries: Batch = None,
    *,
    k: int = 10,
    among: Nodes = None,
    exclude: Nodes = None,
    skip: Skip = None,
    degree_penalty: float = 0,
    rel_error: float = 0.01,
    damping: float = 0.85,
    threads: int | None = None,
    progress: bool = False,
    client: Client | None = None,
) -> TopNodes:
    """Return the k nodes of highest personalized PageRank for each query.

    Each score is within `rel_error` of the exact one, and each node scores at least
    1 - `rel_error` times the true k-th best of those that the filters leave. For scores below the
    result's `floor` of 1e-9 neither guarantee is proved, and a node may be missing. Unreachable
    nodes are left out, so a list may be shorter than k. Scores are rounded to under a hundredth of
    `rel_error`, and ties go to the lower index.

    Each query runs local pushes until these guarantees are proved. Once the pushes have cost as
    much as a global solve would, it joins a block of sixteen queries that share each pass over the
    edges. Memory is that of the result, plus a block for each thread. The number of threads changes
    no bit of the result.

    Parameters
    ----------
    graph : Graph, or anything Graph accepts
        The graph to walk on.
    queries : sequence, sparse matrix or DataFrame, optional
        Each item is a node, a collection of nodes, or a mapping from node to weight. A matrix or
        frame has a row of weights for each query. By default each node is a query.
    k : int
        The most nodes to return for each query.
    among : collection of nodes, name of a side, or boolean mask, optional
        Return only these. A mask has an entry for each node, in index order. If a node has the
        same name as a side, the node is meant.
    exclude : collection of nodes, "seeds" or "neighbors", optional
        Never return these. "seeds" is each query's own nodes, and "neighbors" adds the nodes that
        they link to. To exclude a node with one of these two names, put it in a list.
    skip : sequence or sparse matrix, optional
        More nodes to leave out: a collection for each query, or a matrix with a row for each
        query, whose non-zero columns are the nodes in index order.
    degree_penalty : float, at least 0
        Rank by, and return, score / degree ** `degree_penalty`, which holds popular nodes back.
        The degree is that of `graph.degrees`, and 0 counts as 1. The proof and the floor then
        apply to these scores. If the penalty lowers every score, it lowers the floor too.
    rel_error : float in (0, 1)
        The promised error of each score, as a share of its exact value.
    damping : float in [0, 1)
        The probability of following an edge.
    threads : int, optional
        The most threads to use. By default, the usable cores.
    progress : bool
        Show a progress bar.
    client : distributed.Client, optional
        A Dask client, whose workers then do the work.

    Returns
    -------
    TopNodes
        For each query, a list of (node, score), best first.

    Raises
    ------
    ConvergenceError
        If double precision cannot prove `rel_error` for some query. Its `result` holds the lists
        of all queries, and the `rel_error` that was proved for all of them.

    Notes
    -----
    This builds on the pushes of `approximate_pagerank` (Andersen, Chung and Lang 2006, section 3).

    Examples
    --------
    >>> best = pr.top_nodes(pr.karate_club(), [0, {32: 1, 33: 3}], k=2, exclude="neighbors")
    >>> [[node for node, score in row] for row in best]
    [[33, 32], [0, 1]]
    """
    graph = as_graph(graph, follows_direction=True)
    task, batch = _prepare(
        graph, queries, k, among, exclude, skip, degree_penalty, rel_error, damping, client
    )
    size = _BYTES_PER_ENTRY * len(batch) * task.k
    checks.result_size(size, "the result", "lower k, or ask fewer queries at a time")
    runs = [found for _, found in _answered(task, batch, threads, progress, client)]
    return _promised(graph, task, batch, runs)


def top_node_chunks(
    graph: GraphLike,
    queries: Batch = None,
    *,
    k: int = 10,
    among: Nodes = None,
    exclude: Nodes = None,
    skip: Skip = None,
    degree_penalty: float = 0,
    rel_error: float = 0.01,
    damping: float = 0.85,
    threads: int | None = None,
    progress: bool = False,
    client: Client | None = None,
) -> Iterator[TopNodes]:
    """Yield the answers of `top_nodes` for one run of queries after another, bit for bit.

    The arguments are checked at once. The query column counts positions in the whole batch.
    """
    graph = as_graph(graph, follows_direction=True)
    task, batch = _prepare(
        graph, queries, k, among, exclude, skip, degree_penalty, rel_error, damping, client
    )
    runs = _answered(task, batch, threads, progress, client)
    return (_promised(graph, task, run, [found]) for run, found in runs)


def _prepare(
    graph: Graph,
    queries: Batch,
    k: int,
    among: Nodes,
    exclude: Nodes,
    skip: Skip,
    degree_penalty: float,
    rel_error: float,
    damping: float,
    client: Client | None,
) -> tuple[Task, Queries]:
    k, damping = checks.count("k", k), checks.damping(damping)
    rel_error = checks.fraction("rel_error", rel_error)
    if rel_error < _LEAST_REL_ERROR:
        raise ValueError(f"rel_error must be at least {_LEAST_REL_ERROR:g}, not {rel_error:g}")
    batch = read_queries(labels_of(graph), queries, "queries")
    batch = with_skip(labels_of(graph), batch, skip)
    allowed, reach = read_filters(graph, among, exclude)
    penalty = read_penalty(graph, degree_penalty)
    k = max(1, min(k, int(np.count_nonzero(allowed)) if len(allowed) else graph.n_nodes))
    shared = graph if client is None else unlabelled(graph)
    return Task(shared, allowed, reach, k, rel_error, damping, penalty), batch


def _answered(
    task: Task, batch: Queries, threads: int | None, progress: bool, client: Client | None
) -> Iterator[tuple[Queries, Answers]]:
    size = min(WIDTH * (1 + len(batch) // (_RUNS * WIDTH)), _MAX_RUN)
    runs = [batch.part(span) for span in blocks(len(batch), size)]
    results = map_work(
        answer, task, runs, threads=threads, client=client, progress=progress, unit="queries"
    )
    with closing(results):
        yield from zip(runs, results, strict=True)


def _promised(graph: Graph, task: Task, queries: Queries, runs: Sequence[Answers]) -> TopNodes:
    """The answers as `TopNodes`, or a `ConvergenceError` that carries them."""
    rel_errors = np.concatenate([np.empty(0), *(run.rel_errors for run in runs)])
    result = _result(graph, task, queries, runs, float(rel_errors.max(initial=task.rel_error)))
    missed = queries.first + np.flatnonzero(rel_errors > task.rel_error)
    if len(missed):
        others = f" and {len(missed) - 1:,} more" if len(missed) > 1 else ""
        raise ConvergenceError(
            Message(
                Advice(rel_error=task.rel_error),
                f" could not be proved for queries[{missed[0]}]{others}, where the bound is "
                f"{result.rel_error:.3g}; raise rel_error, or lower k or damping",
            ),
            result,
        )
    return result


def _result(
    graph: Graph, task: Task, queries: Queries, runs: Sequence[Answers], rel_error: float
) -> TopNodes:
    used = [name for name in ENGINES if any(name in run.engines for run in runs)]
    return TopNodes(
        labels_of(graph),
        queries.sources,
        np.concatenate([np.empty(0, np.int32), *(run.counts for run in runs)]),
        np.concatenate([np.empty(0, np.int32), *(run.nodes for run in runs)]),
        np.concatenate([np.empty(0), *(run.scores for run in runs)]),
        first=queries.first,
        rel_error=rel_error,
        floor=task.floor,
        engine="+".join(used or ENGINES[:1]),
    )
