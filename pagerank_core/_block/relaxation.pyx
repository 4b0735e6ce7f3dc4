"""Successive over-relaxation, products and residuals for WIDTH vectors at once.

A block is an array of n_rows x WIDTH, with its rows in the order of a `RowOrder`. In single
precision a node's entries fill one cache line, so one miss serves every vector and one instruction
adds eight.

The matrix is diag(mass) - damping A, where A has no loops and `mass` is the degree less damping
times the loop's weight. The entries of loops point at the last row, so it must be 0 in every block.
"""

from cython cimport floating
from libc.math cimport fabs, fabsf
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy

import numpy as np

from pagerank_core._block.row_order cimport AHEAD, W, RowOrder, Rows
from pagerank_core._support.interrupt cimport poll, spend
from pagerank_core._support.machine cimport (
    STREAM,
    add_compensated,
    flush_subnormals,
    inlined,
    prefetch,
    restore_subnormals,
    vectorized,
)

cdef enum:
    CHUNK_ROWS = 1024  # rows between two chances to poll; enough to make the call's cost negligible
    EDGE_WORK = 4  # an edge serves a whole block, so it counts as this many towards a poll
    GROUP = 8  # edges in a plain sum; the error bound of `measure_rows` depends on it
    LINE_DOUBLES = 8  # doubles in a cache line; a row in double precision takes two lines
    ROWS_AHEAD = 16  # how many rows ahead to prefetch the blocks that are read in order
    MEASURE_AHEAD = 8  # the same distance in bytes, for rows in double precision

WIDTH = W


cdef inline const floating* source_of(Rows rows, Py_ssize_t j, const floating* y) noexcept nogil:
    """Return the row of y that edge j reads, and request that of a later edge."""
    cdef const floating* later = y + W * <Py_ssize_t>rows.sources[j + AHEAD]
    prefetch(later)
    if floating is double:
        prefetch(later + LINE_DOUBLES)
    return y + W * <Py_ssize_t>rows.sources[j]


cdef inline inlined add_edges(
    Rows rows, Py_ssize_t first, Py_ssize_t last, const floating* y, floating* total
) noexcept nogil:
    """Add weight * y[source] to `total` for a range of edges, in each of the W vectors."""
    cdef Py_ssize_t j, lane
    cdef const floating* entry
    cdef floating weight
    prefetch(rows.sources + first + STREAM)
    if rows.weights == NULL:
        for j in range(first, last):
            entry = source_of(rows, j, y)
            for lane in range(W):
                total[lane] += entry[lane]
    else:
        for j in range(first, last):
            entry, weight = source_of(rows, j, y), <floating>rows.weights[j]
            for lane in range(W):
                total[lane] += weight * entry[lane]


cdef struct Pass:
    Rows rows
    Py_ssize_t first, last  # the present chunk of rows
    const double* diagonal
    double damping, omega  # omega is the relaxation factor
    double* sums  # totals for each vector, over the chunks so far


cdef vectorized relax_rows(Pass* p, const floating* b, floating* y) noexcept nogil:
    """Over-relax the rows in place. `sums` gets the L1 norms of diagonal * step."""
    cdef floating[W] step, norms, moved
    cdef floating scale, diagonal, damping = <floating>p.damping, omega = <floating>p.omega
    cdef Py_ssize_t v, lane
    for lane in range(W):
        norms[lane] = 0
    for v in range(p.first, p.last):
        prefetch(b + W * (v + ROWS_AHEAD))
        prefetch(y + W * (v + ROWS_AHEAD))
        for lane in range(W):
            step[lane] = 0
        add_edges(p.rows, p.rows.starts[v], p.rows.starts[v + 1], y, &step[0])
        diagonal = <floating>p.diagonal[v]
        scale = omega / diagonal
        for lane in range(W):
            step[lane] = scale * (b[W * v + lane] + damping * step[lane]) - omega * y[W * v + lane]
            moved[lane] = y[W * v + lane] + step[lane]
        for lane in range(W):
            # A conditional expression would be evaluated in double precision.
            if floating is float:
                norms[lane] += diagonal * fabsf(step[lane])
            else:
                norms[lane] += diagonal * fabs(step[lane])
        memcpy(y + W * v, moved, W * sizeof(floating))
    for lane in range(W):
        p.sums[lane] += norms[lane]


