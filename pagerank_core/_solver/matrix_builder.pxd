# The steps that build a `ColoredMatrix`, in the order in which its constructor takes them.
#
# Each step allocates the arrays that it fills. The list `kept` owns those of the finished matrix,
# `arcs` owns the buckets, and `scratch` the rest. The loops are in coloring, edge_bucketing,
# edge_counting, row_sorting and edge_filling, all compiled into the module colored_matrix.

from libc.stdint cimport UINT32_MAX, int32_t, int64_t, uint8_t, uint32_t
from libc.string cimport memset

from pagerank_core._solver.builder_state cimport (
    ROW_COST,
    SPARE_STRIDE,
    Arc,
    Builder,
    current_number,
    current_round,
    slice_start,
)
from pagerank_core._solver.coloring cimport COLORS, assign_colors
from pagerank_core._solver.edge_bucketing cimport (
    choose_buckets,
    deal_edges,
    place_buckets,
    size_buckets,
)
from pagerank_core._solver.edge_counting cimport count_directed, count_undirected
from pagerank_core._solver.edge_filling cimport (
    fill_directed,
    fill_undirected,
    fill_weighted,
    open_directed,
)
from pagerank_core._solver.row_sorting cimport (
    MAX_LENGTH,
    RUN,
    classify_lengths,
    cut_into_runs,
    group_by_color,
    sort_run,
)
from pagerank_core._solver.row_sums cimport LANES, is_wide, pack_line, step_of, steps_for
from pagerank_core._solver.side_pairs cimport EARLIER, LATER, SIDES, SidePair
from pagerank_core._support.buffers cimport allocate
from pagerank_core._support.interrupt cimport poll
from pagerank_core._support.team cimport Team, task_t
from pagerank_core.csr cimport Csr


cdef enum:
    WORK_PER_THREAD = 1 << 16  # with fewer nodes and edges, a thread is not worth starting
    MAX_THREADS = 16  # memory, not the cores, limits the builder beyond this
    PARTS_PER_EXTRA_THREAD = 8  # many small parts balance well
    SLICE_COST = 1 << 22  # the edges that one part handles between two polls
    WAVES = 4  # a large graph's edges are stored in this many turns; see `fill_in_waves`


cdef inline int read_graph(Builder* b, Csr graph, bint symmetric) except -1:
    """Start an empty builder that points at the graph's arrays."""
    memset(b, 0, sizeof(Builder))
    b.n_nodes, b.n_edges, b.symmetric = graph.n_nodes, graph.neighbors.shape[0], symmetric
    b.starts = &graph.starts[0]
    b.targets = &graph.neighbors[0] if b.n_edges else NULL
    b.given_degree = &graph.degree[0] if b.n_nodes else NULL
    b.given_weights = &graph.weight[0] if b.n_edges and graph.weighted else NULL
    return 0


cdef inline void divide_work(Builder* b, int threads) noexcept nogil:
    """Choose the numbers of threads, parts and rounds. None of them changes the matrix."""
    cdef Py_ssize_t worthwhile = (b.n_edges + b.n_nodes) // WORK_PER_THREAD
    b.n_threads = max(1, min(threads, <int>MAX_THREADS, worthwhile))
    b.n_parts = 1 + PARTS_PER_EXTRA_THREAD * (b.n_threads - 1)
    b.n_rounds = 1 + (b.n_edges + ROW_COST * b.n_nodes) // (<int64_t>SLICE_COST * b.n_parts)


cdef inline int pass_over_edges(Builder* b, Team team, task_t task, int n_tasks) except -1 nogil:
    """Run `task` in every round, on the numbers up to `n_tasks`."""
    cdef int round
    for round in range(b.n_rounds):
        if round:
            poll()
        b.round = round
        team.share(task, b, 0, n_tasks)
    return 0


cdef inline int pass_over_buckets(Builder* b, Team team, task_t task) except -1 nogil:
    cdef int round
    for round in range(b.n_rounds):
        if round:
            poll()
        team.share(
            task, b, b.n_buckets * round // b.n_rounds, b.n_buckets * (round + 1) // b.n_rounds
        )
    return 0


cdef inline int pass_over_slices(
    Builder* b, Team team, task_t task, int first, int last
) except -1 nogil:
    while first < last:
        team.share(task, b, first, min(first + b.n_parts, last))
        first += b.n_parts
        if first < last:
            poll()
    return 0


cdef inline int open_buckets(Builder* b, Team team, list scratch, list arcs) except -1:
    """Make room for a directed graph's edges, in buckets."""
    choose_buckets(b)
    cdef Py_ssize_t n_places = <Py_ssize_t>b.n_parts * b.n_rounds * b.n_buckets
    b.places = <int32_t*>allocate(scratch, n_places * sizeof(int32_t))
    b.bucket_starts = <int32_t*>allocate(scratch, (b.n_buckets + 1) * sizeof(int32_t))
    b.arcs = <Arc*>allocate(arcs, b.n_edges * sizeof(Arc))
    with nogil:
        pass_over_slices(b, team, size_buckets, 0, b.n_parts * b.n_rounds)
        place_buckets(b, 0, b.n_parts * b.n_rounds)
    return 0


cdef inline void color_or_deal(void* builder, int number) noexcept nogil:
    """Colouring cannot be shared, so it is task 0, and the other threads fill the buckets."""
    cdef Builder* b = <Builder*>builder
    cdef Py_ssize_t first, last
    first, last = current_round(b)
    if number:
        deal_edges(builder, current_number(b, number - 1))
    else:
        assign_colors(&b.coloring, first, last, b.starts, b.targets, b.colors)


