"""Many push queries in a row on one workspace.

A small query costs less than the Python calls around it, so the loop over queries runs here,
without the GIL. Each query starts afresh, so its result does not depend on the others.
The default epsilon is here too, so that a batch and a single query find the very same one.
"""

from libc.math cimport fabs
from libc.stdint cimport int32_t, int64_t

import numpy as np

from pagerank_core._support.buffers cimport allocate
from pagerank_core._support.ordering cimport Ranked, select_top, sort_ranked
from pagerank_core.csr cimport Csr
from pagerank_core.push cimport SCORED, Push


cdef enum:
    INITIAL_ENTRIES = 1024  # any small size will do, since the output doubles when it is full
    SEED_MARGIN = 8  # by default, at most one part in this many of the mass stays on the seeds
    ALWAYS_QUEUE = -1  # with a negative epsilon, `Push.add` queues the node that it is given


cdef inline double default_epsilon(
    double base, double unit, double mass, double volume, int64_t edges
) noexcept nogil:
    """The rule of `pagerank/ranking/accuracy.py`, for seeds of this mass, volume and edges."""
    cdef double epsilon = base / unit
    if volume > 0:
        epsilon = min(epsilon, base / (volume / edges), mass / SEED_MARGIN / volume)
    return max(epsilon, 5e-324)  # the least positive double


def seeded_epsilon(Push push not None, double base, double unit):
    """Return the default epsilon of a freshly seeded workspace."""
    cdef double mass = 0, volume = 0
    cdef int64_t edges = 0
    cdef Py_ssize_t i
    cdef int32_t u
    for i in range(push.n_seeds):
        u = push.seeds[i]
        mass += fabs(push.cells[u].residual)
        volume += push.graph.degree[u]
        edges += push.graph.starts[u + 1] - push.graph.starts[u]
    return default_epsilon(base, unit, mass, volume, edges)


def source_epsilons(Csr graph not None, const int32_t[::1] sources not None, double base,
                    double unit):
    """Return the default epsilon of a query from each source."""
    cdef double[::1] epsilons = np.empty(sources.shape[0])
    cdef Py_ssize_t i
    cdef int32_t u
    for i in range(sources.shape[0]):
        u = sources[i]
        if not 0 <= u < graph.n_nodes:
            raise ValueError(f"source {u} is no node")
        epsilons[i] = default_epsilon(
            base, unit, 1, graph.degree[u], graph.starts[u + 1] - graph.starts[u]
        )
    return epsilons.base


def queue_unscored_seeds(Push push not None):
    """Make the next run push each seed that has no score, and return whether there is one."""
    cdef bint found = False
    cdef Py_ssize_t i
    for i in range(push.n_seeds):
        if not push.cells[push.seeds[i]].state & SCORED:
            push.add(push.seeds[i], 0, ALWAYS_QUEUE)
            found = True
    return found


def push_rows(
    Push push not None,
    const int32_t[::1] sources not None,
    double damping,
    const double[::1] epsilons not None,
    int64_t top_k=-1,
):
    """Return (lengths, indices, values, placed): a CSR row of each source's top_k scores, or all.

    `placed` is the sum of all the scores, those beyond the top_k included.
    """
    if sources.shape[0] != epsilons.shape[0]:
        raise ValueError("sources and epsilons must have the same length")
    cdef int32_t[::1] lengths = np.empty(sources.shape[0], np.int32)
    cdef int32_t[::1] indices = np.empty(INITIAL_ENTRIES, np.int32)
    cdef double[::1] values = np.empty(INITIAL_ENTRIES)
    cdef Ranked* entries = NULL
    cdef Py_ssize_t row, i, size, capacity = 0, used = 0
    cdef double one = 1, placed = 0
    cdef list owner = []
    with nogil:
        for row in range(sources.shape[0]):
            push.start(&sources[row], &one, 1)
            push.run(damping, epsilons[row])
            size = push.n_support
            if size > capacity or used + size > values.shape[0]:
                with gil:
                    capacity, owner = max(capacity, 2 * size), []
                    # The second half of `entries` is scratch space for the sort.
                    entries = <Ranked*>allocate(owner, 2 * capacity * sizeof(Ranked))
                    indices = np.resize(indices.base[:used + 1], 2 * (used + size))
                    values = np.resize(values.base[:used + 1], 2 * (used + size))
            for i in range(size):
                entries[i] = Ranked(push.score[push.support[i]], push.support[i], 0)
                placed += push.score[push.support[i]]
            if 0 <= top_k < size:
                select_top(entries, size, top_k)
                size = top_k
            for i in range(size):
                entries[i].key = 0  # equal keys are ordered by node, so this sorts by column
            sort_ranked(entries, entries + capacity, size)
            for i in range(size):
                indices[used + i] = entries[i].node
                values[used + i] = push.score[entries[i].node]
            lengths[row] = size
            used += size
    return lengths.base, indices.base[:used], values.base[:used], placed


def positive_rows(const double[:, ::1] rows not None, int64_t top_k=-1):
    """Return what `push_rows` does, for the positive entries of dense rows."""
    cdef Py_ssize_t row, i, j, size, n = rows.shape[1], used = 0
    cdef Py_ssize_t kept = top_k if 0 <= top_k < n else n
    cdef int32_t[::1] lengths = np.empty(rows.shape[0], np.int32)
    cdef int32_t[::1] indices = np.empty(rows.shape[0] * kept, np.int32)
    cdef double[::1] values = np.empty(rows.shape[0] * kept)
    cdef list owner = []
    cdef Ranked* entries = <Ranked*>allocate(owner, 2 * (n + 1) * sizeof(Ranked))
    cdef double least, placed = 0
    with nogil:
        for row in range(rows.shape[0]):
            size, least = 0, 0
            for i in range(n):
                placed += max(rows[row, i], 0.0)
                if rows[row, i] > least:
                    entries[size] = Ranked(rows[row, i], i, 0)
                    size += 1
                    if size == 4 * kept:  # From here on, only what beats these can be kept.
                        select_top(entries, size, kept)
                        size, least = kept, entries[0].key
                        for j in range(kept):
                            least = min(least, entries[j].key)
            if kept < size:
                select_top(entries, size, kept)
                size = kept
            if kept < n:
                for i in range(size):
                    entries[i].key = 0
                sort_ranked(entries, entries + n, size)
            for i in range(size):
                indices[used + i], values[used + i] = entries[i].node, rows[row, entries[i].node]
            lengths[row] = size
            used += size
    return lengths.base, indices.base[:used], values.base[:used], placed


cdef inline double potential(Push push, int32_t node) noexcept nogil:
    """Return the node's score / degree, or 0 if this query gave it no score."""
    return push.score[node] / push.graph.degree[node] if push.cells[node].state & SCORED else 0


def push_pairs(
    Push push not None,
    const int32_t[::1] sources not None,
    const int32_t[::1] targets not None,
    const double[::1] epsilons not None,
    double damping,
):
    """Push +1 from each source and -1 from its target, and return the gap in score / degree."""
    if not sources.shape[0] == targets.shape[0] == epsilons.shape[0]:
        raise ValueError("sources, targets and epsilons must have the same length")
    cdef double[::1] gaps = np.empty(sources.shape[0])
    cdef double[2] signs = [1, -1]
    cdef int32_t[2] ends
    cdef Py_ssize_t i
    with nogil:
        for i in range(sources.shape[0]):
            ends[0], ends[1] = sources[i], targets[i]
            push.start(ends, signs, 2)
            push.run(damping, epsilons[i])
            gaps[i] = potential(push, ends[0]) - potential(push, ends[1])
    return gaps.base
