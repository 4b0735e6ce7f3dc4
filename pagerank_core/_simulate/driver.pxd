from libc.stdint cimport int32_t, int64_t, uint8_t

from pagerank_core._support.alias cimport AliasTable
from pagerank_core._support.random cimport Random
from pagerank_core.csr cimport Csr

cpdef enum:  # an event's `by`, if no node caused it
    AT_START = -1
    RECOVERY = -2


cdef struct Event:
    double time
    int32_t node, by


cdef class Driver:
    cdef Csr graph
    cdef AliasTable edges
    cdef const double[::1] cure_rates
    cdef double infection_rate, cure_base, cure_per_degree
    cdef uint8_t[::1] in_region
    cdef int64_t[::1] infections  # by node, over all the runs of this call
    cdef int32_t[::1] touched  # the nodes infected at least once in this call
    cdef Py_ssize_t n_touched
    cdef int n_series  # the kinds of node that a model counts at each time
    cdef int64_t work  # since the last poll
    cdef Event[::1] log  # empty unless this call records
    cdef Py_ssize_t n_logged
    cdef int64_t events_left  # a model may cut short a run that has more events than this

    # These belong to the current run.
    cdef Random random
    cdef int64_t n_events
    cdef bint escaped

    cdef double run(
        self, const int32_t[::1] infected, const double[::1] times, int32_t[:, ::1] counts
    ) except -1 nogil


cdef inline void log_event(Driver driver, double time, int32_t v, int32_t by) noexcept nogil:
    """Append an event to the log, if there is room."""
    if driver.n_logged < driver.log.shape[0]:
        driver.log[driver.n_logged] = Event(time, v, by)
        driver.n_logged += 1


cdef inline double record_infection(Driver driver, int32_t v) except -1 nogil:
    """Count an infection of v, and return its cure rate."""
    cdef double degree = driver.graph.degree[v]
    cdef double cure = driver.cure_base + driver.cure_per_degree * degree
    if driver.cure_rates.shape[0]:
        cure = driver.cure_rates[v]
    # Below this limit, a sum of the rates of 2^31 nodes is still finite.
    if not (0 <= cure and cure + driver.infection_rate * degree < 1e290):
        with gil:
            raise ValueError(
                "a node's rates must not be negative, and its cure rate plus infection_rate times "
                "its degree must be below 1e290"
            )
    if not driver.escaped:
        driver.escaped = not driver.in_region[v]
    if not driver.infections[v]:
        driver.touched[driver.n_touched] = v
        driver.n_touched += 1
    driver.infections[v] += 1
    return cure
