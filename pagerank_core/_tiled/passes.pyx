"""Gauss-Seidel passes over tiles, in single precision. They only propose, and prove nothing.

A forward pass solves y = b + L S y, where L holds the arcs from lower nodes and S each node's
share, damping / (degree - damping * loop). A backward pass is its mirror image. With the loops in
the shares, y is the solution times 1 - damping * loop / degree, which `add_correction` undoes.

A target block adds the tiles from earlier blocks, follows its own arcs in order, and then publishes
S y for the later blocks. Threads take the blocks in turn and wait for those that they read, so the
pass is exact Gauss-Seidel, with the same bits on any number of threads.
"""

from libc.stdint cimport int32_t, int64_t, uint16_t, uint32_t
from libc.string cimport memset

from pagerank_core._support.buffers cimport allocate
from pagerank_core._support.machine cimport (
    STREAM,
    atomic_add,
    atomic_load,
    flush_subnormals,
    prefetch,
    restore_subnormals,
    scalar,
    vectorized,
)
from pagerank_core._support.team cimport Team
from pagerank_core._tiled.tiles cimport (
    DOWN,
    LOOPS,
    Layout,
    Tiles,
    first_source_of,
    in_turn,
    list_of,
)


cdef extern from "_support/scheduling.h" nogil:
    void yield_cpu "pagerank_yield_cpu"()

cdef enum:
    GROUP = 8  # entries whose values are loaded before any is added, so that the loads overlap


cdef struct Job:
    Layout layout
    const double* degree
    double damping
    float* shares  # by rank
    float* published  # by rank
    int* is_published  # by target block
    bint backward
    const float* b
    const float* offset  # or NULL
    float* y
    double* x
    double factor


