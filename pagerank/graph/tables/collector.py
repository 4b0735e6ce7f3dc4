"""The one way from rows to edges, for text, typed files, frames and bare columns alike."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ..adjacency import Edges
from ..bipartite import SideNames, join_sides
from ..labels import Labels
from .numbering import Column, Numbering

Respell: TypeAlias = Callable[[Labels, list[np.ndarray]], Labels]
"""From labels as a text file spells them to those of the graph. It rewrites the indices."""


class EdgeCollector:
    """Takes the ends of the edges a batch at a time, and keeps 8 bytes for each row.

    With `sides`, sources and targets are numbered apart and labelled (side, id). `respell` marks
    the labels of a text file.
    """

    def __init__(
        self, sides: SideNames | None, expected_rows: int = 0, respell: Respell | None = None
    ) -> None:
        self._sides, self._respell = sides, respell
        self._numberings = [
            Numbering(width, expected_rows, spelled=respell is not None)
            for width in ((2,) if sides is None else (1, 1))
        ]

    def add(self, sources: Column, targets: Column) -> None:
        if self._sides is None:
            self._numberings[0].add(sources, targets)
        else:
            self._numberings[0].add(sources)
            self._numberings[1].add(targets)

    def finish(self, weights: np.ndarray | None) -> Edges:
        labels, ends = [], []
        for numbering in self._numberings:
            found, codes = numbering.finish()
            labels.append(self._respell(found, codes) if self._respell else found)
            ends += codes
        if self._sides is None:
            return Edges(labels[0], ends[0], ends[1], weights)
        return join_sides(labels[0], labels[1], ends[0], ends[1], weights, self._sides)


class WeightCollector:
    """Takes weights a batch at a time. The expected ones go straight into one array.

    Batches that wait to be joined take twice the memory, and Arrow is slow to give its share back.
    """

    def __init__(self, expected_rows: int = 0) -> None:
        self._room, self._n_rows = np.empty(expected_rows), 0
        self._later: list[np.ndarray] = []

    def add(self, weights: np.ndarray) -> None:
        end = self._n_rows + weights.size
        if self._later or weights.ndim != 1 or end > len(self._room):
            self._later.append(weights)
        else:
            self._room[self._n_rows : end], self._n_rows = weights, end

    def finish(self) -> np.ndarray:
        if self._n_rows:
            self._later.insert(0, self._room[: self._n_rows])
        return joined(self._later, np.float64)


def joined(batches: list[np.ndarray], dtype: type) -> np.ndarray:
    """The batches as one array. The list is emptied, and a single batch is not copied."""
    whole = batches[0] if len(batches) == 1 else np.concatenate([np.empty(0, dtype), *batches])
    batches.clear()
    return whole
