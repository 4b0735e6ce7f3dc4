"""The quotient of a matrix by a partition of its rows and columns that no product can split.

In an equitable partition, all members of a cell have the same weights into each cell. Products
keep a vector constant on cells, so an iteration from a uniform start can run on the cells. Mirror
images and copies of a component fall into the same cells, and their ties vanish.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

# A path needs a round for every two nodes, so the search ends after reading this many entries,
# though not before the rounds that a graph of small diameter needs.
_ENTRIES_READ = 20_000_000
_LEAST_ROUNDS = 64


class Quotient(NamedTuple):
    """Entry k of `matrix` stands for `counts[k]` equal weights. A position may be repeated."""

    matrix: sp.csr_array
    counts: np.ndarray
    row_cells: np.ndarray
    column_cells: np.ndarray


def quotient(matrix: sp.csr_array) -> Quotient:
    """The quotient of a matrix with no empty row or column."""
    row_cells, column_cells = _cells(matrix)
    _, firsts, sizes = np.unique(row_cells, return_index=True, return_counts=True)
    sample = matrix[firsts].tocoo()
    order = np.lexsort((sample.data, column_cells[sample.col], sample.row))
    rows, columns, weights = sample.row[order], column_cells[sample.col[order]], sample.data[order]
    differs = (np.diff(rows) != 0) | (np.diff(columns) != 0) | (np.diff(weights) != 0)
    starts = np.flatnonzero(np.append(True, differs))
    counts = np.diff(starts, append=len(rows)) * sizes[rows[starts]]
    indptr = np.searchsorted(rows[starts], np.arange(len(sizes) + 1))
    merged = sp.csr_array((weights[starts], columns[starts], indptr))
    return Quotient(merged, counts, row_cells, column_cells)


def are_tied(matrix: sp.csr_array, rows: list[int]) -> bool:
    """Whether the components of these rows provably have the same leading singular value.

    In S = [[0, A], [A', 0]] a row of A may share a cell with a column, so this also finds a
    component that is the reverse of another. Members of a cell have equal entries in S^k 1 for
    every k, and those grow at the rate of their component's singular value.
    """
    from scipy.sparse.csgraph import connected_components

    sides = sp.csr_array(sp.bmat([[None, matrix], [matrix.T, None]]))
    labels, cells = connected_components(sides, directed=False)[1], _cells(sides)[0]
    sharing = labels[np.isin(cells, cells[rows[0]])]
    return bool(np.isin(labels[rows], sharing).all())


def _mix(x: np.ndarray) -> np.ndarray:
    """The 64-bit hash of SplitMix (Steele, Lea and Flood 2014)."""
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return x ^ (x >> np.uint64(31))


def _cells(matrix: sp.csr_array) -> tuple[np.ndarray, np.ndarray]:
    """Split cells by a hash of their neighbours until none splits; single nodes if that is slow."""
    sides = matrix, matrix.T.tocsr()
    weights = [_mix(side.data.view(np.uint64)) for side in sides]
    hashes = [np.zeros(size, np.uint64) for size in matrix.shape]
    count = 0
    for _ in range(max(_LEAST_ROUNDS, _ENTRIES_READ // (2 * matrix.nnz))):
        for own, side in enumerate(sides):
            seen = _mix(hashes[1 - own][side.indices] + weights[own])
            hashes[own] = _mix(hashes[own] + np.add.reduceat(seen, side.indptr[:-1]))
        rows, columns = (np.unique(side, return_inverse=True)[1] for side in hashes)
        if count == (count := rows.max() + columns.max() + 2):
            return rows, columns
    return np.arange(matrix.shape[0]), np.arange(matrix.shape[1])
