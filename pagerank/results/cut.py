"""A set of nodes and the sweep that found it."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from ..graph.labels import Labels
from .result import Columns, Result, first_rows, lowest


class SweepProfile(Result):
    """The sets that a sweep considered. Entry i describes the first i + 1 of `nodes`.

    `to_pandas` has a row for each set, indexed by its size.

    Attributes
    ----------
    volumes : ndarray
        The sum of the degrees in each set.
    cut_weights : ndarray
        The weight of the edges that leave each set.
    conductances : ndarray
        The conductance of each set; infinite for a set that leaves no volume outside.

    Examples
    --------
    >>> pr.sweep_cut(pr.karate_club(), {0: 0.5, 11: 0.5}).profile.volumes.tolist()
    [1.0, 17.0]
    """

    _index = "size"

    def __init__(self, labels: Labels, order: np.ndarray, table: np.ndarray) -> None:
        self._labels, self._order = labels, order
        self.volumes: np.ndarray = table[0]
        self.cut_weights: np.ndarray = table[1]
        self.conductances: np.ndarray = table[2]

    @cached_property
    def nodes(self) -> np.ndarray:
        """The labels in the order of the sweep."""
        return self._labels.take(self._order)

    def __len__(self) -> int:
        return len(self._order)

    def _summary(self) -> str:
        return f"SweepProfile of {len(self):,} sets"

    def _n_rows(self) -> int:
        return len(self)

    def _columns(self, count: int) -> Columns:
        return first_rows(
            count,
            size=np.arange(1, count + 1),
            node=self._labels.take(self._order[:count]),
            volume=self.volumes,
            cut_weight=self.cut_weights,
            conductance=self.conductances,
        )


class Cut(Result):
    """A set of nodes, which supports `len`, `in` and iteration.

    `to_pandas` has the one column node, in index order.

    Attributes
    ----------
    conductance : float
        `cut_weight` divided by the smaller of the two sides' volumes.
    volume : float
        The sum of the degrees of `nodes`.
    cut_weight : float
        The weight of the edges that leave the set.
    method : str
        The algorithm that produced the set.

    Examples
    --------
    >>> cut = pr.local_cluster(pr.karate_club(), 0)
    >>> 0 in cut, 33 in cut, cut.cut_weight
    (True, False, 10.0)
    """

    def __init__(
        self,
        labels: Labels,
        indices: np.ndarray,
        volume: float,
        cut_weight: float,
        conductance: float,
        method: str,
        sweep: tuple[np.ndarray, np.ndarray] | None = None,
    ) -> None:
        self._labels, self._indices, self._sweep = labels, indices, sweep
        self.volume = volume
        self.cut_weight = cut_weight
        self.conductance = conductance
        self.method = method

    @cached_property
    def nodes(self) -> np.ndarray:
        """The labels in the set, in index order."""
        return self._labels.take(np.sort(self._indices))

    @cached_property
    def profile(self) -> SweepProfile | None:
        """The sweep that the set came from, or None if it came from no single sweep."""
        return None if self._sweep is None else SweepProfile(self._labels, *self._sweep)

    @cached_property
    def _members(self) -> frozenset[int]:
        return frozenset(self._indices.tolist())

    def __len__(self) -> int:
        return len(self._indices)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.nodes.tolist())

    def __contains__(self, node: Hashable) -> bool:
        return self._labels.find(node) in self._members

    def _summary(self) -> str:
        return (
            f"Cut of {len(self):,} nodes, volume {self.volume:.6g}, "
            f"conductance {self.conductance:.4g}"
        )

    def _n_rows(self) -> int:
        return len(self)

    def _columns(self, count: int) -> Columns:
        return {"node": self._labels.take(lowest(self._indices, count))}
