"""A score for each edge."""

from functools import cached_property
from typing import Any

import numpy as np

from pagerank_core.ordering import top_positions

from .. import _checks
from ..graph.labels import Labels


class EdgeScores:
    """A score for each edge, or for each pair of nodes that was asked for.

    Attributes
    ----------
    values : ndarray
    rel_error : float
        A bound on the relative error of every value. For a sketch it holds except with the
        `failure_probability` that was asked for.
    method : str
        The algorithm that produced the values.

    Examples
    --------
    >>> [(u, v) for u, v, value in pr.effective_resistances(pr.karate_club()).top(1)]
    [(0, 11)]
    """

    def __init__(
        self,
        labels: Labels,
        ends: tuple[np.ndarray, np.ndarray],
        values: np.ndarray,
        rel_error: float,
        method: str,
    ) -> None:
        self._labels, self._ends = labels, ends
        self.values = values
        self.rel_error = rel_error
        self.method = method

    @cached_property
    def sources(self) -> np.ndarray:
        """The label of each edge's first end."""
        return self._labels.take(self._ends[0])

    @cached_property
    def targets(self) -> np.ndarray:
        """The label of each edge's second end."""
        return self._labels.take(self._ends[1])

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        return f"<EdgeScores of {len(self):,} edges, {self.method}, within {self.rel_error:.2g}>"

    def top(self, k: int = 10) -> list[tuple[Any, Any, float]]:
        """Return the k best (source, target, value), best first. Ties go to the earlier edge."""
        best = top_positions(self.values, None, _checks.count("k", k, least=0))
        sources, targets = (self._labels.take(end[best]).tolist() for end in self._ends)
        return list(zip(sources, targets, self.values[best].tolist(), strict=True))

    def to_pandas(self) -> Any:
        """Return a DataFrame with the columns source, target and value."""
        import pandas as pd

        return pd.DataFrame({"source": self.sources, "target": self.targets, "value": self.values})
