"""Recovering an extended planted partition (Tsiatas 2012, chapter 6)."""

from __future__ import annotations

import math
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
import scipy.sparse as sp

from .._support import checks
from .._support.advice import Advice, Message
from .._support.arrays import least_of_each
from .._support.blas import one_blas_thread
from .._support.checks import Rng
from .._support.parallel import Report, progress_bar
from ..graph.graph import GraphLike, as_graph
from ..results.clustering import Clustering
from ..spectral.singular_vectors import lowest_singular_vectors
from .kmeans import kmeans
from .pagerank_clustering import check_count

EppMethod: TypeAlias = Literal["kmeans", "radius"]


class _ReportingMatrix(sp.csr_array):
    """A matrix that reports each product with a vector."""

    report: Report = None

    def __matmul__(self, other: Any) -> Any:
        if self.report:
            self.report(1)
        return super().__matmul__(other)


def _subspace(
    matrix: sp.csr_array, k: int, tau: float | None, random: np.random.Generator, progress: bool
) -> np.ndarray:
    """The bottom k right singular vectors of I - (D + tau)^-1 A."""
    n, degrees = matrix.shape[0], matrix.sum(axis=1)
    corrected = degrees + (degrees.mean() if tau is None else tau)
    walk = sp.diags_array(1 / np.where(corrected > 0, corrected, 1)) @ matrix
    laplacian = _ReportingMatrix(sp.eye_array(n) - walk)
    # The number of products is not known beforehand, so the bar counts and shows no percentage.
    with progress_bar(
        progress, None, "products", title="Finding singular vectors"
    ) as laplacian.report:
        return lowest_singular_vectors(laplacian, k, random)


def _by_radius(points: np.ndarray, degrees: np.ndarray, k: int, n: int, risk: float) -> np.ndarray:
    """Each unlabelled node of highest degree takes in all within the sum of their radii."""
    # The numbers in the margin and the radii are those of the dissertation's rule.
    margin = 64 * math.log(6 * n / risk)
    if degrees.min() <= margin:
        raise ValueError(
            Message(
                Advice(method="radius"),
                f" needs every degree above {margin:.0f}, but one is {degrees.min():g}; use ",
                Advice(method="kmeans"),
            )
        )
    radii = (
        9 * math.sqrt(k * math.log(6 * k * n / risk) / 2) / (degrees - np.sqrt(margin * degrees))
    )
    groups, left = np.zeros(len(points), np.int64), np.argsort(-degrees, kind="stable")
    while len(left := left[groups[left] == 0]):
        distances = np.linalg.norm(points[left] - points[left[0]], axis=1)
        groups[left[distances <= radii[left] + radii[left[0]]]] = groups.max() + 1
    return groups - 1


def _matched(between: sp.csr_array, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Renumber `second` so that groups with the same number are the most densely joined."""
    from scipy.optimize import linear_sum_assignment

    entries, size = between.tocoo(), max(first.max(), second.max()) + 1
    weights = np.zeros((size, size))
    np.add.at(weights, (second[entries.col], first[entries.row]), entries.data)
    chance = np.outer(weights.sum(axis=1), weights.sum(axis=0)) / (weights.sum() or 1)
    return linear_sum_assignment(weights - chance, maximize=True)[1][second]


@one_blas_thread
def epp_cluster(
    graph: GraphLike,
    k: int,
    *,
    tau: float | None = None,
    split: bool = False,
    method: EppMethod = "kmeans",
    failure_probability: float = 0.1,
    rng: Rng = None,
    progress: bool = False,
) -> Clustering:
    """Recover planted clusters in a graph whose degrees vary.

    Each node's row of the adjacency matrix, divided by its degree, is projected onto the bottom k
    right singular vectors of I - (D + tau)^-1 A. The cost is a few hundred products with the
    matrix. Each cluster's centre is its node of highest degree. The result carries no proved bound:
    the dissertation's theorem is for `split` and "radius" on graphs drawn from its model.

    Parameters
    ----------
    graph : undirected Graph, or anything Graph accepts
        The graph.
    k : int
        The number of clusters.
    tau : float, optional
        The degree correction. The mean degree by default.
    split : bool
        As in the dissertation, project each random half of the nodes onto the other's subspace.
        That eases the proof and costs accuracy.
    method : {"kmeans", "radius"}
        "radius" is the dissertation's rule. It needs degrees above about 600, and it may return
        another number of clusters than k.
    failure_probability : float
        The probability of failure from which "radius" computes its radii.
    rng : seed or Generator, optional
        The source of randomness. Give a seed for a repeatable result.
    progress : bool
        Show a progress bar.

    Returns
    -------
    Clustering
        The clusters that were found.

    Examples
    --------
    >>> graph, planted = pr.planted_partition([50, 50], 0.5, 0.1, rng=0)
    >>> bool((pr.epp_cluster(graph, 2, rng=0).labels == planted).all())
    True

    References
    ----------
    Tsiatas (2012), chapter 6 (EPPCluster).
    """
    graph, random = as_graph(graph, undirected="epp_cluster"), checks.generator(rng)
    k, n, matrix = check_count(graph, k), graph.n_nodes, graph.to_scipy()
    tau = None if tau is None else checks.non_negative("tau", tau)
    checks.choice("method", method, get_args(EppMethod))
    risk = checks.fraction("failure_probability", failure_probability)
    split, progress = checks.flag("split", split), checks.flag("progress", progress)
    if split and n < 2 * k:
        raise ValueError(f"split=True needs 2 k = {2 * k} nodes, but the graph has {n}")

    def cluster(rows: sp.csr_array, basis: sp.csr_array) -> np.ndarray:
        degrees = rows.sum(axis=1)
        points = rows @ _subspace(basis, k, tau, random, progress)
        points /= np.where(degrees, degrees, 1)[:, None]
        with progress_bar(progress, len(points), "nodes", title="Grouping") as report:
            if method == "radius":
                groups = _by_radius(points, degrees, k, n, risk)
            else:
                groups = kmeans(points, degrees, k, random).groups
            if report:
                report(len(points))
        return groups

    if split:
        p, q = np.array_split(random.permutation(n), 2)
        between, groups = matrix[p][:, q], np.empty(n, np.int64)
        groups[p] = cluster(between, matrix[q][:, q])
        groups[q] = _matched(between, groups[p], cluster(sp.csr_array(between.T), matrix[p][:, p]))
    else:
        groups = cluster(matrix, matrix)
    centers = least_of_each(groups, -graph.degrees)
    return Clustering(graph, groups, centers, f"epp, {method}{', split' * split}")
