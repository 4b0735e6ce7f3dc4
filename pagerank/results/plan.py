"""What the plans that keep a spreading process local have in common."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from ..graph.labels import Labels
from ..graph.selection import dense_vector
from .result import Columns, Result, lowest


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Result):
    """A set of nodes, a rate for each, and a bound on the chance that the process leaves them."""

    escape_bound: float

    _rate_column: ClassVar[str]

    if TYPE_CHECKING:  # A subclass has these as fields or as properties.

        @property
        def _labels(self) -> Labels: ...
        @property
        def _indices(self) -> np.ndarray: ...

    def _rates_at(self, indices: np.ndarray) -> np.ndarray:
        """The rates of some of the plan's nodes."""
        raise NotImplementedError

    @cached_property
    def nodes(self) -> np.ndarray:
        """The labels of the plan's nodes, in index order."""
        return self._labels.take(np.sort(self._indices))

    def _all_rates(self) -> np.ndarray:
        return dense_vector(self._labels.n, self._indices, self._rates_at(self._indices))

    def _n_rows(self) -> int:
        return len(self._indices)

    def _columns(self, count: int) -> Columns:
        first = lowest(self._indices, count)
        return {"node": self._labels.take(first), self._rate_column: self._rates_at(first)}
