"""The in-edges of a graph, arranged for Gauss-Seidel passes on any number of threads.

Each node has a row, which lists the rows that its in-edges come from. Rows are grouped by colour
(coloring.pxd), and those of one colour can be updated at the same time. A row has two sides: its
edges from LATER colours, which a backward pass reads, and those from EARLIER colours or its own,
which a forward pass reads. Loops are kept apart, so that a pass can solve for them directly.

Rows are stored in lines of LANES (row_sums.pxd). The first line is padding, as are the rows that
fill up each colour's last line. docs/architecture.md draws a small example.
The matrix does not depend on the number of threads that build it.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t

from pagerank_core._solver.builder_state cimport ROW_COST, Builder
from pagerank_core._solver.coloring cimport COLORS
from pagerank_core._solver.matrix_builder cimport (
    color_nodes,
    count_edges,
    divide_work,
    fill_edges,
    place_lines,
    read_graph,
    sort_rows,
)
from pagerank_core._solver.row_sums cimport LANES, Lines, step_of
from pagerank_core._solver.side_pairs cimport SIDES
from pagerank_core._support.buffers cimport allocate
from pagerank_core._support.team cimport Team
from pagerank_core.csr cimport Csr

# The cost of a chunk is counted in steps. Sums are added up chunk by chunk, so these constants
# decide the last bits of a result, and must not depend on the number of threads.
cdef enum:
    TARGET_CHUNKS = 200  # enough for the threads to share each colour evenly
    MIN_CHUNK_COST = 800  # a smaller chunk is not worth handing to another thread
    MAX_CHUNK_COST = 5000  # a larger one keeps the other threads waiting at the end of a colour

cdef enum:
    LARGE_GRAPH = 1 << 24  # with more edges, the builder spends a little time to save memory


@cython.final
cdef class ColoredMatrix:
    """The matrix that the solver iterates on. `symmetric` promises that the graph is undirected.

    `degrees` replaces the graph's own, and must be 1 at its sinks. The solver's error bound does
    not hold for such a matrix, so the caller must measure a residual of its own.
    A directed graph of more than `large_graph` edges is built in less memory, to the same matrix.
    """

    def __cinit__(
        self,
        Csr graph not None,
        bint symmetric,
        int threads=1,
        const double[::1] degrees=None,
        Py_ssize_t large_graph=LARGE_GRAPH,
    ):
        cdef Builder b
        cdef Team team
        cdef list scratch = [], arcs = []
        cdef int side
        self.symmetric, self.arrays = symmetric, []

        read_graph(&b, graph, symmetric)
        if degrees is not None:
            if degrees.shape[0] != b.n_nodes:
                raise ValueError("degrees must have one entry for each node")
            b.given_degree = &degrees[0] if b.n_nodes else NULL
        divide_work(&b, threads)
        cdef bint in_waves = b.n_edges > large_graph
        with Team(b.n_threads) as team:
            color_nodes(&b, team, self.first_row, scratch, arcs)
            count_edges(&b, team, scratch)
            if graph.weighted or in_waves:  # `fill_edges` will not read these buckets
                arcs.clear()
            sort_rows(&b, team, self.arrays, scratch)
            place_lines(&b, self.arrays)
            fill_edges(&b, team, self.arrays, scratch, in_waves)

        self.n_nodes, self.n_rows, self.n_edges = b.n_nodes, b.n_rows, b.n_edges
        self.row_of, self.degree, self.loops = b.row_of, b.degree, b.loops
        for side in range(SIDES):
            self.sides[side] = Lines(starts=b.lines[side], sources=b.sources, weights=b.weights)
        self.find_degree_range(graph.weighted)
        self.cut_into_chunks()

    cdef void find_degree_range(self, bint weighted) noexcept:
        """The solver asks whether single precision can hold the degrees. It can hold any count."""
        cdef double low = 1, high = 1
        cdef Py_ssize_t row
        if weighted:
            for row in range(self.n_rows):
                low, high = min(low, self.degree[row]), max(high, self.degree[row])
        self.min_degree, self.max_degree = low, high

    cdef int64_t cost_before(self, Py_ssize_t line) noexcept:
        """The work, counted in steps, of both passes over all lines before this one."""
        cdef int64_t cost = ROW_COST * line
        cdef int side
        for side in range(SIDES):
            cost += step_of(self.sides[side].starts[line]) - step_of(self.sides[side].starts[0])
        return cost

    cdef int cut_into_chunks(self) except -1:
        """Cut each colour into chunks of about equal cost, which threads take one at a time."""
        cdef Py_ssize_t color, line, n_chunks = 0, n_lines = self.n_rows // LANES
        cdef int64_t cost, next_cut, total = self.cost_before(n_lines)
        cdef int64_t chunk_cost = min(max(total // TARGET_CHUNKS, MIN_CHUNK_COST), MAX_CHUNK_COST)
        cdef Py_ssize_t max_chunks = total // chunk_cost + COLORS  # a colour's last may be short
        cdef int32_t* bounds = <int32_t*>allocate(self.arrays, (max_chunks + 1) * sizeof(int32_t))
        for color in range(COLORS):
            self.first_chunk[color], next_cut = n_chunks, 0
            for line in range(self.first_row[color] // LANES, self.first_row[color + 1] // LANES):
                cost = self.cost_before(line)
                if cost >= next_cut:
                    bounds[n_chunks], next_cut = line, cost + chunk_cost
                    n_chunks += 1
        self.first_chunk[<int>COLORS], bounds[n_chunks] = n_chunks, n_lines
        self.bounds = bounds
        return 0