cdef vectorized multiply_rows(Pass* p, const floating* y, floating* out) noexcept nogil:
    cdef floating[W] total
    cdef floating diagonal, damping = <floating>p.damping
    cdef Py_ssize_t v, lane
    for v in range(p.first, p.last):
        prefetch(out + W * (v + ROWS_AHEAD))
        for lane in range(W):
            total[lane] = 0
        add_edges(p.rows, p.rows.starts[v], p.rows.starts[v + 1], y, &total[0])
        diagonal = <floating>p.diagonal[v]
        for lane in range(W):
            total[lane] = diagonal * y[W * v + lane] - damping * total[lane]
        for lane in range(W):
            out[W * v + lane] = total[lane]


cdef vectorized measure_rows(
    Pass* p, const double* b, const double* y, floating* out, double unit
) noexcept nogil:
    """Write `unit` times the residual b + damping A y - diagonal * y; add its norms and sums up.

    Let `size` be the L1 norm of degree * y. It bounds that of diagonal * y and that of A |y|, since
    no column of A sums to more than its degree. To first order, the residual's L1 error is at most
    this many roundings of `size`, each DBL_EPSILON / 2:

    - 9 for A y, however long the row: a product and GROUP - 1 = 7 additions within a group, none
      for the compensated sum of the groups, and one for total + lost;
    - 2 for the product with damping and the addition of b, whose result is close to diagonal * y;
    - 4 for diagonal * y: the degree, damping times the loop, their difference, and the product.

    The last subtraction and the sum over n rows add n roundings of the residual's own norm. So
    DBL_EPSILON * (9 * size + n * norm), which `pagerank/linear/many.py` allows, covers these 15
    and the rounding of b. A bound that reads `out` must also allow for the rounding to its type.
    """
    cdef double[W] total, lost, group, norm, signed_sum
    cdef Py_ssize_t v, lane, j, end
    for lane in range(W):
        norm[lane] = signed_sum[lane] = 0
    for v in range(p.first, p.last):
        prefetch(b + W * (v + MEASURE_AHEAD))
        prefetch(b + W * (v + MEASURE_AHEAD) + LINE_DOUBLES)
        prefetch(out + W * (v + MEASURE_AHEAD))
        for lane in range(W):
            total[lane] = lost[lane] = 0
        j, end = p.rows.starts[v], p.rows.starts[v + 1]
        add_edges(p.rows, j, min(j + GROUP, end), y, &total[0])
        while j + GROUP < end:
            j += GROUP
            for lane in range(W):
                group[lane] = 0
            add_edges(p.rows, j, min(j + GROUP, end), y, &group[0])
            for lane in range(W):
                add_compensated(&total[lane], &lost[lane], group[lane])
        for lane in range(W):
            total[lane] = (
                b[W * v + lane] + p.damping * (total[lane] + lost[lane])
                - p.diagonal[v] * y[W * v + lane]
            )
            norm[lane] += fabs(total[lane])
            signed_sum[lane] += total[lane]
            total[lane] *= unit
        for lane in range(W):
            out[W * v + lane] = <floating>total[lane]
    for lane in range(W):
        p.sums[lane] += norm[lane]
        p.sums[W + lane] += signed_sum[lane]


