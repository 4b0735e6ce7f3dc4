"""The epidemic with immunity (SIR) in continuous time, simulated exactly as a shortest-path search.

A node is infected at most once, so its recovery and all its attempts to infect can be drawn at
that moment. Each node then falls ill at the earliest attempt on it, and Dijkstra's algorithm finds
those times in order (Kiss, Miller and Simon 2017, appendix A). Recoveries never enter the queue.

The attempts of a node are one Poisson process, at infection_rate times its degree, and each picks
an edge by weight. If that would make more attempts than the node has edges, the first attempt on
each edge is drawn instead. So a node costs the lesser of its attempts and its edges.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t
from libc.stdlib cimport free, realloc

import numpy as np

from pagerank_core._simulate.driver cimport (
    AT_START,
    RECOVERY,
    Driver,
    log_event,
    record_infection,
)
from pagerank_core._support.alias cimport draw
from pagerank_core._support.interrupt cimport spend
from pagerank_core._support.random cimport exponential
from pagerank_core.csr cimport Csr

cdef enum:
    MIN_GROWTH = 64  # a full queue doubles and gains this many places, so an empty one grows too
    EVENT_WORK = 8  # an infection counts as this many edges towards the next poll


cdef struct Attempt:
    double time
    int32_t node, by


cdef inline Py_ssize_t first_at(const double* times, Py_ssize_t size, double time) noexcept nogil:
    """Return the first index with times[index] >= time, which must exist.

    The guess is right, to within rounding, if the grid is even.
    """
    cdef Py_ssize_t at = 0
    if 0 < time <= times[size - 1]:
        at = min(<Py_ssize_t>(time / times[size - 1] * (size - 1)) + 1, size - 1)
    while at and times[at - 1] >= time:
        at -= 1
    while at < size - 1 and times[at] < time:
        at += 1
    return at


cdef class ImmuneOutbreak(Driver):
    """Counts the infected and the recovered nodes at each time."""

    cdef double[::1] earliest  # the first attempt on each node so far in this run, or infinity
    cdef int32_t[::1] cases  # the nodes infected in this run
    cdef Attempt* queue  # a binary heap on time, from index 1
    cdef Py_ssize_t n_cases, n_queued, capacity

    def __cinit__(self, Csr graph not None):
        self.earliest = np.full(graph.n_nodes, INFINITY)
        self.cases = np.empty(graph.n_nodes, np.int32)
        self.n_series = 2

    def __dealloc__(self):
        free(self.queue)

    cdef inline void lift(self, Py_ssize_t at, Attempt attempt) noexcept nogil:
        """Put `attempt` in the hole `at`, or as far above it as it belongs."""
        cdef Attempt* queue = self.queue
        while at > 1 and queue[at >> 1].time > attempt.time:
            queue[at] = queue[at >> 1]
            at >>= 1
        queue[at] = attempt

    cdef inline int enqueue(self, int32_t v, double time, int32_t by) except -1 nogil:
        """Queue the earliest attempt on v so far. Later ones stay, and are skipped in turn."""
        cdef void* grown
        if self.n_queued + 1 >= self.capacity:
            grown = realloc(self.queue, (2 * self.capacity + MIN_GROWTH) * sizeof(Attempt))
            if grown == NULL:
                with gil:
                    raise MemoryError
            self.queue, self.capacity = <Attempt*>grown, 2 * self.capacity + MIN_GROWTH
        self.earliest[v] = time
        self.n_queued += 1
        self.lift(self.n_queued, Attempt(time, v, by))
        return 0

    cdef inline Attempt dequeue(self) noexcept nogil:
        """Remove the first attempt. The hole sinks to a leaf, with no branch on the times."""
        cdef Attempt* queue = self.queue
        cdef Attempt first = queue[1]
        cdef Py_ssize_t at = 1, child = 2, last = self.n_queued
        while child < last:
            child += queue[child + 1].time < queue[child].time
            queue[at] = queue[child]
            at, child = child, 2 * child
        self.lift(at, queue[last])
        self.n_queued -= 1
        return first

    cdef inline int spread(self, int32_t v, double now, double span) except -1 nogil:
        """Queue the attempts that v makes in the time `span` from `now`."""
        cdef int32_t u, j, first = self.graph.starts[v], last = self.graph.starts[v + 1]
        cdef double delay, rate = self.infection_rate * self.graph.degree[v]
        if rate == 0:
            return 0
        if rate * span < last - first:
            delay = exponential(&self.random) / rate
            while delay < span:
                u = self.graph.neighbors[draw(self.edges.slots, first, last, &self.random)]
                if now + delay < self.earliest[u]:
                    self.enqueue(u, now + delay, v)
                delay += exponential(&self.random) / rate
        else:
            for j in range(first, last):
                u = self.graph.neighbors[j]
                rate = self.infection_rate * (self.graph.weight[j] if self.graph.weighted else 1)
                if self.earliest[u] > now and rate > 0:
                    delay = exponential(&self.random) / rate
                    if delay < span and now + delay < self.earliest[u]:
                        self.enqueue(u, now + delay, v)
        spend(&self.work, last - first)
        return 0

    cdef inline double infect(self, int32_t v) except -1 nogil:
        """Count the infection of v, and return how long it lasts."""
        cdef double cure = record_infection(self, v)
        self.cases[self.n_cases] = v
        self.n_cases += 1
        return exponential(&self.random) / cure if cure > 0 else INFINITY

    cdef double evolve(
        self, const double* times, Py_ssize_t size, int32_t* ill, int32_t* recovered
    ) except -1 nogil:
        """Empty the queue, and count the infected and the recovered at each of `times`.

        Return the time of extinction, or infinity if the outbreak is alive at the last time.
        """
        cdef double duration, end = 0, t_max = times[size - 1]
        cdef Py_ssize_t i, at = 0
        cdef Attempt attempt
        while self.n_queued:
            attempt = self.dequeue()
            if attempt.time > self.earliest[attempt.node]:
                continue
            while at < size - 1 and times[at] < attempt.time:
                at += 1
            ill[at] += 1
            log_event(self, attempt.time, attempt.node, attempt.by)
            duration = self.infect(attempt.node)
            end = max(end, attempt.time + duration)
            if attempt.time + duration < t_max:
                recovered[first_at(times, size, attempt.time + duration)] += 1
                log_event(self, attempt.time + duration, attempt.node, RECOVERY)
            self.spread(attempt.node, attempt.time, min(duration, t_max - attempt.time))
            spend(&self.work, EVENT_WORK)
        # So far the arrays hold the infections and recoveries of each interval.
        ill[0] -= recovered[0]
        for i in range(1, size):
            ill[i] += ill[i - 1] - recovered[i]
            recovered[i] += recovered[i - 1]
        return end if end < t_max else INFINITY

    cdef double run(
        self, const int32_t[::1] infected, const double[::1] times, int32_t[:, ::1] counts
    ) except -1 nogil:
        cdef Py_ssize_t i, size = times.shape[0]
        self.n_cases = 0
        for i in range(infected.shape[0]):
            if self.earliest[infected[i]] > 0:
                self.enqueue(infected[i], 0, AT_START)
        cdef Py_ssize_t n_sources = self.n_queued
        cdef double end = self.evolve(&times[0], size, &counts[0, 0], &counts[1, 0])
        self.n_events = self.n_cases - n_sources + counts[1, size - 1]
        for i in range(self.n_cases):
            self.earliest[self.cases[i]] = INFINITY
        return end
