"""Exact elimination of a small grounded Laplacian (Grassmann, Taksar and Heyman 1985).

A pivot is the sum of the probabilities of leaving its node, not one minus that of staying. So
nothing is ever subtracted, and every result keeps its relative accuracy.
"""

import numpy as np

cdef double LEAST_PIVOT = 1e-280  # This keeps the inverse finite.


def eliminate(double[:, ::1] walk, double[::1] exits):
    """Factor I - walk as (I - L) diag(pivots) (I - U), and return pivots and (I - U)^-T.

    `exits` holds what each row of `walk` lacks to sum to 1. Both arguments are overwritten.
    """
    cdef Py_ssize_t n = exits.shape[0], i, j, k
    cdef double pivot, share
    if walk.shape[0] != n or walk.shape[1] != n:
        raise ValueError("walk must be square, with a row for each entry of exits")
    pivots_array, inverse_array = np.empty(n), np.eye(n)
    cdef double[::1] pivots = pivots_array
    cdef double[:, ::1] inverse = inverse_array
    with nogil:
        for k in range(n):
            pivot = exits[k]
            for j in range(k + 1, n):
                pivot += walk[k, j]
            pivot = max(pivot, LEAST_PIVOT)
            pivots[k] = pivot
            for j in range(k + 1, n):
                walk[k, j] /= pivot
            for i in range(k + 1, n):
                share = walk[i, k]
                exits[i] += share * (exits[k] / pivot)
                for j in range(k + 1, n):
                    walk[i, j] += share * walk[k, j]
                share = walk[k, i]
                for j in range(k + 1):
                    inverse[i, j] += share * inverse[k, j]
    return pivots_array, inverse_array
