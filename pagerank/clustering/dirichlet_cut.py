"""Cuts along the Dirichlet eigenvectors (Tsiatas 2012, chapter 5)."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import scipy.sparse as sp

from .._support import checks
from .._support.arrays import least_of_each
from .._support.blas import one_blas_thread
from .._support.checks import Rng
from ..cuts.sweep import SweepArrays, prefix_cut, sweep_arrays
from ..graph.graph import Graph, GraphLike, as_graph, edge_arrays
from ..graph.internals import labels_of
from ..graph.selection import Nodes
from ..results.cut import Cut
from ..spectral.lowest_modes import lowest_modes
from .gaps import interior_mask
from .kmeans import kmeans

if TYPE_CHECKING:
    import pandas as pd

_LEAST_LENGTH = 1e-12  # a shorter row of the eigenvectors is noise, and has no direction


@one_blas_thread
def _order(graph: Graph, inside: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """The nodes of a mask along the line between two means of their first two eigenvectors.

    Each row is scaled to length 1 (Ng, Jordan and Weiss 2002), or the means would only part the
    nodes where the eigenvectors are large from those where they are small.
    """
    nodes = np.flatnonzero(inside)
    points = lowest_modes(graph, 2, ~inside)[1][nodes] * np.sqrt(graph.degrees[nodes, None])
    points = points / np.maximum(np.linalg.norm(points, axis=1), _LEAST_LENGTH)[:, None]
    means = kmeans(points, np.ones(len(nodes)), 2, random).means
    keys = np.subtract(*(np.linalg.norm(points - mean, axis=1) for mean in means))
    return nodes[np.argsort(keys if keys[0] <= 0 else -keys, kind="stable")]


def _sweep_in_order(graph: Graph, order: np.ndarray) -> SweepArrays:
    return sweep_arrays(graph, order, np.arange(len(order), 0, -1) * graph.degrees[order])[1]


def _with_boundary(graph: Graph, order: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Put each other node right after its heaviest interior neighbour.

    Return that order, and the sizes of the prefixes that part no such node from its neighbour.
    """
    rank = np.full(graph.n_nodes, len(order))
    rank[order] = np.arange(len(order))
    sources, targets, weights = edge_arrays(graph, both_ways=True)
    outer = rank == len(order)
    joins = np.flatnonzero(outer[sources] & ~outer[targets])
    joins = joins[least_of_each(sources[joins], -weights[joins])]
    rank[sources[joins]] = rank[targets[joins]]
    full = np.lexsort((outer, rank))
    full = full[graph.degrees[full] > 0]
    return full, np.bincount(rank[full]).cumsum()[: len(order) - 1]


def _pieces(graph: Graph, order: np.ndarray) -> np.ndarray:
    """For each prefix of `order`, the number of components inside it plus the number outside.

    An edge appears at the time when its later end does. In a spanning forest that is minimal for
    those times, each edge joins two components, so one forest counts them for every prefix.
    """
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
    """A `Cut` that can compare its sweep with ordinary spectral clustering.

    `dirichlet_cut` returns it. It has the attributes of `Cut`, and the table `comparison`.

    Examples
    --------
    >>> cut = pr.dirichlet_cut(pr.karate_club(), rng=0)
    >>> len(cut), int(cut.comparison.components[len(cut)])
    (16, 2)
    """

    _graph: Graph
    _sizes: np.ndarray
    _seed: int

    @cached_property
    def comparison(self) -> pd.DataFrame:
        """A DataFrame with a row for each size of cut.

        `conductance` and `components` (of both sides together) describe the Dirichlet cut;
        `spectral_conductance` and `spectral_components` the ordinary cut of the same size.
        """
        import pandas as pd

        graph, at = self._graph, self._sizes - 1
        ordinary = _order(graph, graph.degrees > 0, np.random.default_rng(self._seed))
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
    with its heaviest interior neighbour. On router networks such cuts average fewer components than
    ordinary spectral ones, which tend to collect small pieces from the fringe. No bound on their
    quality is proved. The cost is two or three times that of `dirichlet_gap`, and one sweep.

    Parameters
    ----------
    graph : undirected Graph, or anything Graph accepts
        The graph.
    boundary : collection of nodes, optional
        The boundary nodes. By default, the nodes with one neighbour.
    size : int, optional
        Return the cut nearest to this size, not the one of least conductance.
    rng : seed or Generator, optional
        The source of randomness. Give a seed for a repeatable result.

    Returns
    -------
    DirichletCut
        The cut. Its `comparison` sets the sweep beside ordinary spectral clustering.

    Examples
    --------
    >>> cut = pr.dirichlet_cut(pr.karate_club(), rng=0)
    >>> len(cut), int(cut.comparison.components[len(cut)])
    (16, 2)

    References
    ----------
    Tsiatas (2012), chapter 5.
    """
    graph, random = as_graph(graph, undirected="dirichlet_cut"), checks.generator(rng)
    interior = interior_mask(graph, boundary)
    if np.count_nonzero(interior) < 2:
        raise ValueError("boundary leaves one interior node, and a cut needs two")
    order, sizes = _with_boundary(graph, _order(graph, interior, random))
    arrays = _sweep_in_order(graph, order)
    costs = arrays[1][2, sizes - 1] if size is None else abs(sizes - checks.count("size", size))
    best = prefix_cut(graph, arrays, int(sizes[costs.argmin()]), "dirichlet")
    measures = best.volume, best.cut_weight, best.conductance
    cut = DirichletCut(labels_of(graph), best._indices, *measures, best.method, arrays)
    cut._graph, cut._sizes, cut._seed = graph, sizes, checks.stream_key(random)
    return cut
