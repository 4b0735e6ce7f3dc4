"""A score for each node."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .._support import checks
from ..graph.labels import Labels
from ..graph.selection import Nodes, is_among
from .node_map import NodeNumbers
from .result import PREVIEW_ROWS, Columns, shortened
from .ties import TIGHT_ERROR, best_positions

if TYPE_CHECKING:
    import pandas as pd


class Scores(NodeNumbers[float]):
    """A read-only mapping from node to score. `np.asarray` gives the scores in index order.

    A local algorithm stores only the nodes it reached, and every other node scores 0, as in a
    `collections.Counter`. `scores[node]` and `to_numpy` cover all nodes of the graph; `len`, `in`,
    `get`, iteration, `top`, `bottom`, `to_dict` and `to_pandas` cover the stored ones.

    Scores hash and compare by identity. To compare their contents, use `to_dict`.

    Attributes
    ----------
    error : float
        A bound on the L1 distance to the exact answer.
    method : str
        The algorithm that was asked for.
    engine : str
        The code that gave the answer, by its name in docs/architecture.md.
    n_iter : int or None
        The number of iterations, for iterative methods.

    Examples
    --------
    >>> scores = pr.pagerank(pr.karate_club())
    >>> round(scores[33], 4), [node for node, _ in scores.top(3)]
    (0.1009, [33, 0, 32])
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
        residual: tuple[np.ndarray, np.ndarray] | None = None,
        *,
        engine: str | None = None,
    ) -> None:
        self._labels = labels
        self._indices = indices
        self._values = values
        self._residual = residual
        self.error = error
        self.method = method
        self.engine = engine or method  # Most methods have one engine, of the same name.
        self.n_iter = n_iter

    @cached_property
    def residual(self) -> Scores | None:
        """After a push, the r for which these scores are the exact PageRank of seeds - r."""
        if self._residual is None:
            return None
        indices, values = self._residual
        return Scores(self._labels, indices[values != 0], values[values != 0], 0.0, "residual")

    def _summary(self) -> str:
        return f"Scores of {len(self):,} nodes, error <= {self.error:.2g}"

    def _columns(self, count: int) -> Columns:
        indices, values = self._sorted
        return {"node": self._labels.take(indices[:count]), "score": values[:count]}

    def _preview(self) -> tuple[Columns, int]:
        nodes, values = self._extremes(PREVIEW_ROWS)
        return {"node": nodes, "score": values}, len(self)

    def __repr__(self) -> str:
        best = ", ".join(f"{shortened(repr(node))}: {score:.4g}" for node, score in self.top(3))
        return f"<{self._summary()}: {best}{', ...' if len(self) > 3 else ''}>"

    def top(
        self, k: int = 10, *, among: Nodes = None, exclude: Nodes = None
    ) -> list[tuple[Any, float]]:
        """Return the k best stored (node, score), best first. Ties go to the lower index.

        After an exact method, scores that `error` cannot tell apart are ties.
        The cost is two passes over the stored scores, and a look-up of each node that is named.

        Parameters
        ----------
        k : int
            The most nodes to return.
        among : node, collection of nodes, name of a side, or boolean mask, optional
            Consider only these. A mask has an entry for each node of the graph, in index order.
        exclude : node or collection of nodes, optional
            Leave these out.

        Examples
        --------
        >>> graph = pr.karate_club()
        >>> [node for node, _ in pr.pagerank(graph, 0).top(2, among=range(20, 34), exclude=33)]
        [32, 31]
        """
        nodes, values = self._extremes(k, among, exclude)
        return list(zip(nodes.tolist(), values.tolist(), strict=True))

    def bottom(
        self, k: int = 10, *, among: Nodes = None, exclude: Nodes = None
    ) -> list[tuple[Any, float]]:
        """As `top`, for the k lowest stored scores, lowest first. Ties go to the lower index.

        Examples
        --------
        >>> pr.pagerank(pr.karate_club()).bottom(1)[0][0]
        11
        """
        nodes, values = self._extremes(k, among, exclude, lowest=True)
        return list(zip(nodes.tolist(), values.tolist(), strict=True))

    def _extremes(
        self, k: int, among: Nodes = None, exclude: Nodes = None, *, lowest: bool = False
    ) -> tuple[np.ndarray, np.ndarray]:
        k, indices, values = checks.count("k", k, least=0), self._indices, self._values
        for name, nodes, wanted in (("among", among, True), ("exclude", exclude, False)):
            if nodes is not None:
                indices = self._sorted[0] if indices is None else indices
                kept = is_among(self._labels, indices, nodes, name) == wanted
                indices, values = indices[kept], values[kept]
        exact = self._indices is None or self.error <= TIGHT_ERROR
        best = best_positions(-values if lowest else values, indices, k, self.error if exact else 0)
        return self._labels.take(best if indices is None else indices[best]), values[best]

    def to_pandas(self) -> pd.Series:
        """Return the stored scores as a Series indexed by node."""
        return super().to_pandas()["score"]


def stored_entries(scores: Scores) -> tuple[np.ndarray, np.ndarray]:
    """The indices and values that `scores` stores, in any order."""
    return scores._sorted if scores._indices is None else (scores._indices, scores._values)
