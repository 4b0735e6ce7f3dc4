"""The linear solver: iterative refinement over a ladder of methods.

Each round measures the true residual and asks a method for a correction. The first method works
in single precision. One that stalls gives way to the next, and the last always converges.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, ceil, fabs, isfinite, log, pow

import numpy as np

from pagerank_core.conjugate cimport ConjugateGradients
from pagerank_core.layout cimport Layout
from pagerank_core.relaxation cimport Relaxation
from pagerank_core.system cimport Method, System
from pagerank_core.team cimport Team

cdef enum:
    SINGLE, DOUBLE, PLAIN

cdef enum:
    LONG_ROW = 14
    WORK_PER_THREAD = 40000  # edges and rows below which another thread costs more than it gives
    MAX_COPIES = 8  # threads for relaxation, each of which copies the whole vector every sweep


cdef int team_size(Layout layout, int threads) noexcept:
    return min(threads, (<long long>layout.n_edges + layout.n_rows) // WORK_PER_THREAD)


cdef Method method_for(System system, int rung):
    system.set_precision(rung == SINGLE)
    if rung == PLAIN:
        return Relaxation(system, 0, 1)
    if system.layout.symmetric:
        return ConjugateGradients(system)
    # Mixing costs as much as a sweep over short rows, and then pays only every other sweep.
    if system.layout.n_edges < LONG_ROW * <long long>system.layout.n_rows:
        return Relaxation(system, 4, 2)
    return Relaxation(system, 4, 1)


cdef double error_bound(System system, bint normalize) noexcept nogil:
    cdef double residual = system.residual_norm + system.rounding()
    cdef double leak = 1 - system.shared.damping
    if not normalize:
        return residual / leak + 2 * DBL_EPSILON * system.norm
    if not system.total > 0:
        return INFINITY
    # With sinks sent to the seeds s, x / sum(x) has the residual (r - sum(r) s) / sum(x).
    residual += fabs(system.residual_sum) + system.rounding()
    return residual / (leak * system.total) + 4 * DBL_EPSILON


cdef double refine(System system, double tol, bint normalize, double size) except -1:
    """Run rounds until the bound meets `tol` or nothing helps; `size` is the norm of b."""
    cdef double damping = system.shared.damping, leak = 1 - damping
    cdef double error, goal, target, reach, before
    cdef bint advanced
    cdef Layout layout = system.layout
    cdef int rung = DOUBLE
    if leak > 2e-4 and layout.min_degree > 1e-9 and layout.max_degree < 1e9:
        rung = SINGLE
    cdef Method method = method_for(system, rung)
    with nogil:
        system.measure(size)
    error = error_bound(system, normalize)
    while error > tol and system.sweeps < system.max_sweeps and system.residual_norm > 0:
        before = system.residual_norm
        goal = 0.9 * tol * leak if system.blank else 0.8 * before * tol / error
        if not isfinite(error):
            goal = 0.5 * tol * leak * size
        # Rounds share the distance evenly, none asking more than its precision can give.
        reach = min(0.03, (2e-7 if rung == SINGLE else 4 * DBL_EPSILON) / leak)
        goal = min(0.5, max(goal / before, 1e-18))
        target = before * pow(goal, 1 / ceil(log(goal) / log(reach)))
        with nogil:
            advanced = method.reduce(target)
            system.correct()
            system.measure(target)
        error = error_bound(system, normalize)
        if error <= tol or (advanced and system.residual_norm < 0.7 * before):
            continue
        if system.sweeps >= system.max_sweeps:
            break
        if rung == PLAIN and not system.residual_norm < 0.9 * before:
            break
        if not system.residual_norm < 1e6 * before:
            system.load()
        rung = min(rung + 1, <int>PLAIN)
        method = method_for(system, rung)
        with nogil:
            system.measure(before)
        error = error_bound(system, normalize)
    return error if isfinite(error) else INFINITY


def solve(
    Layout layout not None,
    b,
    double damping,
    double tol,
    *,
    bint normalize=False,
    start=None,
    fixed=None,
    max_sweeps=None,
    int threads=1,
    report=None,
):
    """Solve x = b + damping x P and return (x, error, sweeps).

    `error` bounds the L1 distance to the solution; the caller must compare it with `tol`.
    Sinks lose their mass. With `normalize`, for b >= 0, x is scaled to sum to 1, which equals
    sending that mass to b. Where the uint8 mask `fixed` is set, the equation is x = b.
    `report(1)` is called after each sweep.
    """
    if not (0 <= damping < 1 and tol > 0):
        raise ValueError("damping must be in [0, 1), and tol positive")
    cdef const double[::1] given = b
    cdef double size = 0, error = INFINITY
    cdef Py_ssize_t v
    for v in range(given.shape[0]):
        size += fabs(given[v])
    if not isfinite(size):
        raise ValueError("b must be finite")
    if size == 0:
        return np.zeros(layout.n_nodes), 0.0, 0
    threads = team_size(layout, threads)
    if not layout.symmetric:
        threads = min(threads, <int>MAX_COPIES)
    cdef double largest = size / (1 - damping)  # a bound on the norm of x
    # The tolerance in units of the smallest residual that double precision can hold.
    cdef double room = tol * (1 - damping) / DBL_EPSILON / (1 if normalize else largest)
    if max_sweeps is None:
        max_sweeps = 1000 + (0 if room < 0.5 else int(200 / (1 - damping)))
    x = np.empty(layout.n_nodes)
    cdef System system
    with Team(threads) as team:
        system = System(layout, team, damping, given, start, fixed, x)
        system.extended = room < 100
        system.max_sweeps, system.report = min(max_sweeps, 2**62), report
        error = refine(system, tol, normalize, size)
        with nogil:
            system.store(1 / system.total if normalize and system.total > 0 else 1)
    return x, error, system.sweeps


def power_step(Layout layout not None, b, x, double damping, int threads):
    """Replace x by b + damping x P, and return a bound on the L1 length of that step."""
    cdef System system
    with Team(team_size(layout, threads)) as team:
        system = System(layout, team, damping, b, x, None, x)
        with nogil:
            system.step()
    return system.residual_norm * (1 + layout.n_rows * DBL_EPSILON)
