"""The two steps of a level of the Leiden method (Traag, Waltman and van Eck 2019).

Take node v out of its cluster. Putting it into cluster C then raises the modularity by
2 / volume times the gain link(v, C) - resolution * degree(v) * volume(C) / volume.
A loop goes wherever its node goes, so it counts in the degree alone.

A directed graph with matrix A comes as (A + A^T) / 2, with each node's surplus: half of its
out-degree less its in-degree. A cluster's out-volume times its in-volume is volume(C)^2 -
surplus(C)^2, so directed modularity (Leicht and Newman 2008) adds one term to the gain:
resolution * surplus(v) * surplus(C) / volume.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t

import numpy as np

from pagerank_core.csr import check_nodes

from pagerank_core._support.interrupt cimport spend
from pagerank_core.csr cimport Csr

# One gain beats another only by this share of the node's degree. That is far above rounding error,
# so ties fall the same way in any unit of the weights, and nodes cannot move in circles.
cdef double MARGIN = 1e-9


cdef check(Csr graph, const int32_t[::1] cluster, const int32_t[::1] order):
    if cluster.shape[0] != graph.n_nodes or order.shape[0] != graph.n_nodes:
        raise ValueError("cluster and order must have one entry for each node")
    check_nodes(cluster, graph.n_nodes, "cluster")
    check_nodes(order, graph.n_nodes, "order")


cdef sum_surplus(Csr graph, const int32_t[::1] cluster, const double[::1] surplus):
    """Each cluster's surplus, or None for an undirected graph."""
    if surplus is None:
        return None
    if surplus.shape[0] != graph.n_nodes:
        raise ValueError("surplus must have one entry for each node")
    return np.bincount(cluster, surplus, graph.n_nodes).astype(float)


def move_nodes(
    Csr graph not None,
    const int32_t[::1] start not None,
    const int32_t[::1] order not None,
    double resolution,
    const double[::1] surplus=None,
):
    """Return the clusters after moving nodes, each to where it gains most, from those of `start`.

    The nodes wait in a queue, at first in `order`. A move sends back the neighbours that it leaves
    outside the node's new cluster.
    """
    check(graph, start, order)
    cdef Py_ssize_t n = graph.n_nodes
    cdef const int32_t[::1] starts = graph.starts, neighbors = graph.neighbors
    cdef const double[::1] degree = graph.degree, weight = graph.weight
    cdef int32_t[::1] cluster = np.array(start), queue = np.array(order)
    cdef int32_t[::1] size = np.bincount(start, minlength=n).astype(np.int32)
    cdef int32_t[::1] unused = np.empty(n, np.int32)
    cdef int32_t[::1] candidates = np.empty(np.diff(starts).max(initial=0) + 1, np.int32)
    cdef double[::1] volume = np.bincount(start, degree, n).astype(float), link = np.zeros(n)
    cdef double[::1] total_surplus = sum_surplus(graph, start, surplus)
    cdef uint8_t[::1] waiting = np.ones(n, np.uint8)
    cdef bint weighted = graph.weighted, directed = surplus is not None
    cdef Py_ssize_t j, count, head = 0, tail = 0, n_waiting = n, n_unused = 0
    cdef int32_t v, u, candidate, own, best
    cdef double gain, to_beat, price, margin, rebate = 0
    cdef int64_t work = 0
    with nogil:
        for j in range(n):
            if size[j] == 0:
                unused[n_unused] = j
                n_unused += 1
        while n_waiting:
            v = queue[head]
            head = head + 1 if head + 1 < n else 0
            n_waiting -= 1
            waiting[v] = False
            if degree[v] == 0:
                continue
            # link[c] is the weight of v's edges into cluster c, and is 0 again after v's turn.
            # Each cluster is written down, but counted only when it is new, which saves a branch.
            count = 0
            for j in range(starts[v], starts[v + 1]):
                if neighbors[j] != v:
                    candidate = candidates[count] = cluster[neighbors[j]]
                    count += link[candidate] == 0
                    link[candidate] += weight[j] if weighted else 1
            best = own = cluster[v]
            price, margin = resolution * (degree[v] / graph.volume), MARGIN * degree[v]
            size[own] -= 1
            volume[own] = volume[own] - degree[v] if size[own] else 0
            to_beat = link[own] - price * volume[own] + margin
            if directed:
                rebate = resolution * (surplus[v] / graph.volume)
                total_surplus[own] = total_surplus[own] - surplus[v] if size[own] else 0
                # Price and rebate may cancel, leaving rounding error that grows with resolution.
                margin += MARGIN * price * graph.volume
                to_beat = link[own] - price * volume[own] + rebate * total_surplus[own] + margin
            if to_beat < 0 and size[own]:
                # Alone, v gains 0. Some number is unused, since v shares its cluster.
                to_beat, best = margin, unused[n_unused - 1]
            for j in range(count):
                candidate = candidates[j]
                gain = link[candidate] - price * volume[candidate]
                if directed:
                    gain += rebate * total_surplus[candidate]
                if gain > to_beat:
                    to_beat, best = gain + margin, candidate
                link[candidate] = 0
            if best != own:
                n_unused -= size[best] == 0
                if size[own] == 0:
                    unused[n_unused] = own
                    n_unused += 1
                cluster[v] = best
                for j in range(starts[v], starts[v + 1]):
                    u = neighbors[j]
                    if not waiting[u] and cluster[u] != best and n_waiting < n:
                        waiting[u], queue[tail] = True, u
                        tail = tail + 1 if tail + 1 < n else 0
                        n_waiting += 1
            size[best] += 1
            volume[best] += degree[v]
            if directed:
                total_surplus[best] += surplus[v]
            spend(&work, 1 + starts[v + 1] - starts[v])
    return cluster.base


