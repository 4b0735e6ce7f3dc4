"""Global clustering, by modularity or in the PageRank distance (Tsiatas 2012, chapter 3)."""

from __future__ import annotations

from typing import get_args

import numpy as np

from .._support import checks
from .._support.advice import Advice, Message
from .._support.blas import one_blas_thread
from .._support.checks import Rng
from .._support.parallel import Report, progress_bar
from ..graph.graph import Graph, GraphLike, as_graph
from ..graph.internals import csr_of
from ..results.clustering import Clustering, group_weights, modularity
from ..spectral.leading_modes import leading_modes
from ..spectral.spectrum import gains
from .centers import DAMPING, highest_members
from .kmeans import cluster_directions
from .leiden import communities
from .sampled_centers import by_sampling
from .small_components import split_large_components, warn_of_mixed_components
from .variances import Method, damping_for

_FEW_CLUSTERS = 3  # among so few, one that holds half of the volume is no sign of trouble
_CLEAR_GAIN = 0.1  # the modularity by which the centred partition must win


def check_count(graph: Graph, k: int) -> int:
    if checks.count("k", k) > graph.n_nodes:
        raise ValueError(
            Message(Advice(k=k), f" clusters need as many nodes, but the graph has {graph.n_nodes}")
        )
    checks.result_size(16 * graph.n_nodes * k, Advice(k=k), "lower k, or use local_cluster")
    return int(k)


@one_blas_thread
def pagerank_clustering(
    graph: GraphLike,
    k: int | None = None,
    *,
    resolution: float = 1,
    damping: float | None = None,
    method: Method = "auto",
    epsilon: float = 0.5,
    rng: Rng = None,
    threads: int | None = None,
    progress: bool = False,
) -> Clustering:
    """Find communities by the Leiden method, or with k, clusters of similar PageRank vectors.

    With no k this is Leiden (Traag, Waltman and van Eck 2019), and PageRank only picks the
    centres. It raises the `modularity`, which is directed for a directed graph (Leicht and Newman
    2008), in time about linear in the edges. Every cluster is connected, ignoring directions.

    With k, the components that are far smaller than a mean cluster stay together, so that the large
    ones are split, and a warning is issued if a cluster spans components. Either way, under
    method="auto" a cluster's centre is its highest member by PageRank, solved to 1e-4.

    No method's result carries a proved bound.

    Parameters
    ----------
    graph : Graph, or anything Graph accepts
        The graph. It must be undirected if k is given.
    k : int, optional
        The number of clusters. By default it is found.
    resolution : float
        With no k: above 1 the clusters are finer, below 1 coarser. The result's `modularity` is
        always that at resolution 1.
    damping : float, optional
        The damping of PageRank. By default it is chosen for you and stored in the result. With no
        k, it only ranks the centres.
    method : {"auto", "exact", "approximate"}
        Given k, "auto" runs k-means, weighted by degree, on the directions of pr(pr(v)) D^-1/2
        projected onto about k leading eigenvectors. It returns k clusters in O(n k) memory. A k of
        n / 4 or more needs an n x n array, and so at most 10,000 nodes.

        The other two are the dissertation's PageRank-ClusteringA and B. They need k,
        try the dampings of `variance_roots`, and accept random centres whose `center_variances`
        come within `epsilon` of the `cluster_variances`, computed by the same method.
        Few graphs meet those conditions. A warning then names the one that failed, the centres
        are moved to their clusters' centres of mass, and the result's `method` ends in "refined".
        Of those dampings and one that suits the k-th eigenvalue, the best by modularity is kept.
    epsilon : float
        For "exact" and "approximate", the tolerance within which centres are accepted.
    rng : seed or Generator, optional
        The source of randomness. Give a seed for a repeatable result.
    threads : int, optional
        The largest number of threads to use.
    progress : bool
        Show a progress bar.

    Returns
    -------
    Clustering
        Each node's cluster, with the centres and the modularity.

    Raises
    ------
    ConvergenceError
        If "exact" or "approximate" finds fewer than k nodes with edges.

    Examples
    --------
    >>> found = pr.pagerank_clustering(pr.karate_club(), rng=0)
    >>> found.centers.tolist(), round(found.modularity, 2)
    ([0, 5, 33, 31], 0.42)
    >>> pr.pagerank_clustering(pr.karate_club(), 2, rng=0).clusters[0].tolist()
    [0, 1, 3, 4, 5, 6, 7, 10, 11, 12, 13, 16, 17, 19, 21]

    References
    ----------
    Tsiatas (2012), chapter 3 (PageRank-ClusteringA and B); Traag, Waltman and van Eck (2019);
    Leicht and Newman (2008).
    """
    graph = as_graph(graph, undirected=None if k is None else "clustering into k groups")
    resolution, random = checks.positive("resolution", resolution), checks.generator(rng)
    damping = None if damping is None else checks.damping(damping)
    checks.choice("method", method, get_args(Method))
    if k is None:
        if method != "auto":
            raise ValueError(
                Message(Advice(method=method), " needs a number of clusters; give ", Advice(k=...))
            )
        with progress_bar(progress, None, "rounds") as report:
            groups = communities(graph, resolution, random, report)
        damping = DAMPING if damping is None else damping
        centers = highest_members(graph, groups, threads, damping)
        return Clustering(graph, groups, centers, "leiden", damping)
    k = check_count(graph, k)
    if resolution != 1:
        raise ValueError(
            Message(
                Advice(k=...),
                " and ",
                Advice(resolution=...),
                " both set the number of clusters; give only one",
            )
        )
    if method == "auto":
        with progress_bar(progress, None, "rounds") as report:
            return _by_kmeans(graph, k, damping, random, threads, report)
    epsilon = checks.positive("epsilon", epsilon)
    with progress_bar(progress, None, "sets") as report:
        return by_sampling(graph, k, damping, method, epsilon, random, threads, report)


