"""A score for each node."""

from collections.abc import Hashable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from pagerank_core.ordering import top_positions

from .. import _checks
from ..graph.labels import Labels
from ..graph.selection import spread


class Scores:
    """A score for each node, looked up by label.

    A local algorithm stores only the nodes it reached, and every other node scores 0. `len`,
    iteration, `top`, `to_dict` and `to_pandas` cover the stored nodes; `to_numpy` covers all.

    Attributes
    ----------
    error : float
        A bound on the L1 distance to the exact answer.
    method : str
        The algorithm that produced the scores.
    n_iter : int or None
        The number of sweeps over the edges, for iterative methods.

    Examples
    --------
    >>> scores = pr.pagerank(pr.karate_club())
    >>> round(scores[33], 4), [node for node, _ in scores.top(3)]
    (0.1009, [33, 0, 32])
    """

    def __init__(
        self,
        labels: Labels,
        indices: np.ndarray | None,
        values: np.ndarray,
        error: float,
        method: str,
        n_iter: int | None = None,
        residual: tuple[np.ndarray, np.ndarray] | None = None,
    ) -> None:
        self._labels = labels
        self._indices = indices  # distinct and in any order; None when every node is stored
        self._values = values
        self._residual = residual
        self.error = error
        self.method = method
        self.n_iter = n_iter

    @cached_property
    def residual(self) -> "Scores | None":
        """After a push, the r for which these scores are the exact PageRank of seeds - r."""
        if self._residual is None:
            return None
        indices, values = self._residual
        return Scores(self._labels, indices[values != 0], values[values != 0], 0.0, "residual")

    @cached_property
    def _sorted(self) -> tuple[np.ndarray, np.ndarray]:
        if self._indices is None:
            return np.arange(self._labels.n, dtype=np.int32), self._values
        order = self._indices.argsort()
        return self._indices[order], self._values[order]

    def __getitem__(self, node: Hashable) -> float:
        index = self._labels.index(node)
        if self._indices is None:
            return self._values.item(index)
        indices, values = self._sorted
        at = indices.searchsorted(np.int32(index))
        return values.item(at) if at < len(indices) and indices[at] == index else 0.0

    def __len__(self) -> int:
        return len(self._values)

    def __contains__(self, node: Hashable) -> bool:
        index, indices = self._labels.find(node), self._sorted[0]
        at = indices.searchsorted(np.int32(index))
        return bool(at < len(indices) and indices[at] == index)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.keys())

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        if copy is False:
            raise ValueError("Scores cannot be viewed as an array without a copy")
        return np.asarray(self.to_numpy(), dtype)

    def __repr__(self) -> str:
        best = ", ".join(f"{node!r}: {score:.4g}" for node, score in self.top(3))
        more = ", ..." if len(self) > 3 else ""
        return f"<Scores of {len(self):,} nodes, error <= {self.error:.2g}: {best}{more}>"

    def keys(self) -> list[Any]:
        """Return the stored nodes, in index order."""
        return self._labels.take(self._sorted[0]).tolist()

    def values(self) -> list[float]:
        """Return the scores of the stored nodes, in index order."""
        return self._sorted[1].tolist()

    def items(self) -> list[tuple[Any, float]]:
        """Return (node, score) for the stored nodes, in index order."""
        return list(zip(self.keys(), self.values(), strict=True))

    def top(self, k: int = 10) -> list[tuple[Any, float]]:
        """Return the k best (node, score), best first. Ties go to the lower index."""
        best = top_positions(self._values, self._indices, _checks.count("k", k, least=0))
        nodes = self._labels.take(best if self._indices is None else self._indices[best])
        return list(zip(nodes.tolist(), self._values[best].tolist(), strict=True))

    def to_dict(self) -> dict[Any, float]:
        """Return the stored nodes and their scores."""
        return dict(self.items())

    def to_numpy(self) -> np.ndarray:
        """Return a new array with every node's score, in index order."""
        if self._indices is None:
            return self._values.copy()
        return spread(self._labels.n, self._indices, self._values)

    def to_pandas(self) -> Any:
        """Return the stored scores as a Series indexed by node."""
        import pandas as pd

        indices, values = self._sorted
        index = pd.Index(self._labels.take(indices), name="node", tupleize_cols=False)
        return pd.Series(values, index=index, name="score", copy=True)


def stored_entries(scores: Scores) -> tuple[np.ndarray, np.ndarray]:
    """The indices and values that `scores` stores, in any order."""
    return scores._sorted if scores._indices is None else (scores._indices, scores._values)
