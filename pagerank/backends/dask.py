"""PageRank on a graph that is too large for one machine, on dask.distributed."""

import math
import os
from collections.abc import Callable
from typing import Any

import numpy as np

from pagerank_core.csr import MAX_INDEX

from .. import _checks
from .._extras import is_instance, require
from .._parallel import progress_bar
from .._remote import MAX_LOSSES, broadcast, is_loss, worker_threads
from ..graph.labels import make_labels
from ..graph.selection import Seeds, seed_vector
from ..io.dialect import choose_columns
from ..io.parsed import Options
from ..ranking.linear import Solution, promised
from ..results.scores import Scores
from . import shards

_EPSILON = float(np.finfo(float).eps)
_MERGED_AT_ONCE = 4


def _edge_frame(edges: Any, options: Options) -> Any:
    """A Dask DataFrame with the columns source, target and perhaps weight."""
    frames = require("dask.dataframe")
    if isinstance(edges, str | os.PathLike):
        edges = frames.read_parquet(os.fspath(edges))
    elif not is_instance(edges, "dask", "DataFrame"):
        raise TypeError(f"edges must be a Dask DataFrame or a path, not {type(edges).__name__}")
    names, kinds = list(edges.columns), [getattr(dtype, "kind", "O") for dtype in edges.dtypes]
    if len(names) < 2:
        raise ValueError("edges needs a source and a target column")
    chosen = choose_columns(list(map(str, names)), [kind in "iuf" for kind in kinds], options)
    if any(kinds[at] not in "iu" for at in chosen[:2]):
        raise TypeError("edges must have integer node ids")
    roles = zip(("source", "target", "weight"), chosen, strict=True)
    renamed = {names[at]: role for role, at in roles if at is not None}
    return edges[list(renamed)].rename(columns=renamed)


class DistributedGraph:
    """A graph whose edges stay on a cluster's workers, as CSR shards. Needs the `dask` extra.

    The table is read twice: once to find the nodes, and once to sort the edges into shards. The
    client holds a few numbers for each node and never an edge. A shard lost with its worker is
    rebuilt from the table, which must therefore not change.

    Parameters
    ----------
    edges : Dask DataFrame, or the path of a folder of Parquet files
        Node ids are integers, and gaps between them are no nodes. Repeated edges add up.
    client : distributed.Client
    directed : bool
        As in `Graph.from_edges`.
    source, target, weight
        The columns, as in `read_graph`.
    shard_edges : int
        The size of a shard. Building one takes about 60 bytes for each of its edges.

    Attributes
    ----------
    n_nodes : int
    directed : bool
    """

    def __init__(
        self,
        edges: Any,
        *,
        client: Any,
        directed: bool = False,
        source: str | int | None = None,
        target: str | int | None = None,
        weight: str | int | None = "auto",
        shard_edges: int = 4_000_000,
    ) -> None:
        dask, distributed = require("dask"), require("distributed")
        threads = sum(worker_threads(client).values())
        shard_edges = _checks.count("shard_edges", shard_edges, most=2**30)
        frame = _edge_frame(edges, Options(source, target, weight))
        self._client, self.directed = client, bool(_checks.direction(directed))
        counts = [dask.delayed(shards.take_census)(p, self.directed) for p in frame.to_delayed()]
        while len(counts) > 1:
            groups = range(0, len(counts), _MERGED_AT_ONCE)
            counts = [dask.delayed(shards.merge)(*counts[i : i + _MERGED_AT_ONCE]) for i in groups]
        counted = client.compute(counts[0])
        ids, census = client.submit(shards.ids_of, counted), counted.result()
        del counted
        mirror = census.forward != census.backward
        self._adopt(census, mirror, weighted="weight" in frame.columns)
        self._shards: list[Any] = []
        if not self.n_nodes:
            return
        load = (census.totals[4] + mirror * census.totals[3] + 1).cumsum()
        n_shards = math.ceil(load[-1] / shard_edges / threads) * threads
        firsts = np.unique(load.searchsorted(np.arange(n_shards) * load[-1] / n_shards))
        meta = frame._meta.assign(shard=np.int32(0))
        routed = frame.map_partitions(shards.route, census.ids[firsts], mirror, meta=meta)
        parts = routed.set_index("shard", divisions=list(range(len(firsts) + 1))).to_delayed()
        ranges = zip(parts, firsts.tolist(), [*firsts[1:].tolist(), self.n_nodes], strict=True)
        build = dask.delayed(shards.build_shard)
        self._shards = client.compute([build(part, ids, low, high) for part, low, high in ranges])
        distributed.wait(self._shards)
        for shard in self._shards:
            if shard.status == "error":
                shard.result()

    def _adopt(self, census: shards.Census, mirror: bool, weighted: bool) -> None:
        if len(census.ids) > MAX_INDEX:
            raise ValueError(f"a graph holds at most {MAX_INDEX:,} nodes")
        out, into, loops, edges_out, edges_in = census.totals
        self._labels, self.n_nodes = make_labels(census.ids), len(census.ids)
        self._degrees = out + mirror * into + loops
        # Weighted degrees are plain sums, so each may be off by a rounding for each edge.
        self._roundings = 16 + weighted * (edges_out + mirror * edges_in).astype(np.float32)

    @property
    def nodes(self) -> np.ndarray:
        """The node ids, rising."""
        return self._labels.array

    def __repr__(self) -> str:
        return f"<DistributedGraph: {self.n_nodes:,} nodes in {len(self._shards):,} shards>"

    def _inflows(self, y: np.ndarray) -> np.ndarray:
        """One sweep: y goes to every worker, and each shard's sums come back."""
        client = self._client
        for losses in range(MAX_LOSSES + 1):
            try:
                copy = broadcast(client, y)
                holders = client.who_has(self._shards)
                tasks = [
                    client.submit(
                        shards.sweep,
                        shard,
                        copy,
                        pure=False,
                        workers=list(holders.get(shard.key, ()))[:1] or None,
                        allow_other_workers=bool(holders.get(shard.key)),
                    )
                    for shard in self._shards
                ]
                return np.concatenate(client.gather(tasks))
            except Exception as error:
                if losses == MAX_LOSSES or not is_loss(error):
                    raise
        raise AssertionError("unreachable")


