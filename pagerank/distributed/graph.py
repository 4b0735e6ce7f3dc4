"""A graph that is too large for one machine, on the workers of dask.distributed."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from pagerank_core.csr import MAX_INDEX

from .._support import checks
from .._support.extras import require
from .._support.remote import MAX_LOSSES, is_loss, upload, worker_threads
from ..graph.tables.columns import Wanted
from ..graph.tables.records import warn_of_zero_rows
from . import shards
from .census import Census, column_order, fingerprint, merge, numbering, take_census
from .ids import as_labels
from .table import EdgeTable, open_table

_MERGED_AT_ONCE = 4
# A task cuts its edges into at most this many pieces. More shards take more rounds of cutting,
# so that the number of tasks grows with the edges and not with their square.
_MOST_PIECES = 40
# Scores are divided by degrees. Beyond these the quotients overflow, or lose digits by underflow.
_LEAST_DEGREE, _MOST_DEGREE = 1e-290, 1e290


def _count(table: EdgeTable, both_arcs: bool, checksums: bool) -> Any:
    """The delayed census of the whole table."""
    delayed = require("dask").delayed
    counts = [
        delayed(take_census)(partition, table.columns, both_arcs, checksums)
        for partition in table.partitions
    ]
    while len(counts) > 1:
        groups = range(0, len(counts), _MERGED_AT_ONCE)
        counts = [delayed(merge)(*counts[at : at + _MERGED_AT_ONCE]) for at in groups]
    return counts[0]


def _sort(
    cut: Callable[[Any, list[int]], Any], inputs: list[Any], bounds: list[int], average: bool
) -> list[Any]:
    """The delayed shards between the `bounds`. `cut` makes pieces of one of the `inputs`."""
    delayed, n_shards = require("dask").delayed, len(bounds) - 1
    step = math.ceil(n_shards / _MOST_PIECES)
    cuts = [cut(one, bounds[:-1:step]) for one in inputs]
    built = []
    for band, at in enumerate(range(0, n_shards, step)):
        pieces, inner = [one[band] for one in cuts], bounds[at : at + step + 1]
        if len(inner) == 2:
            built.append(delayed(shards.build_shard)(pieces, *inner, average))
        else:
            size = math.ceil(n_shards / step)  # so many pieces are as large as one input
            groups = [pieces[first : first + size] for first in range(0, len(pieces), size)]
            built += _sort(delayed(shards.reroute), groups, inner, average)
    return built


class DistributedGraph:
    """A graph whose edges stay on a cluster's workers, as CSR shards. Needs the `dask` extra.

    The table is read twice: once to find the nodes, and once to sort the edges into shards. The
    client holds a few numbers for each node and never an edge. A shard lost with its worker is
    rebuilt from the table, which must therefore not change.

    Parameters
    ----------
    edges : Dask DataFrame, path or URL
        Parquet, as one file, a folder or a glob pattern, wherever fsspec reaches. Node ids are
        text, bytes, UUIDs, or integers of any width, which need not be consecutive: an unused
        integer is not a node. Repeated edges add up.
    client : distributed.Client
        The Dask client whose workers hold the edges.
    directed : bool, optional
        As in `read_graph`: by default what the metadata or a Type column says, else undirected.
    source, target, weight
        The columns, as in `read_graph`.
    shard_edges : int
        The number of edges in a shard. Building one takes about 30 bytes for each of its edges.
    storage_options : mapping, optional
        For fsspec, if `edges` is a URL. They also go to the workers.

    Attributes
    ----------
    n_nodes : int
        The number of nodes.
    directed : bool
        Whether edges have a direction.

    Examples
    --------
    >>> from distributed import Client
    >>> pr.write_graph(pr.karate_club(), "edges.parquet")
    >>> with Client(processes=False, n_workers=1, dashboard_address=None) as client:
    ...     graph = pr.DistributedGraph("edges.parquet", client=client, directed=False)
    ...     graph.n_nodes
    34
    """

    _degrees: np.ndarray
    _roundings: np.ndarray

    def __init__(
        self,
        edges: Any,
        *,
        client: Any,
        directed: bool | None = None,
        source: str | int | None = None,
        target: str | int | None = None,
        weight: str | int | None = "auto",
        shard_edges: int = 4_000_000,
        storage_options: Mapping[str, Any] | None = None,
    ) -> None:
        dask, distributed = require("dask"), require("distributed")
        threads = sum(worker_threads(client).values())
        shard_edges = checks.count("shard_edges", shard_edges, most=2**30)
        self._client, directed = client, checks.direction(directed)
        with client.as_current():
            table = open_table(edges, Wanted(source, target, weight), storage_options)
        declared = table.directed
        may_be_undirected = declared is False or (
            declared is None and (not directed or table.columns.kind is not None)
        )
        counted = client.compute(_count(table, False, may_be_undirected))
        census = counted.result()
        warn_of_zero_rows(census.n_zero, int(census.totals[3].sum()))
        if census.kinds and None not in census.kinds:
            declared = True in census.kinds
        if both_arcs := census.kinds == {True, False}:
            counted = client.compute(_count(table, True, False))
            census = counted.result()
        self.directed = bool(declared if directed is None else directed)
        lists_arcs = directed if declared is None else declared
        average = bool(lists_arcs) and not self.directed
        mirror = average or (not lists_arcs and census.forward != census.backward)
        # This holds until a warning has said so.
        self._direction_assumed = directed is None and declared is None and mirror
        self._adopt(census, mirror, weighted=table.columns.weight is not None)
        self._shards: list[Any] = []
        if not self.n_nodes:
            return
        nodes = client.submit(numbering, counted, mirror, fingerprint(census))
        del counted
        load = (census.totals[4] + mirror * census.totals[3] + 1).cumsum()
        n_shards = math.ceil(load[-1] / shard_edges / threads) * threads
        firsts = np.unique(load.searchsorted(np.arange(n_shards) * load[-1] / n_shards))

        def route(partition: Any, bands: list[int]) -> Any:
            task = dask.delayed(shards.route)
            return task(partition, table.columns, nodes, both_arcs, mirror, average, bands)

        bounds = [*firsts.tolist(), self.n_nodes]
        self._shards = client.compute(_sort(route, table.partitions, bounds, average))
        distributed.wait(self._shards)
        for shard in self._shards:
            if shard.status == "error":
                shard.result()
        if average:
            # Only the shards know which arcs are opposed. They are symmetric, so a row's sum is a
            # degree. Merging repeats rounds each weight as often as it does the degree, and the
            # sum of a row adds nine roundings.
            self._degrees = self._inflows(np.ones(self.n_nodes))
            self._roundings = 2 * self._roundings

    def _adopt(self, census: Census, mirror: bool, weighted: bool) -> None:
        if len(census.ids) > MAX_INDEX:
            raise ValueError(f"a graph holds at most {MAX_INDEX:,} nodes")
        out, into, loops, edges_out, edges_in = census.totals
        self._labels, self.n_nodes = as_labels(census.ids), len(census.ids)
        self._order = column_order(census, mirror)
        with np.errstate(over="ignore"):
            self._degrees = degrees = out + loops + (into if mirror else 0)
        if (
            extreme := (degrees > _MOST_DEGREE) | ((degrees > 0) & (degrees < _LEAST_DEGREE))
        ).any():
            first = np.flatnonzero(extreme)[:1]
            raise ValueError(
                f"the weights at node {self._labels.take(first).tolist()[0]!r} add up to "
                f"{degrees[first[0]]:g}, outside {_LEAST_DEGREE:g} to {_MOST_DEGREE:g}; "
                "rescale the weights"
            )
        # Weighted degrees are plain sums, so each may be off by a rounding for each edge.
        self._roundings = 16 + weighted * (edges_out + mirror * edges_in).astype(np.float32)

    @property
    def nodes(self) -> np.ndarray:
        """The node ids: text ids in order of first appearance, and other ids in rising order."""
        return self._labels.array

    def __repr__(self) -> str:
        return f"<DistributedGraph: {self.n_nodes:,} nodes in {len(self._shards):,} shards>"

    def _inflows(self, y: np.ndarray) -> np.ndarray:
        """One pass: y goes to every worker, and each shard's sums come back."""
        client, y = self._client, y.take(self._order)
        for losses in range(MAX_LOSSES + 1):
            try:
                copy = upload(client, y)
                holders = client.who_has(self._shards)
                tasks = [
                    client.submit(
                        shards.multiply,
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
