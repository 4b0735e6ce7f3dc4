"""Gaussian elimination for x = b + damping x P on a small graph.

Removing a node joins each node that sends to it with each that receives from it. The node with the
fewest such pairs goes first (Markowitz 1957), which keeps the graph sparse for long. What is left
when that ends is solved as a dense matrix.

No node sends on more than `damping` of its score, so any order is stable. Only a pivot involves a
subtraction. So no score is negative, and a node that b does not reach gets exactly 0.
"""

from libc.stdint cimport INT16_MAX, int16_t, uint8_t
from libc.stdlib cimport free, malloc
from libc.string cimport memset

import numpy as np

from pagerank_core._support.machine cimport vectorized
from pagerank_core.csr cimport Csr


cdef enum:
    # The most nodes. Beyond this the solver is faster on a graph that fills. Up to it, a node fits
    # in a byte, a count of pairs in 16 bits, and a call is too short to need a poll.
    CAPACITY = 128
    LANES = 4  # doubles in a vector; dense rows are padded to whole vectors
    SPARSE_COST = 16  # entries of a dense matrix that are updated in the time of one pair

MAX_NODES = CAPACITY


# The other nodes that one node receives from, or sends to. They may have been removed since.
cdef struct Neighbors:
    int length, n_removed
    uint8_t[CAPACITY] nodes


cdef struct Work:
    int n
    Neighbors[CAPACITY] senders, receivers
    int16_t[CAPACITY] pairs  # INT16_MAX for a node that is removed
    double[CAPACITY] x  # b at first, then the right-hand sides, and at last the solution
    double[CAPACITY] inverse  # the reciprocal of each removed node's pivot
    uint8_t[CAPACITY * CAPACITY] listed  # whether an entry of `share` is in the lists, or a loop
    double[CAPACITY * CAPACITY] share  # at v * n + u, how much of u's score goes to v
    double[CAPACITY * (CAPACITY + LANES)] dense


cdef int check(Csr graph, const double[::1] vector) except -1:
    if not 0 < graph.n_nodes <= CAPACITY or vector.shape[0] != graph.n_nodes:
        raise ValueError(f"elimination needs 1 to {MAX_NODES} nodes, and a value for each")
    return 0


cdef inline void add_share(Work* w, Py_ssize_t u, Py_ssize_t v, double share) noexcept nogil:
    """Let u send `share` more to v. A branch on whether the edge is new would be a coin toss."""
    cdef Py_ssize_t entry = v * w.n + u
    cdef int new = 1 - w.listed[entry]
    cdef int n_senders = w.senders[v].length, n_receivers = w.receivers[u].length
    w.share[entry] += share
    w.listed[entry] = 1
    w.senders[v].nodes[n_senders], w.receivers[u].nodes[n_receivers] = u, v
    w.senders[v].length, w.receivers[u].length = n_senders + new, n_receivers + new


cdef inline void count_pairs(Work* w, int u) noexcept nogil:
    w.pairs[u] = (
        (w.senders[u].length - w.senders[u].n_removed)
        * (w.receivers[u].length - w.receivers[u].n_removed)
    )


cdef void load(Work* w, Csr graph, const double* b, double damping) noexcept nogil:
    cdef int n = graph.n_nodes, u, j
    cdef double share, weight
    w.n = n
    memset(w.share, 0, n * n * sizeof(double))
    memset(w.listed, 0, n * n)
    for u in range(n):
        w.x[u], w.listed[u * n + u] = b[u], 1
        w.senders[u].length = w.senders[u].n_removed = 0
        w.receivers[u].length = w.receivers[u].n_removed = 0
    for u in range(n):
        share = damping / graph.degree[u] if graph.degree[u] > 0 else 0
        for j in range(graph.starts[u], graph.starts[u + 1]):
            weight = graph.weight[j] if graph.weighted else 1
            add_share(w, u, graph.neighbors[j], share * weight)
    for u in range(n):
        count_pairs(w, u)
    for u in range(n, CAPACITY):
        w.pairs[u] = INT16_MAX


cdef inline int cheapest(Work* w) noexcept nogil:
    """The first node with the fewest pairs. Neither loop branches, so both work on vectors."""
    cdef int16_t least = INT16_MAX, first = CAPACITY, candidate, u
    cdef int i
    for i in range(CAPACITY):
        least = min(least, w.pairs[i])
    u = 0
    for i in range(CAPACITY):
        candidate = u if w.pairs[i] == least else <int16_t>CAPACITY
        first = min(first, candidate)
        u += 1
    return first


