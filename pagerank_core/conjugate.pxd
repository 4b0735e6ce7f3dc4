from pagerank_core.system cimport Method, Shared


cdef struct Search:
    Shared shared
    void* direction
    void* image  # the system's matrix times the direction
    double step, turn
    bint sweeping


cdef class ConjugateGradients(Method):
    cdef Search search
    cdef bint started
