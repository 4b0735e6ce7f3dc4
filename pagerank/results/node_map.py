"""The base of the results that map nodes to values."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ..graph.labels import Labels
from .result import Result

Value = TypeVar("Value")


class NodeMap(Result, Mapping[Any, Value]):
    """A read-only mapping from node to a number or a vector.

    It may store only some of the graph's nodes, and the others then have the value 0.
    Stored pickles hold the three attributes below, so their names must stay.
    """

    _labels: Labels
    _indices: np.ndarray | None  # distinct and in any order; None when every node is stored
    _values: np.ndarray  # an entry or a row for each stored node

    _index = "node"
    __eq__ = object.__eq__
    __hash__ = object.__hash__

    @cached_property
    def _sorted(self) -> tuple[np.ndarray, np.ndarray]:
        if self._indices is None:
            return np.arange(self._labels.n, dtype=np.int32), self._values
        order = self._indices.argsort()
        return self._indices[order], self._values[order]

    def _stored(self, index: int) -> Any:
        """The value stored for an index, or None. The index of an unknown label is -1."""
        values, at = self._values, index
        if self._indices is not None:
            indices, values = self._sorted
            at = int(indices.searchsorted(np.int32(index)))
            if at == len(indices) or indices[at] != index:
                return None
        if at < 0:
            return None
        return values.item(at) if values.ndim == 1 else values[at].copy()

    def __getitem__(self, node: Hashable) -> Value:
        value = self._stored(self._labels.index(node))
        if value is None:
            value = 0.0 if self._values.ndim == 1 else np.zeros(self._values.shape[1])
        return value

    def get(self, node: Hashable, default: Any = None) -> Any:
        """Return the value of a stored node, and `default` for any other."""
        value = self._stored(self._labels.find(node))
        return default if value is None else value

    def __contains__(self, node: object) -> bool:
        return self._stored(self._labels.find(node)) is not None

    def __len__(self) -> int:
        return len(self._values)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._first_nodes(len(self._values)).tolist())

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        if copy is False:
            raise ValueError(f"{type(self).__name__} cannot be viewed as an array without a copy")
        return np.asarray(self.to_numpy(), dtype)

    def _n_rows(self) -> int:
        return len(self._values)

    def _first_nodes(self, count: int) -> np.ndarray:
        indices = np.arange(count) if self._indices is None else self._sorted[0][:count]
        return self._labels.take(indices)

    def to_dict(self) -> dict[Any, Value]:
        """Return the stored nodes and their values."""
        return dict(self.items())

    def to_numpy(self) -> np.ndarray:
        """Return a new array with every node's value, in index order."""
        if self._indices is None:
            return self._values.copy()
        array = np.zeros((self._labels.n, *self._values.shape[1:]))
        array[self._indices] = self._values
        return array


class NodeNumbers(NodeMap[Value]):
    """A `NodeMap` of numbers, whose three views are lists that need no look-up of each node."""

    def keys(self) -> list[Any]:  # type: ignore[override]
        """Return the stored nodes, in index order."""
        return self._first_nodes(len(self._values)).tolist()

    def values(self) -> list[Value]:  # type: ignore[override]
        """Return the values of the stored nodes, in index order."""
        return (self._values if self._indices is None else self._sorted[1]).tolist()

    def items(self) -> list[tuple[Any, Value]]:  # type: ignore[override]
        """Return (node, value) for the stored nodes, in index order."""
        return list(zip(self.keys(), self.values(), strict=True))
