"""Global clustering, by modularity or in the PageRank distance (Tsiatas 2012, chapter 3)."""

import math
from typing import Any, get_args

import numpy as np

from .._support import checks
from .._support.advice import Advice, Message
from .._support.blas import one_blas_thread
from .._support.checks import Rng
from .._support.errors import ConvergenceError
from .._support.parallel import Report, progress_bar
from ..graph.graph import Graph, GraphLike, as_graph
from ..graph.internals import csr_of, labels_of
from ..linear.precision import tightest_tol
from ..ranking.many import pagerank_rows
from ..results.clustering import Clustering, group_weights, modularity
from ..spectral.leading_modes import leading_modes
from ..spectral.spectrum import gains
from .centers import DAMPING, highest_members
from .distance import nearest_centers
from .kmeans import Partition, kmeans
from .leiden import leiden
from .small_components import split_large_components, warn_of_mixed_components
from .variances import Method, roots, spectrum_of, variances

_SETS_PER_LOG = 4  # the sampling methods try this many sets of centres, times log n
_EXACT_TOL = 1e-10
_TOL_PER_EPSILON = 1e-4  # keeps the solver's error far below the slack of the acceptance test

# The chosen damping has beta = 1 / damping - 1 at this share of the Laplacian's k-th eigenvalue,
# so that the modes beyond the k-th fade quickly.
_BETA_SHARE = 0.25
_MAX_DAMPING = 0.999  # with k components that eigenvalue is 0, which would give a damping of 1
_FEW_CLUSTERS = 3  # among so few, one that holds half of the volume is no sign of trouble
_CLEAR_GAIN = 0.1  # the modularity by which the centred partition must win
_LEAST_LENGTH = 1e-30  # keeps a node without edges at the origin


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
    """Partition the nodes into communities, or into k clusters of similar PageRank vectors.

    With no k, modularity is optimised on many levels, in the manner of Leiden (Traag, Waltman and
    van Eck 2019), in time about linear in the edges. Every cluster is then connected.

    With k, the components that are far smaller than a mean cluster stay together, so that the large
    ones are split, and a warning tells of a cluster that spans components. Either way, under
    method="auto" a cluster's centre is its highest member by PageRank, solved to 1e-4.

    No method's result carries a proved bound.

    Parameters
    ----------
    graph : undirected Graph, or anything Graph accepts
    k : int, optional
        The number of clusters. By default it is found.
    resolution : float
        With no k: above 1 the clusters are finer, below 1 coarser. The result's `modularity` is
        always that at resolution 1.
    damping : float, optional
        By default it is chosen, and the result says which. With no k, it only ranks the centres.
    method : {"auto", "exact", "approximate"}
        Given k, "auto" runs k-means, weighted by degree, on the directions of pr(pr(v)) D^-1/2
        projected onto about k leading eigenvectors. It returns k clusters in O(n k) memory. A k of
        n / 4 or more needs an n x n array, and so at most 10,000 nodes.

        The other two are the dissertation's PageRank-ClusteringA and B. They need k,
        try the dampings of `variance_roots`, and accept random centres whose `center_variances`
        come within `epsilon` of the `cluster_variances`, computed by the same method.
    epsilon : float
        For "exact" and "approximate".
    rng : seed or Generator, optional
    threads : int, optional
    progress : bool

    Raises
    ------
    ConvergenceError
        If "exact" or "approximate" accepts nothing, as on most real graphs.

    Examples
    --------
    >>> found = pr.pagerank_clustering(pr.karate_club(), rng=0)
    >>> found.centers.tolist(), round(found.modularity, 2)
    ([0, 5, 33, 31], 0.42)
    >>> pr.pagerank_clustering(pr.karate_club(), 2, rng=0).clusters[0].tolist()
    [0, 1, 3, 4, 5, 6, 7, 10, 11, 12, 13, 16, 17, 19, 21]
    """
    graph = as_graph(graph, undirected="pagerank_clustering")
    resolution, random = checks.positive("resolution", resolution), checks.generator(rng)
    damping = None if damping is None else checks.damping(damping)
    checks.choice("method", method, get_args(Method))
    if k is None:
        if method != "auto":
            raise ValueError(
                Message(Advice(method=method), " needs a number of clusters; give ", Advice(k=...))
            )
        with progress_bar(progress, None, "rounds") as report:
            groups = leiden(csr_of(graph), resolution, random, report)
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
        return _by_sampling(graph, k, damping, method, epsilon, random, threads, report)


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
        damping = min(1 / (1 + (1 - float(values[:k][-1])) * _BETA_SHARE), _MAX_DAMPING)
    points *= (gains(values, damping) ** 2).astype(points.dtype)
    partition = _cluster_directions(points.copy(), graph, k, random)
    if (
        k > _FEW_CLUSTERS
        and np.bincount(partition.groups, graph.degrees).max() > csr_of(graph).volume / 2
    ):
        # One cluster holds most of the graph. That happens when the leading modes sit on whiskers,
        # so that all other nodes point nearly along the stationary distribution. With the origin
        # moved to that distribution, their directions differ by the whisker that they lean to.
        points -= (graph.degrees / csr_of(graph).volume).astype(points.dtype) @ points
        centred = _cluster_directions(points, graph, k, random)
        if _modularity(graph, centred.groups) > _modularity(graph, partition.groups) + _CLEAR_GAIN:
            partition = centred
    return partition.groups, damping


