"""A graph as the solver kernels store it, kept with the graph for the next call."""

from pagerank_core._block.row_order import RowOrder
from pagerank_core._solver.colored_matrix import ColoredMatrix

from ..graph.graph import Graph
from ..graph.internals import cached, csr_of, multigraph_of


def colored_matrix(graph: Graph, threads: int) -> ColoredMatrix:
    """The single solver's matrix. `threads` is how many may build it."""
    return cached(
        graph,
        ColoredMatrix,
        lambda: ColoredMatrix(multigraph_of(graph), not graph.directed, threads),
    )


def row_order(graph: Graph) -> RowOrder:
    """The block solver's rows, which serve every damping."""
    return cached(graph, RowOrder, lambda: RowOrder(csr_of(graph), not graph.directed))
