"""Puts a solver's answer into a push workspace, as if pushes had found it.

Any scores p are the exact PageRank of s - r for one residual r. So the solver is not trusted: r is
measured afresh, and the pushes that follow and their error bound rest on that alone.
"""

from libc.math cimport INFINITY, fabs, sqrt
from libc.stdint cimport int64_t

from pagerank_core.push cimport PUSHING, Push


cdef enum:
    SET_UP = 50000  # the fixed cost of a hand-over, in edges followed

cdef double USUAL_TELEPORT = 0.15  # the 1 - damping for which a budget's passes are stated


def work_budget(Push push not None, double damping, double passes):
    """Return the work after which to hand over. A solve's cost grows as 1 / sqrt(1 - damping)."""
    cdef double size = push.graph.neighbors.shape[0] + <double>push.graph.n_nodes + SET_UP
    return <int64_t>min(passes * size * sqrt(USUAL_TELEPORT / (1 - damping)), 1e18)


def load(
    Push push not None,
    const double[::1] scores not None,
    const double[::1] residual not None,
    double rounding,
):
    """Replace the state of the query, but for its seeds. `rounding` is the residual's L1 error."""
    cdef Py_ssize_t u, n_seeds = push.n_seeds
    cdef int64_t work = push.work
    if not scores.shape[0] == residual.shape[0] == push.graph.n_nodes:
        raise ValueError("scores and residual must have one entry for each node")
    push.require(PUSHING)
    with nogil:
        push.clear()
        push.n_seeds, push.work, push.returned_at = n_seeds, work, work
        push.ledger.dropped = rounding
        for u in range(n_seeds):
            push.add(push.seeds[u], 0, INFINITY)
        for u in range(scores.shape[0]):
            if scores[u] != 0 or residual[u] != 0:
                push.add(u, residual[u], INFINITY)
                push.ledger.positive |= residual[u] > 0
                push.ledger.negative |= residual[u] < 0
            if scores[u] != 0:
                push.credit(u, scores[u])
                push.ledger.credited += fabs(scores[u])
