"""Push each query until its best k nodes are proved, or until that has cost too much.

With scores f and a residual r >= 0, the exact vector is f + (1 - damping) r + damping pr(r P). So
a node scores at least low = f + (1 - damping) r, and at most damping * sum(r) more. On an
undirected graph a step of the walk never raises the largest r / degree, so the node also lacks
at most damping * degree * max(r / degree). Only an isolated seed is a sink there, and the mass
that it returns later would break that argument; but it is pushed at once and never receives any.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t

from pagerank_core._local.allowance cimport rounding_allowance
from pagerank_core._local.leaders cimport (
    Candidate, Contest, Leaders, factor_of, is_allowed, offer, reject,
)
from pagerank_core._support.buffers cimport allocate
from pagerank_core._support.interrupt cimport spend
from pagerank_core.push cimport SCORED, Push


cdef enum:
    SEED_ROUNDINGS = 64  # covers the sum of the seed weights, which NumPy adds pairwise
    # A query that runs out of work cuts the next one's budget, down to a small part of the whole,
    # so a batch that pushes cannot serve wastes little. A success raises the budget by half, or to
    # a multiple of the work that it took: a trivial query says little about the others.
    CUT = 4
    LEAST_BUDGET = 256
    RECOVERY = 8

# Between checks, the threshold falls by the factor that the error intervals need, times a margin
# that makes one more check rare. The factor has a lower limit so that each check is worth its cost,
# and an upper one because early intervals are unreliable.
cdef double MARGIN = 1.1, LEAST_STEP = 1.3, GREATEST_STEP = 16
cdef double LEAST_EPSILON = 1e-300


cdef double rounding_error(Push push, double held) noexcept nogil:
    """Bound the error from rounding, in the push and in scaling its seeds to a sum of 1."""
    cdef double allowance = rounding_allowance(&push.ledger, push.n_touched, held)
    return allowance + push.ledger.dropped + SEED_ROUNDINGS * DBL_EPSILON


cdef void offer_pushed(
    Leaders leaders, Contest* contest, Push push, double damping, double per_degree,
    double top_degree, Py_ssize_t n_eligible, double* left, double* slack,
) noexcept nogil:
    """Offer the touched nodes, and one rival for all others. No r / degree exceeds `per_degree`.

    `left` gets the most that any node lacks, and `slack` the allowance for rounding.
    """
    cdef double held = 0, low, lack, most, factor
    cdef Py_ssize_t i
    cdef int32_t v
    cdef bint excludes = leaders.reach or leaders.skipped.shape[0]
    for i in range(push.n_touched):
        held += push.cells[push.touched[i]].residual
    slack[0] = rounding_error(push, held)
    left[0] = most = damping * min(held, per_degree * top_degree)
    for i in range(push.n_touched):
        v = push.touched[i]
        if not is_allowed(leaders, v) or (excludes and leaders.barred[v]):
            continue
        n_eligible -= 1
        low = (1 - damping) * push.cells[v].residual
        if push.cells[v].state & SCORED:
            low += push.score[v]
        factor = factor_of(leaders, v)
        if factor * low <= contest.cut and factor * (low + most + slack[0]) <= contest.rival_high:
            continue  # most nodes end here, which saves reading their degrees
        lack = most
        if per_degree < INFINITY:
            lack = min(most, damping * per_degree * push.graph.degree[v])
        offer(contest, v, factor * low, factor * (low - slack[0]), factor * (low + lack + slack[0]))
    if n_eligible:
        lack = leaders.top_factor * most
        if per_degree < INFINITY:
            lack = min(lack, damping * per_degree * leaders.top_scaled_degree)
        reject(contest, 0, lack + leaders.top_factor * slack[0])


cdef int prove_query(
    Leaders leaders, Push push, Py_ssize_t query, Py_ssize_t n_eligible, Candidate* heap,
    double damping, bint symmetric, double top_degree, int64_t budget,
) except -1 nogil:
    """Return whether the query was proved. Each node read by a check counts as work too."""
    cdef Py_ssize_t i, first = leaders.starts[query], last = leaders.starts[query + 1]
    cdef double epsilon = 0, excess, degree, left, slack
    cdef Contest contest
    push.start(&leaders.seeds[first], &leaders.weights[first], last - first)
    for i in range(first, last):
        degree = push.graph.degree[leaders.seeds[i]]
        if degree > 0:
            epsilon = max(epsilon, leaders.weights[i] / degree)
    epsilon = min(epsilon, 1 / LEAST_EPSILON)
    excess = GREATEST_STEP
    while budget > push.work:
        epsilon /= min(max(MARGIN * excess, LEAST_STEP), GREATEST_STEP)
        epsilon = max(epsilon, LEAST_EPSILON)
        if not push.run(damping, epsilon, budget):
            break
        contest = leaders.begin(heap)
        offer_pushed(
            leaders, &contest, push, damping, epsilon if symmetric else INFINITY, top_degree,
            n_eligible, &left, &slack,
        )
        excess = leaders.settle(&contest, query)
        if excess <= 1:
            return True
        if left <= slack or epsilon == LEAST_EPSILON:
            break  # rounding is now the larger error, and more pushes only add to it
        budget -= push.n_touched // 2
        spend(&push.unpolled, push.n_touched)
    return False


def push_leaders(
    Leaders leaders not None, Push push not None, const int64_t[::1] queries not None,
    double damping, bint symmetric, double top_degree, int64_t budget,
):
    """Try these queries, each with at most about `budget` edges. `top_degree` must be positive."""
    if push.graph.n_nodes != leaders.graph.n_nodes:
        raise ValueError("the workspace belongs to another graph")
    cdef list owner = []
    cdef Candidate* heap = <Candidate*>allocate(owner, leaders.k * sizeof(Candidate))
    cdef int64_t query, granted = budget
    cdef Py_ssize_t i, n_eligible
    for i in range(queries.shape[0]):
        if not 0 <= queries[i] < leaders.found_counts.shape[0]:
            raise ValueError(f"there is no query {queries[i]}")
    with nogil:
        for i in range(queries.shape[0]):
            query = queries[i]
            n_eligible = leaders.n_allowed - leaders.bar(query, 0, True)
            if prove_query(
                leaders, push, query, n_eligible, heap, damping, symmetric, top_degree, granted
            ):
                granted = min(max(granted + granted // 2, RECOVERY * push.work), budget)
            else:
                granted = max(granted // CUT, budget // LEAST_BUDGET)
            leaders.bar(query, 0, False)