cdef scalar add_list(const Job* job, int source, int number, float* sums) noexcept nogil:
    """Add the published values of a list's sources to the sums of its targets."""
    cdef const int32_t* bounds = list_of(&job.layout, source, number)
    cdef const uint32_t* entries = job.layout.entries
    cdef const double* weights = job.layout.weights
    cdef const float* values = job.published + job.layout.first_rank[source]
    cdef int bits = job.layout.target_bits, i
    cdef uint32_t low_bits = (1 << bits) - 1
    cdef uint32_t[GROUP] group
    cdef float[GROUP] terms
    cdef int64_t j = bounds[0], end = bounds[1]
    if weights != NULL:
        for j in range(j, end):
            sums[entries[j] & low_bits] += <float>weights[j] * values[entries[j] >> bits]
        return
    while j + GROUP <= end:
        prefetch(entries + j + STREAM)
        prefetch(values + (entries[j] >> bits) + STREAM)
        prefetch(values + (entries[j + GROUP // 2] >> bits) + STREAM)
        for i in range(GROUP):
            group[i] = entries[j + i]
            terms[i] = values[group[i] >> bits]
        for i in range(GROUP):
            sums[group[i] & low_bits] += terms[i]
        j += GROUP
    for j in range(j, end):
        sums[entries[j] & low_bits] += values[entries[j] >> bits]


cdef void follow_own_arcs(const Job* job, int source, int target, float* sums) noexcept nogil:
    """Follow the arcs inside a target block in order, so that each source is final when read."""
    cdef const Layout* layout = &job.layout
    cdef const int32_t* bounds = list_of(
        layout, source, layout.n_targets + DOWN if job.backward else target
    )
    cdef const uint16_t* places = layout.places + layout.first_rank[source]
    cdef const float* shares = job.shares + layout.first_rank[source]
    cdef const float* y = job.y + (<int64_t>source << layout.source_bits)
    cdef int bits = layout.target_bits, step = -1 if job.backward else 1
    cdef uint32_t entry, low_bits = (1 << bits) - 1
    cdef int64_t j = bounds[1] - 1 if job.backward else bounds[0]
    cdef float term
    for _ in range(bounds[1] - bounds[0]):
        entry = layout.entries[j]
        term = shares[entry >> bits] * y[places[entry >> bits]]
        if layout.weights != NULL:
            term *= <float>layout.weights[j]
        sums[entry & low_bits] += term
        j += step


cdef void publish(const Job* job, int source) noexcept nogil:
    cdef const float* y = job.y + (<int64_t>source << job.layout.source_bits)
    cdef int32_t rank
    for rank in range(job.layout.first_rank[source], job.layout.first_rank[source + 1]):
        job.published[rank] = job.shares[rank] * y[job.layout.places[rank]]


cdef vectorized add_multiple(
    float* out, const float* a, float factor, const float* b, int64_t n
) noexcept nogil:
    cdef int64_t i
    for i in range(n):
        out[i] = a[i] + factor * b[i]


cdef void solve_block(void* context, int turn, int worker) noexcept nogil:
    cdef const Job* job = <Job*>context
    cdef const Layout* layout = &job.layout
    cdef int target = layout.n_targets - 1 - turn if job.backward else turn
    cdef int low = first_source_of(layout, target), high = first_source_of(layout, target + 1)
    cdef int i, source, ready = -1, coarser = layout.target_bits - layout.source_bits
    cdef int64_t first = <int64_t>target << layout.target_bits
    cdef int64_t n = min(<int64_t>1 << layout.target_bits, layout.n_nodes - first)
    cdef float* sums = job.y + first
    cdef const float* offset = job.b if job.offset == NULL else job.offset
    cdef unsigned mode = flush_subnormals()
    add_multiple(sums, job.b + first, -(job.offset != NULL), offset + first, n)
    for i in range(layout.n_sources - high if job.backward else low):
        source = layout.n_sources - 1 - i if job.backward else i
        if source >> coarser != ready:
            ready = source >> coarser
            while not atomic_load(job.is_published + ready):
                yield_cpu()
        add_list(job, source, target, sums)
    for i in range(high - low):
        source = high - 1 - i if job.backward else low + i
        follow_own_arcs(job, source, target, sums)
        publish(job, source)
    atomic_add(job.is_published + target, 1)
    if job.offset != NULL:
        add_multiple(sums, sums, 1, offset + first, n)
    restore_subnormals(mode)


cdef void find_shares(void* context, int source, int worker) noexcept nogil:
    cdef const Job* job = <Job*>context
    cdef const Layout* layout = &job.layout
    cdef const int32_t* loops = list_of(layout, source, layout.n_targets + LOOPS)
    cdef const double* degree = job.degree + (<int64_t>source << layout.source_bits)
    cdef int32_t j = loops[0], rank, first = layout.first_rank[source]
    cdef double loop
    for rank in range(first, layout.first_rank[source + 1]):
        loop = 0
        while j < loops[1] and <int32_t>(layout.entries[j] >> layout.target_bits) == rank - first:
            loop += 1 if layout.weights == NULL else layout.weights[j]
            j += 1
        job.shares[rank] = job.damping / (degree[layout.places[rank]] - job.damping * loop)


cdef void correct_block(void* context, int target, int worker) noexcept nogil:
    cdef const Job* job = <Job*>context
    cdef const Layout* layout = &job.layout
    cdef int64_t v, first = <int64_t>target << layout.target_bits
    cdef int source
    for source in range(first_source_of(layout, target), first_source_of(layout, target + 1)):
        publish(job, source)
        add_list(job, source, layout.n_targets + LOOPS, job.y + first)
    for v in range(first, min(first + (<int64_t>1 << layout.target_bits), layout.n_nodes)):
        job.x[v] += job.factor * job.y[v]


cdef class Passes:
    """The state of one solve. A vector may be longer than the graph has nodes."""

    cdef Job job
    cdef Tiles tiles
    cdef Team team
    cdef list arrays

    def __cinit__(self, Tiles tiles not None, Team team not None, double damping):
        cdef Job* job = &self.job
        self.tiles, self.team, self.arrays = tiles, team, []
        job.layout, job.degree, job.damping = tiles.layout, &tiles.graph.degree[0], damping
        job.shares = <float*>allocate(self.arrays, tiles.n_non_sinks * sizeof(float))
        job.published = <float*>allocate(self.arrays, tiles.n_non_sinks * sizeof(float))
        job.is_published = <int*>allocate(self.arrays, job.layout.n_targets * sizeof(int))
        with nogil:
            in_turn(self.team, find_shares, job, job.layout.n_sources)

    cdef float* checked(self, float[::1] vector) except NULL:
        if vector.shape[0] < self.job.layout.n_nodes:
            raise ValueError("a vector must have an entry for each node")
        return &vector[0]

    def solve(self, b not None, y not None, offset=None, *, bint backward=False):
        """Solve for y, which may be b itself. With an `offset`, solve for b - offset and add it."""
        cdef Job* job = &self.job
        job.b, job.y, job.backward = self.checked(b), self.checked(y), backward
        job.offset = <float*>NULL if offset is None else self.checked(offset)
        memset(job.is_published, 0, job.layout.n_targets * sizeof(int))
        with nogil:
            in_turn(self.team, solve_block, job, job.layout.n_targets)

    def add_correction(self, double[::1] x not None, double factor, y not None):
        """Restore the loops' part of y, and add `factor` times it to x."""
        if x.shape[0] != self.job.layout.n_nodes:
            raise ValueError("x must have one entry for each node")
        self.job.x, self.job.factor, self.job.y = &x[0], factor, self.checked(y)
        with nogil:
            in_turn(self.team, correct_block, &self.job, self.job.layout.n_targets)
