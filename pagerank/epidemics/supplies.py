"""Where to send supplies when demands for several commodities spread and raise each other.

The problem, and the use of Kronecker PageRank for it, are from Chung, Horn and Hughes (2012). The
model and its bounds are derived here, and may differ from theirs.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from pagerank_core import Csr

from .._support.parallel import thread_count
from ..connections.kronecker import vector_push_pool
from ..connections.mixing import checked_amounts, checked_mixing, unit_costs
from ..connections.seeds import VectorSeeds
from ..graph.derived import out_edges
from ..graph.graph import Graph, GraphLike, as_graph
from ..graph.internals import csr_of, labels_of
from ..linear.precision import EPSILON
from ..linear.vectors import VectorSystem
from ..results.supplies import Supplies
from .prefixes import check_epsilon, push_thresholds, shortest_length

# The kernels take the rates as a damping times a mixing. Dividing by a half is exact.
_DAMPING = 0.5
_SLACK = 0.005  # the share of epsilon that a solve may be off by, so the bound wastes at most 1%


def expected_exits(
    graph: Graph,
    demands: tuple[np.ndarray, np.ndarray],
    supplied: np.ndarray,
    rates: np.ndarray,
    tol: float,
    threads: int | None = None,
) -> float:
    """Bound the mean number of units that supplied nodes create outside, to within 2 * tol.

    A unit of i at a supplied node u lasts 1 / d(u) on average, so it creates P(u, v) rates(i, j)
    units of j at v. Hence the mean counts of all units ever created solve G = T + P^T G rates.
    With the outside merged into one sink, that sink's row counts the first exits, and by Markov's
    inequality its sum bounds the chance that there is one. `supplied` holds the demands' nodes.
    """
    supplied, size = np.sort(supplied), len(supplied)
    owners, targets, weights = out_edges(graph, supplied)
    places = supplied.searchsorted(targets)
    outside = supplied.take(places, mode="clip") != targets
    if not outside.any() or not (demands[1] @ rates).any():
        return 0.0
    places[outside] = size
    inner = Csr(owners.searchsorted(np.arange(size + 2)), places.astype(np.int32), weights)
    b = np.zeros((size + 1, len(rates)))
    b[supplied.searchsorted(demands[0])] = demands[1]
    counts, error, *_ = VectorSystem(inner, False, len(rates)).solve(
        b, _DAMPING, tol, mixing=rates / _DAMPING, costs=unit_costs("rates", rates), threads=threads
    )
    return float(np.abs(counts[size]).sum() + error) * (1 + (len(rates) + 2) * EPSILON)


def _orders(
    graph: Graph, sources: np.ndarray, counts: np.ndarray, rates: np.ndarray, epsilon: float
) -> Iterator[np.ndarray]:
    """Ever longer lists: the sources, then other nodes by Kronecker PageRank over degree."""
    pool = vector_push_pool(graph, len(rates))
    for threshold in push_thresholds(epsilon, graph.degrees[sources].sum()):
        push = pool.take()
        push.seed(sources, counts)
        push.push(_DAMPING, threshold, rates / _DAMPING)
        indices, values = push.scores()
        pool.give(push)
        others = ~np.isin(indices, sources)
        indices, totals = indices[others], values[others].sum(axis=1)
        yield np.append(sources, indices[np.lexsort((indices, -totals / graph.degrees[indices]))])


def _shortest_prefix(
    order: np.ndarray, least: int, bound: float, exits: Callable[[np.ndarray], float], limit: float
) -> tuple[np.ndarray, float]:
    """The shortest prefix within `limit`, and its bound, given that of the whole order.

    A unit outside a set descends from one that left each subset, but it may have many siblings, so
    where demand multiplies the mean number of exits can rise with the set. Bisection then still
    ends on a prefix that meets the limit.
    """
    bounds = {len(order): bound}

    def suffices(length: int) -> bool:
        bounds[length] = exits(order[:length])
        return bounds[length] <= limit

    length = shortest_length(least, len(order), suffices)
    return order[:length], bounds[length]


def allocate_supplies(
    graph: GraphLike,
    demands: VectorSeeds,
    *,
    rates: ArrayLike,
    epsilon: float = 0.05,
    threads: int | None = None,
) -> Supplies:
    """Choose nodes to supply so that demand leaves them with probability at most `epsilon`.

    Each unit of demand for commodity i creates a unit for j at each neighbour, at the rate
    `rates[i, j]` times the edge's weight. A supplied node serves each of its units at a rate equal
    to its degree. The bound also holds if a node can hold only a limited number of units, as in the
    contact process. With one commodity it is `escape_bound`, to within 1% of `epsilon`.

    Nodes are added in order of Kronecker PageRank divided by degree, until the mean number of units
    that leave the set for the first time is at most `epsilon`. The cost depends on the region that
    demand is likely to reach, and not on the size of the graph.

    Parameters
    ----------
    graph : undirected Graph, or anything Graph accepts
        The graph.
    demands : mapping from node to k counts, or n x k array
        The units of each commodity that are wanted at the start.
    rates : k x k array
        The rates at which demand for one commodity creates demand for another. No entry may be
        negative, and the spectral radius must be below 1.
    epsilon : float in [1e-9, 1)
        The largest acceptable probability that demand leaves the chosen nodes.
    threads : int, optional
        The largest number of threads to use.

    Returns
    -------
    Supplies
        The nodes to supply, the cost, and a bound on the probability of escape.

    Examples
    --------
    >>> rates = [[0.2, 0.1], [0, 0.3]]
    >>> plan = pr.allocate_supplies(pr.karate_club(), {16: [1, 0]}, rates=rates, epsilon=0.03)
    >>> plan.nodes.tolist(), round(plan.escape_bound, 3)
    ([4, 5, 6, 10, 16], 0.028)

    References
    ----------
    Chung, Horn and Hughes (2012) pose the problem. The branching model and its bounds are derived
    for this library, and may differ from theirs.
    """
    graph = as_graph(graph, undirected="allocate_supplies", follows_direction=True)
    limit = check_epsilon(epsilon)
    if threads is not None:
        threads = thread_count(threads)
    matrix, labels = checked_mixing("rates", rates), labels_of(graph)
    costs = unit_costs("rates", matrix)
    sources, counts = checked_amounts("demands", labels, demands, len(matrix))

    def exits(nodes: np.ndarray) -> float:
        return expected_exits(graph, (sources, counts), nodes, matrix, _SLACK * limit, threads)

    for order in _orders(graph, sources, counts, matrix, limit):
        if (bound := exits(order)) <= limit:
            supplied, bound = _shortest_prefix(order, len(sources), bound, exits, limit)
            break
    else:
        supplied, bound = np.arange(graph.n_nodes, dtype=np.int32), 0.0
    supplied = np.sort(supplied)
    served = graph.degrees[supplied]
    supply, load = float(served.sum()), float((counts @ costs).sum())
    share, decay = supply / (csr_of(graph).volume or 1), float(served.min() / costs.max())
    return Supplies(bound, supply, share, labels, supplied, served, load, decay)
