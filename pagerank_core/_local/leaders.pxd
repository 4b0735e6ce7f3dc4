from libc.stdint cimport int32_t, uint8_t, uint16_t

from pagerank_core.csr cimport Csr


cdef struct Candidate:
    double key  # the rounded estimate, by which candidates are ranked
    double estimate, low, high  # the exact score lies between `low` and `high`
    int32_t node


# The best candidates of one query so far, and the best that any other node may be.
cdef struct Contest:
    Candidate* heap  # the worst is at the root
    Py_ssize_t size, k
    double share  # of an estimate: the grain to which it is rounded
    double cut  # no estimate at or below this can enter the heap
    double rival_estimate, rival_high  # of the node outside the heap with the largest upper bound


cdef void enter(Contest* contest, Candidate candidate) noexcept nogil


cdef inline void reject(Contest* contest, double estimate, double high) noexcept nogil:
    if high > contest.rival_high:
        contest.rival_estimate, contest.rival_high = estimate, high


cdef inline void offer(
    Contest* contest, int32_t node, double estimate, double low, double high
) noexcept nogil:
    if estimate > contest.cut:
        enter(contest, Candidate(0, estimate, low, high, node))
    else:
        reject(contest, estimate, high)


cdef class Leaders:
    cdef Csr graph
    cdef const int32_t[::1] starts, seeds  # query q is seeds[starts[q]:starts[q + 1]]
    cdef const double[::1] weights
    cdef const uint8_t[::1] allowed  # empty if every node is
    cdef Py_ssize_t n_allowed, k
    cdef uint16_t[::1] barred  # by node: a bit for each open query that excludes it
    cdef int reach
    cdef const int32_t[::1] skip_starts, skipped  # rows, as for the seeds; empty if there are none
    cdef const double[::1] factors  # by node; empty if all are 1
    cdef double top_factor, top_scaled_degree  # the largest factor, and factor * degree
    cdef double rel_error, floor
    cdef int32_t[::1] found_counts
    cdef int32_t[:, ::1] found_nodes
    cdef double[:, ::1] found_scores
    cdef readonly object counts, nodes, scores  # the same three arrays, for Python

    cdef Contest begin(self, Candidate* heap) noexcept nogil
    cdef Py_ssize_t bar(self, Py_ssize_t query, int lane, bint barred) noexcept nogil
    cdef double settle(self, Contest* contest, Py_ssize_t query) noexcept nogil


cdef inline bint is_allowed(Leaders leaders, int32_t node) noexcept nogil:
    return leaders.allowed.shape[0] == 0 or leaders.allowed[node]


cdef inline double factor_of(Leaders leaders, int32_t node) noexcept nogil:
    return leaders.factors[node] if leaders.factors.shape[0] else 1
