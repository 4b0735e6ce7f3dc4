"""Local PageRank by pushes (Andersen, Chung and Lang 2006), for the walk that is not lazy.

A push empties a node's residual: 1 - damping of it joins the node's score, and the rest goes to
its neighbours, or from a sink to the seeds. With s the seed vector and pr(x) the PageRank that
restarts at x, the scores p and the residual r keep p = pr(s - r) after every push.

Nodes whose |r| exceeds epsilon times their degree are pushed first in, first out. A generation
is the nodes that the previous generation queued. A workspace costs O(n) once; a query then pays
only for what it touches, clean-up included.

Polls come between pushes, with the whole state stored, so an interrupted query can be continued.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, isfinite
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

import numpy as np

from pagerank_core.csr import as_indices, check_nodes

from pagerank_core._local.allowance cimport MIN_MASS, rounding_allowance
from pagerank_core._support.buffers cimport allocate, data_of
from pagerank_core._support.interrupt cimport POLL_INTERVAL, spend
from pagerank_core._support.machine cimport add_compensated, bits_of, from_bits, prefetch
from pagerank_core.csr cimport Csr


cdef enum:
    # How many queue entries ahead the prefetches are. A row's start must arrive before its
    # neighbours can be requested, so it is requested earlier.
    NODE_AHEAD = 8
    ROW_AHEAD = 4
    LINE_INDICES = 16  # neighbours in a cache line; most rows begin in one line and end in the next
    FIRST_CELLS = 4  # the next row's cells that are requested; more cost more than they save


# Looking these up for each result would show in the time of a small query.
cdef object empty = np.empty, INDEX = np.dtype(np.int32)


cdef inline uint32_t upper_half(double degree) noexcept nogil:
    """Return the upper 32 bits. They round a degree down, so a threshold is never too high."""
    return bits_of(degree) >> 32


cdef inline bint exceeds_threshold(Cell* cell, double epsilon) noexcept nogil:
    return fabs(cell.residual) > epsilon * from_bits(<uint64_t>cell.degree << 32)


cdef inline void receive(
    Cell* cells, int32_t v, double amount, double epsilon, int32_t** touched, int32_t** queued
) noexcept nogil:
    """Add to the residual of v, and append v to the touched list and the queue where it is due.

    Whether it is due is hard to predict, so there is no branch: v is always written at the end of
    both lists, and each end then advances by 0 or 1.
    """
    cdef Cell* cell = cells + v
    cdef uint32_t state = cell.state, over
    cell.residual += amount
    over = exceeds_threshold(cell, epsilon)
    touched[0][0] = v
    touched[0] += ~state & TOUCHED
    queued[0][0] = v
    queued[0] += over & ~(state >> 1)
    cell.state = state | TOUCHED | (over << 1)


cdef inline void record(
    Ledger* ledger, int64_t additions, double moved, double credited
) noexcept nogil:
    ledger.additions += additions
    ledger.moved += moved
    ledger.credited += credited
    # The factor DBL_EPSILON is applied here, so that large masses do not overflow.
    ledger.aged_moved += DBL_EPSILON * ledger.additions * moved
    ledger.aged_credited += DBL_EPSILON * ledger.additions * credited


cdef inline void note_sign(Ledger* ledger, double value) noexcept nogil:
    ledger.positive |= value > 0
    ledger.negative |= value < 0


cdef class Push:
    """A reusable workspace for local PageRank on one graph, for one thread at a time."""

    def __cinit__(self, Csr graph not None):
        cdef Py_ssize_t v, n = graph.n_nodes
        self.graph = graph
        self.arrays = []
        self.cells = <Cell*>allocate(self.arrays, n * sizeof(Cell))
        with nogil:
            for v in range(n):
                self.cells[v] = Cell(0, upper_half(graph.degree[v]), 0)
        self.score, self.seed_shares = np.empty(n), np.empty(n)
        # `receive` writes one entry past the end of a list, so the lists have a spare one.
        self.support, self.touched, self.current, self.following, self.seeds = (
            np.empty(n + 1, np.int32) for _ in range(5)
        )

    cdef void clear(self) noexcept nogil:
        """Reset the cells that the last query touched. Blocked nodes stay blocked."""
        cdef Py_ssize_t i
        cdef const int32_t* touched = &self.touched[0]
        cdef Cell* cells = self.cells
        for i in range(self.n_touched):
            cells[touched[i]].residual, cells[touched[i]].state = 0, 0
        self.n_touched = self.n_support = self.n_following = self.n_seeds = self.work = 0
        self.n_current = self.n_done = self.returned_at = 0
        self.sink_mass, self.stage = 0, PUSHING
        memset(&self.ledger, 0, sizeof(Ledger))

    cdef int require(self, Stage worst) except -1 nogil:
        """Refuse work unless the stage is `worst` or an earlier one."""
        if self.stage > worst:
            with gil:
                raise ValueError("the last query failed or cannot be continued; seed a new one")
        return 0

    cdef void add(self, int32_t node, double amount, double epsilon) noexcept nogil:
        """Add to a node's residual, and queue the node if that is now too large."""
        cdef int32_t* touched = &self.touched[self.n_touched]
        cdef int32_t* queued = &self.following[self.n_following]
        receive(self.cells, node, amount, epsilon, &touched, &queued)
        self.n_touched = touched - &self.touched[0]
        self.n_following = queued - &self.following[0]

    cdef inline void credit(self, int32_t node, double amount) noexcept nogil:
        """Add to the score of a touched node."""
        if self.cells[node].state & SCORED:
            self.score[node] += amount
        else:
            self.cells[node].state |= SCORED
            self.score[node] = amount
            self.support[self.n_support] = node
            self.n_support += 1

    cdef void set_blocked(self, int32_t node, bint blocked) noexcept nogil:
        """A blocked node is never pushed, so it absorbs all that reaches it."""
        self.cells[node].degree = upper_half(INFINITY if blocked else self.graph.degree[node])

    cdef int start(self, const int32_t* nodes, const double* values, Py_ssize_t n) except -1 nogil:
        """Forget the last query and make `values` the residual of `nodes`.

        Sinks will return their mass to these nodes in proportion to the residuals' absolute values.
        """
        cdef Py_ssize_t i
        cdef double total = 0, lost = 0
        for i in range(n):
            if not (0 <= nodes[i] < self.graph.n_nodes and isfinite(values[i])):
                with gil:
                    raise ValueError(f"seed {nodes[i]} is no node, or its value is not finite")
        self.clear()
        for i in range(n):
            self.add(nodes[i], values[i], INFINITY)
            note_sign(&self.ledger, values[i])
        for i in range(self.n_touched):
            self.seeds[i] = self.touched[i]
            self.seed_shares[i] = fabs(self.cells[self.touched[i]].residual)
            add_compensated(&total, &lost, self.seed_shares[i])
        total += lost
        if not isfinite(total):
            self.stage = ABANDONED
            with gil:
                raise ValueError("the sum of the seeds overflowed; rescale them")
        self.n_seeds = self.n_touched if total > 0 else 0
        for i in range(self.n_seeds):
            self.seed_shares[i] /= total
        return 0

    cdef void return_sink_mass(self, double damping, double epsilon) noexcept nogil:
        """Send the mass that left sinks to the seeds.

        Seeds that are sinks themselves hold the fraction 1 - `elsewhere`, and would send `damping`
        of it straight back. That geometric series is summed here, and they get their scores
        directly. Its divisor is written as a sum of positive terms, so nothing cancels.
        """
        cdef Py_ssize_t i
        cdef double elsewhere = 0, lost = 0, credited = 0, part, mass = self.sink_mass
        for i in range(self.n_seeds):
            if self.cells[self.seeds[i]].degree != 0:
                add_compensated(&elsewhere, &lost, self.seed_shares[i])
        cdef double divisor = (1 - damping) + damping * (elsewhere + lost)
        self.sink_mass, self.returned_at = 0, self.work
        for i in range(self.n_seeds):
            if self.cells[self.seeds[i]].degree != 0:
                self.add(self.seeds[i], mass * (self.seed_shares[i] / divisor), epsilon)
            elif self.seed_shares[i] > 0:
                part = mass * ((1 - damping) / divisor * self.seed_shares[i])
                self.credit(self.seeds[i], part)
                credited += fabs(part)
        if not self.n_seeds:
            self.ledger.dropped += fabs(mass)
        self.ledger.rounds += 1
        record(&self.ledger, self.n_seeds, fabs(mass), credited)

    cdef void begin_generation(self) noexcept nogil:
        memcpy(&self.current[0], &self.following[0], self.n_following * sizeof(int32_t))
        self.n_current, self.n_following, self.n_done = self.n_following, 0, 0
        self.ledger.rounds += 1

    cdef int64_t push_queued(self, double damping, double epsilon) noexcept nogil:
        """Push the rest of this generation, or until a poll is due, and return the work done."""
        cdef const int32_t* starts = &self.graph.starts[0]
        cdef const double* degree = &self.graph.degree[0]
        cdef bint weighted = self.graph.weighted
        cdef Py_ssize_t i, j, first, last, count = self.n_current
        cdef Py_ssize_t n_edges = self.graph.neighbors.shape[0]
        cdef Cell* cells = self.cells
        cdef int32_t* queue = &self.current[0]
        cdef int32_t* queued = &self.following[self.n_following]
        cdef int32_t* touched = &self.touched[self.n_touched]
        cdef const int32_t* neighbors = NULL
        cdef const double* weight = NULL
        cdef int64_t work = 0
        cdef double mass, share, pushed_mass = 0
        cdef int32_t u
        if self.graph.neighbors.shape[0]:
            neighbors = &self.graph.neighbors[0]
            weight = &self.graph.weight[0] if weighted else NULL
        for i in range(self.n_done, count):
            if work > POLL_INTERVAL:
                count = i
                break
            if i + NODE_AHEAD < count:
                prefetch(starts + queue[i + NODE_AHEAD])
                prefetch(&self.score[queue[i + NODE_AHEAD]])
                prefetch(cells + queue[i + NODE_AHEAD])
            if i + ROW_AHEAD < count:
                first = starts[queue[i + ROW_AHEAD]]
                prefetch(neighbors + first)
                prefetch(neighbors + first + LINE_INDICES)
                first = starts[queue[i + 1]]
                if first + FIRST_CELLS <= n_edges:
                    for j in range(FIRST_CELLS):
                        prefetch(cells + neighbors[first + j])
            u = queue[i]
            mass = cells[u].residual
            cells[u].residual = 0
            cells[u].state &= ~QUEUED
            self.credit(u, (1 - damping) * mass)
            pushed_mass += fabs(mass)
            first, last = starts[u], starts[u + 1]
            work += last - first + 1
            if fabs(mass) < MIN_MASS:
                continue
            if cells[u].degree == 0:
                self.sink_mass += damping * mass
            elif weighted:
                share = damping * mass / degree[u]
                if fabs(share) <= MIN_MASS:
                    self.ledger.dropped += damping * fabs(mass)
                    share = 0
                for j in range(first, last):
                    receive(cells, neighbors[j], share * weight[j], epsilon, &touched, &queued)
            else:
                share = damping * mass / (last - first)
                for j in range(first, last):
                    receive(cells, neighbors[j], share, epsilon, &touched, &queued)
        self.n_touched = touched - &self.touched[0]
        self.n_following = queued - &self.following[0]
        self.work += work
        self.n_done = count
        record(&self.ledger, work, pushed_mass, (1 - damping) * pushed_mass)
        return work

    cdef int run(self, double damping, double epsilon, int64_t max_work=-1) except -1 nogil:
        """Push until |r| <= epsilon * degree, and return 1; or 0 once `max_work` is passed.

        A later call with the same damping continues the query, also after an interruption.
        """
        cdef Py_ssize_t i
        cdef int64_t work
        self.require(PUSHING)
        if not (0 <= damping < 1 and epsilon > 0):
            with gil:
                raise ValueError("damping must be in [0, 1), and epsilon positive")
        for i in range(self.n_touched):
            self.add(self.touched[i], 0, epsilon)  # queues the nodes above the new threshold
        while True:
            if self.n_done == self.n_current:
                # A return visits every seed, so it waits for as much other work, or an empty queue.
                if self.sink_mass != 0 and (
                    not self.n_following or self.work - self.returned_at >= self.n_seeds
                ):
                    self.return_sink_mass(damping, epsilon)
                if not self.n_following:
                    return 1
                if 0 <= max_work < self.work:
                    return 0
                self.begin_generation()
            work = self.push_queued(damping, epsilon)
            if not isfinite(self.ledger.moved):
                self.stage = ABANDONED
                with gil:
                    raise ValueError("the residual overflowed; rescale the seeds or the weights")
            spend(&self.unpolled, work)

    def seed(self, seeds, weights):
        """Begin a query with the residual `weights` on the nodes `seeds`."""
        cdef const int32_t[::1] nodes = as_indices(seeds, "seeds")
        cdef const double[::1] values = np.ascontiguousarray(weights, np.float64)
        if nodes.shape[0] != values.shape[0] or not nodes.shape[0]:
            raise ValueError("seeds and weights must have the same, positive length")
        self.start(&nodes[0], &values[0], nodes.shape[0])

    def seed_node(self, int32_t node):
        """Begin a query with all the residual on one node."""
        cdef double one = 1
        self.start(&node, &one, 1)

    def push(self, double damping, double epsilon, int64_t max_work=-1):
        """Push until |residual| <= epsilon * degree. Return False if `max_work` ran out first."""
        cdef int finished
        with nogil:
            finished = self.run(damping, epsilon, max_work)
        return finished == 1

    def scores(self):
        """Return (nodes, values) of the scores, in the order in which nodes were first pushed."""
        self.require(DIFFUSED)
        nodes, values = empty(self.n_support, INDEX), empty(self.n_support)
        cdef int32_t* node = <int32_t*>data_of(nodes)
        cdef double* value = <double*>data_of(values)
        cdef Py_ssize_t i
        for i in range(self.n_support):
            node[i] = self.support[i]
            value[i] = self.score[self.support[i]]
        return nodes, values

    def residual(self):
        """Return (nodes, values, error): the residual, and a bound on the scores' L1 error.

        Every touched node is listed, even if its residual is 0. Blocked nodes report 0.

        The exact answer is p + pr(r), and pr never increases an L1 norm. So in exact arithmetic
        the error is at most `norm`: the L1 norm of r, with the mass on its way from sinks and the
        mass that was dropped. The seed vector is the one that `start` stored, repeats added up.

        The bound adds `rounding_allowance` to that, for the errors of floating point.
        """
        self.require(PUSHING)
        nodes, values = empty(self.n_touched, INDEX), empty(self.n_touched)
        cdef int32_t* node = <int32_t*>data_of(nodes)
        cdef double* value = <double*>data_of(values)
        cdef Ledger* ledger = &self.ledger
        cdef double norm = fabs(self.sink_mass) + ledger.dropped
        cdef double held = norm
        cdef Cell cell
        cdef Py_ssize_t i
        for i in range(self.n_touched):
            node[i] = self.touched[i]
            cell = self.cells[self.touched[i]]
            value[i] = 0 if cell.degree == upper_half(INFINITY) else cell.residual
            norm += fabs(value[i])
            held += fabs(cell.residual)
        return nodes, values, norm + rounding_allowance(ledger, self.n_touched, held)

    def _inject(self, const int32_t[::1] nodes not None, const double[::1] values not None):
        """Add to the residual of the present query, without changing where sinks send mass."""
        cdef Py_ssize_t i
        check_nodes(nodes, self.graph.n_nodes, "nodes")
        if nodes.shape[0] != values.shape[0] or not np.isfinite(values).all():
            raise ValueError("values must be finite, and one for each of nodes")
        self.require(PUSHING)
        for i in range(nodes.shape[0]):
            self.add(nodes[i], values[i], INFINITY)
            note_sign(&self.ledger, values[i])
            self.ledger.injected += fabs(self.cells[nodes[i]].residual)
            record(&self.ledger, 0, fabs(values[i]), 0)  # it may cancel residual, as a move may

    def _block(self, const int32_t[::1] nodes not None, bint blocked=True):
        """Block or unblock nodes, for this and later queries. See `set_blocked`."""
        cdef Py_ssize_t i
        check_nodes(nodes, self.graph.n_nodes, "nodes")
        for i in range(nodes.shape[0]):
            self.set_blocked(nodes[i], blocked)
