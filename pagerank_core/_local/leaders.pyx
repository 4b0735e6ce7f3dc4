"""The k best nodes of each of several queries, and the proof that they are good enough.

An engine offers every eligible node with an estimate and an interval that holds its exact score.
The k best estimates are chosen. With e the relative error, they are accepted on two conditions:

- Each has (1 - e) high <= (1 + e) low. A number between those two is then within e of every score
  in the interval, and the nearest one to the estimate is reported.
- The least chosen `low` is at least 1 - e times the largest `high` of the others. Either the chosen
  nodes are a true top k, or one of the others scores at least the true k-th best. In both cases
  each chosen node scores at least 1 - e times that.

An interval that lies below the floor needs neither. Estimates are rounded to a small part of e,
so that scores which differ only by noise become equal, and go by index.

Each node's score may be scaled by a positive factor. An engine then scales the estimate and the
interval before it offers them, and all of the above holds for the scaled scores.
"""

from libc.math cimport INFINITY, frexp, ldexp, rint
from libc.stdint cimport int32_t, uint16_t

import numpy as np

from pagerank_core.csr import check_nodes

from pagerank_core._support.buffers cimport allocate
from pagerank_core.csr cimport Csr


cdef enum:
    GRAINS = 256  # rounding changes a score by at most the relative error over this
    RESERVE = 4  # the grains kept back for that, and for the arithmetic of the intervals


cdef inline double rounded(double value, double share) noexcept nogil:
    """The nearest multiple of a power of two that is at most 2 * share * value."""
    cdef int exponent
    frexp(value * share, &exponent)
    return ldexp(rint(ldexp(value, -exponent)), exponent)


cdef inline bint is_worse(Candidate* a, Candidate* b) noexcept nogil:
    return a.key < b.key or (a.key == b.key and a.node > b.node)


cdef void sift_down(Candidate* heap, Py_ssize_t size, Py_ssize_t at) noexcept nogil:
    cdef Py_ssize_t child
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and is_worse(heap + child + 1, heap + child):
            child += 1
        if not is_worse(heap + child, heap + at):
            return
        heap[at], heap[child] = heap[child], heap[at]
        at = child


