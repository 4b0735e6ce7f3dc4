"""The ordered solver: strong components in turn, for directed graphs with little to iterate on."""

import math

import numpy as np

from pagerank_core import Csr
from pagerank_core._ordered.components import Components, count_cyclic
from pagerank_core._ordered.substitution import Substitution

from ..graph.graph import Graph
from ..graph.internals import cached, csr_of, multigraph_of
from . import tuning
from .precision import tightest_tol
from .residual import proved_pagerank
from .solution import Request, Solution

_UNLIMITED = 2**62


def fits(request: Request) -> bool:
    damping = request.damping
    provable = damping < 1 and request.tol >= tuning.HEADROOM * tightest_tol(damping)
    return request.graph.directed and request.max_iter != 0 and provable


def pays(request: Request) -> bool:
    """This depends on the arcs alone, so neither threads nor earlier calls change the bits."""
    graph = request.graph
    is_medium = graph.n_nodes >= tuning.ORDERED_LEAST_NODES and graph.n_edges < tuning.HUGE_ARCS
    return is_medium and _cached_components(graph) is not None


def solve_in_order(request: Request) -> Solution:
    """The bound is infinite if the passes converged too slowly."""
    graph, x = request.graph, request.b.copy()
    if not 0 < x.sum() < math.inf:
        return Solution(x, math.inf, 0)
    components = _cached_components(graph) or Components(csr_of(graph), _UNLIMITED)
    goal = tuning.ORDERED_AIM * min(request.tol, 1) * (1 - request.damping) / 2
    budget = tuning.ORDERED_BUDGET * (graph.n_edges + graph.n_nodes)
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
    small = min(tuning.ORDERED_SMALL_CORE, int(tuning.ORDERED_CORE_SHARE * arcs))
    if arcs > tuning.ORDERED_CHAIN_DEGREE * (csr.n_nodes - csr.n_sinks) and not _seems_acyclic(csr):
        return None
    components = Components(csr_of(graph), small)
    return components if components.complete else None


def _seems_acyclic(csr: Csr) -> bool:
    """Whether most short searches, from the sources of evenly spaced arcs, meet no cycle."""
    arcs = (np.arange(tuning.ORDERED_SEARCHES) + 0.5) * (len(csr.indices) / tuning.ORDERED_SEARCHES)
    roots = csr.indptr.searchsorted(arcs.astype(np.int32), side="right") - 1
    length = tuning.ORDERED_SEARCH_LENGTH * math.isqrt(csr.n_nodes)
    return 2 * count_cyclic(csr, roots.tolist(), length) < tuning.ORDERED_SEARCHES