def _by_kmeans(
    graph: Graph,
    k: int,
    damping: float | None,
    random: np.random.Generator,
    threads: int | None,
    report: Report,
) -> Clustering:
    groups, chosen = split_large_components(
        graph, k, lambda part, count: _split(part, count, damping, random, threads, report)
    )
    warn_of_mixed_components(graph, groups, k)
    centers = highest_members(graph, groups, threads)
    if chosen is None:
        return Clustering(graph, groups, centers, "components", damping)
    return Clustering(graph, groups, centers, "k-means", chosen)


def _split(
    graph: Graph,
    k: int,
    damping: float | None,
    random: np.random.Generator,
    threads: int | None,
    report: Report,
) -> tuple[np.ndarray, float]:
    values, points = np.ones(1), np.zeros((graph.n_nodes, 1))
    if csr_of(graph).volume:
        values, points = leading_modes(graph, k, random, threads, report)
    if damping is None:
        damping = damping_for(float(values[:k][-1]))
    points *= (gains(values, damping) ** 2).astype(points.dtype)
    partition = cluster_directions(points.copy(), graph.degrees, k, random)
    if (
        k > _FEW_CLUSTERS
        and np.bincount(partition.groups, graph.degrees).max() > csr_of(graph).volume / 2
    ):
        # One cluster holds most of the graph. That happens when the leading modes sit on whiskers,
        # so that all other nodes point nearly along the stationary distribution. With the origin
        # moved to that distribution, their directions differ by the whisker that they lean to.
        points -= (graph.degrees / csr_of(graph).volume).astype(points.dtype) @ points
        centred = cluster_directions(points, graph.degrees, k, random)
        if _modularity(graph, centred.groups) > _modularity(graph, partition.groups) + _CLEAR_GAIN:
            partition = centred
    return partition.groups, damping


def _modularity(graph: Graph, groups: np.ndarray) -> float:
    return modularity(*group_weights(graph, groups))
