"""Conjugate gradients for undirected graphs, on D - damping A with D as the preconditioner.

They work in double precision and take over where relaxation stalls, or damping is very near 1.
Step and turn both come from the sweep's own dot products, so an iteration takes two passes over
memory. They are computed in the form that stays a descent when the residual is replaced by a
freshly measured one, which lets the search continue across refinements instead of restarting.
"""

from libc.math cimport sqrt
from libc.string cimport memcpy, memset

from pagerank_core.layout cimport Rows, row_sum
from pagerank_core.system cimport SUMS, System
from pagerank_core.vectors cimport TILE, add_dot, add_norm, combine, multiply

cdef enum:
    CURVATURE, SLOPE, RESIDUAL_IMAGE, IMAGE_IMAGE, NORM


cdef void sweep(void* context, int member) noexcept nogil:
    cdef Search* search = <Search*>context
    cdef double* direction = search.direction
    cdef Shared* s = &search.shared
    cdef Rows rows = s.rows
    cdef double* image = search.image
    cdef double* share = <double*>s.share
    cdef double* mass = <double*>s.mass
    cdef double* residual = <double*>s.residual
    cdef double[TILE] weighted
    cdef double* sums = s.sums + member * SUMS
    cdef Py_ssize_t v, n, at = s.bounds[member]
    memset(sums, 0, SUMS * sizeof(double))
    while at < s.bounds[member + 1]:
        n = min(<Py_ssize_t>TILE, s.bounds[member + 1] - at)
        for v in range(at, at + n):
            image[v] = direction[v] - share[v] * row_sum(rows, v, direction)
        multiply(&weighted[0], mass + at, image + at, n)
        add_dot(sums + <int>CURVATURE, &weighted[0], direction + at, n)
        add_dot(sums + <int>RESIDUAL_IMAGE, &weighted[0], residual + at, n)
        add_dot(sums + <int>IMAGE_IMAGE, &weighted[0], image + at, n)
        multiply(&weighted[0], mass + at, direction + at, n)
        add_dot(sums + <int>SLOPE, &weighted[0], residual + at, n)
        at += n


cdef void advance(void* context, int member) noexcept nogil:
    cdef Search* search = <Search*>context
    cdef double* direction = search.direction
    cdef Shared* s = &search.shared
    cdef double* correction = <double*>s.correction
    cdef double* residual = <double*>s.residual
    cdef double step = search.step, turn = search.turn
    cdef double[TILE] weighted
    cdef Py_ssize_t n, at = s.bounds[member]
    while at < s.bounds[member + 1]:
        n = min(<Py_ssize_t>TILE, s.bounds[member + 1] - at)
        combine(correction + at, correction + at, step, direction + at, n)
        combine(residual + at, residual + at, -step, search.image + at, n)
        combine(direction + at, residual + at, turn, direction + at, n)
        multiply(&weighted[0], <double*>s.mass + at, residual + at, n)
        add_norm(s.sums + member * SUMS + <int>NORM, &weighted[0], n)
        at += n


cdef class ConjugateGradients(Method):
    def __cinit__(self, System system not None):
        self.system = system
        self.search.shared = system.shared
        self.search.direction = <double*>system.new_vectors(1)
        self.search.image = <double*>system.new_vectors(1)

    cdef int reduce(self, double target) except -1 nogil:
        cdef Search* search = &self.search
        cdef Shared* s = &search.shared
        cdef double curvature, norm = self.system.residual_norm
        cdef double patience = 50 + 60 / sqrt(1 - s.damping)  # twice what 1e-16 takes in theory
        cdef bint allowed = True
        if not self.started:
            memcpy(search.direction, s.residual, s.n_rows * sizeof(double))
        while norm > target and allowed:
            self.system.team.run(sweep, search)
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
            self.system.team.run(advance, search)
            norm = self.system.summed(NORM) / self.system.unit
        # After a plunge the direction is rounding noise, and a fresh start does better.
        self.started = norm > 0.1 * target
        return 1
