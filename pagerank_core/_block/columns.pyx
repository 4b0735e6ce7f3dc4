"""Copying the columns of a table of features into a block and back, and their norms."""

from cython cimport floating
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t

import numpy as np

from pagerank_core._block.row_order cimport W


def column_norms(const floating[:, :] table not None, const double[::1] scales, double order):
    """The 1-, 2- or maximum norm of each of up to WIDTH columns, with row v times scales[v]."""
    cdef Py_ssize_t v, column, width = table.shape[1]
    cdef double[W] norms
    cdef double scale, size
    if width > W or (scales is not None and scales.shape[0] != table.shape[0]):
        raise ValueError("table must have at most WIDTH columns, and a row for each scale")
    with nogil:
        for column in range(W):
            norms[column] = 0
        for v in range(table.shape[0]):
            scale = 1 if scales is None else scales[v]
            for column in range(width):
                size = fabs(scale * table[v, column])
                if order != INFINITY:
                    norms[column] += size if order == 1 else size * size
                elif size > norms[column] or size != size:  # NaN must not be lost
                    norms[column] = size
    found = np.array(norms)[:width]
    return np.sqrt(found) if order == 2 else found


cdef int check(table, nodes, scales, peaks, block) except -1:
    n, width = table.shape
    if not (len(nodes) == n <= len(block) == len(scales) and len(peaks) == width <= block.shape[1]):
        raise ValueError("the table does not fit the block")
    if n and not 0 <= np.min(nodes) <= np.max(nodes) < n:
        raise ValueError("nodes must be rows of the table")
    return 0


def load_columns(
    const floating[:, :] table not None,
    const int32_t[::1] nodes not None,
    const double[::1] scales not None,
    const double[::1] peaks not None,
    double[:, ::1] block not None,
):
    """Set block[v] to table[nodes[v]] / peaks * scales[v]."""
    check(np.asarray(table), nodes, scales, peaks, block)
    cdef Py_ssize_t v, column
    with nogil:
        for v in range(nodes.shape[0]):
            for column in range(table.shape[1]):
                block[v, column] = table[nodes[v], column] / peaks[column] * scales[v]


def store_columns(
    floating[:, :] table not None,
    const int32_t[::1] nodes not None,
    const double[::1] scales not None,
    const double[::1] peaks not None,
    const double[:, ::1] block not None,
):
    """Set table[nodes[v]] to block[v] * scales[v] * peaks."""
    check(np.asarray(table), nodes, scales, peaks, block)
    cdef Py_ssize_t v, column
    with nogil:
        for v in range(nodes.shape[0]):
            for column in range(table.shape[1]):
                table[nodes[v], column] = <floating>(block[v, column] * scales[v] * peaks[column])