cdef void make_heap(Candidate* heap, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t at
    for at in range(size // 2 - 1, -1, -1):
        sift_down(heap, size, at)


cdef void enter(Contest* contest, Candidate candidate) noexcept nogil:
    """Keep the candidate if it is among the k best so far, and reject the one that loses."""
    cdef Candidate* heap = contest.heap
    candidate.key = rounded(candidate.estimate, contest.share)
    if contest.size < contest.k:
        heap[contest.size] = candidate
        contest.size += 1
        if contest.size < contest.k:
            return
        make_heap(heap, contest.size)
    else:
        if is_worse(heap, &candidate):
            heap[0], candidate = candidate, heap[0]
            sift_down(heap, contest.size, 0)
        reject(contest, candidate.estimate, candidate.high)
    contest.cut = heap.key * (1 - 2 * contest.share)


cdef inline bint set_bit(Leaders leaders, int32_t node, uint16_t bit, bint barred) noexcept nogil:
    """Set or clear a bit of `leaders.barred`. Return whether that changed an allowed node."""
    if ((leaders.barred[node] & bit) != 0) == barred:
        return False
    leaders.barred[node] ^= bit
    return is_allowed(leaders, node)


cdef class Leaders:
    """Queries and their answers, for one thread. `counts` is -1 until a query's answer is proved.

    The queries are CSR rows of distinct seeds, whose weights sum to 1. `allowed` is a mask, or
    empty for all nodes. `reach` is 1 to exclude a query's seeds, and 2 for their neighbours too.
    """

    def __cinit__(
        self, Csr graph not None, starts, seeds, weights, allowed, int reach, Py_ssize_t k,
        double rel_error, double floor,
    ):
        self.graph, self.reach, self.k = graph, reach, k
        self.starts, self.seeds, self.weights, self.allowed = starts, seeds, weights, allowed
        self.rel_error, self.floor = rel_error, floor
        check_nodes(self.seeds, graph.n_nodes, "seeds")
        if not (
            len(starts) and starts[0] == 0 and starts[len(starts) - 1] == len(seeds) == len(weights)
            and (np.diff(starts) > 0).all() and len(allowed) in (0, graph.n_nodes) and k > 0
        ):
            raise ValueError("the queries, the mask or k do not fit the graph")
        self.n_allowed = np.count_nonzero(allowed) if len(allowed) else graph.n_nodes
        self.barred = np.zeros(graph.n_nodes, np.uint16)
        self.found_counts = self.counts = np.full(len(starts) - 1, -1, np.int32)
        self.found_nodes = self.nodes = np.zeros((len(starts) - 1, k), np.int32)
        self.found_scores = self.scores = np.zeros((len(starts) - 1, k))
        self.skip_starts = self.skipped = np.empty(0, np.int32)
        self.factors, self.top_factor, self.top_scaled_degree = np.empty(0), 1, INFINITY

    def skip(self, starts, nodes):
        """Also exclude nodes[starts[q]:starts[q + 1]] from the answer to each query q."""
        check_nodes(nodes, self.graph.n_nodes, "skip")
        if not (
            len(starts) == self.starts.shape[0] and starts[0] == 0
            and starts[len(starts) - 1] == len(nodes) and (np.diff(starts) >= 0).all()
        ):
            raise ValueError("the skipped nodes do not fit the queries")
        self.skip_starts, self.skipped = starts, nodes

    def scale(self, factors, double top_factor, double top_scaled_degree):
        """Rank by factor * score. The two numbers bound factor, and factor * degree, from above."""
        if len(factors) != self.graph.n_nodes:
            raise ValueError("the factors do not fit the graph")
        self.factors = factors
        self.top_factor, self.top_scaled_degree = top_factor, top_scaled_degree

    cdef Contest begin(self, Candidate* heap) noexcept nogil:
        """An empty contest. Only a positive estimate can enter, so no unreachable node does."""
        return Contest(heap, 0, self.k, self.rel_error / GRAINS, 0, 0, 0)

    cdef Py_ssize_t bar(self, Py_ssize_t query, int lane, bint barred) noexcept nogil:
        """Set or clear a lane's bit on what a query excludes. Count the allowed nodes changed."""
        cdef Py_ssize_t i, j, first, changed = 0
        cdef uint16_t bit = 1 << lane
        cdef int32_t seed, node
        if self.skipped.shape[0]:
            for i in range(self.skip_starts[query], self.skip_starts[query + 1]):
                changed += set_bit(self, self.skipped[i], bit, barred)
        if not self.reach:
            return 0
        for i in range(self.starts[query], self.starts[query + 1]):
            seed = self.seeds[i]
            first = self.graph.starts[seed]
            for j in range(first - 1, self.graph.starts[seed + 1] if self.reach > 1 else first):
                node = seed if j < first else self.graph.neighbors[j]
                changed += set_bit(self, node, bit, barred)
        return changed

    cdef double settle(self, Contest* contest, Py_ssize_t query) noexcept nogil:
        """Return the factor by which the intervals are too wide. If at most 1, store the answer."""
        cdef double error = self.rel_error * (1 - <double>RESERVE / GRAINS), kept = 1 - error
        cdef double excess = 0, least_low = INFINITY, least = INFINITY, need, room
        cdef Candidate* heap = contest.heap
        cdef Candidate* one
        cdef Py_ssize_t i
        for i in range(contest.size):
            one = heap + i
            need = one.high / self.floor
            # This is the first condition, with the widths on one side and the room on the other.
            room = 2 * error * one.estimate
            need = min(need, (
                kept * (one.high - one.estimate) + (1 + error) * (one.estimate - one.low)
            ) / room)
            excess = max(excess, need)
            least_low, least = min(least_low, one.low), min(least, one.estimate)
        need, room = contest.rival_high / self.floor, least - kept * contest.rival_estimate
        if contest.size == self.k and room > 0:  # the second condition, in the same form
            need = min(need, (
                kept * (contest.rival_high - contest.rival_estimate) + (least - least_low)
            ) / room)
        excess = max(excess, need)
        if excess > 1:
            return excess
        for i in range(contest.size):
            one = heap + i
            if one.high > self.floor:
                one.estimate = min(max(one.estimate, kept * one.high), (1 + error) * one.low)
                one.key = rounded(one.estimate, contest.share)
        make_heap(heap, contest.size)
        for i in range(contest.size - 1, -1, -1):
            self.found_nodes[query, i], self.found_scores[query, i] = heap.node, heap.key
            heap[0] = heap[i]
            sift_down(heap, i, 0)
        self.found_counts[query] = contest.size
        return excess

    def judge(self, Py_ssize_t query, const double[::1] vector not None, double error):
        """`settle` a query from all its scores, each of which is within `error`."""
        if not 0 <= query < len(self.counts) or vector.shape[0] != self.graph.n_nodes:
            raise ValueError("there is no such query, or the vector does not fit the graph")
        cdef list owner = []
        cdef Contest contest = self.begin(<Candidate*>allocate(owner, self.k * sizeof(Candidate)))
        cdef int32_t v
        cdef double factor, x
        with nogil:
            self.bar(query, 0, True)
            for v in range(self.graph.n_nodes):
                if is_allowed(self, v) and not self.barred[v]:
                    factor, x = factor_of(self, v), vector[v]
                    offer(&contest, v, factor * x, factor * (x - error), factor * (x + error))
            self.bar(query, 0, False)
        return self.settle(&contest, query)
