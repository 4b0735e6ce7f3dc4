"""From the matrix in a file to edge records, with repeated entries left for `repeats=`."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from pagerank_core.csr import MAX_INDEX

from ..._support.advice import Advice, Message
from ...graph.adjacency import Edges
from ...graph.bipartite import join_sides
from ...graph.labels import Labels
from ..parsed import Options, Parsed, check_claim

MISFIT = "the sparse matrix is damaged: its arrays do not fit each other"


def check_shape(rows: int, columns: int, room: int, options: Options) -> None:
    """Refuse a shape that is no graph's, or that `room` bytes cannot back."""
    nodes = rows + columns if options.bipartite else max(rows, columns)
    check_claim("nodes", min(rows, columns), room, spare=True)
    check_claim("nodes", nodes, room, spare=True)
    if nodes > MAX_INDEX:
        raise ValueError(f"a graph holds at most {MAX_INDEX:,} nodes")
    if rows != columns and not options.bipartite:
        raise ValueError(
            Message(
                f"the matrix is {rows} x {columns}, but a graph's must be square; "
                "if its rows and columns are two kinds of node, set ",
                Advice(bipartite=True),
            )
        )


def compressed_entries(
    shape: tuple[int, int], indptr: np.ndarray, indices: np.ndarray, values: np.ndarray
) -> sp.coo_array:
    """The entries of CSR arrays, which are checked because SciPy's conversions trust them."""
    if not (
        indptr.shape == (shape[0] + 1,)
        and indices.ndim == values.ndim == 1
        and {indptr.dtype.kind, indices.dtype.kind} <= set("iu")
        and indptr[0] == 0
        and indptr[-1] <= min(len(indices), len(values))
        and (indptr[:-1] <= indptr[1:]).all()
    ):
        raise ValueError(MISFIT)
    rows = np.arange(shape[0], dtype=np.int32).repeat(np.diff(indptr).astype(np.intp))
    return listed_entries(shape, rows, indices[: len(rows)], values[: len(rows)])


def listed_entries(
    shape: tuple[int, int], rows: np.ndarray, columns: np.ndarray, values: np.ndarray
) -> sp.coo_array:
    for indices, size in zip((rows, columns), shape, strict=True):
        if indices.dtype.kind not in "iu" or indices.ndim != 1 or indices.shape != values.shape:
            raise ValueError(MISFIT)
        if len(indices) and not 0 <= indices.min() <= indices.max() < size:
            raise ValueError("the sparse matrix is damaged: an index is out of range")
    ends = rows.astype(np.int32, copy=False), columns.astype(np.int32, copy=False)
    return sp.coo_array((_supported(values), ends), shape=shape)


def dense_entries(matrix: np.ndarray) -> sp.coo_array:
    rows, columns = matrix.nonzero()
    return listed_entries(matrix.shape, rows, columns, matrix[rows, columns])


def _supported(values: np.ndarray) -> np.ndarray:
    if values.dtype.kind not in "biufc":
        raise ValueError(f"the matrix must hold numbers, not {values.dtype}")
    dtype = {"b": np.bool_, "c": np.complex128}.get(values.dtype.kind, np.float64)
    with np.errstate(all="ignore"):  # what is not finite is refused later, with its edge
        return values.astype(dtype, copy=False)


def matrix_edges(entries: Any, options: Options, labels: Labels | None = None) -> Edges:
    """A record for each stored entry of a COO matrix, but for zeros, which are no edges."""
    rows, columns, values = entries.row, entries.col, entries.data
    if values.dtype.kind == "c" and options.weight is not None and values.imag.any():
        raise ValueError(
            Message(
                "the matrix is complex, but weights are real; ",
                Advice(weight=None),
                " reads its pattern",
            )
        )
    if not values.all():
        rows, columns, values = (array[values != 0] for array in (rows, columns, values))
    if values.dtype == bool:  # true twice is still true
        pattern = sp.coo_array((values, (rows, columns)), shape=entries.shape).tocsr().tocoo()
        rows, columns, values = pattern.row, pattern.col, pattern.data
    rows, columns = (np.require(ends, np.int32, ["C", "A", "W"]) for ends in (rows, columns))
    plain = options.weight is None or (values == 1).all()
    weights = None if plain else np.require(values.real, np.float64, ["C", "A", "W"])
    if options.bipartite:
        first, second = (labels or Labels(size) for size in entries.shape)
        return join_sides(first, second, rows, columns, weights)
    return Edges(labels or Labels(entries.shape[0]), rows, columns, weights)


def parsed_matrix(
    entries: Any, options: Options, directed: bool | None = None, labels: Labels | None = None
) -> Parsed:
    edges = matrix_edges(entries, options, labels)
    if options.bipartite:
        return Parsed(edges, directed=False, two_sided=True)
    return Parsed(edges, directed, is_matrix=directed is not False)
