"""PageRank of a small graph by Gaussian elimination."""

from pagerank_core._small.elimination import MAX_NODES, eliminate

from ..graph.internals import csr_of
from .residual import proved_pagerank
from .solution import Request, Solution


def fits(request: Request) -> bool:
    """A caller who limits the iterations expects to get some."""
    return request.graph.n_nodes <= MAX_NODES and request.max_iter is None


def eliminated(request: Request) -> Solution:
    """The one pass that measures the residual counts as an iteration."""
    x = eliminate(csr_of(request.graph), request.b, request.damping)
    if request.report:
        request.report(1)
    return proved_pagerank(request, x, 1)
