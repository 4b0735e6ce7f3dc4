# What the steps of matrix_builder.pxd share, and how they divide the graph among threads.
#
# A pass over the edges is cut into parts, which are ranges of nodes that threads take on. Each part
# is cut into one slice for each round, and the builder polls for Ctrl-C between rounds.
# Every task starts by copying the `Builder`, so the compiler knows that no store changes a field.

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t

from pagerank_core._solver.coloring cimport Coloring
from pagerank_core._solver.side_pairs cimport SIDES, SidePair


cdef enum:
    AHEAD = 16  # how many items early to prefetch, so that a read from memory has time to arrive
    BATCH = 256  # edges are handled this many at a time, so that their cache misses overlap
    ROW_COST = 6  # the fixed work for a row, counted in edges
    SPARE_STRIDE = 16  # so that each task's spare place has a cache line of its own
    NO_NODE = -1  # marks a row of padding


cdef struct Arc:
    int32_t source, target


cdef struct Builder:
    # The graph, as CSR arrays of out-edges.
    Py_ssize_t n_nodes, n_edges
    bint symmetric
    const int32_t* starts
    const int32_t* targets
    const double* given_weights  # NULL when the graph is unweighted
    const double* given_degree

    # The division of the work.
    int n_threads, n_parts, n_rounds, round
    int n_runs
    int32_t* runs  # the first row of each run, a range of rows that are sorted together

    # A directed graph's edges, by bucket; see edge_bucketing.pxd.
    int bucket_bits, n_buckets
    int32_t* places  # by slice and bucket
    int32_t* bucket_starts
    uint32_t spare_place  # from here, each task has an unread place that takes its loops
    Arc* arcs

    # Scratch. To save memory and cache, a directed graph's last two arrays overwrite the two
    # before them once the rows are sorted.
    Coloring coloring
    int slices_with_loops
    int32_t* node_of  # the node in each row, or NO_NODE
    const uint8_t* length_classes[SIDES]  # the sort key for each length of a side
    uint8_t* colors  # by node
    SidePair* counts  # by node: the number of in-edges on each side
    uint8_t* tags  # by node: its colour, and which sides of its line are narrow
    SidePair* cursors  # by node: where in `sources` the next in-edge of each side goes

    # The matrix, as colored_matrix.pxd and row_sums.pxd describe it.
    Py_ssize_t n_rows, n_lines
    int32_t* first_row
    int32_t* row_of
    uint32_t* lines[SIDES]
    uint32_t* sources
    double* weights
    double* degree
    double* loops


cdef inline int64_t cost_before(Builder* b, Py_ssize_t node) noexcept nogil:
    """The work, counted in edges, of a pass over all nodes before this one."""
    return b.starts[node] + <int64_t>ROW_COST * node


cdef inline Py_ssize_t slice_start(Builder* b, int64_t number) noexcept nogil:
    """The first node of a slice, found by bisection so that all slices cost about the same."""
    cdef int64_t cost = cost_before(b, b.n_nodes) * number // (b.n_parts * b.n_rounds)
    cdef Py_ssize_t low = 0, high = b.n_nodes, middle
    while low < high:
        middle = (low + high) // 2
        if cost_before(b, middle) < cost:
            low = middle + 1
        else:
            high = middle
    return low


cdef inline int current_number(Builder* b, int part) noexcept nogil:
    """The number of the slice that a part handles in this round."""
    return part * b.n_rounds + b.round


cdef inline (Py_ssize_t, Py_ssize_t) current_slice(Builder* b, int part) noexcept nogil:
    """The range of nodes that a part handles in this round."""
    cdef int number = current_number(b, part)
    return slice_start(b, number), slice_start(b, number + 1)


cdef inline (Py_ssize_t, Py_ssize_t) current_round(Builder* b) noexcept nogil:
    """The range of nodes for this round, in a pass that takes all nodes in their order."""
    return slice_start(b, b.round * b.n_parts), slice_start(b, (b.round + 1) * b.n_parts)


cdef inline SidePair lengths_of(Builder* b, Py_ssize_t node) noexcept nogil:
    """The number of a node's in-edges on each side."""
    return 0 if node == NO_NODE else b.counts[node]
