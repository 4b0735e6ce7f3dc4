# Dense loops over one tile of a vector. Lengths are multiples of LANES. Each sum keeps LANES
# partial sums, so the compiler can vectorize it and every instruction set gives the same bits.

from cython cimport floating
from libc.math cimport fabs, fabsf

from pagerank_core.machine cimport prefetch, vectorized
from pagerank_core.rows cimport LANES


cdef enum:
    TILE = 512  # several vectors of this length fit in the first-level cache together


cdef inline vectorized add_dot(
    double* total, const floating* a, const floating* b, Py_ssize_t n
) noexcept nogil:
    cdef floating[LANES] partial
    cdef Py_ssize_t i, lane
    for lane in range(LANES):
        partial[lane] = 0
    for i in range(n // LANES):
        prefetch(a + i * LANES + TILE)
        for lane in range(LANES):
            partial[lane] += a[i * LANES + lane] * b[i * LANES + lane]
    add_lanes(total, partial)


cdef inline vectorized add_norm(double* total, const floating* a, Py_ssize_t n) noexcept nogil:
    cdef floating[LANES] partial
    cdef Py_ssize_t i, lane
    for lane in range(LANES):
        partial[lane] = 0
    for i in range(n // LANES):
        for lane in range(LANES):
            if floating is float:
                partial[lane] += fabsf(a[i * LANES + lane])
            else:
                partial[lane] += fabs(a[i * LANES + lane])
    add_lanes(total, partial)


cdef inline void add_lanes(double* total, floating* partial) noexcept nogil:
    cdef int lane
    for lane in range(8):
        partial[lane] += partial[lane + 8]
    for lane in range(4):
        partial[lane] += partial[lane + 4]
    total[0] += (partial[0] + partial[2]) + (partial[1] + partial[3])


cdef inline vectorized multiply(
    floating* out, const floating* a, const floating* b, Py_ssize_t n
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = a[i] * b[i]


cdef inline vectorized combine(
    floating* out, const floating* a, floating factor, const floating* b, Py_ssize_t n
) noexcept nogil:
    """out = a + factor * b; `out` may be either input."""
    cdef floating[LANES] sums
    cdef Py_ssize_t line, i, lane
    for line in range(n // LANES):
        i = line * LANES
        prefetch(out + i + TILE)
        prefetch(a + i + TILE)
        prefetch(b + i + TILE)
        for lane in range(LANES):
            sums[lane] = a[i + lane] + factor * b[i + lane]
        for lane in range(LANES):
            out[i + lane] = sums[lane]
