"""Judge the best k nodes of a block of queries, reading the block as it lies.

For x = degree * y with the residual r, the exact solution is x + r + t, where t is the sum of
r (damping P)^j over j >= 1. Let c = damping / (1 - damping). A step of the walk never raises the
sum of r's positive entries, so no entry of t exceeds c times that sum. On an undirected graph it
never raises the largest r / degree either, so t is also at most c * degree times that ratio. The
same holds for the negative entries. The caller knows the sums; the ratios are found here.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t

import numpy as np

from pagerank_core._block.row_order cimport W, RowOrder
from pagerank_core._local.leaders cimport Candidate, Contest, Leaders, factor_of, is_allowed, offer
from pagerank_core._support.buffers cimport allocate
from pagerank_core._support.machine cimport vectorized


cdef vectorized extreme_ratios(
    const float* residual, const double* degree, Py_ssize_t n, double* up, double* down
) noexcept nogil:
    """The largest residual / degree of each lane, and the largest of its negative; at least 0."""
    cdef double[W] most, least
    cdef double inverse, ratio
    cdef Py_ssize_t row, lane
    for lane in range(W):
        most[lane] = least[lane] = 0
    for row in range(n):
        inverse = 1 / degree[row]
        for lane in range(W):
            ratio = inverse * residual[W * row + lane]
            most[lane] = max(most[lane], ratio)
            least[lane] = min(least[lane], ratio)
    for lane in range(W):
        up[lane], down[lane] = most[lane], -least[lane]


def judge_block(
    Leaders leaders not None,
    const int64_t[::1] queries not None,
    RowOrder order not None,
    const double[:, ::1] y not None,
    const float[:, ::1] residual not None,
    double unit,
    double damping,
    bint symmetric,
    const double[:, ::1] bounds not None,
):
    """Settle a query from each lane, and return the factors by which their intervals are too wide.

    `residual` holds `unit` times r. The rows of `bounds` hold, for each lane: the sum of r's
    positive entries, that of its negative ones without the sign, an allowance for rounding, and
    the least and the greatest value that the sum of the exact solution may have, both positive.
    """
    cdef Py_ssize_t row, lane, lanes = queries.shape[0]
    if not (
        y.shape[0] == residual.shape[0] == order.n_rows and order.n_nodes == leaders.graph.n_nodes
        and y.shape[1] == residual.shape[1] == bounds.shape[1] == W >= lanes
        and bounds.shape[0] == 5 and all([0 <= query < len(leaders.counts) for query in queries])
    ):
        raise ValueError("the blocks, the bounds or the queries do not fit")
    cdef list owner = []
    cdef Candidate* heaps = <Candidate*>allocate(owner, W * leaders.k * sizeof(Candidate))
    cdef double[::1] excess = np.empty(lanes)
    cdef Contest[W] contests
    cdef double[W] up, down, scale, low_scale, high_scale
    cdef double degree, factor, x, estimate, low, high
    cdef double tail = damping / (1 - damping), inverse = 1 / unit
    cdef int32_t v
    cdef unsigned barred
    with nogil:
        if symmetric:
            extreme_ratios(&residual[0, 0], order.degree, order.n_nodes, up, down)
        for lane in range(lanes):
            up[lane] = up[lane] * inverse if symmetric else INFINITY
            down[lane] = down[lane] * inverse if symmetric else INFINITY
            high_scale[lane], low_scale[lane] = 1 / bounds[3, lane], 1 / bounds[4, lane]
            scale[lane] = 2 / (bounds[3, lane] + bounds[4, lane])
            contests[lane] = leaders.begin(heaps + lane * leaders.k)
            leaders.bar(queries[lane], lane, True)
        for row in range(order.n_nodes):
            v, degree = order.node[row], order.degree[row]
            if not is_allowed(leaders, v):
                continue
            barred, factor = leaders.barred[v], factor_of(leaders, v)
            for lane in range(lanes):
                if barred >> lane & 1:
                    continue
                x = degree * y[row, lane] + inverse * residual[row, lane]
                high = x + tail * min(bounds[0, lane], degree * up[lane]) + bounds[2, lane]
                high *= factor * high_scale[lane]
                estimate = factor * x * scale[lane]
                if estimate > contests[lane].cut or high > contests[lane].rival_high:
                    low = x - tail * min(bounds[1, lane], degree * down[lane]) - bounds[2, lane]
                    offer(&contests[lane], v, estimate, factor * low * low_scale[lane], high)
        for lane in range(lanes):
            leaders.bar(queries[lane], lane, False)
            excess[lane] = leaders.settle(&contests[lane], queries[lane])
    return excess.base
