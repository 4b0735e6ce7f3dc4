"""Local PageRank from many sources."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from pagerank_core._local.batch import (
    positive_rows,
    push_rows,
    queue_unscored_seeds,
    source_epsilons,
)

from .._support import checks
from .._support.lazy import sp
from .._support.parallel import blocks, map_work, thread_count
from ..graph.derived import unlabelled
from ..graph.graph import Graph, GraphLike, as_graph
from ..graph.internals import csr_of, labels_of, push_pool
from ..graph.queries import NO_SOURCE, Batch, Queries, read_sources, source_nodes
from ..linear.block import WIDTH, block_matrix
from .accuracy import EDGE_INDEX_EPSILON, PUSH_EPSILON, warn_if_unplaced, weight_unit
from .batch_handover import seed_query, solved_rows, solver_pays

if TYPE_CHECKING:
    from distributed import Client

Rows = tuple[np.ndarray, np.ndarray, np.ndarray, float]
"""The length of each row, the rows' column indices and values, and their mass before any top k."""

# Sources differ in cost, so the work is cut into enough parts to keep every worker busy. The cap
# on a part's sources limits its memory, and is higher on a cluster, where a task costs more.
_PARTS_PER_THREAD, _MAX_THREAD_SOURCES = 8, 128
_CLUSTER_PARTS, _MAX_CLUSTER_SOURCES = 32, 2048
_BYTES_PER_ENTRY = 12  # An entry is an int32 index and a float64 score.


@dataclass(frozen=True)
class PushSettings:
    """The checked options of a batch."""

    damping: float
    epsilon: float
    top_k: int  # -1 keeps every score
    unit: float | None  # With the weights' unit, `epsilon` is the base of each source's default.

    def epsilons(self, graph: Graph, sources: np.ndarray) -> np.ndarray:
        if self.unit is None:
            return np.full(len(sources), self.epsilon)
        return source_epsilons(csr_of(graph), sources, self.epsilon, self.unit)

    def check_mass(self, graph: Graph, queries: Queries, placed: float) -> None:
        warn_if_unplaced(graph, queries, placed, self.damping, self.epsilon / (self.unit or 1))


def push_settings(
    graph: Graph,
    epsilon: float | None,
    damping: float,
    top_k: int | None,
    base: float = PUSH_EPSILON,
) -> PushSettings:
    return PushSettings(
        checks.damping(damping),
        base if epsilon is None else checks.positive("epsilon", epsilon),
        -1 if top_k is None else checks.count("top_k", top_k),
        weight_unit(graph) if epsilon is None else None,
    )


def push_part(graph: Graph, sources: np.ndarray, settings: PushSettings) -> Rows:
    push, epsilons = push_pool(graph).take(), settings.epsilons(graph, sources)
    rows = push_rows(push, sources, settings.damping, epsilons, settings.top_k)
    push_pool(graph).give(push)
    return rows


def _push_queries(graph: Graph, queries: Queries, settings: PushSettings) -> Rows:
    """`push_part` for any queries. Those with several seeds are pushed one at a time."""
    if queries.one_seed_each:
        return push_part(graph, queries.seeds, settings)
    push, placed = push_pool(graph).take(), 0.0
    row_nodes, row_scores = [], []
    for query in range(len(queries)):
        epsilon = seed_query(push, queries, query, settings.epsilon, settings.unit)
        push.push(settings.damping, epsilon)
        if settings.unit is not None and queue_unscored_seeds(push):
            push.push(settings.damping, epsilon)
        nodes, scores = push.scores()
        placed += scores.sum()
        if 0 <= settings.top_k < len(nodes):
            best = np.lexsort((nodes, -scores))[: settings.top_k]
            nodes, scores = nodes[best], scores[best]
        order = nodes.argsort()
        row_nodes.append(nodes[order])
        row_scores.append(scores[order])
    push_pool(graph).give(push)
    lengths = np.array([len(nodes) for nodes in row_nodes])
    return lengths, np.concatenate(row_nodes), np.concatenate(row_scores), placed


