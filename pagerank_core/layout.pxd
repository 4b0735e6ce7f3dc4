from cython cimport floating
from libc.stdint cimport int32_t

from pagerank_core.machine cimport prefetch


cdef enum:
    LANES = 16  # row counts and the bounds between threads are multiples of this
    STREAM = 512  # how many edges ahead a sweep asks for; hardware prefetching stops at each page


cdef struct Rows:
    const int32_t* starts
    const int32_t* sources
    const double* weights  # NULL when the graph is unweighted


cdef class Layout:
    cdef readonly int32_t n_nodes, n_rows, n_edges
    cdef readonly bint symmetric
    cdef readonly double min_degree, max_degree
    cdef Rows rows
    cdef const int32_t* node  # the node in each row
    cdef const double* degree  # the out-degree of each row's node; 1 for sinks and padding
    cdef const double* loops  # the weight of each row's loop; NULL if there is none at all
    cdef list arrays
    cdef void split(self, int parts, int32_t* bounds) noexcept nogil


cdef inline floating row_sum(Rows rows, Py_ssize_t v, const floating* y) noexcept nogil:
    """The sum of w(u, v) y[u] over the edges into row v."""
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
        return <floating>(total + other)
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
    return short
