from libc.stdint cimport int32_t

from pagerank_core.rows cimport Rows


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
