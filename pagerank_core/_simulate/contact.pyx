"""The contact process (SIS) in continuous time, simulated exactly by thinning.

An infected node fires at its cure rate plus infection_rate times its degree. To draw the next one
without a search among them, the nodes sit in bins of similar rate, and all in a bin are proposed at
the bin's ceiling (composition and rejection; Slepoy, Thompson and Plimpton 2008). A proposal is
rejected if the true rate does not cover it, or if it hits an infected neighbour. So a firing costs
the same at a hub as at a leaf.

Time advances on rejected proposals too, which is what keeps the process exact. Once a run of
rejections has cost as much as a scan of all the infected nodes' edges, the next event is drawn from
such a scan instead (Gillespie's direct method). Waiting times are memoryless, so the switch does
not bias them.
"""

from libc.math cimport INFINITY
from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint8_t, uint64_t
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
from pagerank_core._support.machine cimport bits_of, from_bits
from pagerank_core._support.random cimport below, exponential, uniform
from pagerank_core.csr cimport Csr

cdef enum:
    # A rate's level is its 11 exponent bits and the first of its 52 fraction bits. The ceiling of
    # a level is thus at most 1.5 times any normal rate in it.
    LEVEL_SHIFT = 51
    LEVELS = 4096
    MIN_GROWTH = 16  # a full bin doubles and gains this many places, so an empty one grows too
    MIN_REJECTIONS = 64  # keeps a small outbreak from scanning after a short run of bad luck
    EVENT_WORK = 4  # an event counts as this many edges towards the next poll


cdef struct Case:  # an infected node
    double cure  # its cure rate
    double rate  # that plus the rate of its attempts to infect
    int32_t node, first, last  # its edges are first:last


cdef struct Bin:
    Case* cases
    int32_t size, capacity, level
    double ceiling


