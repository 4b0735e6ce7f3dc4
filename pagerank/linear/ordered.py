"""The ordered solver: strong components in turn, for directed graphs with little to iterate on."""

import math

import numpy as np

from pagerank_core import Csr
from pagerank_core._ordered.balance import measure
from pagerank_core._ordered.components import Components, count_cyclic
from pagerank_core._ordered.substitution import Substitution
from pagerank_core._solver.refinement import normalized_error

from .._support.parallel import Report
from ..graph.graph import Graph
from ..graph.internals import cached, csr_of, multigraph_of
from .precision import EPSILON, tightest_tol

# With fewer nodes, no chain is long enough to pay for the calls made here.
_LEAST_NODES = 256
# Passes over a core cost less than a coloured matrix of the whole graph only if the core keeps at
# most this many arcs, and at most this share of all arcs.
_SMALL_CORE, _CORE_SHARE = 60_000, 0.5
# Peeling is cheap up to this many arcs. A small core is likely if it leaves at most this share.
_WORTH_PEELING, _LEFT_SHARE = 400_000, 0.7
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


def solve_in_order(
    graph: Graph,
    b: np.ndarray,
    damping: float,
    tol: float,
    max_iter: int | None,
    report: Report,
) -> tuple[np.ndarray, float, int] | None:
    """The PageRank of b >= 0, its error bound and the passes made, or None if the graph is unfit.

    The caller checks the bound, which is infinite if the passes converged too slowly. Whether a
    graph is fit depends on its arcs alone, so neither threads nor earlier calls change the bits.
    """
    if not graph.directed or graph.n_nodes < _LEAST_NODES or max_iter == 0:
        return None
    if not (damping < 1 and tol >= _HEADROOM * tightest_tol(damping)):
        return None
    (components,) = cached(graph, Components, lambda: (_components(graph),))
    if components is None or not 0 < b.sum() < math.inf:
        return None
    csr, x = csr_of(graph), b.copy()
    goal = _AIM * min(tol, 1) * (1 - damping) / 2
    budget = _BUDGET * (len(csr.indices) + csr.n_nodes)
    most = min(max_iter or _UNLIMITED, _UNLIMITED)
    substitution = Substitution(components, x, damping, goal, budget, most, report)
    if not substitution.run() and substitution.passes < most:
        return x, math.inf, substitution.passes
    norm, signed_sum, rounding, total = measure(csr, b, x, damping)
    error = normalized_error(norm, signed_sum, rounding, total, damping)
    # `normalized_error` allows for one rounding in the total. This is the compensated sum's rest.
    error += (csr.n_nodes * EPSILON) ** 2
    return np.divide(x, total, out=x), error, substitution.passes


def _components(graph: Graph) -> Components | None:
    """The order of the nodes, or None if a large core is found or likely."""
    # Only `Components` needs rows without repeats, which a graph may not have made yet.
    csr, arcs = multigraph_of(graph), graph.n_edges
    small = min(_SMALL_CORE, int(_CORE_SHARE * arcs))
    if arcs <= _CHAIN_DEGREE * (csr.n_nodes - csr.n_sinks) or _seems_acyclic(csr):
        components = Components(csr_of(graph), arcs, small)
    elif arcs <= _WORTH_PEELING:
        components = Components(csr_of(graph), min(2 * _SMALL_CORE, int(_LEFT_SHARE * arcs)), small)
    else:
        return None
    return components if components.complete else None


def _seems_acyclic(csr: Csr) -> bool:
    """Whether most short searches, from the sources of evenly spaced arcs, meet no cycle."""
    arcs = (np.arange(_SEARCHES) + 0.5) * (len(csr.indices) / _SEARCHES)
    roots = csr.indptr.searchsorted(arcs.astype(np.int32), side="right") - 1
    length = _SEARCH_LENGTH * math.isqrt(csr.n_nodes)
    return 2 * count_cyclic(csr, roots.tolist(), length) < _SEARCHES
