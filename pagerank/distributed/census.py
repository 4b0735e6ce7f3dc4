"""The first pass over a table of edges, which finds the nodes and their degrees."""

import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._support.arrow import ArrowArray, is_text, text_buffers
from . import ids
from .table import Columns, Rows, read_rows

_LARGEST_COUNT = 2**24  # a larger factor could shift too many of a hash's bits out


@dataclass(frozen=True)
class Census:
    """The node ids of some edges, with totals for each, and two checksums."""

    ids: ArrowArray
    totals: np.ndarray  # rows: weight out, weight in (both without loops), loops, edges out, in
    forward: int
    backward: int  # equals `forward` if every edge is also listed in reverse
    kinds: frozenset[bool | None]  # as in `Rows`
    n_zero: int  # the rows of weight 0, loops apart

    def __sizeof__(self) -> int:
        return self.ids.nbytes + self.totals.nbytes


@dataclass(frozen=True)
class Numbering:
    ids: ArrowArray
    columns: np.ndarray  # the place of each node in `column_order`

    def __sizeof__(self) -> int:
        return self.ids.nbytes + self.columns.nbytes


def _checksums(rows: Rows) -> tuple[int, int]:
    """A whole weight multiplies its edge's hash, so that it counts as that many repeats."""
    hashes, factors = ids.hashes(rows.ids), np.ones(1, np.uint64)
    if rows.weights is not None:
        weights = rows.weights.astype(np.float64)
        counts = np.minimum(weights, _LARGEST_COUNT).astype(np.uint64)
        factors = np.where(counts == weights, counts, ids.mixed(weights.view(np.uint64)))
    tails, heads = hashes.take(rows.tails), hashes.take(rows.heads)
    forward, backward = (
        int((ids.mixed(3 * first + second) * factors).sum())
        for first, second in ((tails, heads), (heads, tails))
    )
    return forward, backward


def take_census(partition: Any, columns: Columns, both_arcs: bool, checksums: bool) -> Census:
    rows = read_rows(partition, columns, both_arcs)
    n, loops = len(rows.ids), np.flatnonzero(rows.tails == rows.heads)
    totals = np.empty((5, n))
    proper = None if rows.weights is None else rows.weights.astype(np.float64)
    totals[2] = np.bincount(rows.tails[loops], None if proper is None else proper[loops], n)
    if proper is not None:
        proper[loops] = 0
    for at, ends in enumerate((rows.tails, rows.heads)):
        totals[3 + at] = counts = np.bincount(ends, minlength=n)
        totals[at] = counts - totals[2] if proper is None else np.bincount(ends, proper, n)
    forward, backward = _checksums(rows) if checksums else (0, 0)
    n_zero = 0 if proper is None else int(np.count_nonzero(proper == 0)) - len(loops)
    return Census(rows.ids, totals, forward, backward, rows.kinds, n_zero)


def merge(*parts: Census) -> Census:
    distinct, (places,) = ids.number(ids.joined([part.ids for part in parts]))
    totals = np.empty((5, len(distinct)))
    for at, row in enumerate(totals):
        row[:] = np.bincount(places, np.concatenate([part.totals[at] for part in parts]), len(row))
    return Census(
        distinct,
        totals,
        sum(part.forward for part in parts) % 2**64,
        sum(part.backward for part in parts) % 2**64,
        frozenset().union(*(part.kinds for part in parts)),
        sum(part.n_zero for part in parts),
    )


def column_order(census: Census, mirror: bool) -> np.ndarray:
    """The order in which the workers' vector lists the nodes: the most read first, for the cache.

    Nodes within a factor 2 of each other keep their order, and so their locality.
    """
    reads = census.totals[3] + mirror * census.totals[4]
    return np.argsort(-np.frexp(reads)[1].astype(np.int8), kind="stable").astype(np.int32)


def fingerprint(census: Census) -> int:
    """A checksum of the ids in their order, and of how many edges each has."""
    names = text_buffers(census.ids) if is_text(census.ids) else [ids.hashes(census.ids)]
    checksum = 0
    for array in (*names, census.totals[3], census.totals[4]):
        checksum = zlib.crc32(array.data, checksum)
    return checksum


def numbering(census: Census, mirror: bool, expected: int) -> Numbering:
    """After the loss of a worker the census is taken again, and must match the client's."""
    if fingerprint(census) != expected:
        raise ValueError(ids.CHANGED)
    columns = np.empty(len(census.ids), np.int32)
    columns[column_order(census, mirror)] = np.arange(len(columns))
    return Numbering(census.ids, columns)
