"""A changing graph, a vector x, and its residual r = b + damping x P - x. Sinks lose their mass.

Changing a row of P leaves x alone and moves the row's share of r (Ohsaka, Maehara and Kawarabayashi
2015). Pushes then shrink r. Every write keeps sum(x), sum(r) and |r| current, so the error bound is
always at hand. `rounding` bounds the L1 error of the stored r, and of each of its two sums.

Unchanged rows stay in the `Csr`. A changed row is written anew at the end of a pool, and the caller
starts a new tracker when the pool has grown long.
"""

from cython cimport final
from libc.float cimport DBL_EPSILON
from libc.math cimport fabs
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcpy

import numpy as np

from pagerank_core._support.buffers cimport data_of
from pagerank_core._support.interrupt cimport spend
from pagerank_core._support.machine cimport add_compensated, prefetch
from pagerank_core.csr cimport Csr

cdef enum:
    AHEAD = 4  # queued nodes by which prefetching leads
    PUSH_OVERHEAD = 4  # a push costs as much as this many edges, apart from its own
    NODES_SCANNED_AN_EDGE = 8  # scanning so many nodes costs as much as pushing along one edge

# With the weights between these, underflow costs a row less than UNDERFLOW.
MIN_WEIGHT, MAX_WEIGHT = 1e-100, 1e100
cdef double UNDERFLOW = 1e-200
# At first only nodes are pushed that hold this many times an even share of the allowed residual.
cdef double FIRST_THRESHOLD = 4
cdef double THRESHOLD_STEP = 0.8  # when no such node is left and the bound does not hold yet


# What a push touches of a neighbour, in a quarter of a cache line.
cdef struct Target:
    double residual
    int32_t count  # of its out-edges
    uint8_t is_queued, is_removed


cdef struct Source:
    double x, degree
    int64_t start  # in the Csr; or -1 - start is its place in the pool


cdef struct Row:
    const int32_t* neighbors
    const double* weights  # NULL if all are 1
    int32_t count


cdef object resized(object old, Py_ssize_t n_bytes):
    new = np.empty(max(n_bytes, 1), np.uint8)
    if old is not None:
        new[:len(old)] = old
    return new