cdef inline int drop_removed(Work* w, Neighbors* neighbors) noexcept nogil:
    cdef int i, u, kept = 0
    for i in range(neighbors.length):
        u = neighbors.nodes[i]
        neighbors.nodes[kept] = u
        kept += w.pairs[u] != INT16_MAX
    neighbors.length = kept
    return kept


cdef void remove_node(Work* w, int k) noexcept nogil:
    """Put the equation of k into those of its receivers. Its own stays as it is from now on."""
    cdef int n_senders = drop_removed(w, &w.senders[k])
    cdef int n_receivers = drop_removed(w, &w.receivers[k]), i, j, u, v
    cdef double factor
    w.pairs[k] = INT16_MAX
    w.inverse[k] = 1 / (1 - w.share[k * w.n + k])
    for i in range(n_receivers):
        v = w.receivers[k].nodes[i]
        factor = w.share[v * w.n + k] * w.inverse[k]
        w.x[v] += factor * w.x[k]
        w.senders[v].n_removed += 1
        for j in range(n_senders):
            u = w.senders[k].nodes[j]
            add_share(w, u, v, factor * w.share[k * w.n + u])
    for j in range(n_senders):
        w.receivers[w.senders[k].nodes[j]].n_removed += 1
        count_pairs(w, w.senders[k].nodes[j])
    for i in range(n_receivers):
        count_pairs(w, w.receivers[k].nodes[i])


cdef vectorized clear_below(double* matrix, int n, int width) noexcept nogil:
    """Put each dense equation into the later ones, and put 1 / pivot on the diagonal."""
    cdef Py_ssize_t k, i, j
    cdef double inverse, factor, a, b, c, d
    cdef double* source
    cdef double* row
    for k in range(n):
        source = matrix + k * width
        inverse = 1 / (1 - source[k])
        for i in range(k + 1, n):
            row = matrix + i * width
            factor = row[k] * inverse
            # Starting at a whole vector spoils columns up to k, which are never used again.
            j = (k + 1) // LANES * LANES
            while j < width:
                a, b = row[j] + factor * source[j], row[j + 1] + factor * source[j + 1]
                c, d = row[j + 2] + factor * source[j + 2], row[j + 3] + factor * source[j + 3]
                row[j], row[j + 1], row[j + 2], row[j + 3] = a, b, c, d
                j += LANES
        source[k] = inverse


cdef void solve_rest(Work* w) noexcept nogil:
    """Solve for the nodes that are not removed. Each dense row ends with its right-hand side."""
    cdef int[CAPACITY] nodes
    cdef int n = 0, i, j
    cdef double* row
    for i in range(w.n):
        nodes[n] = i
        n += w.pairs[i] != INT16_MAX
    cdef int width = (n + LANES) // LANES * LANES
    for i in range(n):
        row = &w.dense[i * width]
        for j in range(n):
            row[j] = w.share[nodes[i] * w.n + nodes[j]]
        for j in range(n, width):
            row[j] = w.x[nodes[i]]
    clear_below(w.dense, n, width)
    for j in range(n - 1, -1, -1):
        w.x[nodes[j]] = w.dense[j * width + n] * w.dense[j * width + j]
        for i in range(j):
            w.dense[i * width + n] += w.dense[i * width + j] * w.x[nodes[j]]


cdef void solve(Work* w) noexcept nogil:
    cdef int[CAPACITY] order
    cdef int n_removed = 0, left, i, j, k, u
    cdef double total
    for left in range(w.n, 0, -1):
        k = cheapest(w)
        if SPARSE_COST * w.pairs[k] > left * left:
            break
        remove_node(w, k)
        order[n_removed] = k
        n_removed += 1
    solve_rest(w)
    for i in range(n_removed - 1, -1, -1):
        k = order[i]
        total = w.x[k]
        for j in range(w.senders[k].length):
            u = w.senders[k].nodes[j]
            total += w.share[k * w.n + u] * w.x[u]
        w.x[k] = total * w.inverse[k]


def eliminate(Csr graph not None, const double[::1] b not None, double damping):
    """Propose x for a b that is not negative. Only `measure` says how good it is."""
    check(graph, b)
    result = np.empty(graph.n_nodes)
    cdef double[::1] x = result
    cdef int u
    cdef Work* w = <Work*>malloc(sizeof(Work))
    if w == NULL:
        raise MemoryError
    with nogil:
        load(w, graph, &b[0], damping)
        solve(w)
        for u in range(w.n):
            x[u] = w.x[u]
    free(w)
    return result