def _solve_queries(graph: Graph, queries: Queries, settings: PushSettings) -> Rows:
    """`_push_queries` by the solver. A block that it cannot prove is pushed after all."""
    matrix, push = block_matrix(graph, settings.damping), push_pool(graph).take()
    base, unit = settings.epsilon, settings.unit
    epsilons = [seed_query(push, queries, at, base, unit) for at in range(len(queries))]
    push_pool(graph).give(push)
    found = []
    for block in blocks(len(queries), WIDTH):
        part = queries.part(block)
        rows = solved_rows(graph, matrix, part, min(epsilons[block.start : block.stop]))
        if rows is None:
            found.append(_push_queries(graph, part, settings))
        else:
            found.append(positive_rows(rows, settings.top_k))
    lengths, indices, values, masses = zip(*found, strict=True)
    return np.concatenate(lengths), np.concatenate(indices), np.concatenate(values), sum(masses)


def _cut(results: Iterator[Rows], chunk_size: int) -> Iterator[Rows]:
    """Split the parts that cross the end of a chunk. The last piece has the part's mass."""
    room = chunk_size
    for lengths, indices, values, mass in results:
        while len(lengths) > room:
            end = lengths[:room].sum()
            yield lengths[:room], indices[:end], values[:end], 0.0
            lengths, indices, values, room = lengths[room:], indices[end:], values[end:], chunk_size
        yield lengths, indices, values, mass
        room = room - len(lengths) or chunk_size