@final
cdef class Tracker:
    """Each method that changes the graph allocates first and never polls, so it is atomic."""

    cdef Csr base
    cdef object node_blocks, pool_blocks
    cdef Target* targets
    cdef Source* sources
    cdef int32_t* queue  # a ring
    cdef int32_t* pool_neighbors
    cdef double* pool_weights
    cdef int64_t node_room, pool_room, head, n_queued
    cdef double damping, threshold, total_high, total_low
    cdef readonly int64_t n_nodes, n_removed, n_entries, n_pooled
    cdef readonly double norm, signed_sum, rounding
    cdef readonly bint has_weights

    def __cinit__(
        self,
        Csr base not None,
        double damping,
        const double[::1] x not None,
        const double[::1] residual not None,
        tuple sums not None,
    ):
        """`sums` is what `csr_residual.measure` returns after the residual."""
        cdef int64_t u, n = base.n_nodes
        if not x.shape[0] == residual.shape[0] == n:
            raise ValueError("x and the residual must have one entry for each node")
        self.base, self.damping, self.has_weights = base, damping, base.weighted
        self.norm, self.signed_sum, self.rounding, self.total_high = sums
        self.node_blocks, self.pool_blocks = (None, None, None), (None, None)
        self.threshold = float("inf")
        self.reserve_nodes(n)
        self.n_nodes, self.n_entries = n, base.neighbors.shape[0]
        for u in range(n):
            self.targets[u] = Target(residual[u], base.starts[u + 1] - base.starts[u], 0, 0)
            self.sources[u] = Source(x[u], base.degree[u], base.starts[u])

    @property
    def total(self):
        return self.total_high + self.total_low

    cdef int reserve_nodes(self, int64_t count) except -1:
        cdef int64_t i, room = count + count // 8 + 1
        if count <= self.node_room:
            return 0
        targets, sources, _ = self.node_blocks
        blocks = (
            resized(targets, room * sizeof(Target)),
            resized(sources, room * sizeof(Source)),
            resized(None, room * sizeof(int32_t)),
        )
        cdef int32_t* queue = <int32_t*>data_of(blocks[2])
        for i in range(self.n_queued):
            queue[i] = self.queue[(self.head + i) % self.node_room]
        self.targets, self.sources = <Target*>data_of(blocks[0]), <Source*>data_of(blocks[1])
        self.node_blocks, self.queue, self.head, self.node_room = blocks, queue, 0, room
        return 0

    cdef int reserve_pool(self, int64_t count) except -1:
        if count <= self.pool_room:
            return 0
        neighbors, weights = self.pool_blocks
        blocks = (
            resized(neighbors, 2 * count * sizeof(int32_t)),
            resized(weights, 2 * count * sizeof(double)),
        )
        self.pool_neighbors = <int32_t*>data_of(blocks[0])
        self.pool_weights = <double*>data_of(blocks[1])
        self.pool_blocks, self.pool_room = blocks, 2 * count
        return 0

    cdef inline Row row(self, int64_t u) noexcept nogil:
        cdef int64_t start = self.sources[u].start
        cdef Row row = Row(NULL, NULL, self.targets[u].count)
        if row.count and start < 0:
            row.neighbors = self.pool_neighbors - 1 - start
            row.weights = self.pool_weights - 1 - start
        elif row.count:
            row.neighbors = &self.base.neighbors[start]
            if self.base.weighted:
                row.weights = &self.base.weight[start]
        return row

    cdef inline bint is_large(self, int32_t v) noexcept nogil:
        return fabs(self.targets[v].residual) > self.threshold * (self.targets[v].count + 1)

    cdef inline void queue_if_large(self, int32_t v) noexcept nogil:
        cdef Target* target = self.targets + v
        cdef int64_t at = self.head + self.n_queued
        if self.is_large(v) and not target.is_queued:
            self.queue[at if at < self.node_room else at - self.node_room] = v
            self.n_queued += 1
            target.is_queued = True

    cdef void add_along(self, Row row, double share) noexcept nogil:
        """Add `share` times each weight to the residual of the row's neighbours.

        With u half an epsilon, a term errs by 4 u of itself, and adding it by u of the result. Each
        sum below errs by count times u of `before + after`, and updating a total by u of it.
        """
        cdef double old, new, before = 0, after = 0, change = 0
        cdef int32_t j
        for j in range(row.count):
            old = self.targets[row.neighbors[j]].residual
            new = old + (share if row.weights == NULL else share * row.weights[j])
            self.targets[row.neighbors[j]].residual = new
            before += fabs(old)
            after += fabs(new)
            change += new - old
            self.queue_if_large(row.neighbors[j])
        self.norm += after - before
        self.signed_sum += change
        self.rounding += UNDERFLOW + DBL_EPSILON * (
            (row.count + 4.0) * (before + after) + fabs(self.norm) + fabs(self.signed_sum)
        )

    cdef inline void add_at(self, int32_t u, double amount) noexcept nogil:
        self.add_along(Row(&u, NULL, 1), amount)

    cdef inline void spread(self, int32_t u, double amount) noexcept nogil:
        """Add damping times `amount` times the row of u in P to the residual."""
        if self.targets[u].count and amount != 0:
            self.add_along(self.row(u), self.damping * amount / self.sources[u].degree)

    cdef inline void set_value(self, int32_t u, double x) noexcept nogil:
        """The rounding of x moves the true residual by at most twice as much."""
        add_compensated(&self.total_high, &self.total_low, -self.sources[u].x)
        add_compensated(&self.total_high, &self.total_low, x)
        self.sources[u].x = x
        self.rounding += DBL_EPSILON * (fabs(x) + 2 * fabs(self.total_low))

    cdef int check(self, const int64_t[::1] nodes, int64_t n_nodes) except -1:
        cdef Py_ssize_t i
        for i in range(nodes.shape[0]):
            if not 0 <= nodes[i] < n_nodes:
                raise ValueError(f"node {nodes[i]} is out of range")
        return 0

    def weights_at(self, const int64_t[::1] rows not None, const int64_t[::1] columns not None):
        """The weight of each entry. It is 0 if there is none, or if its row is not there yet."""
        if rows.shape[0] != columns.shape[0]:
            raise ValueError("rows and columns must have the same length")
        cdef double[::1] found = np.zeros(rows.shape[0])
        cdef Py_ssize_t i, low, high, middle
        cdef Row row
        for i in range(rows.shape[0]):
            if not 0 <= rows[i] < self.n_nodes:
                continue
            row = self.row(rows[i])
            low, high = 0, row.count
            while low < high:
                middle = (low + high) // 2
                if row.neighbors[middle] < columns[i]:
                    low = middle + 1
                else:
                    high = middle
            if low < row.count and row.neighbors[low] == columns[i]:
                found[i] = 1 if row.weights == NULL else row.weights[low]
        return found.base

    def change(
        self,
        const int64_t[::1] rows not None,
        const int64_t[::1] columns not None,
        const double[::1] weights not None,
        int64_t n_new=0,
        double new_b=0,
    ):
        """Append `n_new` nodes with the given b, and set the weights of some entries.

        The entries are distinct, and sorted by row and then by column. A weight of 0 removes one.
        """
        cdef Py_ssize_t i, first = 0, count = rows.shape[0]
        cdef int64_t u, room = self.n_pooled + count
        if not columns.shape[0] == weights.shape[0] == count or n_new < 0:
            raise ValueError("each entry must have a row, a column and a weight")
        self.check(rows, self.n_nodes + n_new)
        self.check(columns, self.n_nodes + n_new)
        for i in range(count):
            if rows[i] < self.n_nodes and (i == 0 or rows[i] != rows[i - 1]):
                room += self.targets[rows[i]].count
            if i and (rows[i] << 32 | columns[i]) <= (rows[i - 1] << 32 | columns[i - 1]):
                raise ValueError("the entries must be sorted and distinct")
        self.reserve_nodes(self.n_nodes + n_new)
        self.reserve_pool(room)
        for u in range(self.n_nodes, self.n_nodes + n_new):
            self.targets[u], self.sources[u] = Target(0, 0, 0, 0), Source(0, 0, 0)
            self.add_at(u, new_b)
        self.n_nodes += n_new
        for i in range(1, count + 1):
            if i == count or rows[i] != rows[first]:
                self.rewrite(rows[first], &columns[first], &weights[first], i - first)
                first = i

    cdef void rewrite(
        self, int32_t u, const int64_t* columns, const double* weights, Py_ssize_t count
    ) noexcept:
        """Merge changes into a row. Its degree is summed afresh, as a subtraction could cancel."""
        cdef Row old = self.row(u)
        cdef Py_ssize_t i = 0, j = 0, start = self.n_pooled
        cdef double weight, degree = 0, lost = 0
        cdef int32_t v
        self.spread(u, -self.sources[u].x)
        while i < count or j < old.count:
            if i == count or (j < old.count and old.neighbors[j] < columns[i]):
                v, weight = old.neighbors[j], 1 if old.weights == NULL else old.weights[j]
            else:
                v, weight = columns[i], weights[i]
                i += 1
            j += j < old.count and old.neighbors[j] == v
            if weight != 0:
                self.pool_neighbors[self.n_pooled], self.pool_weights[self.n_pooled] = v, weight
                self.n_pooled += 1
                self.has_weights |= weight != 1
                add_compensated(&degree, &lost, weight)
        self.targets[u].count = self.n_pooled - start
        self.n_entries += self.targets[u].count - old.count
        self.sources[u].start, self.sources[u].degree = -1 - start, degree + lost
        self.spread(u, self.sources[u].x)

    def remove(self, const int64_t[::1] nodes not None, bint symmetric):
        """Remove distinct nodes and their edges. If not `symmetric`, every row is searched."""
        self.check(nodes, self.n_nodes)
        cdef uint8_t[::1] is_going = np.zeros(self.n_nodes, np.uint8)
        cdef list keys = []
        cdef Py_ssize_t i, j, n_rows = nodes.shape[0] if symmetric else self.n_nodes
        cdef int64_t u, v
        cdef Row row
        for i in range(nodes.shape[0]):
            is_going[nodes[i]] = True
        for i in range(n_rows):
            u = nodes[i] if symmetric else i
            row = self.row(u)
            for j in range(row.count):
                v = row.neighbors[j]
                if is_going[u] or is_going[v]:
                    keys.append(u << 32 | v)
                    if symmetric and not is_going[v]:
                        keys.append(v << 32 | u)
        entries = np.array(sorted(keys), np.int64)
        self.change(entries >> 32, entries & 0xFFFFFFFF, np.zeros(len(entries)))
        for i in range(nodes.shape[0]):  # Each is isolated now, so its equation can be dropped.
            u = nodes[i]
            self.add_at(u, -self.targets[u].residual)
            self.set_value(u, 0)
            self.targets[u].is_removed = True
        self.n_removed += nodes.shape[0]

    def push(self, double goal, double relaxation, int64_t budget):
        """Push until |r| + |sum(r)| + 2 rounding <= goal sum(x), or the work exceeds `budget`.

        The queue is kept for the next call. Return the work, in edges.
        """
        cdef int64_t u, work = 0, unpolled = 0, cost
        cdef double step, even_share
        with nogil:
            while work <= budget and not (
                self.norm + fabs(self.signed_sum) + 2 * self.rounding <= goal * self.total_high
            ):
                if not self.n_queued:
                    even_share = goal * (self.total_high + self.norm)
                    even_share /= self.n_entries + self.n_nodes
                    self.threshold = min(
                        THRESHOLD_STEP * self.threshold, FIRST_THRESHOLD * even_share
                    )
                    for u in range(self.n_nodes):
                        self.queue_if_large(u)
                    cost = 1 + self.n_nodes // NODES_SCANNED_AN_EDGE
                else:
                    u = self.pop()
                    cost, step = 1, relaxation * self.targets[u].residual
                    if self.is_large(u):
                        self.set_value(u, self.sources[u].x + step)
                        self.add_at(u, -step)
                        self.spread(u, step)
                        cost = PUSH_OVERHEAD + self.targets[u].count
                work += cost
                spend(&unpolled, cost)
        return work

    cdef inline int32_t pop(self) noexcept nogil:
        cdef int32_t u = self.queue[self.head]
        if self.n_queued > 2 * AHEAD and self.head + 2 * AHEAD < self.node_room:
            prefetch(self.sources + self.queue[self.head + 2 * AHEAD])
            prefetch(self.targets + self.queue[self.head + 2 * AHEAD])
            prefetch(self.row(self.queue[self.head + AHEAD]).neighbors)
        self.head = self.head + 1 if self.head + 1 < self.node_room else 0
        self.n_queued -= 1
        self.targets[u].is_queued = False
        return u

    def has(self, int64_t u):
        return 0 <= u < self.n_nodes and not self.targets[u].is_removed

    def value(self, int64_t u):
        if not self.has(u):
            raise ValueError(f"there is no node {u}")
        return self.sources[u].x

    def present(self):
        """The nodes that have not been removed, and their entries of x."""
        cdef int32_t[::1] nodes = np.empty(self.n_nodes - self.n_removed, np.int32)
        cdef double[::1] x = np.empty(nodes.shape[0])
        cdef int64_t u, at = 0
        for u in range(self.n_nodes):
            if not self.targets[u].is_removed:
                nodes[at], x[at] = u, self.sources[u].x
                at += 1
        return nodes.base, x.base

    def arrays(self):
        """The CSR arrays of the present nodes, numbered in order. There may be no weights."""
        cdef int32_t[::1] indptr = np.zeros(self.n_nodes - self.n_removed + 1, np.int32)
        cdef int32_t[::1] indices = np.empty(self.n_entries, np.int32)
        cdef int32_t[::1] number = np.empty(self.n_nodes if self.n_removed else 0, np.int32)
        cdef double[::1] weights = np.ones(self.n_entries if self.has_weights else 0)
        cdef int64_t u, j, at = 0, n_rows = 0
        cdef Row row
        with nogil:
            for u in range(self.n_nodes):
                row = self.row(u)
                if row.count:
                    memcpy(&indices[at], row.neighbors, row.count * sizeof(int32_t))
                    if self.has_weights and row.weights != NULL:
                        memcpy(&weights[at], row.weights, row.count * sizeof(double))
                    at += row.count
                if self.n_removed:
                    number[u] = n_rows
                n_rows += not self.targets[u].is_removed
                indptr[n_rows] = at
            for j in range(at if self.n_removed else 0):
                indices[j] = number[indices[j]]
        return indptr.base, indices.base, weights.base if self.has_weights else None
