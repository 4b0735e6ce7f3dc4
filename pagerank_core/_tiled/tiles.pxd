from libc.stdint cimport int32_t, int64_t, uint16_t, uint32_t

from pagerank_core._support.team cimport Team
from pagerank_core.csr cimport Csr

# Works on one block. `worker` is below the team's size, and no two threads have the same at once.
ctypedef void (*block_task)(void* context, int block, int worker) noexcept nogil


cdef struct Layout:
    int64_t n_nodes
    int source_bits, target_bits
    int n_sources, n_targets  # blocks
    int32_t* bounds  # where each list begins, by source block and then by list
    int32_t* first_rank  # for each source block, the number of non-sinks before it
    uint16_t* places  # for each non-sink, its place in its source block
    uint32_t* entries
    double* weights  # NULL if there are none


# A source block has a list for each target block. That of its own target block holds the arcs that
# lead up, to a higher node. These two follow, counted from `n_targets`.
cdef enum:
    DOWN, LOOPS, N_EXTRA_LISTS


cdef class Tiles:
    cdef Layout layout
    cdef readonly Csr graph
    cdef readonly int n_non_sinks
    cdef list arrays


cdef int in_turn(Team team, block_task task, void* context, int n_blocks) except -1 nogil


cdef inline const int32_t* list_of(const Layout* layout, int source, int number) noexcept nogil:
    """The first entry of a list, followed by its end."""
    return layout.bounds + <int64_t>source * (layout.n_targets + N_EXTRA_LISTS) + number


cdef inline int first_source_of(const Layout* layout, int target) noexcept nogil:
    """The first of the source blocks that make up a target block."""
    return min(target << (layout.target_bits - layout.source_bits), layout.n_sources)
