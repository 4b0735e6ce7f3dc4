"""Voter models on a hypergraph: each round draws a hyperedge and recolours its members."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

import numpy as np

from pagerank_core.csr import check_nodes

from pagerank_core.alias cimport AliasTable, draw
from pagerank_core.interrupt cimport spend
from pagerank_core.random cimport Random, below, open_stream, uniform

cdef enum:
    VOTER, LEADER, MAJORITY, CALLBACK, CONSENSUS, RANDOM, TABLE

RULES = ("voter", "leader", "majority", "callback", "consensus", "random", "table")


cdef class Ballot:
    """One run's state, and the model that changes it. For one thread at a time.

    `model` is (starts, members, edge table, n_voters, n_colors, rule, memoryless rule, its share,
    patterns), with rules by position in RULES. `patterns` is None or (each hyperedge's range of
    patterns, their alias table, each pattern's offset into the last array, colours).
    `callback(edge, colors)` returns the new colours of a hyperedge's members.
    """

    cdef const int32_t[::1] starts, members, pattern_starts, pattern_colors
    cdef const int64_t[::1] pattern_offsets
    cdef AliasTable edges, patterns
    cdef int32_t n_voters, n_colors
    cdef int rule, memoryless
    cdef double share
    cdef object callback
    cdef int32_t[::1] colors, support, tally, proposal
    cdef bint unanimous
    cdef int64_t work
    cdef Random random

    def __cinit__(self, tuple model not None, callback=None):
        (
            self.starts, self.members, self.edges, self.n_voters, self.n_colors,
            self.rule, self.memoryless, self.share, patterns,
        ) = model
        if patterns is not None:
            self.pattern_starts, self.patterns, self.pattern_offsets, self.pattern_colors = patterns
        self.callback = callback
        self.colors = np.zeros(self.n_voters, np.int32)
        self.support = np.zeros(self.n_colors, np.int32)
        self.tally = np.zeros(self.n_colors, np.int32)
        self.proposal = np.empty(np.diff(self.starts).max(), np.int32)

    cdef inline void paint(self, int32_t voter, int32_t color) noexcept nogil:
        self.support[self.colors[voter]] -= 1
        self.support[color] += 1
        self.colors[voter] = color

    cdef int32_t plurality(self, int32_t first, int32_t last) noexcept nogil:
        """The commonest colour among the members; ties are drawn fairly."""
        cdef int32_t j, color, most = 0, ties = 0
        for j in range(first, last):
            color = self.colors[self.members[j]]
            self.tally[color] += 1
            most = max(most, self.tally[color])
        for j in range(first, last):
            color = self.proposal[ties] = self.colors[self.members[j]]
            ties += self.tally[color] == most
            self.tally[color] = 0
        return self.proposal[below(&self.random, ties)]

    cdef void propose(self, int rule, int32_t edge, int32_t size) noexcept nogil:
        """Draw the members' colours under a memoryless rule."""
        cdef int32_t i, choice
        if rule == TABLE:
            choice = draw(
                self.patterns.slots, self.pattern_starts[edge], self.pattern_starts[edge + 1],
                &self.random,
            )
            for i in range(size):
                self.proposal[i] = self.pattern_colors[self.pattern_offsets[choice] + i]
            return
        for i in range(size):
            if i == 0 or rule == RANDOM:
                self.proposal[i] = below(&self.random, self.n_colors)
            else:
                self.proposal[i] = self.proposal[0]

    cdef int ask(self, int32_t edge, int32_t size) except -1:
        cdef const int32_t[::1] answer = self.callback(edge, self.colors.base)
        check_nodes(answer, self.n_colors, "the rule's answer")
        self.proposal[:size] = answer
        return 0

    cdef inline int32_t play(self) except -1 nogil:
        """Play one round and return its hyperedge."""
        cdef int32_t edge = draw(self.edges.slots, 0, self.starts.shape[0] - 1, &self.random)
        cdef int32_t first = self.starts[edge], size = self.starts[edge + 1] - first, i, other
        cdef int rule = self.rule
        if self.share > 0 and uniform(&self.random) < self.share:
            rule = self.memoryless
        i = 0
        if rule == MAJORITY:
            other = self.plurality(first, first + size)
            for i in range(size):
                self.paint(self.members[first + i], other)
        elif rule >= CALLBACK:
            if rule == CALLBACK:
                with gil:
                    self.ask(edge, size)
            else:
                self.propose(rule, edge, size)
            for i in range(size):
                self.paint(self.members[first + i], self.proposal[i])
        elif size > 1:
            if rule == VOTER:
                i = below(&self.random, size)
            other = below(&self.random, size - 1)
            other += other >= i
            self.paint(self.members[first + i], self.colors[self.members[first + other]])
        self.unanimous = self.support[self.colors[0]] == self.n_voters
        spend(&self.work, 2 + size)
        return edge

    cdef int begin(self, const int32_t[::1] initial, uint64_t key, int64_t run) except -1 nogil:
        cdef int32_t v
        self.random = open_stream(key, run)
        for v in range(self.n_voters):
            self.support[self.colors[v]] = 0
        for v in range(self.n_voters):
            self.colors[v] = initial[v] if initial.shape[0] else below(&self.random, self.n_colors)
            self.support[self.colors[v]] += 1
        self.unanimous = self.support[self.colors[0]] == self.n_voters
        return spend(&self.work, self.n_voters)

    cdef int check(self, const int32_t[::1] initial) except -1:
        if initial.shape[0] not in (0, self.n_voters):
            raise ValueError("initial must be empty, for random colours, or have one for each voter")
        check_nodes(initial, self.n_colors, "initial")
        return 0

    def simulate(
        self, const int32_t[::1] initial not None, const int64_t[::1] stops not None,
        uint64_t key, int64_t first_run, Py_ssize_t runs,
    ):
        """Return the colours after each of the rising rounds `stops`, and the first consensus."""
        self.check(initial)
        cdef int32_t[:, :, ::1] history = np.empty((runs, stops.shape[0], self.n_voters), np.int32)
        cdef double[::1] consensus = np.full(runs, np.inf)
        cdef Py_ssize_t run, stop, v
        cdef int64_t played, first
        with nogil:
            for run in range(runs):
                self.begin(initial, key, first_run + run)
                played, first = 0, 0 if self.unanimous else -1
                for stop in range(stops.shape[0]):
                    while played < stops[stop]:
                        self.play()
                        played += 1
                        if first < 0 and self.unanimous:
                            first = played
                    for v in range(self.n_voters):
                        history[run, stop, v] = self.colors[v]
                if first >= 0:
                    consensus[run] = first
        return history.base, consensus.base

    def observe(self, const int32_t[::1] initial not None, int64_t rounds, uint64_t key):
        """Play, and return each round's (hyperedge, members' colours), and the final colours."""
        self.check(initial)
        self.begin(initial, key, 0)
        cdef int32_t edge
        cdef int64_t _
        seen = []
        for _ in range(rounds):
            edge = self.play()
            seen.append((edge, tuple([
                self.colors[self.members[j]] for j in range(self.starts[edge], self.starts[edge + 1])
            ])))
        return seen, np.array(self.colors)

    def sample_backwards(self, uint64_t key, int64_t first_run, Py_ssize_t runs):
        """Draw from a memoryless model's stationary state, if every voter is in some hyperedge.

        Seen from the last round backwards, each voter keeps the first colour that it gets.
        """
        cdef int32_t[:, ::1] samples = np.full((runs, self.n_voters), -1, np.int32)
        cdef int32_t edge, first, i, voter, missing
        cdef uint8_t fresh
        cdef Py_ssize_t run
        with nogil:
            for run in range(runs):
                self.random, missing = open_stream(key, first_run + run), self.n_voters
                while missing:
                    edge = draw(self.edges.slots, 0, self.starts.shape[0] - 1, &self.random)
                    first = self.starts[edge]
                    self.propose(self.memoryless, edge, self.starts[edge + 1] - first)
                    for i in range(self.starts[edge + 1] - first):
                        voter = self.members[first + i]
                        fresh = samples[run, voter] < 0
                        if fresh:
                            samples[run, voter] = self.proposal[i]
                        missing -= fresh
                    spend(&self.work, 4)
        return samples.base
