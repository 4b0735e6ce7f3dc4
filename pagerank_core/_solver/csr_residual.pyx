"""The residual r = b + damping x P - x on the CSR arrays, with sums that hubs cannot spoil."""

from libc.float cimport DBL_EPSILON
from libc.math cimport fabs
from libc.stdint cimport int32_t, int64_t

import numpy as np

from pagerank_core._support.interrupt cimport spend
from pagerank_core._support.machine cimport add_compensated, prefetch
from pagerank_core.csr cimport Csr

cdef enum:
    AHEAD = 16  # how many edges ahead to prefetch

cdef double LEAST_POSITIVE = 5e-324


def measure(
    Csr graph not None, const double[::1] b not None, const double[::1] x not None, double damping
):
    """Return r, |r|, sum(r), a bound on the L1 error of any of the three, and sum(x).

    Sinks lose their mass. Let u be half an epsilon. A term of damping x P is rounded in the degree,
    the quotient and two products, so all terms together err by 4 u |x|. The caller may have rounded
    b four times. A compensated sum of k terms errs by u times its result, plus (k u)^2 times the
    sum of their sizes (Ogita, Rump and Oishi 2005). Here k is at most the number of entries plus 2,
    and the sizes add up to at most 2 |x| + |b|. Adding up r, or its sizes, errs by n u |r|. Each
    allowance below is larger, which covers the terms of higher order. A share that underflows loses
    at most the least positive number times the degree, and a term at most that number.
    """
    cdef Py_ssize_t u, j, n = graph.n_nodes, m = graph.neighbors.shape[0]
    if not b.shape[0] == x.shape[0] == n:
        raise ValueError("b and x must have one entry for each node")
    cdef const int32_t[::1] starts = graph.starts, neighbors = graph.neighbors
    cdef double[::1] pairs = np.empty(2 * n)  # each node's sum, and what rounding dropped from it
    cdef const double[::1] weight = graph.weight
    cdef bint weighted = graph.weighted
    cdef double* pair
    cdef double[::1] r = np.empty(n)
    cdef double share, size = 0, norm = 0, signed_sum = 0, total = 0, lost = 0
    cdef int64_t unpolled = 0
    with nogil:
        for u in range(n):
            pairs[2 * u], pairs[2 * u + 1] = b[u], 0
        for u in range(n):
            if x[u] == 0 or graph.degree[u] == 0:
                continue
            share = damping * x[u] / graph.degree[u]
            for j in range(starts[u], starts[u + 1]):
                prefetch(&pairs[2 * <Py_ssize_t>neighbors[min(j + AHEAD, m - 1)]])
                pair = &pairs[2 * <Py_ssize_t>neighbors[j]]
                add_compensated(pair, pair + 1, share * weight[j] if weighted else share)
            spend(&unpolled, 1 + starts[u + 1] - starts[u])
        for u in range(n):
            pair = &pairs[2 * u]
            add_compensated(pair, pair + 1, -x[u])
            r[u] = pair[0] + pair[1]
            norm += fabs(r[u])
            signed_sum += r[u]
            size += fabs(x[u]) + fabs(b[u])
            add_compensated(&total, &lost, x[u])
    return r.base, norm, signed_sum, rounding_bound(graph, size, norm), total + lost


cpdef double rounding_bound(Csr graph, double size, double norm):
    """The bound that `measure` derives, where `size` is |x| + |b| and `norm` is |r|."""
    cdef Py_ssize_t n = graph.n_nodes, m = graph.neighbors.shape[0]
    cdef double longest = (m + 2) * DBL_EPSILON
    return (
        (2.25 * DBL_EPSILON + longest * longest) * size
        + (n + 2) * DBL_EPSILON * norm
        + LEAST_POSITIVE * 2 * (graph.volume + m)
    )
