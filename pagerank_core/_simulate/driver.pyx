"""What the epidemic models share: checking the input, seeding each run, and collecting results.

A model subclasses `Driver`, implements `run`, and calls `record_infection` for each infection and
`log_event` for each infection and recovery.
"""

from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint8_t, uint64_t

import numpy as np

from pagerank_core.csr import check_nodes

from pagerank_core._support.alias cimport AliasTable
from pagerank_core._support.interrupt cimport spend
from pagerank_core._support.random cimport open_stream
from pagerank_core.csr cimport Csr

cdef enum:
    SOURCE_WORK = 4  # each node infected at the start counts as this many edges towards a poll

EVENT = np.dtype([("time", np.float64), ("node", np.int32), ("by", np.int32)])


cdef class Driver:
    """A reusable workspace for one graph, for one thread at a time."""

    def __cinit__(self, Csr graph not None):
        self.graph = graph
        self.in_region = np.zeros(graph.n_nodes, np.uint8)
        self.infections = np.zeros(graph.n_nodes, np.int64)
        self.touched = np.empty(graph.n_nodes, np.int32)
        self.n_series = 1

    cdef double run(
        self, const int32_t[::1] infected, const double[::1] times, int32_t[:, ::1] counts
    ) except -1 nogil:
        """Simulate one outbreak, fill in counts[series, time], and leave every node healthy.

        Return the time of extinction, or infinity if the outbreak is alive at the last time.
        """
        with gil:
            raise NotImplementedError

    def simulate(
        self,
        AliasTable edges not None,
        const int32_t[::1] infected not None,
        const int32_t[::1] region not None,
        double infection_rate,
        tuple cures not None,
        const double[::1] times not None,
        uint64_t key,
        int64_t first_run,
        Py_ssize_t runs,
        int64_t max_events=INT64_MAX,
        log=None,
    ):
        """Return (extinction times, events, escaped, *counts, nodes, their infections).

        The counts are runs x times: the infected nodes and, with immunity, the recovered ones.
        `cures` is (rates, base, per_degree): a rate for each node or, if `rates` is empty,
        base + per_degree * degree. The last of `times` ends a run.

        Once the runs have more than `max_events` events in all, the rest may be cut short.
        `log`, an array of EVENT, takes the infections at the start and the events, run by run,
        as far as it has room. Within a run, the recoveries need not be in order of time.
        """
        check_nodes(infected, self.graph.n_nodes, "infected")
        check_nodes(region, self.graph.n_nodes, "region")
        self.cure_rates, self.cure_base, self.cure_per_degree = cures
        if self.cure_rates.shape[0] not in (0, self.graph.n_nodes):
            raise ValueError("cure rates must be empty, or have one entry for each node")
        if not times.shape[0]:
            raise ValueError("times must not be empty")
        if edges.size != self.graph.neighbors.shape[0]:
            raise ValueError("edges is the alias table of another graph")
        if not infection_rate >= 0:
            raise ValueError("infection_rate must not be negative")
        self.edges, self.infection_rate, self.n_touched = edges, infection_rate, 0
        self.log = np.empty(0, EVENT) if log is None else log
        self.n_logged, self.events_left = 0, max_events
        cdef double[::1] ends = np.empty(runs)
        cdef int64_t[::1] events = np.empty(runs, np.int64)
        cdef uint8_t[::1] escaped = np.empty(runs, np.uint8)
        cdef int32_t[:, :, ::1] counts = np.zeros((runs, self.n_series, times.shape[0]), np.int32)
        cdef Py_ssize_t run, i
        with nogil:
            for i in range(region.shape[0]):
                self.in_region[region[i]] = True
            for run in range(runs):
                self.random = open_stream(key, first_run + run)
                self.n_events = self.escaped = 0
                ends[run] = self.run(infected, times, counts[run])
                events[run], escaped[run] = self.n_events, self.escaped
                self.events_left -= self.n_events
                spend(&self.work, SOURCE_WORK * infected.shape[0] + times.shape[0])
            for i in range(region.shape[0]):
                self.in_region[region[i]] = False
        self.log = np.empty(0, EVENT)  # the workspace outlives the call, and must not keep the log
        nodes = np.array(self.touched.base[:self.n_touched])
        infections = self.infections.base[nodes]
        self.infections.base[nodes] = 0
        series = counts.base.swapaxes(0, 1)
        return ends.base, events.base, escaped.base.view(bool), *series, nodes, infections
