"""The PageRank distance between nodes, and to a set of centres (Tsiatas 2012, section 3.1)."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from .._support import checks
from .._support.blas import one_blas_thread
from .._support.checks import Rng
from ..graph import ambiguous
from ..graph.graph import Graph, GraphLike, as_graph
from ..graph.internals import csr_of, labels_of
from ..graph.selection import Nodes, Seeds, is_mapping, node_set, plain, seed_vector
from ..ranking.many import pagerank_rows
from ..spectral.spectrum import Spectrum, gains
from .variances import Method, spectrum_of

BATCH_ENTRIES = 2**22  # of the PageRank vectors that are held at once: 32 MiB


def _inverse_degrees(graph: Graph) -> np.ndarray:
    return np.divide(1, graph.degrees, out=np.zeros(graph.n_nodes), where=graph.degrees > 0)


def _distributions(graph: Graph, given: Iterable[tuple[str, Seeds]]) -> np.ndarray:
    rows = []
    for name, seeds in given:
        rows.append(seed_vector(labels_of(graph), seeds, name))
        if rows[-1][graph.degrees == 0].any():
            raise ValueError(
                f"{name} includes a node with no edges, which has no PageRank distance"
            )
    if not rows:
        raise ValueError("centers is empty")
    return np.array(rows)


@one_blas_thread
def pagerank_distance(
    graph: GraphLike,
    first: Seeds,
    second: Seeds,
    *,
    damping: float = 0.85,
    threads: int | None = None,
) -> float:
    """Measure how different the personalized PageRank of two nodes or distributions is.

    The distance is the Euclidean length of ``(pr(first) - pr(second)) D^-1/2``, where D holds the
    degrees. The solver's proved bound keeps the error below 2e-10 divided by the square root of the
    least positive degree. The cost is two solves.

    Parameters
    ----------
    graph : undirected Graph, or anything Graph accepts
        The graph.
    first : node, collection of nodes, or mapping from node to weight
        A node, or a distribution over nodes.
    second : node, collection of nodes, or mapping from node to weight
        The node or distribution to compare it with.
    damping : float
        The probability that the walk follows an edge instead of restarting.
    threads : int, optional
        The largest number of threads to use.

    Returns
    -------
    float
        The PageRank distance.

    Examples
    --------
    >>> graph = pr.karate_club()
    >>> pr.pagerank_distance(graph, 0, 1) < pr.pagerank_distance(graph, 0, 33)
    True

    References
    ----------
    Tsiatas (2012), chapter 3.
    """
    graph = as_graph(graph, undirected="pagerank_distance")
    restarts = _distributions(graph, [("first", first), ("second", second)])
    vectors = pagerank_rows(graph, restarts, damping=damping, threads=threads)
    return float(np.sqrt((vectors[0] - vectors[1]) ** 2 @ _inverse_degrees(graph)))


@one_blas_thread
def center_epsilon(
    graph: GraphLike,
    nodes: Nodes,
    center: Seeds,
    *,
    damping: float = 0.85,
    threads: int | None = None,
) -> float:
    """Return the least epsilon for which `center` is an epsilon-centre of a set of nodes.

    That is the sum of the `pagerank_distance` from the centre, a node or a distribution, to each
    of the nodes (Tsiatas 2012, section 3.1). The centre need not lie in the set. Each term has
    that function's error bound. The cost is one solve for each node, in batches of bounded size.

    Parameters
    ----------
    graph : undirected Graph, or anything Graph accepts
        The graph.
    nodes : collection of nodes
        The set. Each of its nodes must have an edge.
    center : node, collection of nodes, or mapping from node to weight
        The centre: a node, or a distribution over nodes.
    damping : float
        The probability that the walk follows an edge instead of restarting.
    threads : int, optional
        The largest number of threads to use.

    Returns
    -------
    float
        The sum of the distances from the centre to the nodes.

    Examples
    --------
    >>> graph, friends = pr.karate_club(), [0, 1, 2, 3, 7, 13]
    >>> pr.center_epsilon(graph, friends, friends) < pr.center_epsilon(graph, friends, 33)
    True

    References
    ----------
    Tsiatas (2012), section 3.1.
    """
    graph = as_graph(graph, undirected="center_epsilon")
    members = node_set(labels_of(graph), nodes, "nodes")
    restart = _distributions(graph, [("center", center)])
    if not graph.degrees[members].all():
        raise ValueError("nodes includes a node with no edges, which has no PageRank distance")
    middle = pagerank_rows(graph, restart, damping=damping, threads=threads)
    inverse, size, total = _inverse_degrees(graph), max(BATCH_ENTRIES // graph.n_nodes, 1), 0.0
    for first in range(0, len(members), size):
        batch = members[first : first + size]
        restarts = np.zeros((len(batch), graph.n_nodes))
        restarts[np.arange(len(batch)), batch] = 1
        vectors = pagerank_rows(graph, restarts, damping=damping, threads=threads)
        total += np.sqrt((vectors - middle) ** 2 @ inverse).sum()
    return float(total)


@one_blas_thread
def nearest_centers(
    graph: Graph, centers: np.ndarray, spectrum: Spectrum, damping: float, **solving: Any
) -> tuple[np.ndarray, float, float]:
    """Each node's nearest centre, mu and psi, for centres given as rows of distributions.

    The squared distance from node v to centre c is |pr(v)|^2 - 2 <pr(v), pr(c)> + |pr(c)|^2, and
    pr(v) is never computed. The walk is reversible, so the inner product is entry v of pr(pr(c))
    over v's degree. The first term does not affect which centre is nearest, and its sum over the
    nodes, weighted by degree, is a trace that the spectrum gives.
    """
    inverse, volume = _inverse_degrees(graph), csr_of(graph).volume
    once = pagerank_rows(graph, centers, damping=damping, **solving)
    twice = pagerank_rows(graph, once, damping=damping, **solving)
    lengths = once**2 @ inverse
    distances = lengths[:, None] - 2 * twice * inverse
    groups = distances.argmin(axis=0)
    own = 1 + gains(spectrum.values, damping) ** 2 @ spectrum.counts
    mu = max(own + distances.min(axis=0) @ graph.degrees, 0)
    return groups, float(mu), float((lengths[groups] - 1 / volume) @ graph.degrees)


def center_variances(
    graph: GraphLike,
    centers: Iterable[Seeds],
    *,
    damping: float = 0.85,
    method: Method = "auto",
    rng: Rng = None,
    threads: int | None = None,
) -> tuple[float, float]:
    """Measure how well a list of centres fits the graph, as the pair (mu, psi).

    Mu sums each node's squared PageRank distance to its nearest centre. Psi sums that centre's
    squared distance to the stationary distribution. Both sums are weighted by degree. The cost is
    two solves for each centre, plus one call of `cluster_variances`. Neither value carries a proved
    bound, and mu shares the sampling error of an approximate spectrum.

    Parameters
    ----------
    graph : undirected Graph, or anything Graph accepts
        The graph.
    centers : iterable
        The centres, each a node or a distribution over nodes.
    damping : float
        The probability that the walk follows an edge instead of restarting.
    method : {"auto", "exact", "approximate"}
        How the spectrum is computed, as in `cluster_variances`.
    rng : seed or Generator, optional
        The source of randomness. Give a seed for a repeatable result.
    threads : int, optional
        The largest number of threads to use.

    Returns
    -------
    mu : float
        The spread of the nodes around their nearest centres.
    psi : float
        The spread of those centres around the stationary distribution.

    Examples
    --------
    >>> graph = pr.karate_club()
    >>> pr.center_variances(graph, [0, 33])[0] < pr.center_variances(graph, [32, 33])[0]
    True

    References
    ----------
    Tsiatas (2012), chapter 3.
    """
    graph, damping = as_graph(graph, undirected="center_variances"), checks.damping(damping)
    if is_mapping(centers):
        ambiguous.check_weighted_queries(centers, "centers", "give [centers]")
    rows = _distributions(graph, (("centers", center) for center in plain(centers)))
    spectrum = spectrum_of(graph, method, rng)
    return nearest_centers(graph, rows, spectrum, damping, threads=threads)[1:]
