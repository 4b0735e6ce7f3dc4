"""A graph's arcs in tiles, each from a block of sources to a block of targets.

Within a tile every read and write falls in the cache, and an arc fits in 32 bits: the rank of its
source among the block's non-sinks, and the low bits of its target. A target block is several source
blocks long, so that a pass reads the sources' values fewer times.

The arcs of a source block stay in the range that they have in the CSR arrays. So each block is
sorted on its own, and nothing is coloured, renumbered or transposed.
"""

from libc.string cimport memset

from pagerank_core._support.buffers cimport allocate
from pagerank_core._support.interrupt cimport poll
from pagerank_core._support.machine cimport atomic_add

cdef enum:
    BLOCKS_PER_POLL = 32  # for each thread


cdef struct Turns:
    block_task task
    void* context
    int next, end


cdef void take_turns(void* context, int worker) noexcept nogil:
    cdef Turns* turns = <Turns*>context
    cdef int block = atomic_add(&turns.next, 1)
    while block < turns.end:
        turns.task(turns.context, block, worker)
        block = atomic_add(&turns.next, 1)


cdef int in_turn(Team team, block_task task, void* context, int n_blocks) except -1 nogil:
    """Begin the blocks in rising order, so that a task may wait for any earlier one."""
    cdef Turns turns = Turns(task, context, 0, 0)
    while turns.end < n_blocks:
        turns.next, turns.end = turns.end, min(turns.end + BLOCKS_PER_POLL * team.size, n_blocks)
        team.share(take_turns, &turns, 0, team.size)
        poll()
    return 0


cdef struct Build:
    Layout layout
    const int32_t* starts
    const int32_t* neighbors
    const double* weights


cdef void count_non_sinks(void* context, int block, int worker) noexcept nogil:
    cdef Build build = (<Build*>context)[0]
    cdef int64_t u, first = <int64_t>block << build.layout.source_bits
    cdef int32_t count = 0
    for u in range(first, min(first + (1 << build.layout.source_bits), build.layout.n_nodes)):
        count += build.starts[u] < build.starts[u + 1]
    build.layout.first_rank[block + 1] = count


cdef inline int list_number(int32_t u, int32_t v, int bits, int n_targets) noexcept nogil:
    if v >> bits != u >> bits or v > u:
        return v >> bits
    return n_targets + (DOWN if v < u else LOOPS)


cdef void deal(void* context, int block, int worker) noexcept nogil:
    """Count the arcs of a source block by list, and then write each to its place."""
    cdef Build build = (<Build*>context)[0]
    cdef int bits = build.layout.target_bits, n_targets = build.layout.n_targets, number
    cdef int32_t u, v, j, first = block << build.layout.source_bits
    cdef int32_t last = min(<int64_t>first + (1 << build.layout.source_bits), build.layout.n_nodes)
    # Each list's cursor lies where its end belongs, and ends up there.
    cdef int32_t* cursors = <int32_t*>list_of(&build.layout, block, 1)
    cdef uint16_t* places = build.layout.places + build.layout.first_rank[block]
    cdef uint32_t rank = 0, low_bits = (1 << bits) - 1
    memset(cursors, 0, (n_targets + N_EXTRA_LISTS) * sizeof(int32_t))
    for u in range(first, last):
        for j in range(build.starts[u], build.starts[u + 1]):
            cursors[list_number(u, build.neighbors[j], bits, n_targets)] += 1
    cdef int32_t at = build.starts[first]
    for number in range(n_targets + N_EXTRA_LISTS):
        cursors[number], at = at, at + cursors[number]
    for u in range(first, last):
        if build.starts[u] == build.starts[u + 1]:
            continue
        for j in range(build.starts[u], build.starts[u + 1]):
            v = build.neighbors[j]
            number = list_number(u, v, bits, n_targets)
            at = cursors[number]
            cursors[number] = at + 1
            build.layout.entries[at] = rank << bits | v & low_bits
            if build.weights != NULL:
                build.layout.weights[at] = build.weights[j]
        places[rank] = u - first
        rank += 1


cdef class Tiles:
    """Blocks have 2^source_bits sources and 2^target_bits targets."""

    def __cinit__(self, Csr graph not None, Team team not None, int source_bits, int target_bits):
        if not (0 < source_bits <= target_bits <= 32 - source_bits and target_bits < 31):
            raise ValueError("an entry's two parts must fit in 32 bits, the target's the longer")
        cdef int64_t n = graph.n_nodes, m = graph.neighbors.shape[0]
        if not m:
            raise ValueError("the graph must have an arc")
        cdef Layout* layout = &self.layout
        cdef int block
        self.graph, self.arrays = graph, []
        layout.n_nodes, layout.source_bits, layout.target_bits = n, source_bits, target_bits
        layout.n_sources = ((n - 1) >> source_bits) + 1
        layout.n_targets = ((n - 1) >> target_bits) + 1
        cdef int64_t n_lists = <int64_t>layout.n_sources * (layout.n_targets + N_EXTRA_LISTS)
        layout.bounds = <int32_t*>allocate(self.arrays, (n_lists + 1) * sizeof(int32_t))
        layout.first_rank = <int32_t*>allocate(
            self.arrays, (layout.n_sources + 1) * sizeof(int32_t)
        )
        layout.places = <uint16_t*>allocate(self.arrays, n * sizeof(uint16_t))
        layout.entries = <uint32_t*>allocate(self.arrays, m * sizeof(uint32_t))
        if graph.weighted:
            layout.weights = <double*>allocate(self.arrays, m * sizeof(double))
        layout.bounds[0] = layout.first_rank[0] = 0
        cdef Build build = Build(layout[0], &graph.starts[0], &graph.neighbors[0], NULL)
        if graph.weighted:
            build.weights = &graph.weight[0]
        with nogil:
            in_turn(team, count_non_sinks, &build, layout.n_sources)
            for block in range(layout.n_sources):
                layout.first_rank[block + 1] += layout.first_rank[block]
            in_turn(team, deal, &build, layout.n_sources)
        self.n_non_sinks = layout.first_rank[layout.n_sources]
