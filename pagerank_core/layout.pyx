"""The in-edges of a graph, renumbered for fast sweeps.

Within each window of consecutive nodes, rows are sorted by length. The branch predictor then
knows where each row ends, which halves the cost of a sweep over short rows, and hubs share cache
lines. The windows keep whatever locality the caller's numbering has. The result does not depend
on the number of threads that build it.

A loop is kept apart, so that a sweep can solve for it at once. Its entry in the row points at the
last row, which is padding and always holds 0.
"""

from libc.stdint cimport int32_t, int64_t
from libc.string cimport memset

from pagerank_core.buffers cimport allocate
from pagerank_core.csr cimport Csr
from pagerank_core.interrupt cimport poll
from pagerank_core.machine cimport atomic_add, prefetch
from pagerank_core.rows cimport LANES, STREAM, Rows
from pagerank_core.team cimport Team

cdef enum:
    WINDOW = 4112  # an odd number of cache lines, so that the windows' hubs fall in different sets
    LENGTHS = 256  # longer rows count as this long
    ROW_COST = 4  # what a row costs in a sweep, in edges
    AHEAD = 16
    SLICE = 1 << 23  # edges that a member handles between two polls


cdef struct Build:
    int members
    int32_t n
    Rows given
    const double* given_degree
    const int32_t* in_starts  # where each node's in-edges would start, in the given order
    int32_t* bounds  # each member's share of the given rows
    int32_t* reached  # how far each member has come through its share
    int32_t* cursors  # members x n: in-degree counts, then write positions
    int32_t* row
    int32_t* node
    int32_t* starts
    int32_t* sources
    double* weights
    double* degree
    double* loops
    int32_t blank_row
    int n_loops


cdef void split_rows(const int32_t* starts, int32_t n, int parts, int32_t* bounds) noexcept nogil:
    cdef int64_t cost = starts[n] + <int64_t>ROW_COST * n, low, high, middle
    cdef int part
    for part in range(parts):
        low, high = 0, n
        while low < high:
            middle = (low + high) // 2
            if starts[middle] + ROW_COST * middle < cost * part // parts:
                low = middle + 1
            else:
                high = middle
        bounds[part] = low - low % LANES
    bounds[parts] = n


cdef int32_t next_slice(Build* b, int member) noexcept nogil:
    """Claim the member's next rows and return the first; `reached` then marks their end."""
    cdef int32_t first = b.reached[member], last = b.bounds[member + 1]
    while last > first + 1 and b.given.starts[last] - b.given.starts[first] > SLICE:
        last = first + (last - first) // 2
    b.reached[member] = last
    return first


cdef int run_sliced(Team team, void (*task)(void*, int) noexcept nogil, Build* b) except -1 nogil:
    cdef int member, unfinished = 1
    for member in range(b.members):
        b.reached[member] = b.bounds[member]
    while unfinished:
        team.run(task, b)
        unfinished = 0
        for member in range(b.members):
            unfinished |= b.reached[member] < b.bounds[member + 1]
        if unfinished:
            poll()
    return 0


cdef void count_in_edges(void* context, int member) noexcept nogil:
    cdef Build* b = <Build*>context
    cdef int32_t* count = b.cursors + <Py_ssize_t>member * b.n
    cdef const int32_t* target = b.given.sources
    cdef Py_ssize_t j, first = next_slice(b, member)
    for j in range(b.given.starts[first], b.given.starts[b.reached[member]]):
        prefetch(target + j + STREAM)
        count[target[j]] += 1


cdef inline int length_class(const int32_t* starts, Py_ssize_t v) noexcept nogil:
    return LENGTHS - 1 - min(starts[v + 1] - starts[v], LENGTHS - 1)


cdef void sort_window(Build* b, Py_ssize_t first, Py_ssize_t last) noexcept nogil:
    cdef int32_t[LENGTHS + 1] place
    cdef Py_ssize_t v, row, member
    cdef int32_t position = b.in_starts[first], count
    memset(place, 0, sizeof(place))
    place[0] = first
    for v in range(first, last):
        place[length_class(b.in_starts, v) + 1] += 1
    for v in range(LENGTHS):
        place[v + 1] += place[v]
    for v in range(first, last):
        row = place[length_class(b.in_starts, v)]
        place[length_class(b.in_starts, v)] += 1
        b.row[v] = row
        b.node[row] = v
    for row in range(first, last):
        v = b.node[row]
        b.degree[row] = b.given_degree[v] if b.given_degree[v] > 0 else 1
        b.starts[row] = position
        if b.cursors == NULL:
            position += b.in_starts[v + 1] - b.in_starts[v]
            continue
        for member in range(b.members):
            count = b.cursors[member * b.n + v]
            b.cursors[member * b.n + v] = position
            position += count


