"""A vector for each node."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from ..graph.labels import Labels
from .node_map import NodeMap
from .result import Columns
from .scores import Scores


class VectorScores(NodeMap[np.ndarray]):
    """A read-only mapping from node to vector. `np.asarray` gives the n x k array in index order.

    As in `Scores`, a local result stores only the nodes that it reached, and the others have the
    vector 0. `to_pandas` has the columns 0 to k - 1, indexed by node.

    Attributes
    ----------
    error : float
        A bound on the sum over the nodes of the distance to the exact vector: the Euclidean one
        for a connection, and the L1 distance for commodities.
    method : str
        The algorithm that was asked for.
    engine : str
        The engine that gave the answer, as docs/architecture.md names it.
    n_iter : int or None
        The number of iterations, for iterative methods.

    Examples
    --------
    >>> opposed = pr.Connection(["a"], ["b"], [[[-1]]])
    >>> pr.connection_pagerank(opposed, {"a": [1]})["b"].round(3).tolist()
    [-0.459]
    """

    engine = "unknown"  # in results that were pickled by 0.2

    def __init__(
        self,
        labels: Labels,
        indices: np.ndarray | None,
        values: np.ndarray,
        error: float,
        method: str,
        n_iter: int | None = None,
        *,
        engine: str | None = None,
    ) -> None:
        if indices is not None:
            order = indices.argsort()
            indices, values = indices[order], values[order]
        self._labels, self._indices, self._values = labels, indices, values
        self.error, self.method, self.n_iter = float(error), method, n_iter
        self.engine = engine or method

    @cached_property
    def lengths(self) -> Scores:
        """The Euclidean length of each vector. `error` bounds their L1 error too."""
        lengths = np.linalg.norm(self._values, axis=1)
        return Scores(
            self._labels,
            self._indices,
            lengths,
            self.error,
            self.method,
            self.n_iter,
            engine=self.engine,
        )

    def _summary(self) -> str:
        width = self._values.shape[1]
        return f"VectorScores of {len(self):,} nodes x {width}, error <= {self.error:.2g}"

    def _columns(self, count: int) -> Columns:
        components: dict[Any, np.ndarray] = dict(enumerate(self._values[:count].T))
        return {"node": self._first_nodes(count), **components}

    def top(self, k: int = 10) -> list[tuple[Any, np.ndarray]]:
        """Return the k stored (node, vector) with the longest vectors, longest first."""
        return [(node, self[node]) for node, _ in self.lengths.top(k)]