class _Refinement:
    """Iterative refinement as in pagerank_core.solver, with SciPy's BiCGSTAB for corrections."""

    def __init__(self, graph: DistributedGraph, damping: float, report: Callable | None) -> None:
        self.graph, self.damping, self.report, self.sweeps = graph, damping, report, 0
        linked = graph._degrees > 0
        self.shares = np.divide(damping, graph._degrees, out=np.zeros(graph.n_nodes), where=linked)
        span = graph._degrees[linked]
        well_scaled = span.min(initial=1) > 1e-9 and span.max(initial=1) < 1e9
        self.dtype = np.float32 if well_scaled and damping < 0.9995 else np.float64

    def image(self, x: np.ndarray) -> np.ndarray:
        self.sweeps += 1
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

    def solve(self, b: np.ndarray, tol: float, max_sweeps: int) -> Solution:
        leak, x = 1 - self.damping, b.copy()
        residual, accelerate = b - self.image(x), True
        while True:
            norm, total = np.abs(residual).sum(), x.sum()
            rounding = _EPSILON * (self.graph._roundings @ np.abs(x) + len(x) * norm)
            error = (norm + abs(residual.sum()) + rounding) / (leak * abs(total)) + 16 * _EPSILON
            if error <= tol or self.sweeps >= max_sweeps or norm < rounding / 32:
                return Solution(np.maximum(x / total, 0), float(error), self.sweeps)
            step = residual  # a power step, which always helps
            if accelerate:
                reduction = min(max(0.2 * tol / error, 1e-6 / leak), 0.1)
                budget = min(max_sweeps - self.sweeps, math.ceil(20 + 10 / leak))
                step = np.nan_to_num(self.correction(residual, reduction, budget - 1), posinf=0)
            tried = b - self.image(x + step)
            if not accelerate or np.abs(tried).sum() < 0.5 * norm:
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
) -> Scores:
    """Compute `pagerank` on a `DistributedGraph`, with the same promise for `tol`.

    Each sweep sends one vector to every worker and gets one back. Sinks send their mass to the
    seeds. The run survives the loss of a worker.

    Examples
    --------
    >>> graph = pr.DistributedGraph("edges/", client=client, directed=True)  # doctest: +SKIP
    >>> pr.distributed_pagerank(graph).top(10)  # doctest: +SKIP
    """
    if not isinstance(graph, DistributedGraph):
        raise TypeError(f"graph must be a DistributedGraph, not {type(graph).__name__}")
    damping, tol = _checks.damping(damping), _checks.positive("tol", tol)
    limit = (
        100 + int(80 / (1 - damping)) if max_iter is None else _checks.count("max_iter", max_iter)
    )
    solution = Solution(seed_vector(graph._labels, seeds), 0.0, 0)
    if graph.n_nodes:
        with progress_bar(progress, max_iter, "sweeps") as report:
            solution = _Refinement(graph, damping, report).solve(
                (1 - damping) * solution.x, tol, limit
            )
    return promised(graph._labels, solution, tol, "distributed", max_iter)
