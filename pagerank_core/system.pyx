"""The linear system x = b + damping x P, an iterate for it, and the proof of its error.

The iterate is y = x / degree in double precision. Methods only propose corrections to it, often
in single precision. The error bound never trusts them: it comes from the residual r, measured
here, because every solution lies within |r| / (1 - damping) of x in the L1 norm.
A fixed row has the equation x = b instead.
"""

from cython cimport floating
from libc.float cimport DBL_EPSILON, LDBL_EPSILON
from libc.math cimport fabs
from libc.stdint cimport int32_t, uint8_t

from pagerank_core.buffers cimport allocate
from pagerank_core.interrupt cimport spend
from pagerank_core.layout cimport Layout
from pagerank_core.machine cimport add_compensated
from pagerank_core.rows cimport careful_row_sum, wide
from pagerank_core.team cimport Team

cdef enum:
    RESIDUAL_NORM, RESIDUAL_SUM, NORM, TOTAL, TOTAL_LOST


cdef inline double diagonal(Shared* s, Py_ssize_t v) noexcept nogil:
    return s.degree[v] if s.loops == NULL else s.degree[v] - s.damping * s.loops[v]


cdef void measure_rows(System system, int member, floating* residual, wide damping) noexcept nogil:
    cdef Shared s = system.shared
    cdef const int32_t* node = system.layout.node
    cdef const double* y = system.y
    cdef Py_ssize_t v, n = system.layout.n_nodes
    cdef wide inflow
    cdef double r, x, unit = system.unit
    cdef double residual_norm = 0, residual_sum = 0, norm = 0, total = 0, lost = 0
    for v in range(s.bounds[member], s.bounds[member + 1]):
        x = s.degree[v] * y[v]
        if v >= n or (system.fixed != NULL and system.fixed[node[v]]):
            r = 0
        elif system.blank:
            r = system.given[node[v]]
        else:
            inflow = careful_row_sum(s.rows, v, y, <wide>0)
            if s.loops != NULL:
                inflow += <wide>s.loops[v] * y[v]
            r = <double>(system.given[node[v]] + damping * inflow - <wide>s.degree[v] * y[v])
        residual[v] = <floating>(unit * r / diagonal(&s, v))
        residual_norm += fabs(r)
        residual_sum += r
        norm += fabs(x)
        add_compensated(&total, &lost, x)
    cdef double* sums = s.sums + member * SUMS
    sums[<int>RESIDUAL_NORM], sums[<int>RESIDUAL_SUM] = residual_norm, residual_sum
    sums[<int>NORM], sums[<int>TOTAL], sums[<int>TOTAL_LOST] = norm, total, lost


cdef void measure_task(void* system, int member) noexcept nogil:
    cdef Shared* s = &(<System>system).shared
    cdef long double damping = s.damping
    if s.single and (<System>system).extended:
        measure_rows(<System>system, member, <float*>s.residual, damping)
    elif s.single:
        measure_rows(<System>system, member, <float*>s.residual, s.damping)
    elif (<System>system).extended:
        measure_rows(<System>system, member, <double*>s.residual, damping)
    else:
        measure_rows(<System>system, member, <double*>s.residual, s.damping)


cdef inline void put(Shared* s, void* vector, Py_ssize_t v, double value) noexcept nogil:
    if s.single:
        (<float*>vector)[v] = <float>value
    else:
        (<double*>vector)[v] = value


cdef void load_task(void* context, int member) noexcept nogil:
    cdef Shared s = (<System>context).shared
    cdef const int32_t* node = (<System>context).layout.node
    cdef const uint8_t* fixed = (<System>context).fixed
    cdef const double* start = (<System>context).start
    cdef double* y = (<System>context).y
    cdef Py_ssize_t v, n = (<System>context).layout.n_nodes
    for v in range(s.bounds[member], s.bounds[member + 1]):
        y[v] = 0
        if v < n and fixed != NULL and fixed[node[v]]:
            y[v] = (<System>context).given[node[v]] / s.degree[v]
        elif v < n and start != NULL:
            y[v] = start[node[v]] / s.degree[v]


cdef void prepare_task(void* context, int member) noexcept nogil:
    cdef Shared s = (<System>context).shared
    cdef const int32_t* node = (<System>context).layout.node
    cdef const uint8_t* fixed = (<System>context).fixed
    cdef Py_ssize_t v, n = (<System>context).layout.n_nodes
    for v in range(s.bounds[member], s.bounds[member + 1]):
        put(&s, s.mass, v, diagonal(&s, v))
        put(&s, s.correction, v, 0)
        put(&s, s.share, v, s.damping / diagonal(&s, v))
        if fixed != NULL and v < n and fixed[node[v]]:
            put(&s, s.share, v, 0)


cdef void correct_task(void* context, int member) noexcept nogil:
    cdef Shared s = (<System>context).shared
    cdef double* y = (<System>context).y
    cdef double factor = 1 / (<System>context).unit
    cdef Py_ssize_t v
    for v in range(s.bounds[member], s.bounds[member + 1]):
        y[v] += factor * ((<float*>s.correction)[v] if s.single else (<double*>s.correction)[v])
        put(&s, s.correction, v, 0)


cdef void store_task(void* context, int member) noexcept nogil:
    cdef Shared s = (<System>context).shared
    cdef const int32_t* node = (<System>context).layout.node
    cdef const double* y = (<System>context).y
    cdef double* out = (<System>context).out
    cdef double factor = (<System>context).unit
    cdef Py_ssize_t v, n = (<System>context).layout.n_nodes
    for v in range(s.bounds[member], min(s.bounds[member + 1], n)):
        out[node[v]] = s.degree[v] * y[v] * factor


