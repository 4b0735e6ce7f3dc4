"""The second pass over a table of edges, which sorts them by target into shards."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp

from pagerank_core._distributed.counting import place
from pagerank_core._distributed.shard import inflows
from pagerank_core.csr import MAX_INDEX

from .._support.arrays import aligned
from .._support.remote import Parcel
from . import ids
from .census import Numbering
from .table import Columns, read_rows, with_reverses


class _Arrays:
    """Two int32 vectors and perhaps weights, aligned on arrival and of a size that Dask can see."""

    def __init__(self, rows: np.ndarray, sources: np.ndarray, weights: np.ndarray | None) -> None:
        self.arrays = aligned((rows, sources, weights))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self.arrays

    def __sizeof__(self) -> int:
        return sum(array.nbytes for array in self.arrays if array is not None)


class Piece(_Arrays):
    """Edges on their way: the index of each target, the column of each source, and the weights."""


class Shard(_Arrays):
    """The in-edges of a range of nodes, as CSR arrays whose columns are in `column_order`."""


def _sorted(
    keys: Sequence[np.ndarray], starts: np.ndarray, values: Sequence[np.ndarray | None]
) -> Any:
    """A stable counting sort of a vector that comes in parts, or None for None."""
    parts = [part for part in values if part is not None]
    if not parts:
        return None
    out = np.empty(starts[-1], np.result_type(*{part.dtype for part in parts}))
    cursors = starts[:-1].copy()
    for key, part in zip(keys, parts, strict=True):
        place(key, part.astype(out.dtype, copy=False), cursors, out)
    return out


def _starts(keys: Sequence[np.ndarray], n_keys: int) -> np.ndarray:
    starts = np.zeros(n_keys + 1, np.int64)
    for key in keys:
        starts[1:] += np.bincount(key, minlength=n_keys)
    return starts.cumsum()


def _bands(firsts: Sequence[int], targets: np.ndarray) -> np.ndarray:
    return np.searchsorted(firsts[1:], targets, side="right").astype(np.int32)


def _cut(arrays: Sequence[np.ndarray | None], bands: np.ndarray, n_bands: int) -> list[Piece]:
    """Each piece is a copy, so that its memory is freed when it has been used."""
    starts = _starts([bands], n_bands)
    rows, sources, weights = (_sorted([bands], starts, [array]) for array in arrays)
    return [
        Piece(rows[at].copy(), sources[at].copy(), None if weights is None else weights[at].copy())
        for at in map(slice, starts[:-1], starts[1:])
    ]


def route(
    partition: Any,
    columns: Columns,
    nodes: Numbering,
    both_arcs: bool,
    mirror: bool,
    average: bool,
    firsts: Sequence[int],
) -> list[Piece]:
    """A partition's edges, in one piece for each band of targets that begins at one of `firsts`.

    `mirror` adds the reverse edges. With `average`, their weights are marked by a minus sign.
    """
    rows = read_rows(partition, columns, both_arcs)
    given = len(rows.tails)
    rows = with_reverses(rows) if mirror else rows
    weights = rows.weights
    if average:
        weights = np.ones(len(rows.tails), np.float32) if weights is None else weights
        weights = weights.astype(np.result_type(weights, np.float32))
        weights[given:] *= -1
    index = ids.positions(nodes.ids, rows.ids)
    arrays = index.take(rows.heads), nodes.columns.take(index).take(rows.tails), weights
    return _cut(arrays, _bands(firsts, index).take(rows.heads), len(firsts))


def reroute(pieces: Sequence[Piece], firsts: Sequence[int]) -> list[Piece]:
    """Join pieces of one band, and cut them into narrower bands."""
    rows, sources, weights = zip(*(piece.arrays for piece in pieces), strict=True)
    targets = np.concatenate(rows)
    joined = None if weights[0] is None else np.concatenate(weights)
    return _cut((targets, np.concatenate(sources), joined), _bands(firsts, targets), len(firsts))


def build_shard(pieces: Sequence[Piece], first: int, last: int, average: bool) -> Shard:
    """Repeated edges stay apart, so an unweighted graph needs no weights."""
    targets, sources, weights = zip(*(piece.arrays for piece in pieces), strict=True)
    rows = [target - np.int32(first) for target in targets]
    starts = _starts(rows, last - first)
    if starts[-1] > MAX_INDEX:
        raise ValueError(f"a shard holds at most {MAX_INDEX:,} edges; lower shard_edges")
    arrays = starts.astype(np.int32), _sorted(rows, starts, sources), _sorted(rows, starts, weights)
    return _averaged(*arrays) if average else Shard(*arrays)


def _averaged(starts: np.ndarray, sources: np.ndarray, marked: np.ndarray) -> Shard:
    """As in `Graph.to_undirected`, opposed arcs get their mean, and a lone arc keeps its weight."""
    shape = len(starts) - 1, int(sources.max(initial=0)) + 1
    given, reverse = (
        sp.csr_array((np.maximum(sign * marked, 0, dtype=float), sources, starts), shape, copy=True)
        for sign in (1, -1)
    )
    for matrix in (given, reverse):
        matrix.sum_duplicates()
    total = given + reverse
    mean = total - total.multiply(given.sign().multiply(reverse.sign())) / 2
    return Shard(mean.indptr.astype(np.int32), mean.indices.astype(np.int32), mean.data)


def multiply(shard: Shard, y: Parcel) -> np.ndarray:
    starts, sources, weights = shard.arrays
    return inflows(starts, sources, weights, y.content)
