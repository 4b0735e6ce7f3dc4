"""Arcs that join the same pair of nodes: repeats, which are merged, and opposed arcs."""

from libc.stdint cimport int32_t, int64_t

import numpy as np

from pagerank_core._support.interrupt cimport spend


cdef enum Rule:
    SUM, MEAN, MAX, FIRST

_RULES = {"sum": SUM, "mean": MEAN, "max": MAX, "first": FIRST}


cdef inline double combined(const double* weights, Py_ssize_t count, Rule rule) noexcept nogil:
    cdef double weight = weights[0] / count if rule == MEAN else weights[0]
    cdef Py_ssize_t j
    for j in range(1, count):
        if rule == SUM:
            weight += weights[j]
        elif rule == MEAN:
            weight += weights[j] / count
        elif rule == MAX:
            weight = max(weight, weights[j])
    return weight


def merge_repeats(
    int32_t[::1] indptr not None,
    int32_t[::1] indices not None,
    double[::1] weights,
    str rule,
    double[::1] counts=None,
):
    """Make sorted rows canonical in place, and return the number of entries that are left.

    The weights of an arc's repeats are combined by `rule`, and an arc of weight 0 is dropped.
    `weights` may be None. `counts`, if given, receives how often each arc was listed.
    """
    cdef Rule chosen = _RULES[rule]
    cdef bint weighted = weights is not None, counted = counts is not None
    cdef Py_ssize_t u, first, end, j = 0, kept = 0
    cdef int64_t work = 0
    with nogil:
        for u in range(indptr.shape[0] - 1):
            end = indptr[u + 1]
            spend(&work, 1 + end - j)
            while j < end:
                first = j
                j += 1
                while j < end and indices[j] == indices[first]:
                    j += 1
                if weighted:
                    weights[kept] = combined(&weights[first], j - first, chosen)
                    if weights[kept] == 0:
                        continue
                if counted:
                    counts[kept] = j - first
                indices[kept] = indices[first]
                kept += 1
            indptr[u + 1] = kept
    return kept


def lists_arc(
    const int32_t[::1] sources not None,
    const int32_t[::1] targets not None,
    int32_t source,
    int32_t target,
):
    """Whether a list of arcs has this one."""
    cdef Py_ssize_t j = 0, n_arcs = min(sources.shape[0], targets.shape[0])
    with nogil:
        while j < n_arcs and not (sources[j] == source and targets[j] == target):
            j += 1
    return j < n_arcs


def count_opposed(const int32_t[::1] indptr not None, const int32_t[::1] indices not None):
    """The number of pairs of distinct nodes with an arc each way, in a checked, sorted structure.

    Rows are visited in order, so the search for (v, u) goes on from where the last in row v ended.
    """
    cdef int32_t[::1] cursor = np.array(indptr)
    cdef Py_ssize_t u, v, j, count = 0
    cdef int64_t work = 0
    with nogil:
        for u in range(indptr.shape[0] - 1):
            spend(&work, 1 + indptr[u + 1] - indptr[u])
            for j in range(indptr[u], indptr[u + 1]):
                v = indices[j]
                if v <= u or (j > indptr[u] and v == indices[j - 1]):
                    continue
                while cursor[v] < indptr[v + 1] and indices[cursor[v]] < u:
                    cursor[v] += 1
                count += cursor[v] < indptr[v + 1] and indices[cursor[v]] == u
    return count


def count_repeats(const int32_t[::1] indptr not None, const int32_t[::1] indices not None):
    """The number of entries that repeat the one before, in a checked structure with sorted rows."""
    cdef Py_ssize_t u, j, count = 0
    with nogil:
        for u in range(indptr.shape[0] - 1):
            for j in range(indptr[u] + 1, indptr[u + 1]):
                count += indices[j] == indices[j - 1]
    return count