cdef inline int color_nodes(
    Builder* b, Team team, int32_t* first_row, list scratch, list arcs
) except -1:
    """Give each node its colour, and each colour a range of whole lines in `first_row`."""
    cdef Py_ssize_t color
    b.colors = <uint8_t*>allocate(scratch, b.n_nodes)
    b.coloring.own = <uint8_t*>allocate(scratch, b.n_nodes, True)
    b.coloring.sizes[0] = LANES  # the first line is padding, so that gaps can point at row 0
    if not b.symmetric:
        b.coloring.incoming = <uint8_t*>allocate(scratch, b.n_nodes, True)
        open_buckets(b, team, scratch, arcs)
    with nogil:
        pass_over_edges(b, team, color_or_deal, 1 if b.symmetric else 1 + b.n_parts)
    first_row[0] = 0
    for color in range(COLORS):
        first_row[color + 1] = first_row[color] + LANES * steps_for(b.coloring.sizes[color])
    b.first_row, b.n_rows = first_row, first_row[<int>COLORS]
    b.n_lines = b.n_rows // LANES
    return 0


cdef inline int count_edges(Builder* b, Team team, list scratch) except -1:
    """Count each node's in-edges on each side."""
    b.counts = <SidePair*>allocate(scratch, b.n_nodes * sizeof(SidePair), not b.symmetric)
    with nogil:
        if b.symmetric:
            pass_over_edges(b, team, count_undirected, b.n_parts)
        else:
            pass_over_buckets(b, team, count_directed)
    return 0


cdef inline int sort_rows(Builder* b, Team team, list kept, list scratch) except -1:
    """Give each node its row, and leave each line's shape and number of steps in `lines`."""
    cdef Py_ssize_t side, max_runs = b.n_rows // RUN + COLORS  # each colour may end in a short run
    cdef uint8_t[MAX_LENGTH + 1] exact, coarse
    b.node_of = <int32_t*>allocate(scratch, b.n_rows * sizeof(int32_t))
    b.runs = <int32_t*>allocate(scratch, (max_runs + 1) * sizeof(int32_t))
    b.row_of = <int32_t*>allocate(kept, b.n_nodes * sizeof(int32_t))
    b.degree = <double*>allocate(kept, b.n_rows * sizeof(double))
    for side in range(SIDES):
        b.lines[side] = <uint32_t*>allocate(kept, (b.n_lines + 1) * sizeof(uint32_t))
    with nogil:
        classify_lengths(exact, coarse)
        b.length_classes[<int>LATER], b.length_classes[<int>EARLIER] = exact, coarse
        group_by_color(b)
        cut_into_runs(b)
        team.share(sort_run, b, 0, b.n_runs)
    return 0


cdef inline int place_lines(Builder* b, list kept) except -1:
    """Turn the lines' numbers of steps into their first steps, and allocate all the steps."""
    cdef int64_t n_steps = 0
    cdef Py_ssize_t side, line
    cdef uint32_t shape
    for side in range(SIDES):
        for line in range(b.n_lines):
            shape = b.lines[side][line]
            b.lines[side][line] = pack_line(n_steps, is_wide(shape))
            n_steps += step_of(shape)
        b.lines[side][b.n_lines] = pack_line(n_steps, wide=False)
    # A cursor has 32 bits, and must have room to move beyond the last step.
    cdef int64_t n_places = LANES * n_steps + SPARE_STRIDE * max(b.n_buckets, b.n_threads)
    if n_places + LANES * LANES > UINT32_MAX:
        raise ValueError("the graph is too large for the solver; use DistributedGraph")
    b.spare_place = LANES * n_steps
    b.sources = <uint32_t*>allocate(kept, n_places * sizeof(uint32_t))
    if b.given_weights != NULL:
        b.weights = <double*>allocate(kept, n_places * sizeof(double))
    return 0


cdef inline int fill_in_waves(Builder* b, Team team, list scratch) except -1:
    """Deal the edges into buckets again, a range of sources at a time, and store each range.

    The buckets take twice the memory of the finished lines, so a large graph should not hold all
    of both at once. The waves go in the order of their sources, which gives the same matrix.
    """
    cdef int[WAVES + 1] first_slice
    cdef int32_t[WAVES + 1] first_edge
    cdef int wave
    cdef Py_ssize_t longest = 0
    for wave in range(WAVES + 1):
        first_slice[wave] = b.n_parts * b.n_rounds * wave // WAVES
        first_edge[wave] = b.starts[slice_start(b, first_slice[wave])]
    for wave in range(WAVES):
        longest = max(longest, first_edge[wave + 1] - first_edge[wave])
    b.arcs = <Arc*>allocate(scratch, longest * sizeof(Arc))
    with nogil:
        for wave in range(WAVES):
            poll()
            pass_over_slices(b, team, size_buckets, first_slice[wave], first_slice[wave + 1])
            place_buckets(b, first_slice[wave], first_slice[wave + 1])
            pass_over_slices(b, team, deal_edges, first_slice[wave], first_slice[wave + 1])
            pass_over_buckets(b, team, fill_directed)
    return 0


cdef inline int fill_edges(Builder* b, Team team, list kept, list scratch, bint in_waves) except -1:
    """Write every edge into its line, and every loop into `loops`."""
    if b.slices_with_loops:
        b.loops = <double*>allocate(kept, b.n_rows * sizeof(double), True)
    with nogil:
        if b.symmetric:
            team.share(fill_undirected, b, 0, b.n_runs)
        else:
            b.cursors, b.tags = b.counts, b.colors
            team.share(open_directed, b, 0, b.n_runs)
            if b.weights != NULL:
                pass_over_edges(b, team, fill_weighted, b.n_threads)
            elif in_waves:
                with gil:
                    fill_in_waves(b, team, scratch)
            else:
                pass_over_buckets(b, team, fill_directed)
    return 0
