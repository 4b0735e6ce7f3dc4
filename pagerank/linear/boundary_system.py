"""The equations of a boundary problem, and the nodes that take part in them."""

from functools import cached_property

import numpy as np
import scipy.sparse as sp

from pagerank_core._boundary.leaky import LeakyMatrix

from ..graph.graph import Graph
from ..graph.internals import adjacency_of, csr_of
from .backward import in_edges


def reaching(graph: Graph, targets: np.ndarray) -> np.ndarray:
    """Whether each node has a path to one of `targets`."""
    from scipy.sparse.csgraph import breadth_first_order

    csr, n = in_edges(graph).csr, graph.n_nodes
    # The search starts from an extra node, whose row lists the targets.
    indices = np.concatenate([csr.indices, targets.astype(np.int32)])
    indptr = np.append(csr.indptr, np.int32(len(indices)))
    arcs = sp.csr_array((np.ones(len(indices)), indices, indptr), shape=(n + 1, n + 1))
    found = np.zeros(n + 1, bool)
    found[breadth_first_order(arcs, n, return_predecessors=False)] = True
    return found[:n]


class BoundarySystem:
    """M = S (D - damping A) on the free nodes, and the identity on the boundary.

    Every free node must have a path to the boundary. S holds powers of two that bring the diagonal
    into [1/4, 1/2), so that it stays below 1 whatever the rounding. It is 0 on the boundary.
    """

    def __init__(self, graph: Graph, boundary: np.ndarray, damping: float) -> None:
        self.graph, self.boundary, self.damping = graph, boundary, damping
        arrays, n = adjacency_of(graph), graph.n_nodes
        rows, columns, weights = arrays.rows(), arrays.indices, arrays.values()
        moves, stops = rows != columns, (1 - damping) * csr_of(graph).degrees
        diagonal = damping * np.bincount(rows, weights * moves, n) + stops
        self.scales = np.where(boundary, 0, np.ldexp(0.5, -np.frexp(diagonal)[1].clip(min=-1020)))
        self.diagonal = np.where(boundary, 1, diagonal * self.scales)
        moves &= ~boundary[rows]
        rows, columns = rows[moves], columns[moves]
        chances, ends = weights[moves] * self.scales[rows] * damping, boundary[columns]
        self._exits = rows[ends], columns[ends], chances[ends]
        self._arcs = rows[~ends], columns[~ends], chances[~ends]
        self._row_sums = np.where(boundary, 1, stops * self.scales + self.inflow(np.ones(n)))

    def inflow(self, values: np.ndarray) -> np.ndarray:
        """The right-hand side that comes from `values` on the boundary."""
        rows, columns, chances = self._exits
        return np.bincount(rows, chances * values[columns], len(values))

    @cached_property
    def matrix(self) -> LeakyMatrix:
        rows, columns, chances = self._arcs
        starts = np.zeros(len(self.boundary) + 1, np.int32)
        starts[1:] = np.bincount(rows, minlength=len(self.boundary)).cumsum()
        return LeakyMatrix(starts, columns, chances, self._row_sums)

    @property
    def size(self) -> int:
        """The number of nodes and stored arcs."""
        return len(self.boundary) + len(csr_of(self.graph).indices)
