"""PageRank-Display's layout (Tsiatas 2012, chapter 4), with the structure inside each cluster.

The dissertation ties each node to each centre by a spring of length 1 / PageRank. Those lengths
span many orders of magnitude, so by default only their order is kept, and only for a node's own
centre. The springs of `springs` shape the clusters, and `packing` makes room.
"""

from __future__ import annotations

import math
from itertools import chain
from typing import Literal, TypeAlias, get_args

import numpy as np
import scipy.sparse as sp

from pagerank_core._drawing.stress import relax_springs, shuffle_springs

from .._support import checks
from .._support.blas import one_blas_thread
from .._support.checks import Rng
from .._support.parallel import Report
from ..graph.derived import nearest_by_hops
from ..graph.graph import Graph, GraphLike, as_graph
from ..graph.internals import labels_of
from ..graph.selection import Nodes, node_list
from ..linear.precision import tightest_tol
from ..ranking.many import pagerank_rows
from ..ranking.pagerank import pagerank
from ..results.clustering import Clustering
from .packing import level, loosen, means, pack, part_clusters, part_nodes, spread_nodes
from .pagerank_clustering import pagerank_clustering
from .springs import edge_lengths, pivot_springs, rounded_log, springs, within

Centers: TypeAlias = Nodes | Clustering
Method: TypeAlias = Literal["clusters", "neutral", "pagerank-display"]

_TOL = 1e-9  # far finer than a picture shows
_CENTERS_AT_ONCE = 16  # whose PageRank vectors are held together
_TIE = 1e-6  # a later centre must beat an earlier one by this share, which rounding cannot
_CENTERS_APART = 10  # as printed: a spring between centres, over the longest other one

# The rest shape the picture, and no guarantee depends on them.
_PIVOT_SPRINGS = 600_000  # of each kind, unless that leaves a node too few or too many pivots
_PIVOTS = (12, 400)
_MOVES = 60_000_000  # springs times iterations, within the limits below
_ITERATIONS = (12, 60)
_LAST_STEP = 0.02  # the share of its error in length that an edge corrects in the last iteration
_FOREIGN = 0.4  # the stiffness of a spring between clusters, relative to one inside
_CENTER_PULL = 0.1  # the share of its cluster that a node's spring to its centre stands for
_SPACING = 1.3  # the least distance between nodes
_LABEL_ROOM = 0.45  # on a small graph it is this share of the side of a node's even share of area
_LABELLED_NODES = 150  # beyond this many, that share falls


def center_indices(graph: Graph, centers: Centers) -> np.ndarray:
    given = centers.centers if isinstance(centers, Clustering) else centers
    indices = node_list(labels_of(graph), given, "centers")
    if not len(indices) or len(np.unique(indices)) < len(indices):
        raise ValueError("centers must be one or more distinct nodes")
    return indices


def cells(
    graph: Graph, centers: Centers, indices: np.ndarray, damping: float, threads: int | None
) -> np.ndarray:
    """Each node's centre: as a `Clustering` says, or the nearest by PageRank.

    Where every centre's score is below the tolerance, the nearest by hops is taken. A node that no
    centre reaches goes to the first.
    """
    if isinstance(centers, Clustering) and centers._nodes.equals(labels_of(graph)):
        groups = centers.labels.copy()
    else:
        groups = nearest_by_hops(graph, indices).clip(0)
        tol = max(_TOL, tightest_tol(damping))
        best = np.full(graph.n_nodes, tol)
        for start in range(0, len(indices), _CENTERS_AT_ONCE):
            seeds = labels_of(graph).take(indices[start : start + _CENTERS_AT_ONCE])
            rows = pagerank_rows(graph, seeds, damping=damping, tol=tol, threads=threads)
            for number, row in enumerate(rows, start):
                closer = row > best * (1 + _TIE)
                groups[closer], best[closer] = number, row[closer]
    groups[indices] = np.arange(len(indices))
    return groups


def _center_springs(
    graph: Graph,
    inner: sp.csr_array,
    centers: np.ndarray,
    groups: np.ndarray,
    damping: float,
    threads: int | None,
) -> np.ndarray:
    """Hand out a cluster's distances from its centre in the order of the centre's PageRank.

    Without the edges between clusters, one solve gives the vectors of all centres.
    """
    from scipy.sparse.csgraph import dijkstra

    distances = dijkstra(inner, indices=centers, min_only=True)
    nodes = np.flatnonzero((distances > 0) & (distances < np.inf))
    apart = Graph(within(graph.to_scipy(), groups), directed=False)
    tol = max(_TOL, tightest_tol(damping))
    scores = np.asarray(pagerank(apart, centers, damping=damping, tol=tol, threads=threads))
    closeness = rounded_log(np.where(scores > tol, scores, 0))[nodes]
    own, distances = groups[nodes], distances[nodes]
    lengths = np.empty(len(nodes))
    lengths[np.lexsort((distances, -closeness, own))] = distances[np.lexsort((distances, own))]
    return springs(nodes, centers[own], lengths, _CENTER_PULL * np.bincount(groups)[own])