cdef class BlockMatrix:
    """The matrix for one row order and damping, which may be 1. Threads may share it."""

    cdef RowOrder order
    cdef const double[::1] diagonal
    cdef readonly double damping
    cdef readonly object nodes, degrees, mass

    def __cinit__(self, RowOrder layout not None, double damping):
        cdef Py_ssize_t n = layout.n_rows
        self.order, self.damping = layout, damping
        self.nodes = np.array(<int32_t[:n]><int32_t*>layout.node)[:layout.n_nodes]
        self.mass = self.degrees = np.array(<double[:n]><double*>layout.degree)
        if layout.loops != NULL:
            self.mass = self.degrees - damping * np.asarray(<double[:n]><double*>layout.loops)
        self.diagonal = self.mass

    cdef Pass begin(self, tuple blocks, double[::1] sums) except *:
        """Check the shapes of the blocks, and return a pass that stands before the first row."""
        poll()  # a call on a small graph never does enough work to poll, and callers make many
        for block in blocks:
            if block.shape != (self.order.n_rows, W):
                raise ValueError("a block must have the shape (n_rows, WIDTH)")
        return Pass(self.order.rows, 0, 0, &self.diagonal[0], self.damping, 1, &sums[0])

    cdef int next_rows(self, Pass* p, int64_t* work) except -1 nogil:
        """Count the work of the finished chunk and move to the next. Return 0 at the end."""
        cdef int64_t edges = <int64_t>p.rows.starts[p.last] - p.rows.starts[p.first]
        spend(work, EDGE_WORK * (edges + CHUNK_ROWS))
        p.first, p.last = p.last, min(p.last + CHUNK_ROWS, <Py_ssize_t>self.order.n_rows)
        return p.first < p.last

    def relax(self, const floating[:, ::1] b not None, floating[:, ::1] y not None, double omega):
        """Make one iteration of over-relaxation on y, and return each vector's step length.

        Subnormal numbers are slow, so they are flushed to 0. No error bound rests on this method.
        """
        sums = np.zeros(W)
        cdef Pass p = self.begin((b.base, y.base), sums)
        cdef int64_t work = 0
        cdef unsigned mode
        p.omega = omega
        with nogil:
            while self.next_rows(&p, &work):
                mode = flush_subnormals()
                relax_rows(&p, &b[0, 0], &y[0, 0])
                restore_subnormals(mode)
        return sums

    def multiply(self, const floating[:, ::1] y not None, floating[:, ::1] out not None):
        """Set `out` to the matrix times y."""
        cdef Pass p = self.begin((y.base, out.base), self.mass)  # no sums are written
        cdef int64_t work = 0
        with nogil:
            while self.next_rows(&p, &work):
                multiply_rows(&p, &y[0, 0], &out[0, 0])

    def measure(
        self,
        const double[:, ::1] b not None,
        const double[:, ::1] y not None,
        floating[:, ::1] out not None,
        double unit,
    ):
        """Set `out` to `unit` times the residuals, and return their L1 norms and their sums."""
        sums = np.zeros(2 * W)
        cdef Pass p = self.begin((b.base, y.base, out.base), sums)
        cdef int64_t work = 0
        with nogil:
            while self.next_rows(&p, &work):
                measure_rows(&p, &b[0, 0], &y[0, 0], &out[0, 0], unit)
        return sums[:W], sums[W:]

    def load(self, const double[:, ::1] vectors not None, double factor, double[:, ::1] b not None):
        """Fill a block with `factor` times up to WIDTH vectors, given as rows in node order."""
        self.check(vectors, b.base)
        cdef Py_ssize_t v, lane
        with nogil:
            for v in range(self.order.n_nodes):
                for lane in range(vectors.shape[0]):
                    b[v, lane] = factor * vectors[lane, self.order.node[v]]

    def store(
        self,
        const double[:, ::1] y not None,
        const double[::1] factors not None,
        double[:, ::1] vectors not None,
    ):
        """Write max(degree * y * factor, 0) into the rows of `vectors`, in node order.

        A vector whose factor is 0 is left as it is.
        """
        self.check(vectors, y.base)
        if factors.shape[0] != vectors.shape[0]:
            raise ValueError("factors must have one entry for each vector")
        cdef Py_ssize_t v, lane
        with nogil:
            for v in range(self.order.n_nodes):
                for lane in range(vectors.shape[0]):
                    if factors[lane] != 0:
                        vectors[lane, self.order.node[v]] = max(
                            self.order.degree[v] * y[v, lane] * factors[lane], 0
                        )

    cdef int check(self, const double[:, ::1] vectors, block) except -1:
        self.begin((block,), self.mass)
        if vectors.shape[0] > W or vectors.shape[1] != self.order.n_nodes:
            raise ValueError("vectors must have at most WIDTH rows, and a column for each node")
        return 0

    def correct(
        self, double[:, ::1] y not None, const floating[:, ::1] step not None, double factor
    ):
        """Add factor * step to y, and return the sums and the L1 norms of degree * y."""
        self.begin((y.base, step.base), self.mass)
        cdef double[W] total, lost, norm
        cdef Py_ssize_t v, lane
        with nogil:
            for lane in range(W):
                total[lane] = lost[lane] = norm[lane] = 0
            for v in range(self.order.n_nodes):
                for lane in range(W):
                    y[v, lane] += factor * step[v, lane]
                for lane in range(W):
                    add_compensated(&total[lane], &lost[lane], self.order.degree[v] * y[v, lane])
                    norm[lane] += fabs(self.order.degree[v] * y[v, lane])
        return np.add(total, lost), np.array(norm)
