"""A partition of the nodes."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..graph.graph import Graph, edge_arrays
from ..graph.internals import labels_of
from ..graph.labels import Labels
from .node_map import NodeNumbers
from .result import PREVIEW_ROWS, Columns, first_rows

if TYPE_CHECKING:
    import pandas as pd


def surplus_of(graph: Graph) -> np.ndarray:
    """Half of each node's out-degree less its in-degree."""
    _, targets, weights = edge_arrays(graph, both_ways=True)
    return (graph.degrees - np.bincount(targets, weights, graph.n_nodes)) / 2


def modularity(
    volumes: np.ndarray, cut_weights: np.ndarray, surpluses: np.ndarray, resolution: float = 1
) -> float:
    if not (total := volumes.sum()):
        return 0.0
    # This is each group's share of the out-degrees times its share of the in-degrees.
    expected = np.square(volumes / total) - np.square(surpluses / total)
    return float(1 - cut_weights.sum() / total - resolution * expected.sum())


def group_weights(graph: Graph, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each group's volume, cut weight and surplus. An arc counts as an edge of half its weight."""
    sources, targets, weights = edge_arrays(graph, both_ways=True)
    volumes, owners = np.bincount(groups, graph.degrees), groups[sources]
    leaving = owners != groups[targets]
    cut_weights = np.bincount(owners[leaving], weights[leaving], len(volumes))
    if not graph.directed:
        return volumes, cut_weights, np.zeros(len(volumes))
    entering = np.bincount(groups[targets[leaving]], weights[leaving], len(volumes))
    surpluses = (cut_weights - entering) / 2
    return volumes - surpluses, cut_weights - surpluses, surpluses


def _conductances(volumes: np.ndarray, cut_weights: np.ndarray) -> np.ndarray:
    if not len(volumes):
        return np.zeros(0)
    # Only the largest cluster can outweigh the rest, whose volume a subtraction could round to 0.
    smaller, largest = volumes.copy(), volumes.argmax()
    smaller[largest] = min(volumes[largest], np.delete(volumes, largest).sum())
    return np.divide(cut_weights, smaller, out=np.zeros(len(volumes)), where=cut_weights > 0)


class Clustering(NodeNumbers[int]):
    """A partition into clusters, numbered in the order of their first nodes.

    `clustering[node]` is a node's cluster. `in`, `get`, `to_dict`, `to_numpy`, `np.asarray` and
    pandas' `ids.map(clustering)` go by node, as on `Scores`. But `len` counts the clusters, and
    there is no iteration: loop over `clusters` or `items()`.

    Attributes
    ----------
    labels : ndarray
        Each node's cluster, in index order.
    centers : ndarray
        One node of each cluster; by default in `pagerank_clustering`, its highest by PageRank.
    sizes : ndarray
        The number of nodes in each cluster.
    conductances : ndarray
        The conductance of each cluster, as `conductance` gives it; 0 if no edge leaves it.
        In a directed graph, each arc counts as an edge of half its weight.
    modularity : float
        As the function `modularity` gives it, so directed for a directed graph.
    method : str
        The algorithm that produced the partition.
    damping : float or None
        The damping that it used or chose.

    Examples
    --------
    >>> clustering = pr.pagerank_clustering(pr.karate_club(), 2, rng=0)
    >>> clustering[0], clustering[33], len(clustering)
    (0, 1, 2)
    >>> clustering.sizes.tolist(), round(clustering.modularity, 2)
    ([15, 19], 0.36)
    """

    _indices = None

    def __init__(
        self,
        graph: Graph,
        groups: np.ndarray,
        centers: np.ndarray,  # of the groups that occur, by rising number
        method: str,
        damping: float | None = None,
    ) -> None:
        _, first, inverse = np.unique(groups, return_index=True, return_inverse=True)
        order = first.argsort()
        self._nodes = labels_of(graph)
        self.labels: np.ndarray = order.argsort()[inverse]
        self.centers: np.ndarray = self._nodes.take(centers[order])
        self.sizes: np.ndarray = np.bincount(self.labels)
        weights = group_weights(graph, self.labels)
        self.conductances: np.ndarray = _conductances(*weights[:2])
        self.modularity = modularity(*weights)
        self.method = method
        self.damping = damping

    @cached_property
    def clusters(self) -> list[np.ndarray]:
        """The nodes of each cluster."""
        members = self._nodes.take(self.labels.argsort(kind="stable"))
        return np.split(members, self.sizes.cumsum())[:-1]

    # Stored pickles hold these two under other names.
    @cached_property
    def _labels(self) -> Labels:  # type: ignore[override]
        return self._nodes

    @cached_property
    def _values(self) -> np.ndarray:  # type: ignore[override]
        return self.labels

    __iter__ = None  # type: ignore[assignment]  # It could mean the nodes or the clusters.

    def __len__(self) -> int:
        return len(self.sizes)

    def _summary(self) -> str:
        return (
            f"Clustering of {self._nodes.n:,} nodes into {len(self):,}, {self.method}, "
            f"modularity {self.modularity:.3g}"
        )

    def _columns(self, count: int) -> Columns:
        return {"node": self._first_nodes(count), "cluster": self.labels[:count]}

    def _preview(self) -> tuple[Columns, int]:
        clusters = first_rows(
            PREVIEW_ROWS,
            cluster=np.arange(len(self)),
            center=self.centers,
            size=self.sizes,
            conductance=self.conductances,
        )
        return clusters, len(self)

    def to_pandas(self) -> pd.Series:
        """Return each node's cluster as a Series."""
        return super().to_pandas()["cluster"]
