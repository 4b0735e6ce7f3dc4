"""The graph in compressed sparse row (CSR) form, as the other kernels take it.

The arrays are checked once, here, so that the kernels can index them without bounds checks. They
are shared with the caller, so the checks hold only while nobody changes them. Rows need not be
sorted; a matrix is called canonical if each row is sorted and has no repeated entry.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint32_t

import numpy as np

from pagerank_core._support.interrupt cimport spend
from pagerank_core._support.machine cimport add_compensated, prefetch


cdef enum:
    AHEAD = 16  # how many entries early `mirror` prefetches the place of a write

MAX_INDEX = 2**31 - 2**16  # leaves room to pad arrays without leaving int32
cdef double MIN_DEGREE = 1e-290  # keeps 1 / degree, and its products, finite
cdef double MAX_VOLUME = 1e300  # leaves room to add and scale volumes without overflow


def as_indices(values, name):
    """Return `values` as a contiguous int32 vector, without a copy if it is one already.

    Values of other integer types are checked first, so that the conversion cannot overflow.
    """
    array = np.asarray(values)
    if array.ndim != 1 or (array.dtype.kind not in "iu" and array.size):
        raise TypeError(f"{name} must be a one-dimensional array of integers")
    if array.dtype != np.int32 and array.size and (array.max() > MAX_INDEX or array.min() < 0):
        raise ValueError(f"{name} has entries outside 0 to {MAX_INDEX}")
    return np.ascontiguousarray(array, np.int32) if array.flags.aligned else array.astype(np.int32)


def check_nodes(const int32_t[::1] nodes, int32_t n_nodes, name):
    """Raise ValueError unless every entry of `nodes` is in range(n_nodes)."""
    cdef Py_ssize_t i
    cdef int outside = 0
    with nogil:
        for i in range(nodes.shape[0]):
            # As an unsigned number, a negative index is too large.
            outside |= <uint32_t>nodes[i] >= <uint32_t>n_nodes
    if outside:
        raise ValueError(f"{name} has entries that point outside the {n_nodes} nodes")


def check_structure(indptr, indices):
    """Return (indptr, indices) as int32 after checking that they describe a square matrix."""
    if len(indices) > MAX_INDEX or len(indptr) > MAX_INDEX:
        raise ValueError(f"a graph holds at most {MAX_INDEX} nodes and as many stored edges")
    indptr, indices = as_indices(indptr, "indptr"), as_indices(indices, "indices")
    if (
        not indptr.size
        or indptr[0] != 0
        or indptr[indptr.size - 1] != indices.size
        or (indptr[1:] < indptr[:indptr.size - 1]).any()
    ):
        raise ValueError("indptr must rise from 0 to the number of stored entries")
    check_nodes(indices, indptr.size - 1, "indices")
    return indptr, indices


cdef class Csr:
    """A graph as CSR arrays, checked in one pass. Row u lists the edges that leave u.

    Parameters
    ----------
    indptr, indices : integer arrays
        int32 arrays are shared and must not change afterwards; other widths are converted.
    weights : array, optional
        Finite and not negative. Contiguous float64 is shared. None means that all are 1.
    """

    def __cinit__(self, indptr, indices, weights=None):
        self.indptr, self.indices = check_structure(indptr, indices)
        self.starts, self.neighbors = self.indptr, self.indices
        self.n_nodes = self.starts.shape[0] - 1
        self.weighted = weights is not None
        if self.weighted:
            self.weights = np.require(weights, np.float64, "CAE")
            if self.weights.shape != self.indices.shape:
                raise ValueError("weights must have one entry for each entry of indices")
            self.weight = self.weights
            self.degrees = weighted_degrees(self.starts, self.weight)
        else:
            self.weight = np.empty(0)
            self.degrees = np.subtract(
                self.indptr[1:], self.indptr[:self.n_nodes], dtype=np.float64
            )
        self.degrees.flags.writeable = False
        self.degree = self.degrees
        self.n_sinks = np.count_nonzero(self.degrees == 0)
        with np.errstate(over="ignore"):
            self.volume = self.degrees.sum()
        if not self.volume < MAX_VOLUME:
            raise ValueError("the weights sum to more than 1e300; rescale them")

    def __reduce__(self):
        return Csr, (self.indptr, self.indices, self.weights)


cdef weighted_degrees(const int32_t[::1] starts, const double[::1] weight):
    """Check the weights and return the row sums.

    The sums are compensated and no term is negative, so each is correct to one rounding however
    long the row. The error bounds rely on that.
    """
    degrees = np.empty(starts.shape[0] - 1)
    cdef double[::1] degree = degrees
    cdef Py_ssize_t u, j
    cdef double total, lost
    cdef bint valid = True, tiny = False
    with nogil:
        for u in range(degree.shape[0]):
            total = lost = 0
            for j in range(starts[u], starts[u + 1]):
                valid &= (weight[j] >= 0) & (weight[j] < INFINITY)
                add_compensated(&total, &lost, weight[j])
            degree[u] = total + lost
            tiny |= 0 < total < MIN_DEGREE
    if not valid:
        raise ValueError("weights must be finite and not negative")
    if tiny:
        raise ValueError(f"a node's weights sum to less than {MIN_DEGREE:g}; rescale them")
    return degrees


def is_canonical(const int32_t[::1] indptr, const int32_t[::1] indices):
    """Whether the indices in every row of a checked structure are strictly increasing."""
    cdef Py_ssize_t u, j
    cdef int32_t descents = 0
    with nogil:
        # Count the entries that do not exceed the one before, in a pass without branches.
        # Then subtract those that begin a row, where that is allowed.
        for j in range(1, indices.shape[0]):
            descents += indices[j] <= indices[j - 1]
        for u in range(indptr.shape[0] - 1):
            j = indptr[u]
            if 0 < j < indptr[u + 1]:
                descents -= indices[j] <= indices[j - 1]
    return descents == 0


def is_symmetric(const int32_t[::1] indptr, const int32_t[::1] indices, const double[::1] weights):
    """Whether a canonical matrix equals its transpose. `weights` may be None.

    Rows are visited in order, so the mirror of entry (u, v) is the first unmatched one of row v.
    That also holds for sorted rows with repeats and no weights.
    """
    cdef int32_t[::1] cursor = np.array(indptr)
    cdef bint weighted = weights is not None, symmetric = True
    cdef Py_ssize_t u = 0, v, j, mirror
    cdef int64_t work = 0
    with nogil:
        while symmetric and u < indptr.shape[0] - 1:
            spend(&work, 1 + indptr[u + 1] - indptr[u])
            for j in range(cursor[u], indptr[u + 1]):
                v = indices[j]
                mirror = cursor[v]
                if (
                    v < u
                    or mirror == indptr[v + 1]
                    or indices[mirror] != u
                    or (weighted and weights[mirror] != weights[j])
                ):
                    symmetric = False
                    break
                cursor[v] = mirror + 1
            u += 1
    return symmetric


def mirror(const int32_t[::1] indptr, const int32_t[::1] indices, const double[::1] weights):
    """Return the canonical symmetric matrix that has this canonical upper triangle.

    Repeats in sorted rows are allowed, and are repeated on both sides.
    """
    cdef Py_ssize_t n = indptr.shape[0] - 1, u, v, j
    cdef bint weighted = weights is not None
    cdef int32_t[::1] starts = np.zeros(n + 1, np.int32)
    cdef int64_t work = 0
    with nogil:
        for u in range(n):
            spend(&work, 1 + indptr[u + 1] - indptr[u])
            starts[u + 1] += indptr[u + 1] - indptr[u]
            for j in range(indptr[u], indptr[u + 1]):
                starts[indices[j] + 1] += indices[j] != u
            starts[u + 1] += starts[u]
    full = np.empty(starts[n], np.int32), np.empty(starts[n]) if weighted else None
    cdef int32_t[::1] cursor = np.array(starts), neighbors = full[0]
    cdef double[::1] weight = full[1]
    with nogil:
        for u in range(n):
            spend(&work, 1 + indptr[u + 1] - indptr[u])
            for j in range(indptr[u], indptr[u + 1]):
                if j + 2 * AHEAD < indices.shape[0]:
                    prefetch(&cursor[indices[j + 2 * AHEAD]])
                    prefetch(&neighbors[cursor[indices[j + AHEAD]]])
                v = indices[j]
                neighbors[cursor[u]], neighbors[cursor[v]] = v, u
                if weighted:
                    weight[cursor[u]] = weight[cursor[v]] = weights[j]
                cursor[u] += 1
                cursor[v] += v != u
    return (starts.base, *full)


def count_loops(const int32_t[::1] indptr, const int32_t[::1] indices):
    """Return the number of rows of a checked structure that have a diagonal entry."""
    cdef Py_ssize_t j, count = 0
    cdef int32_t u, found
    with nogil:
        for u in range(indptr.shape[0] - 1):
            found = 0
            for j in range(indptr[u], indptr[u + 1]):
                found |= indices[j] == u
            count += found
    return count
