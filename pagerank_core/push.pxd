from libc.stdint cimport int32_t, int64_t, uint32_t

from pagerank_core.csr cimport Csr


cdef enum:
    TOUCHED = 1
    QUEUED = 2
    SCORED = 4


cdef struct Cell:
    double residual
    uint32_t degree  # the upper half of the double, so it is rounded down; infinite if blocked
    uint32_t state


cdef class Push:
    cdef readonly Csr graph
    # After run(): the nodes that have a score, and those that ever had residual.
    cdef int32_t[::1] support
    cdef int32_t[::1] touched
    cdef Py_ssize_t n_support, n_touched
    cdef double[::1] score  # by node
    cdef Cell* cells
    cdef readonly int64_t work
    cdef double moved

    cdef int32_t[::1] current, following
    cdef Py_ssize_t n_following
    cdef int32_t[::1] seeds
    cdef double[::1] seed_shares
    cdef Py_ssize_t n_seeds
    cdef double sunk
    cdef int64_t unpolled
    cdef list arrays

    cdef int start(self, const int32_t* nodes, const double* values, Py_ssize_t n) except -1 nogil
    cdef int run(self, double damping, double epsilon, int64_t max_work=*) except -1 nogil
    cdef void clear(self) noexcept nogil
    cdef void add(self, int32_t node, double amount, double epsilon) noexcept nogil
    cdef void credit(self, int32_t node, double amount) noexcept nogil
    cdef void set_blocked(self, int32_t node, bint blocked) noexcept nogil
    cdef void return_sunk(self, double damping, double epsilon) noexcept nogil
    cdef int push_queue(self, double damping, double epsilon) except -1 nogil
