# The innermost loop of every solver: the sum over one row of in-edges.

from cython cimport floating
from libc.stdint cimport int32_t

from pagerank_core.machine cimport inlined, prefetch

ctypedef fused wide:
    double
    long double


cdef enum:
    LANES = 16  # row counts and the bounds between threads are multiples of this
    STREAM = 512  # how many edges ahead a sweep asks for; hardware prefetching stops at each page


cdef struct Rows:
    const int32_t* starts
    const int32_t* sources
    const double* weights  # NULL when the graph is unweighted


cdef inline inlined row_sum(
    Rows rows, Py_ssize_t v, const floating* y, floating* result
) noexcept nogil:
    """Set `result` to the sum of w(u, v) y[u] over the edges into row v."""
    cdef const int32_t* u = rows.sources
    cdef const double* w = rows.weights
    cdef Py_ssize_t j = rows.starts[v], end = rows.starts[v + 1]
    cdef double total = 0, other = 0
    cdef floating short = 0
    prefetch(u + j + STREAM)
    if w != NULL:
        prefetch(w + j + STREAM)
        while j + 4 <= end:
            prefetch(u + j + STREAM)
            prefetch(w + j + STREAM)
            total += w[j] * y[u[j]] + w[j + 1] * y[u[j + 1]]
            other += w[j + 2] * y[u[j + 2]] + w[j + 3] * y[u[j + 3]]
            j += 4
        if j + 2 <= end:
            total += w[j] * y[u[j]]
            other += w[j + 1] * y[u[j + 1]]
            j += 2
        if j < end:
            total += w[j] * y[u[j]]
        result[0] = <floating>(total + other)
        return
    if j + 8 <= end:
        # Groups of eight add up in double precision, or a hub's sum would lose most of its bits.
        while j + 8 <= end:
            prefetch(u + j + STREAM)
            total += (
                ((y[u[j]] + y[u[j + 1]]) + (y[u[j + 2]] + y[u[j + 3]]))
                + ((y[u[j + 4]] + y[u[j + 5]]) + (y[u[j + 6]] + y[u[j + 7]]))
            )
            j += 8
        short = <floating>total
    if (end - j) & 4:
        short += (y[u[j]] + y[u[j + 1]]) + (y[u[j + 2]] + y[u[j + 3]])
        j += 4
    if (end - j) & 2:
        short += y[u[j]] + y[u[j + 1]]
        j += 2
    if j < end:
        short += y[u[j]]
    result[0] = short


cdef inline inlined even_sums(
    const int32_t* u, int length, const floating* y, floating* results
) noexcept nogil:
    cdef Py_ssize_t row, j
    cdef floating total
    for j in range(length):
        prefetch(u + LANES * j + STREAM)
    for row in range(LANES):
        total = 0 if length == 0 else y[u[row * length]]
        for j in range(1, length):
            total += y[u[row * length + j]]
        results[row] = total


cdef inline inlined line_sums(
    Rows rows, Py_ssize_t first, const floating* y, floating* results
) noexcept nogil:
    """row_sum for LANES rows in falling order of length. Equal short ones need no branch."""
    cdef const int32_t* u = rows.sources + rows.starts[first]
    cdef int row, length = rows.starts[first + 1] - rows.starts[first]
    cdef int shortest = rows.starts[first + LANES] - rows.starts[first + LANES - 1]
    if rows.weights != NULL or length != shortest:
        length = -1
    if length == 0:
        even_sums(u, 0, y, results)
    elif length == 1:
        even_sums(u, 1, y, results)
    elif length == 2:
        even_sums(u, 2, y, results)
    elif length == 3:
        even_sums(u, 3, y, results)
    elif length == 4:
        even_sums(u, 4, y, results)
    elif length == 5:
        even_sums(u, 5, y, results)
    else:
        for row in range(LANES):
            row_sum(rows, first + row, y, results + row)


cdef inline wide group_sum(
    Rows rows, Py_ssize_t j, Py_ssize_t end, const double* y, wide total
) noexcept nogil:
    prefetch(rows.sources + j + STREAM)
    cdef Py_ssize_t i
    if rows.weights == NULL:
        for i in range(j, end):
            total += y[rows.sources[i]]
    else:
        prefetch(rows.weights + j + STREAM)
        for i in range(j, end):
            total += <wide>rows.weights[i] * y[rows.sources[i]]
    return total


cdef inline wide careful_row_sum(
    Rows rows, Py_ssize_t v, const double* y, wide zero
) noexcept nogil:
    """row_sum to within nine roundings, however long the row."""
    cdef Py_ssize_t j = rows.starts[v], end = rows.starts[v + 1]
    cdef wide total = 0, lost = 0, group, rounded, taken
    if end - j <= 8:
        return group_sum(rows, j, end, y, zero)
    while j + 8 <= end:
        group = group_sum(rows, j, j + 8, y, zero)
        rounded = total + group
        taken = rounded - total
        lost += (total - (rounded - taken)) + (group - taken)
        total = rounded
        j += 8
    return total + (lost + group_sum(rows, j, end, y, zero))
