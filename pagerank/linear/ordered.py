"""The ordered solver: strong components in turn, for directed graphs with little to iterate on."""

import math

import numpy as np

from pagerank_core import Csr
from pagerank_core._ordered.components import Components, count_cyclic
from pagerank_core._ordered.substitution import Substitution

from ..graph.graph import Graph
from ..graph.internals import cached, csr_of, multigraph_of
from .precision import tightest_tol
from .residual import proved_pagerank
from .solution import Request, Solution

# With fewer nodes, no chain is long enough to pay for the calls made here.
_LEAST_NODES = 256
# Passes over a core cost less than a coloured matrix of the whole graph only if the core keeps at
# most this many arcs, and at most this share of all arcs.
_SMALL_CORE, _CORE_SHARE = 60_000, 0.5
# With at most this many arcs for each node that has any, most nodes lie on chains.
_CHAIN_DEGREE = 1.25
# The searches that vote on whether a graph is nearly acyclic, and the arcs that each may read, in
# units of the root of n. By the birthday argument a random graph shows a cycle after about one.
_SEARCHES, _SEARCH_LENGTH = 9, 4
# The cores may take the work of this many passes over the graph, about a solve by BiCGSTAB.
_BUDGET = 80
# The share of `tol` that the passes aim for. Rounding has the rest.
_AIM = 0.7
# Nearer than this factor to the tightest `tol`, only the single solver's careful sums will do.
_HEADROOM = 10
_UNLIMITED = 2**62


def fits(request: Request) -> bool:
    damping = request.damping
    provable = damping < 1 and request.tol >= _HEADROOM * tightest_tol(damping)
    return request.graph.directed and request.max_iter != 0 and provable


def pays(request: Request) -> bool:
    """This depends on the arcs alone, so neither threads nor earlier calls change the bits."""
    graph = request.graph
    return graph.n_nodes >= _LEAST_NODES and _cached_components(graph) is not None


def solve_in_order(request: Request) -> Solution:
    """The bound is infinite if the passes converged too slowly."""
    graph, x = request.graph, request.b.copy()
    if not 0 < x.sum() < math.inf:
        return Solution(x, math.inf, 0)
    components = _cached_components(graph) or Components(csr_of(graph), _UNLIMITED)
    goal = _AIM * min(request.tol, 1) * (1 - request.damping) / 2
    budget = _BUDGET * (graph.n_edges + graph.n_nodes)
    most = min(request.max_iter or _UNLIMITED, _UNLIMITED)
    substitution = Substitution(components, x, request.damping, goal, budget, most, request.report)
    if not substitution.run() and substitution.passes < most:
        return Solution(x, math.inf, substitution.passes)
    return proved_pagerank(request, x, substitution.passes)


def _cached_components(graph: Graph) -> Components | None:
    return cached(graph, Components, lambda: (_components(graph),))[0]


def _components(graph: Graph) -> Components | None:
    """The order of the nodes, or None if a large core is found or likely."""
    # Only `Components` needs rows without repeats, which a graph may not have made yet.
    csr, arcs = multigraph_of(graph), graph.n_edges
    small = min(_SMALL_CORE, int(_CORE_SHARE * arcs))
    if arcs > _CHAIN_DEGREE * (csr.n_nodes - csr.n_sinks) and not _seems_acyclic(csr):
        return None
    components = Components(csr_of(graph), small)
    return components if components.complete else None


def _seems_acyclic(csr: Csr) -> bool:
    """Whether most short searches, from the sources of evenly spaced arcs, meet no cycle."""
    arcs = (np.arange(_SEARCHES) + 0.5) * (len(csr.indices) / _SEARCHES)
    roots = csr.indptr.searchsorted(arcs.astype(np.int32), side="right") - 1
    length = _SEARCH_LENGTH * math.isqrt(csr.n_nodes)
    return 2 * count_cyclic(csr, roots.tolist(), length) < _SEARCHES