def _settle(
    network: np.ndarray, n: int, edge: float, random: np.random.Generator, report: Report
) -> np.ndarray:
    """Positions of low stress. The first step relaxes any spring fully, and later ones shrink."""
    positions = random.random((n, 2), np.float32)
    if len(network):
        shuffle_springs(network, int(random.integers(2**63)))
        count = int(np.clip(_MOVES // len(network), *_ITERATIONS))
        steps = np.geomspace(1 / network["stiffness"].min(), _LAST_STEP * edge**2, count)
        for step in steps:
            relax_springs(network, positions, step, int(random.integers(2**63)))
            if report:
                report(1)
    return positions.astype(float)


def _spacing(positions: np.ndarray, components: np.ndarray) -> float:
    """The least distance between nodes, with room for labels where the nodes are few."""
    largest = positions[components == np.bincount(components).argmax()]
    side = math.sqrt(np.ptp(largest, axis=0).prod() / len(largest))
    return max(_SPACING, _LABEL_ROOM * side * min(1, math.sqrt(_LABELLED_NODES / len(largest))))


def _fitted(positions: np.ndarray, components: np.ndarray, spacing: float) -> np.ndarray:
    """The components side by side, within [-1, 1]."""
    positions = pack(level(positions, components), components, spacing)
    positions -= (positions.max(axis=0) + positions.min(axis=0)) / 2
    return positions / (np.abs(positions).max() or 1)


@one_blas_thread
def compute_layout(
    graph: Graph,
    centers: Centers | None,
    damping: float,
    rng: Rng,
    threads: int | None,
    report: Report = None,
) -> tuple[np.ndarray, np.ndarray]:
    """The positions, and each node's centre. `report` hears of each search and iteration.

    Without centres the layout is neutral, and all nodes are in group 0.
    """
    from scipy.sparse.csgraph import connected_components

    n = graph.n_nodes
    indices = np.empty(0, int) if centers is None else center_indices(graph, centers)
    damping, random = checks.damping(damping), checks.generator(rng)
    groups = (
        np.zeros(n, int) if centers is None else cells(graph, centers, indices, damping, threads)
    )
    components = connected_components(graph.to_scipy(), directed=False)[1]
    clusters = np.unique(components.astype(np.int64) * n + groups, return_inverse=True)[1]
    lengths = edge_lengths(graph, clusters)
    edges = lengths.tocoo()
    pivots = int(np.clip(_PIVOT_SPRINGS // n, *_PIVOTS))
    if centers is None:
        batches, inner, parts = [], lengths, components
    else:
        inner = within(lengths, clusters)
        parts = connected_components(inner, directed=False)[1]
        batches = [_center_springs(graph, inner, indices, groups, damping, threads)]
    for batch in chain(
        [springs(edges.row, edges.col, edges.data, 1)],
        pivot_springs(inner, parts, pivots, random),
        pivot_springs(lengths, components, pivots, random),
    ):
        batch["stiffness"][clusters[batch["node"]] != clusters[batch["anchor"]]] *= _FOREIGN
        batches.append(batch)
        if report:
            report(1)
    network = np.concatenate(batches)
    del batches
    edge = float(np.median(edges.data)) if edges.nnz else 1.0
    positions = level(_settle(network, n, edge, random, report), components)
    spacing = _spacing(positions, components)
    if centers is not None and not isinstance(centers, Clustering):
        # Chosen centres may be any nodes, and the picture is to show what lies around them.
        positions[indices] = means(positions, clusters)[clusters[indices]]
    loosen(positions, clusters, spacing)
    spread_nodes(positions, clusters, spacing)
    part_clusters(positions, clusters, components, spacing)
    part_nodes(positions, components, spacing)
    return _fitted(positions, components, spacing), groups


def _printed_lengths(
    graph: Graph, centers: np.ndarray, damping: float, threads: int | None
) -> sp.csr_array:
    """The graph G' of PageRank-Display. A score below the tolerance counts as 0."""
    n, tol = graph.n_nodes, max(_TOL, tightest_tol(damping))
    blocks = []
    for start in range(0, len(centers), _CENTERS_AT_ONCE):
        seeds = labels_of(graph).take(centers[start : start + _CENTERS_AT_ONCE])
        rows = np.asarray(pagerank_rows(graph, seeds, damping=damping, tol=tol, threads=threads))
        blocks.append(sp.csr_array(rows * (rows > tol)))
    scores = sp.vstack(blocks).tocoo()
    tied = ~np.isin(scores.col, centers)
    lengths = 1 / scores.data[tied]
    first, second = centers[np.array(np.triu_indices(len(centers), 1))]
    apart = np.full(len(first), _CENTERS_APART * lengths.max(initial=1))
    u, v = np.append(centers[scores.row[tied]], first), np.append(scores.col[tied], second)
    half = sp.csr_array(
        (np.append(lengths, apart), (u.astype(np.int32), v.astype(np.int32))), (n, n)
    )
    return half + half.T


@one_blas_thread
def _printed_layout(lengths: sp.csr_array, centers: np.ndarray, rng: Rng) -> np.ndarray:
    """Minimize the energy of Kamada and Kawai (1989): the stress of all shortest paths in G'."""
    from scipy.sparse.csgraph import connected_components, dijkstra

    n, random = lengths.shape[0], checks.generator(rng)
    lengths = lengths / (lengths.data.min() if lengths.nnz else 1)
    components = connected_components(lengths, directed=False)[1]
    pivots = int(np.clip(_PIVOT_SPRINGS // n, *_PIVOTS))
    batches = list(pivot_springs(lengths, components, pivots, random))
    for center in centers if pivots < n else ():  # otherwise every centre is a pivot already
        distances = dijkstra(lengths, indices=center)
        nodes = np.flatnonzero((distances > 0) & (distances < np.inf))
        batches.append(springs(nodes, np.full(len(nodes), center), distances[nodes], 1))
    positions = _settle(np.concatenate(batches), n, 1.0, random, None)
    spacing = max(1.0, np.ptp(positions, axis=0).max() / math.sqrt(n))
    return _fitted(positions, components, spacing)


def layout(
    graph: GraphLike,
    centers: Centers | None = None,
    *,
    method: Method = "clusters",
    damping: float = 0.85,
    rng: Rng = None,
    threads: int | None = None,
) -> np.ndarray:
    """Return n x 2 positions within [-1, 1] that gather each node around its centre.

    Distances in the plane follow those in the graph, with long edges between clusters. No two
    nodes coincide. Components lie side by side in boxes that do not meet, largest first, and nodes
    without neighbours form a block. The picture is heuristic: it shows the clusters that the
    centres stand for, and proves nothing about them.

    The cost is 24 searches for shortest paths on a large graph, and up to 800 on a small one, in
    O(nodes + edges) memory. Centres given as nodes add one solve each.

    Parameters
    ----------
    graph : Graph, or anything Graph accepts
        The graph to lay out. Directions are ignored.
    centers : collection of nodes, or a Clustering, optional
        The centres to gather nodes around. By default, those of ``pagerank_clustering(graph)``.
    method : {"clusters", "neutral", "pagerank-display"}
        "clusters" sets the clusters apart, even those of a random graph or a mesh. "neutral"
        follows the distances alone and takes no centres, so a gap in it comes from the graph.
        "pagerank-display" is the algorithm as printed (Tsiatas 2012, chapter 4): springs of length
        1 / PageRank to every centre, and none along edges. Nodes may coincide in it, a few remote
        ones can dwarf the rest, and it holds a spring for each node and centre.
    damping : float
        The probability that the walk follows an edge instead of restarting.
    rng : seed or Generator, optional
        The source of randomness. Give a seed for a repeatable result.
    threads : int, optional
        The largest number of threads to use.

    Returns
    -------
    ndarray
        The x and y of each node, in the order of `graph.nodes`.

    Examples
    --------
    >>> pr.layout(pr.karate_club(), rng=0).shape
    (34, 2)

    References
    ----------
    Tsiatas (2012), chapter 4 (PageRank-Display); Kamada and Kawai (1989). For sparse stress,
    Ortmann, Klimenta and Brandes (2016), and Zheng, Pawar and Goodman (2018).
    """
    graph, random = as_graph(graph).to_undirected(), checks.generator(rng)
    checks.choice("method", method, get_args(Method))
    if method == "neutral" and centers is not None:
        raise ValueError('method="neutral" imposes no clusters, so it takes no centers')
    if centers is None and not graph.n_nodes:
        return np.empty((0, 2))
    if centers is None and method != "neutral":
        centers = pagerank_clustering(graph, rng=random, threads=threads)
    if method == "pagerank-display" and centers is not None:
        indices = center_indices(graph, centers)
        lengths = _printed_lengths(graph, indices, checks.damping(damping), threads)
        return _printed_layout(lengths, indices, random)
    return compute_layout(graph, centers, damping, random, threads)[0]
