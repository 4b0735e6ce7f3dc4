"""The linear solver: iterative refinement, with safer methods to fall back on.

Each round measures the true residual and asks a method for a correction. The first method works
in single precision. One that stalls gives way to the next, and the last always converges.

`error_bound` and `normalized_error` turn the residual into the error bound, by the argument at the
top of residual.pyx. The named constants steer the search, and no bound depends on them.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, ceil, fabs, isfinite, log, pow

import numpy as np

from pagerank_core._solver.colored_matrix cimport ColoredMatrix
from pagerank_core._solver.coloring cimport SINKS
from pagerank_core._solver.gauss_seidel cimport Preconditioner
from pagerank_core._solver.krylov cimport BiCGSTAB, ConjugateGradients, Method
from pagerank_core._solver.residual cimport System
from pagerank_core._support.team cimport Team

cdef enum:
    # The levels of method, from the fastest to the safest.
    SINGLE_KRYLOV, DOUBLE_KRYLOV, GAUSS_SEIDEL

cdef enum:
    WORK_PER_THREAD = 100000  # edges and rows below which another thread costs more than it gives

# A round can shrink the residual by about its precision times the condition number, which is about
# 1 / (1 - damping). Each precision is a few roundings.
cdef double SINGLE_PRECISION = 2e-7
cdef double DOUBLE_PRECISION = 4 * DBL_EPSILON
# Single precision is used only if 1 - damping exceeds this, so that a round can gain three digits,
cdef double SINGLE_MIN_TELEPORT = 2e-4
# and only if the degrees lie between these, so that their squares stay well within a float's range.
cdef double SINGLE_MIN_MAGNITUDE = 1e-9
cdef double SINGLE_MAX_MAGNITUDE = 1e9

# Aim a little below the residual that `tol` needs, because a near miss costs another round. Aim
# lower still while there is no useful error bound from which to estimate that residual.
cdef double AIM = 0.8
cdef double BLIND_AIM = 0.5
# The reduction that is planned for the residual lies between these. A weaker one is not worth
# a round, and a stronger one is beyond double precision.
cdef double WEAKEST_REDUCTION = 0.5
cdef double STRONGEST_REDUCTION = 1e-18
# However large the condition number, a round is taken to be capable of this reduction.
cdef double ASSURED_REDUCTION = 0.03

# What the ratio of the residual norms after and before a round says about the method.
cdef double PROGRESS = 0.7  # below this, it works
cdef double STAGNATION = 0.9  # from here up, even Gauss-Seidel has reached the rounding errors
cdef double DIVERGENCE = 1e6  # from here up, the iterate is ruined and goes back to its start

# Headroom is the residual that `tol` needs, in units of the least that double precision can hold.
cdef double EXTENDED_HEADROOM = 100  # below this, `System.rounding` in double takes too much of it
cdef double HOPELESS_HEADROOM = 0.5  # below this, more iterations are unlikely to reach `tol`
# By default max_iter is BASE_ITERATIONS + MAX_E_FOLDS / (1 - damping). Power iteration would shrink
# the error by exp(-MAX_E_FOLDS) in that time, which is far more than any tolerance needs.
cdef long BASE_ITERATIONS = 1000
cdef double MAX_E_FOLDS = 200
# If `tol` looks hopeless, the default is also at most this many for each node. That is still enough
# to reach the rounding errors on a ring, where news travels about one node in an iteration.
cdef double HOPELESS_ITERATIONS_PER_NODE = 100
# A residual below this share of the norm of x is mostly rounding error. A hopeless solve that has
# come so far gets only BASE_ITERATIONS more.
cdef double ROUNDING_LEVEL = 4 * DBL_EPSILON
cdef long long UNLIMITED_ITERATIONS = 2**62  # a larger max_iter might not fit in the counter


cdef int team_size(ColoredMatrix matrix, int threads) noexcept:
    return min(threads, (matrix.n_edges + matrix.n_rows) // WORK_PER_THREAD)


cpdef bint single_precision_suffices(double damping, double least, double greatest) noexcept:
    """Whether corrections in float32 are worth making. Every solver asks this one rule.

    `least` and `greatest` are the extremes of the positive degrees or weights that it would store.
    """
    return (
        1 - damping > SINGLE_MIN_TELEPORT
        and least > SINGLE_MIN_MAGNITUDE
        and greatest < SINGLE_MAX_MAGNITUDE
    )


cdef int first_level(System system) noexcept:
    cdef ColoredMatrix matrix = system.matrix
    if single_precision_suffices(system.damping, matrix.min_degree, matrix.max_degree):
        return SINGLE_KRYLOV
    return DOUBLE_KRYLOV


def method_for(System system not None, int level):
    """Return the method of a level. Tests wrap this function to see which methods a solve uses."""
    cdef bint single = level == SINGLE_KRYLOV
    if level == GAUSS_SEIDEL:
        return Method(Preconditioner(system, single=False, with_shadow=False))
    if system.matrix.symmetric:
        return ConjugateGradients(Preconditioner(system, single=single, with_shadow=False))
    return BiCGSTAB(Preconditioner(system, single=single, with_shadow=True))


cpdef double normalized_error(
    double residual_norm, double residual_sum, double rounding, double total, double damping
) noexcept nogil:
    """Bound the L1 error of x / sum(x), given a residual r that is known to within `rounding`.

    Let s = b / sum(b), and let Q be P with the mass of sinks sent to s. The exact answer solves
    z = (1 - damping) s + damping z Q. Put z = x / total into that equation. Because
    damping x P - x = r - b, its residual is r / total plus some multiple of s. That residual sums
    to 0, since z, s and each row of Q sum to 1, so it equals (r - sum(r) s) / total.

    Its norm is at most (|r| + |sum(r)|) / total, and each of the two terms may be off by
    `rounding`. Dividing by 1 - damping turns a residual into an error. The last term covers the
    roundings in the total, in its reciprocal and in the two products that give each score.
    """
    if not total > 0:
        return INFINITY
    cdef double residual = residual_norm + fabs(residual_sum) + 2 * rounding
    return residual / ((1 - damping) * total) + 4 * DBL_EPSILON


cdef double error_bound(System system, bint normalize) noexcept nogil:
    """Bound the L1 error of the vector that `System.store` will write.

    The true residual has a norm of at most residual_norm + rounding, and x lies within that over
    1 - damping of the solution. The last term covers the roundings in storing x = degree * y.
    """
    cdef double rounding = system.rounding()
    if normalize:
        return normalized_error(
            system.residual_norm, system.residual_sum, rounding, system.total, system.damping
        )
    return (system.residual_norm + rounding) / (1 - system.damping) + 2 * DBL_EPSILON * system.norm


cdef class Refinement:
    """The rounds of one solve, and the choice of method for each.

    A round that makes progress is followed by another. After one that does not, a method that
    believed it had met its target tries again without forecasts. Otherwise the next level takes
    over. Comparisons are written so that a norm of NaN counts as failure.
    """

    cdef System system
    cdef Method method
    cdef int level
    cdef bint normalize
    cdef bint gives_up  # soon after the residual has reached the rounding errors
    cdef double tol, b_norm
    cdef double error  # the bound for the present iterate

    def __cinit__(self, System system not None, double tol, bint normalize, double b_norm):
        self.system, self.tol, self.normalize, self.b_norm = system, tol, normalize, b_norm
        self.level = first_level(system)
        self.method = method_for(system, self.level)

    cdef double run(self) except -1:
        """Run rounds until the bound meets `tol` or nothing helps, and return the bound."""
        cdef double before
        cdef bint completed
        self.measure(self.b_norm)
        while self.unfinished() and self.system.residual_norm > 0:
            before = self.system.residual_norm
            completed = self.run_round()
            if self.error <= self.tol or self.system.iterations >= self.system.max_iter:
                break
            if completed and self.system.residual_norm < PROGRESS * before:
                continue
            if completed and self.method.use_forecasts:
                self.method.use_forecasts = False
            elif self.level < GAUSS_SEIDEL or self.system.residual_norm < STAGNATION * before:
                self.fall_back(before)
            else:
                break
        return self.error if isfinite(self.error) else INFINITY

    cdef bint unfinished(self) noexcept:
        return self.error > self.tol and self.system.iterations < self.system.max_iter

    cdef int measure(self, double expected_norm) except -1:
        """Bring the residual and the error bound up to date."""
        with nogil:
            self.system.measure(expected_norm)
        self.error = error_bound(self.system, self.normalize)
        if self.gives_up and self.system.residual_norm < ROUNDING_LEVEL * self.system.norm:
            self.system.max_iter = min(
                self.system.max_iter, self.system.iterations + BASE_ITERATIONS
            )
        return 0

    cdef double final_target(self) noexcept:
        """Estimate the residual norm at which the error bound will meet `tol`."""
        cdef double teleport = 1 - self.system.damping
        if self.system.is_zero or not isfinite(self.error):
            return BLIND_AIM * self.tol * teleport * (self.likely_total() if self.normalize else 1)
        return AIM * self.system.residual_norm * self.tol / self.error

    cdef double likely_total(self) noexcept:
        """The sum of the solution if walks meet sinks as often as any node. Exact with no sinks."""
        cdef ColoredMatrix matrix = self.system.matrix
        cdef double sink_rows = matrix.n_rows - matrix.first_row[<int>SINKS]
        return self.b_norm / (1 - self.system.damping * (1 - sink_rows / matrix.n_rows))

    cdef double round_target(self) noexcept:
        """Split the remaining reduction evenly among the fewest rounds that can achieve it."""
        cdef double norm = self.system.residual_norm
        cdef double precision = DOUBLE_PRECISION
        if self.level == SINGLE_KRYLOV:
            precision = SINGLE_PRECISION
        cdef double attainable = min(ASSURED_REDUCTION, precision / (1 - self.system.damping))
        cdef double reduction = min(
            WEAKEST_REDUCTION, max(self.final_target() / norm, STRONGEST_REDUCTION)
        )
        cdef double n_rounds = ceil(log(reduction) / log(attainable))
        return norm * pow(reduction, 1 / n_rounds)

    cdef int run_round(self) except -1:
        """Correct the iterate once and measure it. Return 0 if the method stalled."""
        cdef double target = self.round_target()
        cdef int completed
        with nogil:
            completed = self.method.reduce(target)
        self.measure(target)
        return completed

    cdef int fall_back(self, double before) except -1:
        """Change to a safer method, after a round that began at the residual norm `before`."""
        if not self.system.residual_norm < DIVERGENCE * before:
            with nogil:
                self.system.load()
        self.level = min(self.level + 1, <int>GAUSS_SEIDEL)
        self.method = None  # free the old vectors before allocating the new ones
        self.method = method_for(self.system, self.level)
        self.method.use_forecasts = False
        return self.measure(before)  # the new method has no residual yet


def solve(
    ColoredMatrix matrix not None,
    b,
    double damping,
    double tol,
    *,
    bint normalize=False,
    start=None,
    fixed=None,
    max_iter=None,
    int threads=1,
    report=None,
):
    """Solve x = b + damping x P and return (x, error, iterations).

    `error` bounds the L1 distance to the solution; the caller must compare it with `tol`.
    Sinks lose their mass. With `normalize`, for b >= 0, x is scaled to sum to 1, which equals
    sending that mass to b, and no entry is negative. Where the uint8 mask `fixed` is set, the
    equation is x = b. `report(1)` is called after each iteration.
    """
    if not (0 <= damping < 1 and tol > 0):
        raise ValueError("damping must be in [0, 1), and tol positive")
    cdef const double[::1] given = b
    cdef double b_norm = 0, error = INFINITY
    cdef Py_ssize_t v
    for v in range(given.shape[0]):
        b_norm += fabs(given[v])
    if not isfinite(b_norm):
        raise ValueError("b must be finite")
    if b_norm == 0:
        return np.zeros(matrix.n_nodes), 0.0, 0
    cdef double max_x_norm = b_norm / (1 - damping)
    cdef double headroom = tol * (1 - damping) / DBL_EPSILON / (1 if normalize else max_x_norm)
    cdef bint gives_up = max_iter is None and headroom < HOPELESS_HEADROOM
    if max_iter is None:
        max_iter = BASE_ITERATIONS + int(MAX_E_FOLDS / (1 - damping))
    if gives_up:
        max_iter = min(
            max_iter, BASE_ITERATIONS + int(HOPELESS_ITERATIONS_PER_NODE * matrix.n_nodes)
        )
    cdef Refinement rounds
    x = np.empty(matrix.n_nodes)
    cdef System system
    with Team(team_size(matrix, threads)) as team:
        system = System(matrix, team, damping, given, start, fixed, x)
        system.extended = headroom < EXTENDED_HEADROOM
        system.max_iter, system.report = min(max_iter, UNLIMITED_ITERATIONS), report
        rounds = Refinement(system, tol, normalize, b_norm)
        rounds.gives_up = gives_up
        error = rounds.run()
        with nogil:
            if normalize:
                # No exact score is negative, so raising one to 0 only reduces its error.
                system.store(factor=1 / system.total if system.total > 0 else 1, floor=0)
            else:
                system.store(factor=1, floor=-INFINITY)
    return x, error, system.iterations


def power_step(ColoredMatrix matrix not None, b, x, double damping, int threads):
    """Replace x by b + damping x P, and return a bound on the L1 length of that step."""
    cdef System system
    with Team(team_size(matrix, threads)) as team:
        system = System(matrix, team, damping, b, x, None, x)
        system.step()
    # The step is the residual, and the factor covers the roundings in summing its n_rows entries.
    return system.residual_norm * (1 + matrix.n_rows * DBL_EPSILON)
