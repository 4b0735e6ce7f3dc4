"""An order of the nodes in which few arcs lead backward, and none between strong components.

A core is a strong component of more than one node. A link is a node of a core, other than its
first, that only one arc of that core enters. The other nodes of a core are said to be kept.
"""

from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint8_t

import numpy as np

from pagerank_core._support.interrupt cimport spend
from pagerank_core.csr cimport Csr

cdef enum:
    # With this many nodes for each arc that is kept, passes cost less than finding a better order.
    # The depth-first order stays, in which a link also follows its predecessor.
    NODES_PER_KEPT_ARC = 8


cdef class Components:
    """The order, unless a core that is not mostly links keeps more than `small` arcs.

    The cost is linear in the size of the graph.

    No row of the graph may have a repeated entry.
    """

    def __cinit__(self, Csr graph not None, int64_t small):
        cdef Py_ssize_t i, first, end, peeled, n = graph.n_nodes
        cdef int64_t arcs
        self.graph = graph
        self.order = np.empty(n + 1, np.int32)  # Queues write one place beyond their end.
        self.arcs_in = np.zeros(n + 1, np.int32)
        self.looped = np.zeros(n, np.uint8)
        with nogil:
            peeled = self.peel(&self.arcs_in[0])
        if peeled == n:
            self.complete = True
            return
        self.place = np.zeros(n, np.int32)
        self.cores = np.empty(((n - peeled) // 2, 2), np.int32)
        cdef int32_t[:, ::1] scratch = np.empty((4, n - peeled + 1), np.int32)
        with nogil:
            self.find_cores(scratch)
            for i in range(peeled, n):
                self.place[self.order[i]] = i
            self.complete = True
            for i in range(self.n_cores):
                first, end = self.cores[i, 0], self.cores[i, 1]
                if first > peeled:  # Otherwise peeling has left only the core's own arcs.
                    self.count_arcs(first, end, &scratch[0, 0])
                arcs = self.mark_links(first, end)
                if NODES_PER_KEPT_ARC * arcs <= end - first:
                    continue
                if arcs > small:
                    self.complete = False
                    break
                self.arrange(first, end, scratch)

    cdef Py_ssize_t peel(self, int32_t* waiting) except -1 nogil:
        """Order the nodes that no cycle or loop leads to (Kahn 1962), and return their number."""
        cdef const int32_t[::1] starts = self.graph.starts, neighbors = self.graph.neighbors
        cdef int32_t* order = &self.order[0]
        cdef Py_ssize_t u, v, j, head = 0, tail = 0, n = self.graph.n_nodes
        for j in range(neighbors.shape[0]):
            waiting[neighbors[j]] += 1
        for u in range(n):
            order[tail] = u
            tail += waiting[u] == 0
        while head < tail:
            look_ahead(self.graph, order, head, tail)
            u = order[head]
            head += 1
            for j in range(starts[u], starts[u + 1]):
                v = neighbors[j]
                order[tail] = v
                waiting[v] -= 1
                tail += waiting[v] == 0
            spend(&self.unpolled, 1 + starts[u + 1] - starts[u])
        return tail

    cdef int find_cores(self, int32_t[:, ::1] scratch) except -1 nogil:
        """Fill `order` from its end with the components of the other nodes (Tarjan 1972).

        A node's number is 0 until it is seen, then its height on the stack of open nodes, and
        INT32_MAX once its component is closed.
        """
        cdef const int32_t[::1] starts = self.graph.starts, neighbors = self.graph.neighbors
        cdef int32_t* number = &self.place[0]
        cdef int32_t* stack = &scratch[0, 0]
        cdef int32_t* path = &scratch[1, 0]
        cdef int32_t* cursors = &scratch[2, 0]
        cdef int32_t* lows = &scratch[3, 0]
        cdef Py_ssize_t root, u, j, end, size, depth, height = 0, free = self.graph.n_nodes
        cdef int32_t low
        for root in range(self.graph.n_nodes):
            if number[root] or not self.arcs_in[root]:
                continue
            u, j, depth, height = root, starts[root], 0, 1
            stack[0] = root
            number[root] = low = 1
            while True:
                end = starts[u + 1]
                while j < end and number[neighbors[j]]:
                    low = min(low, number[neighbors[j]])
                    if neighbors[j] == u:
                        self.looped[u] = True
                    j += 1
                if j < end:
                    path[depth], cursors[depth], lows[depth] = u, j + 1, low
                    depth += 1
                    u = neighbors[j]
                    j = starts[u]
                    stack[height] = u
                    height += 1
                    number[u] = low = height
                    continue
                spend(&self.unpolled, 1 + end - starts[u])
                if low == number[u]:
                    size = height - low + 1
                    height -= size
                    free -= size
                    for j in range(size):
                        self.order[free + j] = stack[height + j]
                        number[stack[height + j]] = INT32_MAX
                    if size > 1:
                        self.cores[self.n_cores, 0] = free
                        self.cores[self.n_cores, 1] = free + size
                        self.n_cores += 1
                if depth == 0:
                    break
                depth -= 1
                u, j, low = path[depth], cursors[depth], min(low, lows[depth])
        return 0

    cdef int count_arcs(self, Py_ssize_t first, Py_ssize_t end, int32_t* counts) except -1 nogil:
        """Set `arcs_in` for a core. The last of the `counts` takes the arcs that leave it."""
        cdef const int32_t[::1] starts = self.graph.starts, neighbors = self.graph.neighbors
        cdef const int32_t* place = &self.place[0]
        cdef Py_ssize_t i, u, j
        for i in range(end - first + 1):
            counts[i] = 0
        for i in range(first, end):
            look_ahead(self.graph, &self.order[0], i, end)
            u = self.order[i]
            for j in range(starts[u], starts[u + 1]):
                counts[min(place[neighbors[j]], end) - first] += 1
            spend(&self.unpolled, starts[u + 1] - starts[u])
        for i in range(first, end):
            self.arcs_in[self.order[i]] = counts[i - first]
        return 0

    cdef int64_t mark_links(self, Py_ssize_t first, Py_ssize_t end) noexcept nogil:
        """Clear `arcs_in` for the links of a core, and return the arcs into its other nodes."""
        cdef Py_ssize_t i, u, kept = 0, arcs = 0
        cdef bint keep
        for i in range(first, end):
            u = self.order[i]
            keep = (self.arcs_in[u] > 1) | (i == first)
            self.arcs_in[u] *= keep
            arcs += self.arcs_in[u]
            kept += keep
        self.most_nodes = max(self.most_nodes, end - first)
        self.most_kept = max(self.most_kept, kept)
        self.most_arcs = max(self.most_arcs, arcs)
        return arcs

    cdef int arrange(
        self, Py_ssize_t first, Py_ssize_t end, int32_t[:, ::1] scratch
    ) except -1 nogil:
        """Reorder a core for Gauss-Seidel, keeping its first node.

        A node is due once all its predecessors are placed. When none is due, the node that has
        waited longest goes next. So a link follows its predecessor.
        Nodes go by their former place in the core, and the index `size` stands for all outside.
        """
        cdef const int32_t[::1] starts = self.graph.starts, neighbors = self.graph.neighbors
        cdef int32_t* nodes = &self.order[first]
        cdef int32_t* place = &self.place[0]
        cdef int32_t* unseen = &scratch[0, 0]
        cdef int32_t* waiting = &scratch[1, 0]
        cdef int32_t* due = &scratch[2, 0]
        cdef int32_t* seen = &scratch[3, 0]
        cdef Py_ssize_t i, u, v, j, size = end - first, n_due = 0, n_seen = 1, oldest = 0
        for i in range(size):
            waiting[i] = max(self.arcs_in[nodes[i]], 1) - self.looped[nodes[i]]
            unseen[i] = True
        waiting[size] = unseen[size] = unseen[0] = seen[0] = 0
        for i in range(size):
            if i == n_due:
                while waiting[seen[oldest]] <= 0:
                    oldest += 1
                due[i] = v = seen[oldest]
                waiting[v] = 0
                n_due += 1
            u = due[i] = nodes[due[i]]
            for j in range(starts[u], starts[u + 1]):
                v = min(place[neighbors[j]] - first, size)
                waiting[v] -= 1
                due[n_due] = seen[n_seen] = v
                n_due += waiting[v] == 0
                n_seen += unseen[v]
                unseen[v] = False
            spend(&self.unpolled, starts[u + 1] - starts[u])
        for i in range(size):
            nodes[i] = due[i]
            place[due[i]] = first + i
        return 0


cdef enum:
    UNSEEN, ON_PATH, FINISHED


def count_cyclic(Csr graph not None, roots, Py_ssize_t most_arcs):
    """How many depth-first searches from `roots` close a cycle within `most_arcs` arcs each.

    Loops do not count. No search enters a node that an earlier one saw, so no cycle counts twice.
    """
    if most_arcs < 0 or not all([0 <= root < graph.n_nodes for root in roots]):
        raise ValueError("roots must be nodes, and most_arcs not negative")
    cdef uint8_t[::1] state = np.zeros(graph.n_nodes, np.uint8)
    cdef int32_t[:, ::1] path = np.empty((most_arcs, 2), np.int32)
    cdef Py_ssize_t u, v, j, depth, count = 0
    for u in roots:
        j, depth = graph.starts[u], 0
        state[u] = ON_PATH
        for _ in range(most_arcs):
            while depth and j == graph.starts[u + 1]:
                state[u] = FINISHED
                depth -= 1
                u, j = path[depth, 0], path[depth, 1]
            if j == graph.starts[u + 1]:
                break
            v = graph.neighbors[j]
            j += 1
            if state[v] == ON_PATH and v != u:
                count += 1
                break
            if state[v] == UNSEEN:
                path[depth, 0], path[depth, 1] = u, j
                depth += 1
                u, j = v, graph.starts[v]
                state[u] = ON_PATH
        state[u] = FINISHED
        for j in range(depth):
            state[path[j, 0]] = FINISHED
    return count
