"""Gauss-Seidel sweeps with Anderson mixing, for directed graphs.

Each thread sweeps its rows in a private copy of the vector, a block at a time, and takes in the
others' blocks between two of its own. That converges like a sequential sweep, and timing never
changes a bit. Every `period` sweeps, mixing takes the combination of the last few results whose
step is shortest. The differences it remembers depend on the matrix alone, so they stay valid
across refinements. With depth 0 nothing is mixed, and the method always converges.
"""

from cython cimport floating
from libc.math cimport INFINITY, ceil, log, pow, sqrt
from libc.stdint cimport int32_t
from libc.string cimport memcpy, memset

from pagerank_core.buffers cimport allocate
from pagerank_core.machine cimport flush_subnormals, restore_subnormals
from pagerank_core.rows cimport Rows, row_sum
from pagerank_core.system cimport SUMS, System
from pagerank_core.vectors cimport TILE, add_dot, add_norm, combine, multiply

cdef enum:
    NORM = 0
    GRAM = 1
    FIT = GRAM + MAX_DEPTH
    REVIEW = 30  # mixes between two checks for progress
    MAX_PHASES = 24
    WORK_PER_PHASE = 20000


cdef inline void take_in(Mixing* m, int member, floating* view) noexcept nogil:
    """Bring the member's view up to date with what the others did in the last phase."""
    cdef Py_ssize_t other, first, last, previous = (m.phase + m.phases - 1) % m.phases
    cdef floating* origin = <floating*>m.shared.correction
    for other in range(m.members):
        first, last = m.shared.bounds[other], m.shared.bounds[other + 1]
        if not m.restart:
            origin = <floating*>m.views + other * m.shared.n_rows
            first = m.blocks[other * m.phases + previous]
            last = m.blocks[other * m.phases + previous + 1]
        if other != member or (m.restart and m.fresh):
            memcpy(view + first, origin + first, (last - first) * sizeof(floating))


cdef void sweep(Mixing* m, int member, floating* view) noexcept nogil:
    cdef Rows rows = m.shared.rows
    cdef const floating* share = <floating*>m.shared.share
    cdef const floating* residual = <floating*>m.shared.residual
    cdef floating inflow
    cdef Py_ssize_t v, block = member * m.phases + m.phase
    take_in(m, member, view)
    for v in range(m.blocks[block], m.blocks[block + 1]):
        row_sum(rows, v, view, &inflow)
        view[v] = residual[v] + share[v] * inflow


cdef void assess(Mixing* m, int member, floating* view) noexcept nogil:
    """Measure the step from the iterate to the swept view, and add it to the history."""
    cdef Shared* s = &m.shared
    cdef floating[TILE] step, weighted
    cdef double* sums = s.sums + member * SUMS
    cdef Py_ssize_t n, at = s.bounds[member]
    memset(sums, 0, SUMS * sizeof(double))
    while at < s.bounds[member + 1]:
        n = min(<Py_ssize_t>TILE, s.bounds[member + 1] - at)
        combine(&step[0], view + at, <floating>-1, <floating*>s.correction + at, n)
        multiply(&weighted[0], &step[0], <floating*>s.mass + at, n)
        add_norm(sums + <int>NORM, &weighted[0], n)
        if m.depth:
            remember(m, sums, at, n, &step[0], &weighted[0], view + at)
        at += n


cdef void remember(
    Mixing* m, double* sums, Py_ssize_t at, Py_ssize_t n,
    floating* step, floating* weighted, floating* result,
) noexcept nogil:
    cdef Py_ssize_t stride = m.shared.n_rows
    cdef floating* last_step = <floating*>m.last_step + at
    cdef floating* last_result = <floating*>m.last_result + at
    cdef floating* changes = <floating*>m.step_changes + at
    cdef floating* newest = changes + m.newest * stride
    cdef floating minus = -1
    cdef int i
    if not m.fresh:
        combine(newest, step, minus, last_step, n)
        combine(<floating*>m.result_changes + m.newest * stride + at, result, minus, last_result, n)
    memcpy(last_step, step, n * sizeof(floating))
    if m.filled:
        multiply(step, newest, <floating*>m.shared.mass + at, n)  # dots are weighted by mass
    for i in range(m.filled):
        add_dot(sums + <int>GRAM + i, changes + i * stride, step, n)
        add_dot(sums + <int>FIT + i, changes + i * stride, weighted, n)
    memcpy(last_result, result, n * sizeof(floating))


cdef void mix(Mixing* m, int member, floating* view) noexcept nogil:
    cdef Shared* s = &m.shared
    cdef floating* change
    cdef Py_ssize_t n, at = s.bounds[member]
    cdef int i
    while at < s.bounds[member + 1]:
        n = min(<Py_ssize_t>TILE, s.bounds[member + 1] - at)
        for i in range(m.filled):
            change = <floating*>m.result_changes + i * s.n_rows + at
            combine(view + at, view + at, <floating>-m.blend[i], change, n)
        memcpy(<floating*>s.correction + at, view + at, n * sizeof(floating))
        at += n