def _pushed(
    graph: Graph,
    queries: Queries,
    chunks: list[range],
    settings: PushSettings,
    threads: int | None,
    client: Client | None,
    progress: bool,
) -> Iterator[sp.csr_array]:
    """A matrix for each chunk of the queries. The workers never wait at the end of a chunk."""
    total = len(queries)
    if client is None:
        size = max(
            1, min(_MAX_THREAD_SOURCES, total // (_PARTS_PER_THREAD * thread_count(threads)))
        )
    else:
        size = max(1, min(_MAX_CLUSTER_SOURCES, total // _CLUSTER_PARTS))
    if solving := solver_pays(graph, queries, settings.damping, settings.epsilon, settings.unit):
        parts = [queries.part(part) for part in blocks(total, max(1, size // WIDTH) * WIDTH)]
    else:
        parts = [queries.part(c[at : at + size]) for c in chunks for at in range(0, len(c), size)]
    results: Iterator[Rows] = map_work(
        partial(_solve_queries if solving else _push_queries, settings=settings),
        graph if client is None else unlabelled(graph),
        parts,
        threads=threads,
        client=client,
        progress=progress,
        unit="sources",
    )
    if solving:
        results = _cut(results, len(chunks[0]))
    masses: list[float] = []
    for chunk in chunks:
        yield _stack(results, len(chunk), graph.n_nodes, masses)
    next(results, None)  # Exhausting the iterator ends the threads and closes the progress bar.
    if total:
        settings.check_mass(graph, queries, sum(masses))


def _stack(
    results: Iterator[Rows], n_rows: int, n_columns: int, masses: list[float]
) -> sp.csr_array:
    """Take the next `n_rows` rows, and append the mass of each of their parts to `masses`.

    The arrays grow in place, so no second copy ever exists.
    """
    indptr = np.zeros(n_rows + 1, np.int64)
    indices, values = np.empty(0, np.int32), np.empty(0)
    row = used = 0
    while row < n_rows:
        lengths, part_indices, part_values, mass = next(results)
        masses.append(mass)
        indptr[row + 1 : row + 1 + len(lengths)] = used + lengths.cumsum()
        row, end = row + len(lengths), used + len(part_values)
        if end > len(values):
            checks.result_size(
                _BYTES_PER_ENTRY * end, "the rows", "set top_k, or use approximate_pagerank_chunks"
            )
            # The arrays get an eighth to spare, unless these are the last rows.
            room = end + end // 8 * (row < n_rows)
            indices.resize(room, refcheck=False)
            values.resize(room, refcheck=False)
        indices[used:end], values[used:end] = part_indices, part_values
        used = end
    indices.resize(used, refcheck=False)
    values.resize(used, refcheck=False)
    return sp.csr_array((values, indices, indptr.astype(np.int32)), shape=(n_rows, n_columns))


def approximate_pagerank_many(
    graph: GraphLike,
    sources: Batch = None,
    *,
    epsilon: float | None = None,
    top_k: int | None = None,
    damping: float = 0.85,
    threads: int | None = None,
    progress: bool = False,
    client: Client | None = None,
) -> sp.csr_array:
    """Run `approximate_pagerank` from each source, and return a row for each.

    Each row has the error bounds of `approximate_pagerank`. A batch of 128 sources or more switches
    to the global solver if pushes would cost more. Neither that choice nor the scores depend on the
    number of threads or the size of the chunks. If the batch does not switch, a row equals the
    single call bit for bit, provided that call's `method` is "push".

    A result above 16 GiB is refused. If the pushes leave over half of all the mass unplaced, one
    warning gives that share and suggests a smaller epsilon. Scores that `top_k` drops do not count
    as unplaced.

    Parameters
    ----------
    graph : Graph, or anything Graph accepts
        The graph to walk on.
    sources : sequence, sparse matrix or DataFrame, optional
        Each item is a node, a collection of nodes, or a mapping from node to weight. A matrix or
        frame has a row of weights for each source. Every node by default.
    epsilon : float, optional
        The largest residual per unit of degree. By default each source gets the value that
        `approximate_pagerank` would choose for it.
    top_k : int, optional
        Keep only this many of the largest scores in each row.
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
    scipy.sparse.csr_array
        A row of scores for each source, and a column for each node in index order.

    Examples
    --------
    >>> rows = pr.approximate_pagerank_many(pr.karate_club(), [0, 33], top_k=2)
    >>> rows.shape, rows.indices.tolist()
    ((2, 34), [0, 1, 32, 33])

    References
    ----------
    Andersen, Chung and Lang (2006), *Local Graph Partitioning using PageRank Vectors*, section 3,
    algorithm ApproximatePR.
    """
    graph = as_graph(graph, follows_direction=True)
    settings = push_settings(graph, epsilon, damping, top_k)
    queries = read_sources(labels_of(graph), sources, "sources")
    (matrix,) = _pushed(graph, queries, [range(len(queries))], settings, threads, client, progress)
    return matrix


def approximate_pagerank_chunks(
    graph: GraphLike,
    sources: Batch = None,
    *,
    epsilon: float | None = None,
    top_k: int | None = None,
    chunk_size: int = 4096,
    damping: float = 0.85,
    threads: int | None = None,
    progress: bool = False,
    client: Client | None = None,
) -> Iterator[tuple[np.ndarray, sp.csr_array]]:
    """Yield (sources, rows) of `approximate_pagerank_many`, `chunk_size` sources at a time.

    Memory is that of one chunk, however many sources there are. A warning about unplaced mass
    follows the last chunk. The sources are given by label, or by their position in `sources` if any
    of them is not a single node.

    Parameters
    ----------
    graph : Graph, or anything Graph accepts
        The graph to walk on.
    sources : sequence, sparse matrix or DataFrame, optional
        The seeds of each row, as in `approximate_pagerank_many`. Every node by default.
    epsilon : float, optional
        The largest residual per unit of degree. The default is as in `approximate_pagerank`.
    top_k : int, optional
        Keep only this many of the largest scores for each source.
    chunk_size : int
        The number of sources in each chunk.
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
    iterator of (ndarray, scipy.sparse.csr_array)
        The sources of each chunk, and a row of scores for each of them. Columns are node indices.

    Examples
    --------
    >>> chunks = pr.approximate_pagerank_chunks(pr.karate_club(), top_k=3, chunk_size=20)
    >>> [rows.shape for sources, rows in chunks]
    [(20, 34), (14, 34)]

    References
    ----------
    Andersen, Chung and Lang (2006), *Local Graph Partitioning using PageRank Vectors*, section 3,
    algorithm ApproximatePR.
    """
    graph = as_graph(graph, follows_direction=True)
    settings = push_settings(graph, epsilon, damping, top_k)
    queries = read_sources(labels_of(graph), sources, "sources")
    chunks = list(blocks(len(queries), checks.count("chunk_size", chunk_size)))
    matrices = _pushed(graph, queries, chunks, settings, threads, client, progress)
    if NO_SOURCE in queries.sources:
        return zip(map(np.array, chunks), matrices, strict=True)
    nodes = (labels_of(graph).take(queries.part(chunk).sources) for chunk in chunks)
    return zip(nodes, matrices, strict=True)


def pagerank_edge_index(
    graph: GraphLike,
    sources: Batch = None,
    *,
    top_k: int = 32,
    epsilon: float | None = None,
    damping: float = 0.85,
    threads: int | None = None,
    progress: bool = False,
) -> tuple[np.ndarray, np.ndarray]:
    """Return top-k PageRank as PyTorch Geometric's `edge_index` and `edge_weight`.

    `edge_index` is int64 of shape (2, E) and holds node indices; `edge_weight` is float32. Each
    edge runs from a high-scoring node to its source, so that under the default message flow a
    source gathers from its own top k. Pass both to `torch.from_numpy`.

    PyTorch Geometric's `get_ppr` differs in direction and in its defaults. Its edges run from the
    source to the nodes that it scores, which is ``edge_index[::-1].copy()`` here. Its defaults
    amount to damping=0.8, epsilon=1e-5 and no `top_k`. It also takes no weights, and drops the mass
    that reaches a sink. `Graph.from_edge_index` makes the graph.

    Parameters
    ----------
    graph : Graph, or anything Graph accepts
        The graph to walk on.
    sources : sequence, sparse matrix or DataFrame, optional
        The seeds of each row, as in `approximate_pagerank_many`. Every node by default.
    top_k : int
        Keep only this many of the largest scores for each source.
    epsilon : float, optional
        The largest residual per unit of degree. The default is 1e-4, lowered for heavy weights and
        for hubs as in `approximate_pagerank`.
    damping : float in [0, 1)
        The probability of following an edge.
    threads : int, optional
        The most threads to use. By default, the usable cores.
    progress : bool
        Show a progress bar.

    Returns
    -------
    edge_index : ndarray of int64, of shape (2, E)
        The high-scoring nodes in row 0 and their sources in row 1, as node indices.
    edge_weight : ndarray of float32, of length E
        The score of each of these pairs.

    Examples
    --------
    >>> edge_index, edge_weight = pr.pagerank_edge_index(pr.karate_club(), [33], top_k=2)
    >>> edge_index.tolist(), edge_weight.dtype.name
    ([[32, 33], [33, 33]], 'float32')

    References
    ----------
    Andersen, Chung and Lang (2006), *Local Graph Partitioning using PageRank Vectors*, section 3,
    algorithm ApproximatePR.
    """
    graph = as_graph(graph, follows_direction=True)
    settings = push_settings(graph, epsilon, damping, top_k, EDGE_INDEX_EPSILON)
    indices = source_nodes(labels_of(graph), sources, "sources")
    queries = Queries.of_nodes(indices)
    (rows,) = _pushed(graph, queries, [range(len(queries))], settings, threads, None, progress)
    edge_index = np.array([rows.indices, indices.repeat(np.diff(rows.indptr))], np.int64)
    return edge_index, rows.data.astype(np.float32)
