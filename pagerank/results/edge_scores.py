"""A score for each edge."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from .._support import checks
from ..graph.labels import Labels
from .result import PREVIEW_ROWS, Columns, Result
from .ties import best_relative


class EdgeScores(Result):
    """A score for each edge, or for each pair of nodes that was asked for.

    `to_pandas` has the columns source, target and value. The best edge is the one of highest
    value, except among the removals of `link_effects`, where it is the costliest.

    Attributes
    ----------
    values : ndarray
        The score of each edge or pair.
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

    _ranked = False  # whether the edges are stored best first, whatever their values' signs

    def __init__(
        self,
        labels: Labels,
        ends: tuple[np.ndarray, np.ndarray],
        values: np.ndarray,
        rel_error: float,
        method: str,
        *,
        ranked: bool = False,
    ) -> None:
        self._labels, self._ends = labels, ends
        self._ranked = ranked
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

    def _summary(self) -> str:
        return f"EdgeScores of {len(self):,} edges, {self.method}, within {self.rel_error:.2g}"

    def _n_rows(self) -> int:
        return len(self)

    def _rows(self, chosen: slice | np.ndarray) -> Columns:
        sources, targets = (self._labels.take(end[chosen]) for end in self._ends)
        return {"source": sources, "target": targets, "value": self.values[chosen]}

    def _columns(self, count: int) -> Columns:
        return self._rows(slice(count))

    def _best(self, k: int) -> np.ndarray:
        if self._ranked:
            return np.arange(min(k, len(self)))
        return best_relative(self.values, k, self.rel_error if self.method == "exact" else 0)

    def _preview(self) -> tuple[Columns, int]:
        return self._rows(self._best(PREVIEW_ROWS)), len(self)

    def top(self, k: int = 10) -> list[tuple[Any, Any, float]]:
        """Return the k best (source, target, value), best first. Ties go to the earlier edge."""
        best = self._rows(self._best(checks.count("k", k, least=0)))
        return list(zip(*(column.tolist() for column in best.values()), strict=True))
