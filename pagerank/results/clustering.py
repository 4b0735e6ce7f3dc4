"""A partition of the nodes."""

from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np

from ..graph.labels import Labels


class Clustering:
    """A partition into clusters, numbered in the order of their first nodes.

    Attributes
    ----------
    labels : ndarray
        Each node's cluster, in index order.
    centers : ndarray
        One representative node of each cluster.
    method : str
        The algorithm that produced the partition.
    damping : float or None
        The damping that it used or chose.

    Examples
    --------
    >>> clustering = pr.pagerank_clustering(pr.karate_club(), 2, rng=0)
    >>> clustering[0], clustering[33], len(clustering.clusters)
    (0, 1, 2)
    """

    def __init__(
        self,
        nodes: Labels,
        groups: np.ndarray,
        centers: np.ndarray,  # of the groups that occur, by rising number
        method: str,
        damping: float | None = None,
    ) -> None:
        _, first, inverse = np.unique(groups, return_index=True, return_inverse=True)
        order = first.argsort()
        self._nodes = nodes
        self.labels: np.ndarray = order.argsort()[inverse]
        self.centers: np.ndarray = nodes.take(centers[order])
        self.method = method
        self.damping = damping

    @cached_property
    def clusters(self) -> list[np.ndarray]:
        """The nodes of each cluster."""
        members = self._nodes.take(self.labels.argsort(kind="stable"))
        return np.split(members, np.bincount(self.labels).cumsum()[:-1])

    def __getitem__(self, node: Hashable) -> int:
        return self.labels.item(self._nodes.index(node))

    __iter__ = None

    def __repr__(self) -> str:
        return f"<Clustering of {self._nodes.n:,} nodes into {len(self.centers):,}, {self.method}>"

    def to_pandas(self) -> Any:
        """Return each node's cluster as a Series."""
        import pandas as pd

        index = pd.Index(self._nodes.array, name="node", tupleize_cols=False)
        return pd.Series(self.labels, index=index, name="cluster", copy=True)
