from libc.stdint cimport int32_t

from pagerank_core.system cimport Method, Shared


cdef enum:
    MAX_DEPTH = 8


cdef struct Mixing:
    Shared shared
    int members, phases, phase
    const int32_t* blocks  # member m sweeps from blocks[m * phases + phase] to the next bound
    bint restart  # the views are out of date, and `correction` holds the iterate
    void* views  # for each member, its own copy of the whole correction
    int depth, filled, newest
    bint fresh  # there is no earlier step of this equation to take a difference with
    void* last_step
    void* last_result
    void* step_changes  # depth vectors each
    void* result_changes
    double[MAX_DEPTH] blend


cdef class Relaxation(Method):
    cdef Mixing mixing
    cdef int period
    cdef double step, rate, forecast, calibration
    cdef double[MAX_DEPTH][MAX_DEPTH] gram
    cdef int advance(self, int sweeps) except -1 nogil
    cdef void fit(self) noexcept nogil
