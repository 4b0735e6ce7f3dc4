from pagerank_core.system cimport Method, Shared


cdef struct Search:
    Shared shared
    double* direction
    double* image  # the system's matrix times the direction
    double step, turn


cdef class ConjugateGradients(Method):
    cdef Search search
    cdef bint started
