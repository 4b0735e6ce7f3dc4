from libc.stdint cimport int32_t, int64_t, uint8_t

from pagerank_core.layout cimport Layout
from pagerank_core.rows cimport Rows
from pagerank_core.team cimport Team


cdef enum:
    SUMS = 32  # partial sums that each member may report from one task


cdef struct Shared:
    Rows rows
    Py_ssize_t n_rows
    double damping
    const double* degree
    const double* loops
    const int32_t* bounds
    double* sums  # members x SUMS
    # The equation for a correction e to y, in float or double: e = residual + share * row_sum(e).
    bint single
    void* residual
    void* share  # damping / mass; 0 in fixed rows
    void* mass  # degree - damping * loop, so that mass * residual is the residual of x
    void* correction


cdef class System:
    cdef Layout layout
    cdef Team team
    cdef Shared shared
    cdef const double* given  # b, in node order
    cdef const uint8_t* fixed  # in node order, or NULL
    cdef const double* start
    cdef double* out
    cdef double* y
    cdef double unit  # residual and correction are stored times this
    cdef bint extended, blank
    cdef readonly double residual_norm, residual_sum, norm, total
    cdef readonly int64_t sweeps
    cdef int64_t max_sweeps, work
    cdef object report
    cdef list arrays, vectors

    cdef void load(self) noexcept nogil
    cdef int set_precision(self, bint single) except -1
    cdef void* new_vectors(self, Py_ssize_t count) except NULL
    cdef void measure(self, double expected_norm) noexcept nogil
    cdef void correct(self) noexcept nogil
    cdef void store(self, double factor) noexcept nogil
    cdef int step(self) except -1 nogil
    cdef double rounding(self) noexcept nogil
    cdef double summed(self, int slot) noexcept nogil
    cdef int count_sweep(self) except -1 nogil


cdef class Method:
    cdef System system
    cdef int reduce(self, double target) except -1 nogil