cdef class Outbreak(Driver):
    """Counts the infected nodes at each time."""

    cdef uint8_t[::1] is_infected
    cdef Bin[LEVELS] bins  # the first n_bins are in use
    cdef double[LEVELS] cumulative  # running sums of size * ceiling over the bins
    cdef int[LEVELS] bin_of  # each level's bin plus 1, or 0 if it has none
    cdef int n_bins
    cdef int64_t n_infected, scan_cost
    cdef double now

    def __cinit__(self, Csr graph not None):
        self.is_infected = np.zeros(graph.n_nodes, np.uint8)

    def __dealloc__(self):
        cdef int i
        for i in range(LEVELS):
            free(self.bins[i].cases)

    cdef inline void update_cumulative(self, int first) noexcept nogil:
        """Recompute the running sums from bin `first` on."""
        cdef double total = self.cumulative[first - 1] if first else 0
        cdef int i
        for i in range(first, self.n_bins):
            total += self.bins[i].size * self.bins[i].ceiling
            self.cumulative[i] = total

    cdef int infect(self, int32_t v, int32_t by) except -1 nogil:
        """Add the healthy node v to the bin of its rate, opening or growing the bin if need be."""
        cdef double cure = record_infection(self, v)
        cdef double rate = cure + self.infection_rate * self.graph.degree[v]
        cdef int level = (bits_of(rate) >> LEVEL_SHIFT) & (LEVELS - 1)
        if not self.bin_of[level]:
            self.bins[self.n_bins].level = level
            self.bins[self.n_bins].ceiling = from_bits(<uint64_t>(level + 1) << LEVEL_SHIFT)
            self.n_bins += 1
            self.bin_of[level] = self.n_bins
        cdef Bin* bin = &self.bins[self.bin_of[level] - 1]
        cdef void* grown
        if bin.size == bin.capacity:
            grown = realloc(bin.cases, (2 * <size_t>bin.capacity + MIN_GROWTH) * sizeof(Case))
            if grown == NULL:
                with gil:
                    raise MemoryError
            bin.cases = <Case*>grown
            bin.capacity = min(2 * <int64_t>bin.capacity + MIN_GROWTH, INT32_MAX)
        bin.cases[bin.size] = Case(cure, rate, v, self.graph.starts[v], self.graph.starts[v + 1])
        bin.size += 1
        self.update_cumulative(self.bin_of[level] - 1)
        log_event(self, self.now, v, by)
        self.is_infected[v] = True
        self.n_infected += 1
        self.scan_cost += 1 + self.graph.starts[v + 1] - self.graph.starts[v]
        return 0

    cdef inline void cure(self, int which, int32_t at) noexcept nogil:
        """Cure case `at` of bin `which`. The bin's last case takes its place."""
        cdef Bin* bin = &self.bins[which]
        log_event(self, self.now, bin.cases[at].node, RECOVERY)
        self.is_infected[bin.cases[at].node] = False
        self.n_infected -= 1
        self.scan_cost -= 1 + bin.cases[at].last - bin.cases[at].first
        bin.size -= 1
        bin.cases[at] = bin.cases[bin.size]
        self.update_cumulative(which)

    cdef inline int fire(self) except -1 nogil:
        """Let one infected node fire, and return whether that changed anything."""
        cdef double threshold = uniform(&self.random) * self.cumulative[self.n_bins - 1]
        cdef int i, which = 0
        for i in range(self.n_bins - 1):
            which += self.cumulative[i] <= threshold
        cdef Bin* bin = &self.bins[which]
        if not bin.size:
            return False
        cdef int32_t v, at = below(&self.random, bin.size)
        cdef Case* case = bin.cases + at
        threshold = uniform(&self.random) * bin.ceiling
        if threshold < case.cure:
            self.cure(which, at)
            return True
        if threshold >= case.rate:
            return False
        v = self.graph.neighbors[draw(self.edges.slots, case.first, case.last, &self.random)]
        if self.is_infected[v]:
            return False
        self.infect(v, case.node)
        return True

    cdef double scan(self, double threshold) except -1 nogil:
        """Add up the rates of the possible events, and carry out the first past `threshold`.

        With an infinite threshold, this changes nothing and returns the total rate.
        """
        cdef double total = 0
        cdef int which
        cdef int32_t at, j
        cdef Case case
        for which in range(self.n_bins):
            for at in range(self.bins[which].size):
                case = self.bins[which].cases[at]
                total += case.cure
                if total > threshold:
                    self.cure(which, at)
                    return total
                for j in range(case.first, case.last):
                    if not self.is_infected[self.graph.neighbors[j]]:
                        total += self.infection_rate * (
                            self.graph.weight[j] if self.graph.weighted else 1
                        )
                        if total > threshold:
                            self.infect(self.graph.neighbors[j], case.node)
                            return total
        return total

    cdef double evolve(self, const double[::1] times, int32_t[::1] counts) except -1 nogil:
        """Run to the last of `times`, recording the number of infected nodes at each.

        Return the time of extinction, or infinity if the outbreak is still alive.
        """
        cdef double total
        cdef Py_ssize_t recorded = 0
        cdef int64_t rejections = 0
        cdef bint scanning
        while self.n_infected:
            scanning = rejections > MIN_REJECTIONS + self.scan_cost
            total = self.scan(INFINITY) if scanning else self.cumulative[self.n_bins - 1]
            self.now += exponential(&self.random) / total if total > 0 else INFINITY
            while times[recorded] <= self.now:
                counts[recorded] = self.n_infected
                recorded += 1
                if recorded == times.shape[0]:
                    return INFINITY
            if scanning:
                self.scan(uniform(&self.random) * total)
            if scanning or self.fire():
                self.n_events += 1
                if self.n_events > self.events_left:
                    break
                rejections = 0
            else:
                rejections += 1
            spend(&self.work, EVENT_WORK)
        return self.now

    cdef void reset(self) noexcept nogil:
        cdef int which
        cdef int32_t at
        for which in range(self.n_bins):
            for at in range(self.bins[which].size):
                self.is_infected[self.bins[which].cases[at].node] = False
            self.bins[which].size = self.bin_of[self.bins[which].level] = 0
        self.n_bins = self.n_infected = self.scan_cost = 0

    cdef double run(
        self, const int32_t[::1] infected, const double[::1] times, int32_t[:, ::1] counts
    ) except -1 nogil:
        cdef Py_ssize_t i
        self.now = 0
        for i in range(infected.shape[0]):
            if not self.is_infected[infected[i]]:
                self.infect(infected[i], AT_START)
        cdef double end = self.evolve(times, counts[0])
        self.reset()
        return end
