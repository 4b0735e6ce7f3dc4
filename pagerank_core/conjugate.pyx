"""Conjugate gradients for undirected graphs, on D - damping A with D as the preconditioner.

Step and turn both come from the sweep's own dot products, so an iteration takes two passes over
memory. They are computed in the form that stays a descent when the residual is replaced by a
freshly measured one, which lets the search continue across refinements instead of restarting.
"""

from cython cimport floating
from libc.math cimport sqrt
from libc.string cimport memcpy, memset

from pagerank_core.machine cimport flush_subnormals, prefetch, restore_subnormals, vectorized
from pagerank_core.rows cimport LANES, Rows, line_sums
from pagerank_core.system cimport SUMS, System
from pagerank_core.vectors cimport TILE, add_dot, add_norm, multiply

cdef enum:
    CURVATURE, SLOPE, RESIDUAL_IMAGE, IMAGE_IMAGE, NORM

cdef enum:
    AHEAD = 128  # entries by which prefetching leads


cdef vectorized subtract_product(
    floating* out, const floating* a, const floating* b, const floating* c, Py_ssize_t n
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = a[i] - b[i] * c[i]


cdef void sweep(Search* search, int member, floating* direction) noexcept nogil:
    cdef Shared* s = &search.shared
    cdef Rows rows = s.rows
    cdef floating* image = <floating*>search.image
    cdef floating* share = <floating*>s.share
    cdef floating* mass = <floating*>s.mass
    cdef floating* residual = <floating*>s.residual
    cdef floating[TILE] weighted
    cdef double* sums = s.sums + member * SUMS
    cdef Py_ssize_t line, first, n, at = s.bounds[member]
    memset(sums, 0, SUMS * sizeof(double))
    while at < s.bounds[member + 1]:
        n = min(<Py_ssize_t>TILE, s.bounds[member + 1] - at)
        for line in range(n // LANES):
            first = at + line * LANES
            prefetch(mass + first)
            prefetch(residual + first)
            prefetch(share + first)
            prefetch(image + first)
            prefetch(direction + first + AHEAD)
            prefetch(rows.starts + first + AHEAD)
            line_sums(rows, first, direction, &weighted[line * LANES])
        subtract_product(image + at, direction + at, share + at, &weighted[0], n)
        multiply(&weighted[0], mass + at, image + at, n)
        add_dot(sums + <int>CURVATURE, &weighted[0], direction + at, n)
        add_dot(sums + <int>RESIDUAL_IMAGE, &weighted[0], residual + at, n)
        add_dot(sums + <int>IMAGE_IMAGE, &weighted[0], image + at, n)
        multiply(&weighted[0], mass + at, direction + at, n)
        add_dot(sums + <int>SLOPE, &weighted[0], residual + at, n)
        at += n


cdef vectorized update(
    floating* correction, floating* residual, floating* direction, const floating* image,
    const floating* mass, floating* weighted, floating step, floating turn, Py_ssize_t n,
) noexcept nogil:
    cdef floating[LANES] e, z, p, q
    cdef Py_ssize_t line, first, i
    for line in range(n // LANES):
        first = line * LANES
        prefetch(correction + first + AHEAD)
        prefetch(residual + first + AHEAD)
        prefetch(direction + first + AHEAD)
        prefetch(image + first + AHEAD)
        prefetch(mass + first + AHEAD)
        for i in range(LANES):
            e[i] = correction[first + i] + step * direction[first + i]
            z[i] = residual[first + i] - step * image[first + i]
            p[i] = z[i] + turn * direction[first + i]
            q[i] = z[i] * mass[first + i]
        for i in range(LANES):
            correction[first + i] = e[i]
        for i in range(LANES):
            residual[first + i] = z[i]
        for i in range(LANES):
            direction[first + i] = p[i]
        for i in range(LANES):
            weighted[first + i] = q[i]


cdef void advance(Search* search, int member, floating* direction) noexcept nogil:
    cdef Shared* s = &search.shared
    cdef floating[TILE] weighted
    cdef Py_ssize_t n, at = s.bounds[member]
    while at < s.bounds[member + 1]:
        n = min(<Py_ssize_t>TILE, s.bounds[member + 1] - at)
        update(
            <floating*>s.correction + at, <floating*>s.residual + at, direction + at,
            <floating*>search.image + at, <floating*>s.mass + at, &weighted[0],
            <floating>search.step, <floating>search.turn, n,
        )
        add_norm(s.sums + member * SUMS + <int>NORM, &weighted[0], n)
        at += n


cdef inline void work(Search* search, int member, floating* direction) noexcept nogil:
    if search.sweeping:
        sweep(search, member, direction)
    else:
        advance(search, member, direction)


cdef void task(void* context, int member) noexcept nogil:
    cdef Search* search = <Search*>context
    cdef unsigned mode
    if search.shared.single:
        mode = flush_subnormals()
        work(search, member, <float*>search.direction)
        restore_subnormals(mode)
    else:
        work(search, member, <double*>search.direction)


cdef class ConjugateGradients(Method):
    def __cinit__(self, System system not None):
        self.system = system
        self.search.shared = system.shared
        self.search.direction = system.new_vectors(1)
        self.search.image = system.new_vectors(1)

    cdef int reduce(self, double target) except -1 nogil:
        cdef Search* search = &self.search
        cdef Shared* s = &search.shared
        cdef double curvature, norm = self.system.residual_norm
        cdef double patience = 50 + 60 / sqrt(1 - s.damping)  # twice what 1e-16 takes in theory
        cdef bint allowed = True
        if not self.started:
            memcpy(search.direction, s.residual, s.n_rows * (4 if s.single else 8))
        while norm > target and allowed:
            search.sweeping = True
            self.system.team.run(task, search)
            allowed = self.system.count_sweep()
            curvature = self.system.summed(CURVATURE)
            patience -= 1
            if not curvature > 0 or patience < 0:
                self.started = False
                return 0
            search.step = self.system.summed(SLOPE) / curvature
            search.turn = (
                search.step * self.system.summed(IMAGE_IMAGE) - self.system.summed(RESIDUAL_IMAGE)
            ) / curvature
            search.sweeping = False
            self.system.team.run(task, search)
            norm = self.system.summed(NORM) / self.system.unit
        # After a plunge the direction is rounding noise, and a fresh start does better.
        self.started = norm > 0.1 * target
        return 1