cdef inline void work(Mixing* m, int member, floating* views) noexcept nogil:
    """The phases of a sweep are followed by one to assess and one to mix."""
    if m.phase < m.phases:
        sweep(m, member, views + member * m.shared.n_rows)
    elif m.phase == m.phases:
        assess(m, member, views + member * m.shared.n_rows)
    else:
        mix(m, member, views + member * m.shared.n_rows)


cdef void task(void* context, int member) noexcept nogil:
    cdef Mixing* m = <Mixing*>context
    cdef unsigned mode
    if m.shared.single:
        mode = flush_subnormals()
        work(m, member, <float*>m.views)
        restore_subnormals(mode)
    else:
        work(m, member, <double*>m.views)


cdef class Relaxation(Method):
    def __cinit__(self, System system not None, int depth, int period):
        cdef Mixing* m = &self.mixing
        cdef long long cost = <long long>system.layout.n_edges + system.layout.n_rows
        self.system, self.period, self.calibration = system, period, 1.0 / period
        m.shared, m.members = system.shared, system.team.size
        self.rate = m.phases = 1
        if m.members > 1:  # two phases at least, or a block would be read while it is written
            m.phases = max(2, min(<int>MAX_PHASES, cost // (m.members * WORK_PER_PHASE)))
        cdef int32_t* blocks = <int32_t*>allocate(system.vectors, 4 * (m.members * m.phases + 1))
        system.layout.split(m.members * m.phases, blocks)
        m.blocks = blocks
        m.depth = min(depth, <int>MAX_DEPTH)
        cdef Py_ssize_t size = m.shared.n_rows * (4 if m.shared.single else 8)
        cdef char* block = <char*>system.new_vectors(m.members + 2 * m.depth + 2)
        m.last_step, m.last_result, m.step_changes = block, block + size, block + 2 * size
        m.result_changes = block + (2 + m.depth) * size
        m.views = block + (2 + 2 * m.depth) * size

    cdef int advance(self, int sweeps) except -1 nogil:
        """Sweep, mix if that made a whole period, and return whether more sweeps are allowed."""
        cdef Mixing* m = &self.mixing
        cdef int phase, done = 0, allowed = True
        m.restart = True
        while done < sweeps and allowed:
            for phase in range(m.phases):
                m.phase = phase
                self.system.team.run(task, m)
                m.restart = False
            allowed = self.system.count_sweep()
            done += 1
        if done < self.period:
            m.filled = 0
        else:
            if m.depth and not m.fresh:
                m.newest = m.filled if m.filled < m.depth else (m.newest + 1) % m.depth
                m.filled = min(m.filled + 1, m.depth)
            m.phase = m.phases
            self.system.team.run(task, m)
            self.step = self.system.summed(NORM) / self.system.unit
            self.fit()
        m.phase = m.phases + 1
        self.system.team.run(task, m)
        m.fresh = False
        return allowed

    cdef void fit(self) noexcept nogil:
        """Solve the normal equations for the blend, dropping differences that add nothing."""
        cdef Mixing* m = &self.mixing
        cdef double[MAX_DEPTH][MAX_DEPTH] a
        cdef double factor
        cdef int i, j, k, size = m.filled
        for i in range(size):
            self.gram[i][m.newest] = self.gram[m.newest][i] = self.system.summed(GRAM + i)
            m.blend[i] = self.system.summed(FIT + i)
        memcpy(a, self.gram, sizeof(a))
        for k in range(size):
            if not a[k][k] > 1e-6 * self.gram[k][k]:
                a[k][k] = INFINITY
            for i in range(k + 1, size):
                factor = a[i][k] / a[k][k]
                for j in range(k + 1, size):
                    a[i][j] -= factor * a[k][j]
                m.blend[i] -= factor * m.blend[k]
        for k in range(size - 1, -1, -1):
            for j in range(k + 1, size):
                m.blend[k] -= a[k][j] * m.blend[j]
            m.blend[k] /= a[k][k]

    cdef int reduce(self, double target) except -1 nogil:
        cdef Mixing* m = &self.mixing
        cdef double damping = m.shared.damping
        cdef double best = INFINITY, due = INFINITY, previous = INFINITY, earlier = INFINITY
        cdef double rate, missing
        cdef long mixes = 0
        if self.forecast > 0:  # the last round showed how the step relates to the true residual
            self.calibration = min(max(1.3 * self.system.residual_norm / self.forecast, 0.02), 2)
        m.fresh, m.filled = True, 0
        while self.advance(self.period):
            # The step tells of the period's start, so the forecast adds one period's progress.
            rate = self.rate if mixes == 0 else min(self.step / previous, 1)
            if mixes > 1:
                rate = self.rate = min(sqrt(self.step / earlier), 1)
            self.forecast = self.step * rate
            if not self.calibration * self.forecast > target:
                break
            missing = log(target / (self.calibration * self.forecast)) / log(rate)
            missing = ceil(self.period * missing)
            if 0 < missing < self.period:
                self.advance(<int>missing)
                self.forecast *= pow(rate, missing / self.period)
                break
            best = min(best, self.step)
            if mixes % REVIEW == 0:
                if not best < due:
                    return 0
                due = best * pow(damping, REVIEW / 2.0) if m.depth else best
            mixes += 1
            if m.filled == m.depth and self.step > earlier * pow(damping, self.period):
                m.filled = 0  # the history has stopped helping
            earlier, previous = previous, self.step
        return 1
