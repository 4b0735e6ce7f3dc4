# The bound on a push's rounding errors, for every kernel that proves something from a push.

from libc.float cimport DBL_EPSILON

from pagerank_core.push cimport Ledger


cdef extern from *:
    # Smaller masses and shares are dropped. They are close to the subnormal numbers, where a share
    # can round up to the whole mass and circulate for ever. The C name makes this a literal.
    const double MIN_MASS "1e-305"


cdef enum:
    # A share of a push is rounded 4 times, and one of a return from sinks at most 13 times.
    ROUNDINGS_PER_MOVE = 13


cdef inline double rounding_allowance(
    const Ledger* ledger, Py_ssize_t n_touched, double held
) noexcept nogil:
    """Bound the L1 error that rounding has added, where `held` is the residual's L1 norm now.

    A rounding error in the scores or the residual r adds at most its own size to the error. With
    u = DBL_EPSILON / 2:

    - Splitting a mass m into a score and shares costs at most ROUNDINGS_PER_MOVE * u * |m|.
    - A score takes one addition a round, so the scores cost at most u * rounds * credited.
    - An addition to a residual costs at most u times the L1 norm of r at that moment. That
      norm is at most the final one, `held`, plus all later falls. So the additions cost u
      times: additions * held, plus each fall times the number of additions before it. With
      one sign, a move lowers the norm by what it credits. With both signs, its shares may
      cancel as much again as they hold, so it lowers the norm by at most 2 |m|.
    - A mass below MIN_MASS, or an underflow, loses less than MIN_MASS for each addition.

    The allowance is twice the sum of these, which covers the terms of higher order. Summing
    the residual's norm costs one more rounding for each touched node.
    """
    return (
        DBL_EPSILON * ROUNDINGS_PER_MOVE * ledger.moved
        + DBL_EPSILON * ledger.rounds * ledger.credited
        + DBL_EPSILON * (ledger.additions + n_touched) * held
        + DBL_EPSILON * ledger.injected
        + (2 * ledger.aged_moved if ledger.positive & ledger.negative else ledger.aged_credited)
        + MIN_MASS * ledger.additions
    )