def connected_pieces(
    Csr graph not None,
    const int32_t[::1] cluster not None,
    const int32_t[::1] order not None,
    double resolution,
    const double[::1] surplus=None,
):
    """Divide the clusters into connected pieces, and return each node's, from 0 without gaps.

    In `order`, each node that is still alone joins the piece of its own cluster where it gains
    most. It has an edge to that piece and no node ever leaves one, so the pieces are connected.
    """
    check(graph, cluster, order)
    cdef Py_ssize_t n = graph.n_nodes
    cdef const int32_t[::1] starts = graph.starts, neighbors = graph.neighbors
    cdef const double[::1] degree = graph.degree, weight = graph.weight
    cdef int32_t[::1] piece = np.arange(n, dtype=np.int32)
    cdef int32_t[::1] candidates = np.empty(np.diff(starts).max(initial=0) + 1, np.int32)
    cdef double[::1] volume = np.array(degree), link = np.zeros(n)
    cdef double[::1] total_surplus = sum_surplus(graph, piece, surplus)
    cdef uint8_t[::1] alone = np.ones(n, np.uint8)
    cdef bint weighted = graph.weighted, directed = surplus is not None
    cdef Py_ssize_t i, j, count
    cdef int32_t v, u, candidate, best
    cdef double gain, to_beat, price, margin, rebate = 0
    cdef int64_t work = 0
    with nogil:
        for i in range(n):
            v = order[i]
            if not alone[v] or degree[v] == 0:
                continue
            count = 0
            for j in range(starts[v], starts[v + 1]):
                u = neighbors[j]
                if cluster[u] == cluster[v] and u != v:
                    candidate = candidates[count] = piece[u]
                    count += link[candidate] == 0
                    link[candidate] += weight[j] if weighted else 1
            price, margin = resolution * (degree[v] / graph.volume), MARGIN * degree[v]
            if directed:
                rebate = resolution * (surplus[v] / graph.volume)
            to_beat, best = 0, v
            for j in range(count):
                candidate = candidates[j]
                gain = link[candidate] * (1 + MARGIN) - price * volume[candidate]
                if directed:
                    gain += rebate * total_surplus[candidate]
                if gain > to_beat and link[candidate] > 0:
                    to_beat, best = gain + margin, candidate
                link[candidate] = 0
            if best != v:
                piece[v] = best
                alone[v] = alone[best] = False
                volume[best] += degree[v]
                if directed:
                    total_surplus[best] += surplus[v]
            spend(&work, 1 + starts[v + 1] - starts[v])
    used = np.bincount(piece, minlength=1) > 0
    return (np.cumsum(used, dtype=np.int32) - np.int32(1))[piece.base]