cdef void sort_windows(void* context, int member) noexcept nogil:
    cdef Build* b = <Build*>context
    cdef Py_ssize_t windows = (b.n + WINDOW - 1) // WINDOW, window
    for window in range(windows * member // b.members, windows * (member + 1) // b.members):
        sort_window(b, window * WINDOW, min((window + 1) * WINDOW, b.n))


cdef void set_aside(Build* b, Py_ssize_t row, Py_ssize_t position, Py_ssize_t j) noexcept nogil:
    b.sources[position] = b.blank_row
    b.loops[row] += 1 if b.given.weights == NULL else b.given.weights[j]


cdef void copy_rows(void* context, int member) noexcept nogil:
    """A symmetric graph's in-edges are its out-edges."""
    cdef Build* b = <Build*>context
    cdef Rows given = b.given
    cdef const int32_t* row_of = b.row
    cdef int32_t* sources = b.sources
    cdef bint looped = False
    cdef Py_ssize_t row, j, shift, first = next_slice(b, member)
    for row in range(first, b.reached[member]):
        if row + AHEAD < b.n:
            prefetch(given.sources + given.starts[b.node[row + AHEAD]])
        shift = given.starts[b.node[row]] - b.starts[row]
        for j in range(b.starts[row], b.starts[row + 1]):
            sources[j] = row_of[given.sources[j + shift]]
            if sources[j] == row:
                set_aside(b, row, j, j + shift)
                looped = True
        if given.weights != NULL:
            for j in range(b.starts[row], b.starts[row + 1]):
                b.weights[j] = given.weights[j + shift]
    atomic_add(&b.n_loops, looped)


cdef void transpose_rows(void* context, int member) noexcept nogil:
    cdef Build* b = <Build*>context
    cdef Rows given = b.given
    cdef int32_t* cursor = b.cursors + <Py_ssize_t>member * b.n
    cdef int32_t* sources = b.sources
    cdef bint looped = False
    cdef Py_ssize_t u, j, position, first = next_slice(b, member), end = given.starts[b.n]
    cdef int32_t row
    for u in range(first, b.reached[member]):
        row = b.row[u]
        for j in range(given.starts[u], given.starts[u + 1]):
            if j + 2 * AHEAD < end:
                prefetch(&cursor[given.sources[j + 2 * AHEAD]])
                prefetch(&sources[cursor[given.sources[j + AHEAD]]])
            position = cursor[given.sources[j]]
            cursor[given.sources[j]] = position + 1
            sources[position] = row
            if given.weights != NULL:
                b.weights[position] = given.weights[j]
            if given.sources[j] == u:
                set_aside(b, row, position, j)
                looped = True
    atomic_add(&b.n_loops, looped)


cdef void sum_counts(Build* b, int32_t* in_starts) noexcept nogil:
    cdef Py_ssize_t v, member
    cdef int32_t total = 0
    in_starts[0] = 0
    for v in range(b.n):
        for member in range(b.members):
            total += b.cursors[member * b.n + v]
        in_starts[v + 1] = total
    b.in_starts = in_starts


cdef class Layout:
    """What the solvers sweep over. `symmetric` promises that the graph is undirected."""

    def __cinit__(self, Csr graph not None, bint symmetric, int threads=1):
        cdef Py_ssize_t n = graph.n_nodes, m = graph.neighbors.shape[0], row
        cdef Py_ssize_t n_rows = (n + LANES) // LANES * LANES
        cdef list scratch = []
        cdef Build b
        cdef Team team
        cdef int32_t* in_starts = NULL
        memset(&b, 0, sizeof(b))
        self.n_nodes, self.n_rows, self.n_edges, self.symmetric = n, n_rows, m, symmetric
        self.arrays = []
        b.n = n
        b.members = max(1, min(threads, 8, (m + n) >> 16))
        b.given.starts = b.in_starts = &graph.starts[0]
        b.given.sources = &graph.neighbors[0] if m else NULL
        b.given_degree = &graph.degree[0] if n else NULL
        if graph.weighted and m:
            b.given.weights = &graph.weight[0]
            b.weights = <double*>allocate(self.arrays, 8 * m)
        b.degree = <double*>allocate(self.arrays, 16 * n_rows + 4 + 4 * m)
        b.loops, b.blank_row = <double*>allocate(self.arrays, 8 * n_rows, True), n_rows - 1
        b.node = <int32_t*>(b.degree + n_rows)
        b.starts = b.node + n_rows
        b.sources = b.starts + n_rows + 1
        b.row = <int32_t*>allocate(scratch, 4 * (n + 2 * b.members + 1))
        b.bounds = b.row + n
        b.reached = b.bounds + b.members + 1
        if not symmetric:
            b.cursors = <int32_t*>allocate(scratch, 4 * n * (b.members + 1) + 4, True)
            in_starts = b.cursors + n * b.members
        with Team(b.members) as team, nogil:
            split_rows(b.given.starts, n, b.members, b.bounds)
            if not symmetric:
                run_sliced(team, count_in_edges, &b)
                sum_counts(&b, in_starts)
            team.run(sort_windows, &b)
            for row in range(n, n_rows):
                b.starts[row], b.degree[row], b.node[row] = m, 1, row
            b.starts[n_rows] = m
            run_sliced(team, copy_rows if symmetric else transpose_rows, &b)
        self.rows = Rows(b.starts, b.sources, b.weights)
        self.node, self.degree = b.node, b.degree
        self.loops = b.loops if b.n_loops else NULL
        self.min_degree = self.max_degree = 1  # enough to know for unit weights
        if graph.weighted:
            for row in range(n):
                self.min_degree = min(self.min_degree, b.degree[row])
                self.max_degree = max(self.max_degree, b.degree[row])

    cdef void split(self, int parts, int32_t* bounds) noexcept nogil:
        """Fill bounds[0..parts] with row ranges of equal cost."""
        split_rows(self.rows.starts, self.n_rows, parts, bounds)
