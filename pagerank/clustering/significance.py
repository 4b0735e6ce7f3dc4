"""Whether a clustering is a finding, or only what any graph yields when it is cut up.

Random graphs have clusterings of high modularity (Guimerà, Sales-Pardo and Amaral 2004), and so
have meshes. The tests here choose how to draw a graph. They are heuristic, and give no p-value.
"""

import numpy as np
import scipy.sparse as sp

from .._support import checks
from .._support.checks import Rng
from ..graph.graph import Graph
from ..graph.internals import csr_of
from ..results.clustering import Clustering, group_weights, modularity
from .leiden import leiden

_MARGIN = 0.05  # of modularity over a random graph's, which varies by 0.02 at 50 nodes
_EDGE_ENDS = 40_000  # in all random graphs together; their modularity hardly depends on their size
_MOST_DRAWS = 8  # of random graphs
_REPAIRS = 30  # rounds that rewire loops and repeated edges, which would pass for clusters
_SEARCHES = (2, 32)  # from random nodes, for the mean number of hops; more on a small graph
_LONG = 1.2  # paths in a mesh are at least this many times as long as in a random graph
_PROBED = 16  # the largest clusters, whose boundaries are moved
_BOTTLENECK = 3.0  # a cut that grows by this factor in one hop is no slice, whatever the paths


def stands_out(graph: Graph, clustering: Clustering, rng: Rng) -> bool:
    """Whether the clusters are clearly stronger than a random graph's, and not slices of a mesh.

    A mesh has long paths, and a cut through it costs about the same when it is moved by a hop.
    Directions are ignored. The cost is a few dozen passes over the edges.
    """
    graph, random = graph.to_undirected(), checks.generator(rng)
    if len(clustering.sizes) < 2 or not graph.n_edges:
        return False
    matrix = graph.to_scipy()
    draws = int(np.clip(_EDGE_ENDS // matrix.nnz, 1, _MOST_DRAWS))
    rewired = [_rewired(matrix, random) for _ in range(draws)]
    chance = np.mean([_best_modularity(other, random) for other in rewired])
    if modularity(*group_weights(graph, clustering.labels)) < chance + _MARGIN:
        return False
    length = _path_length(matrix, random)
    usual = float(np.mean([_path_length(other.to_scipy(), random) for other in rewired]))
    if not usual or length < _LONG * usual:
        return True
    # The longer the paths, the plainer the bottlenecks must be.
    return _cut_growth(matrix, clustering) >= min(_BOTTLENECK, _LONG * length / usual)


def _rewired(matrix: sp.csr_array, random: np.random.Generator) -> Graph:
    """A random graph with the same degrees and weights, or with a sample of them."""
    counts = random.permutation(np.diff(matrix.indptr))
    counts = counts[counts > 0]
    counts = counts[counts.cumsum() - counts < _EDGE_ENDS]
    ends = random.permutation(np.arange(len(counts)).repeat(counts))
    u, v = ends[: len(ends) // 2 * 2].reshape(2, -1)
    for _ in range(_REPAIRS):
        good = np.zeros(len(u), bool)
        good[np.unique(np.minimum(u, v) * len(counts) + np.maximum(u, v), return_index=True)[1]] = 1
        if not len(bad := np.flatnonzero(~good | (u == v))):
            break
        moved = np.union1d(bad, random.integers(len(u), size=1 + len(bad) // 4))
        v[moved] = random.permutation(v[moved])
    u, v = u[u != v], v[u != v]
    weights = random.choice(matrix.data, len(u)) / matrix.data.max()
    half = sp.csr_array((weights, (u, v)), (len(counts), len(counts)))
    return Graph(half + half.T, directed=False)


def _best_modularity(graph: Graph, random: np.random.Generator) -> float:
    if not graph.n_edges:
        return 0.0
    return modularity(*group_weights(graph, leiden(csr_of(graph), 1.0, random, None)))


def _cut_growth(matrix: sp.csr_array, clustering: Clustering) -> float:
    """The factor by which a typical cluster's cut grows when its neighbours join it."""
    factors = []
    for cluster in np.argsort(-clustering.sizes, kind="stable")[:_PROBED]:
        inside = clustering.labels == cluster
        links = matrix @ inside
        grown = inside | (links > 0)
        if cut := links[~inside].sum():  # a whole component has no boundary to move
            factors.append((matrix @ grown)[~grown].sum() / cut)
    return float(np.median(factors)) if factors else np.inf


def _path_length(matrix: sp.csr_array, random: np.random.Generator) -> float:
    """The mean hops between connected nodes, over the logarithm of their number."""
    from scipy.sparse.csgraph import dijkstra

    if not matrix.nnz:
        return 0.0
    count = int(np.clip(_EDGE_ENDS // matrix.shape[0], *_SEARCHES))
    hops = dijkstra(matrix, indices=random.choice(matrix.indices, count), unweighted=True)
    reached = np.isfinite(hops)
    return float(hops[reached].mean() / np.log1p(reached.sum(axis=1).mean()))
