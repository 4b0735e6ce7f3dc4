"""A sweep over some rows of a graph that is spread over several machines."""

from cython cimport floating
from libc.stdint cimport int32_t, int64_t

import numpy as np

from pagerank_core.interrupt cimport spend
from pagerank_core.rows cimport Rows, careful_row_sum, row_sum


def inflows(
    const int32_t[::1] starts not None,
    const int32_t[::1] sources not None,
    const double[::1] weights,
    const floating[::1] y not None,
):
    """Return each row's sum of weight * y[source]. The caller has checked the arrays.

    In double precision the sums are those that the error bounds rely on.
    """
    cdef Py_ssize_t v, n = starts.shape[0] - 1
    cdef floating[::1] sums = np.zeros(n, np.float32 if floating is float else np.float64)
    if not sources.shape[0]:
        return sums.base
    cdef Rows rows = Rows(&starts[0], &sources[0], NULL)
    cdef int64_t work = 0
    if weights is not None:
        rows.weights = &weights[0]
    with nogil:
        for v in range(n):
            if floating is float:
                row_sum(rows, v, &y[0], &sums[v])
            else:
                sums[v] = careful_row_sum(rows, v, &y[0], <double>0)
            spend(&work, starts[v + 1] - starts[v])
    return sums.base
