"""Spectral and Dirichlet gaps and cuts (Tsiatas 2012, chapter 5)."""

from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from .. import _checks
from .._checks import Rng
from ..cuts.sweep import SweepArrays, prefix_cut, sweep_arrays
from ..graph.graph import Graph, GraphLike, as_graph, components, edge_arrays
from ..graph.selection import Nodes, node_set
from ..results.cut import Cut
from .kmeans import kmeans
from .modes import normalized_adjacency

_DENSE_NODES = 400
_LANCZOS_RESTARTS = 60


def lowest_modes(matrix: sp.csr_array, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The least eigenvalues, rising, and eigenvectors of a positive semidefinite matrix."""
    from scipy.sparse.linalg import ArpackError, eigsh

    n = matrix.shape[0]
    if n <= max(_DENSE_NODES, 3 * count):
        values, vectors = np.linalg.eigh(matrix.toarray())
        return values[:count].clip(0), vectors[:, :count]
    start = np.random.default_rng(0).random(n)
    size = min(n, max(40, 3 * count))
    try:
        values, vectors = eigsh(
            matrix + sp.eye_array(n), count, which="SA", v0=start, ncv=size, tol=1e-10,
            maxiter=_LANCZOS_RESTARTS,
        )  # fmt: skip
        values -= 1
    except ArpackError:  # tiny gaps come with small separators, which make a factorization cheap
        values, vectors = eigsh(sp.csc_array(matrix), count, sigma=-1e-10, v0=start)
    order = values.argsort()
    return values[order].clip(0), vectors[:, order]


def _laplacian(graph: Graph, nodes: np.ndarray) -> sp.csr_array:
    return sp.csr_array(sp.eye_array(len(nodes)) - normalized_adjacency(graph)[nodes][:, nodes])


def _interior(graph: Graph, boundary: Nodes) -> np.ndarray:
    inside = graph.degrees > 0
    if boundary is None:
        inside &= np.diff(graph._arrays.indptr) != 1
    else:
        inside[node_set(graph._labels, boundary, "boundary")] = False
    if not inside.any():
        raise ValueError("boundary leaves no interior node with an edge")
    return np.flatnonzero(inside)


def spectral_gap(graph: GraphLike) -> float:
    """Return the second smallest eigenvalue of the normalized Laplacian, to about 1e-9.

    Nodes without edges are ignored, and the gap is 0 if the rest is not connected. The cost is a
    few hundred products with the matrix, or a sparse factorization if the gap is tiny.

    Examples
    --------
    >>> round(pr.spectral_gap(pr.karate_club()), 4)
    0.1323
    """
    graph = as_graph(graph, undirected="spectral_gap")
    linked = np.flatnonzero(graph.degrees)
    if len(linked) < 2:
        raise ValueError("graph needs two nodes with edges to have a spectral gap")
    if np.ptp(components(graph)[linked]):
        return 0.0
    return float(lowest_modes(_laplacian(graph, linked), 2)[0][1])


def dirichlet_gap(graph: GraphLike, *, boundary: Nodes = None) -> float:
    """Return the least eigenvalue of the normalized Laplacian without the boundary's rows.

    It measures bottlenecks in the core of a network and ignores its fringe. The default boundary
    is the nodes with one neighbour. Accuracy and cost are those of `spectral_gap`.

    Examples
    --------
    >>> round(pr.dirichlet_gap(pr.karate_club(), boundary=[0, 33]), 4)
    0.2209
    """
    graph = as_graph(graph, undirected="dirichlet_gap")
    return float(lowest_modes(_laplacian(graph, _interior(graph, boundary)), 1)[0][0])


def _order(graph: Graph, nodes: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """`nodes` along the line between two means of their first two eigenvectors."""
    points = lowest_modes(_laplacian(graph, nodes), 2)[1]
    means = kmeans(points, np.ones(len(nodes)), 2, random).means
    keys = np.subtract(*(np.linalg.norm(points - mean, axis=1) for mean in means))
    return nodes[np.argsort(keys if keys[0] <= 0 else -keys, kind="stable")]


def _sweep_in_order(graph: Graph, order: np.ndarray) -> SweepArrays:
    return sweep_arrays(graph, order, np.arange(len(order), 0, -1) * graph.degrees[order])[1]


def _with_boundary(graph: Graph, order: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Put each other node right after its heaviest interior neighbour; also the valid sizes."""
    rank = np.full(graph.n_nodes, len(order))
    rank[order] = np.arange(len(order))
    sources, targets, weights = edge_arrays(graph, both_ways=True)
    outer = rank == len(order)
    joins = np.flatnonzero(outer[sources] & ~outer[targets])
    joins = joins[np.argsort(-weights[joins], kind="stable")]
    joins = joins[np.unique(sources[joins], return_index=True)[1]]
    rank[sources[joins]] = rank[targets[joins]]
    full = np.lexsort((outer, rank))
    full = full[graph.degrees[full] > 0]
    return full, np.bincount(rank[full]).cumsum()[: len(order) - 1]


def _pieces(graph: Graph, order: np.ndarray) -> np.ndarray:
    """For each prefix, the components of both sides. A spanning forest by time gives them all."""
    from scipy.sparse.csgraph import minimum_spanning_tree

    n, counts = len(order), []
    sources, targets, _ = edge_arrays(graph)
    for direction in (order, order[::-1]):
        rank = np.zeros(graph.n_nodes)
        rank[direction] = np.arange(1, n + 1)
        times = np.maximum(rank[sources], rank[targets])
        forest = minimum_spanning_tree(sp.csr_array((times, (sources, targets)), (len(rank),) * 2))
        joins = np.bincount(forest.data.astype(np.int64), minlength=n + 1).cumsum()
        counts.append(np.arange(n + 1) - joins)
    return (counts[0] + counts[1][::-1])[1:]


class DirichletCut(Cut):
    """A `Cut` that can compare its sweep with ordinary spectral clustering."""

    _graph: Graph
    _sizes: np.ndarray
    _seed: int

    @cached_property
    def comparison(self) -> Any:
        """A DataFrame with a row for each size of cut.

        `conductance` and `components` (of both sides together) describe the Dirichlet cut;
        `spectral_conductance` and `spectral_components` the ordinary cut of the same size.
        """
        import pandas as pd

        graph, at = self._graph, self._sizes - 1
        ordinary = _order(graph, np.flatnonzero(graph.degrees), np.random.default_rng(self._seed))
        columns = {}
        for prefix, sweep in (("", self._sweep), ("spectral_", _sweep_in_order(graph, ordinary))):
            assert sweep is not None
            columns[f"{prefix}conductance"] = sweep[1][2, at]
            columns[f"{prefix}components"] = _pieces(graph, sweep[0])[at]
        return pd.DataFrame(columns, index=pd.Index(self._sizes, name="size"))


def dirichlet_cut(
    graph: GraphLike, *, boundary: Nodes = None, size: int | None = None, rng: Rng = None
) -> DirichletCut:
    """Cut the core of a network along its first two Dirichlet eigenvectors.

    The interior is ordered by its distances to two k-means centres, and each boundary node stays
    with its neighbour. Such cuts have fewer components than ordinary spectral ones, which tend
    to gather whiskers. The cost is that of `dirichlet_gap` and one sweep.

    Parameters
    ----------
    graph : undirected Graph, or anything Graph accepts
    boundary : collection of nodes, optional
        The nodes with one neighbour by default.
    size : int, optional
        Return the cut nearest to this size, not the one of least conductance.
    rng : seed or Generator, optional

    Examples
    --------
    >>> cut = pr.dirichlet_cut(pr.karate_club(), rng=0)
    >>> len(cut), int(cut.comparison.components[len(cut)])
    (17, 2)
    """
    graph, random = as_graph(graph, undirected="dirichlet_cut"), _checks.generator(rng)
    interior = _interior(graph, boundary)
    if len(interior) < 2:
        raise ValueError("boundary leaves one interior node, and a cut needs two")
    order, sizes = _with_boundary(graph, _order(graph, interior, random))
    arrays = _sweep_in_order(graph, order)
    costs = arrays[1][2, sizes - 1] if size is None else abs(sizes - _checks.count("size", size))
    best = prefix_cut(graph, arrays, int(sizes[costs.argmin()]), "dirichlet")
    measures = best.volume, best.cut_weight, best.conductance
    cut = DirichletCut(graph._labels, best._indices, *measures, best.method, arrays)
    cut._graph, cut._sizes, cut._seed = graph, sizes, _checks.stream_key(random)
    return cut