cdef class System:
    """The state of one solve. The arrays are in node order; `start` and `fixed` may be None."""

    def __cinit__(
        self,
        Layout layout not None,
        Team team not None,
        double damping,
        const double[::1] b not None,
        const double[::1] start,
        const uint8_t[::1] fixed,
        double[::1] out not None,
    ):
        cdef Py_ssize_t n = layout.n_nodes
        if not n or b.shape[0] != n or out.shape[0] != n:
            raise ValueError("b must have one entry for each node")
        if (start is not None and start.shape[0] != n) or (
            fixed is not None and fixed.shape[0] != n
        ):
            raise ValueError("start and fixed must have one entry for each node")
        self.layout, self.team = layout, team
        self.arrays = [b, start, fixed, out]
        self.given, self.out = &b[0], &out[0]
        self.start = <const double*>NULL if start is None else &start[0]
        self.fixed = <const uint8_t*>NULL if fixed is None else &fixed[0]
        self.blank = start is None and fixed is None
        self.y = <double*>allocate(self.arrays, 8 * (layout.n_rows + (SUMS + 1) * team.size))
        self.shared.sums = self.y + layout.n_rows
        cdef int32_t* bounds = <int32_t*>(self.shared.sums + SUMS * team.size)
        layout.split(team.size, bounds)
        self.shared.bounds = bounds
        self.shared.rows, self.shared.n_rows = layout.rows, layout.n_rows
        self.shared.damping, self.shared.degree = damping, layout.degree
        self.shared.loops = layout.loops
        with nogil:
            self.load()

    cdef void load(self) noexcept nogil:
        """Set the iterate to its start."""
        self.team.run(load_task, <void*>self)

    cdef int set_precision(self, bint single) except -1:
        """Set up the equation for corrections, and free the vectors of any earlier method."""
        self.vectors = []
        self.shared.single = single
        cdef Py_ssize_t size = self.shared.n_rows * (4 if single else 8)
        cdef char* block = <char*>self.new_vectors(4)
        self.shared.residual, self.shared.share = block, block + size
        self.shared.mass, self.shared.correction = block + 2 * size, block + 3 * size
        with nogil:
            self.team.run(prepare_task, <void*>self)
        return 0

    cdef void* new_vectors(self, Py_ssize_t count) except NULL:
        """Return `count` adjacent vectors of the working precision, not initialized."""
        return allocate(self.vectors, count * self.shared.n_rows * (4 if self.shared.single else 8))

    cdef void measure(self, double expected_norm) noexcept nogil:
        """Compute the residual, scaled so that its entries are near 1 if the guess is good."""
        self.unit = self.shared.n_rows / max(expected_norm, 1e-290) if self.shared.single else 1
        self.team.run(measure_task, <void*>self)
        self.residual_norm = self.summed(RESIDUAL_NORM)
        self.residual_sum = self.summed(RESIDUAL_SUM)
        self.norm = self.summed(NORM)
        cdef double total = 0, lost = self.summed(TOTAL_LOST)
        cdef int member
        for member in range(self.team.size):
            add_compensated(&total, &lost, self.shared.sums[member * SUMS + <int>TOTAL])
        self.total = total + lost

    cdef void correct(self) noexcept nogil:
        """Move the method's correction into the iterate."""
        self.team.run(correct_task, <void*>self)
        self.blank = False

    cdef void store(self, double factor) noexcept nogil:
        """Write factor * x to `out`."""
        self.unit = factor
        self.team.run(store_task, <void*>self)

    cdef int step(self) except -1 nogil:
        """Take the residual itself as the correction, which is a power step, and store x."""
        with gil:
            self.shared.residual = self.shared.correction = allocate(
                self.arrays, 8 * self.shared.n_rows
            )
        self.measure(1)
        cdef Py_ssize_t v
        if self.shared.loops != NULL:
            for v in range(self.shared.n_rows):
                (<double*>self.shared.residual)[v] *= (
                    diagonal(&self.shared, v) / self.shared.degree[v]
                )
        self.correct()
        self.store(1)
        return 0

    cdef double rounding(self) noexcept nogil:
        """A bound on how far the measured residual is from the true one."""
        cdef double relative = 8 * (<double>LDBL_EPSILON if self.extended else DBL_EPSILON)
        if self.shared.rows.weights != NULL or self.fixed != NULL:
            relative += DBL_EPSILON / 2  # the degrees, or the fixed entries of y, are rounded
        return relative * self.norm + self.shared.n_rows * DBL_EPSILON * self.residual_norm

    cdef double summed(self, int slot) noexcept nogil:
        cdef double total = 0
        cdef int member
        for member in range(self.team.size):
            total += self.shared.sums[member * SUMS + slot]
        return total

    cdef int count_sweep(self) except -1 nogil:
        """Note one sweep, and return whether another is allowed."""
        self.sweeps += 1
        spend(&self.work, self.layout.n_edges + self.shared.n_rows)
        if self.report is not None:
            with gil:
                self.report(1)
        return self.sweeps < self.max_sweeps


cdef class Method:
    """A way to find a correction. It may keep what it learns from one call to the next."""

    cdef int reduce(self, double target) except -1 nogil:
        """Fill the correction, aiming at a residual norm of `target`. Return 0 on stalling."""
        return 0
