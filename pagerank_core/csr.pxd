from libc.stdint cimport int32_t


cdef class Csr:
    cdef readonly int32_t n_nodes
    cdef readonly int32_t n_sinks
    cdef readonly bint weighted
    cdef readonly double volume
    cdef const int32_t[::1] starts  # row u is neighbors[starts[u]:starts[u + 1]]
    cdef const int32_t[::1] neighbors
    cdef const double[::1] weight  # empty when the graph is unweighted
    cdef const double[::1] degree
    cdef readonly object indptr, indices, weights, degrees