def _cluster_directions(
    points: np.ndarray, graph: Graph, k: int, random: np.random.Generator
) -> Partition:
    points /= np.maximum(np.sqrt(np.einsum("ij,ij->i", points, points)), _LEAST_LENGTH)[:, None]
    return kmeans(points, graph.degrees, k, random)


def _modularity(graph: Graph, groups: np.ndarray) -> float:
    return modularity(*group_weights(graph, groups))


def _by_sampling(
    graph: Graph,
    k: int,
    damping: float | None,
    method: Method,
    epsilon: float,
    random: np.random.Generator,
    threads: int | None,
    report: Report,
) -> Clustering:
    spectrum, n = spectrum_of(graph, method, random), graph.n_nodes
    enough = n - csr_of(graph).n_sinks >= k
    candidates = roots(spectrum).tolist() if damping is None else [damping]
    closest: tuple[float, Clustering | None] = math.inf, None
    for tried in sorted(candidates, key=lambda value: variances(spectrum, value)[0]):
        phi, psi = variances(spectrum, tried)
        if not (enough and phi <= epsilon and psi > k - 2 - epsilon):
            continue
        tol = _EXACT_TOL if method == "exact" else epsilon * _TOL_PER_EPSILON
        solving: dict[str, Any] = {"tol": max(tol, tightest_tol(tried)), "threads": threads}
        accepted = []
        for _ in range(math.ceil(_SETS_PER_LOG * math.log(n + 1))):
            seeds = random.choice(n, k, replace=False, p=graph.degrees / graph.degrees.sum())
            centers = pagerank_rows(graph, labels_of(graph).take(seeds), damping=tried, **solving)
            groups, mu, spread = nearest_centers(graph, centers, spectrum, tried, **solving)
            miss = max(abs(mu - phi), abs(spread - psi))
            if len(np.unique(groups)) == k:
                if miss <= epsilon:
                    accepted.append((mu, Clustering(graph, groups, seeds, method, tried)))
                elif miss < closest[0]:
                    closest = miss, Clustering(graph, groups, seeds, method, tried)
            if report:
                report(1)
        if accepted:
            return min(accepted, key=lambda found: found[0])[1]
    raise ConvergenceError(
        Message(
            "no damping and centres passed the tests of ",
            Advice(method=method),
            " for ",
            Advice(k=k),
            " and ",
            Advice(epsilon=epsilon),
            "; ",
            Advice(method="auto"),
            " always returns k clusters",
        ),
        closest[1],
    )
