"""The best nodes for each of many queries."""

from __future__ import annotations

import operator
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..graph.labels import Labels
from .result import Columns, Result


class TopNodes(Result):
    """For each query, a list of (node, score), best first. `len` is the number of queries.

    `to_pandas` has a row for each pair, with the columns query, rank, node and score. Ranks start
    at 1. A query that was given as one node appears as its label, and any other as its position.

    Attributes
    ----------
    rel_error : float
        Each score is within this share of the exact one, and each node scores at least
        1 - `rel_error` times the true k-th best.
    floor : float
        The guarantees of `rel_error` are not proved for scores below this, and such nodes may be
        missing.
    method : str
        The same as `engine`, with "single" in place of "solver".

    Examples
    --------
    >>> best = pr.top_nodes(pr.karate_club(), [0, 33], k=1, exclude="seeds")
    >>> best.to_pandas()[["query", "rank", "node"]].to_numpy().tolist()
    [[0, 1, 1], [33, 1, 32]]
    """

    def __init__(
        self,
        labels: Labels,
        sources: np.ndarray,
        counts: np.ndarray,
        indices: np.ndarray,
        scores: np.ndarray,
        *,
        first: int,
        rel_error: float,
        floor: float,
        engine: str,
    ) -> None:
        self._labels, self._indices, self._scores = labels, indices, scores
        self._sources = sources  # each query's node, or -1 if it was not given as one node
        self._starts = np.append(0, counts.cumsum(dtype=np.int64))
        self._first = first  # the position of the first query, if this is a part of a batch
        self.rel_error, self.floor = rel_error, floor
        self.method = engine.replace("solver", "single")  # its released name

    @property
    def engine(self) -> str:
        """The engines that gave the answers: "push", "block" or "solver", joined by "+"."""
        return self.method.replace("single", "solver")

    def __len__(self) -> int:
        return len(self._sources)

    def __getitem__(self, position: int) -> list[tuple[Any, float]]:
        try:
            at = operator.index(position)
        except TypeError:
            raise TypeError(
                f"TopNodes is indexed by the position of a query, and {position!r} is no integer; "
                "to look up answers by node, use dict(zip(queries, answers))"
            ) from None
        if not -len(self) <= at < len(self):
            raise IndexError(f"there is no query at position {at}; there are {len(self):,}")
        at %= len(self)
        span = slice(self._starts[at], self._starts[at + 1])
        nodes = self._labels.take(self._indices[span]).tolist()
        return list(zip(nodes, self._scores[span].tolist(), strict=True))

    def __iter__(self) -> Iterator[list[tuple[Any, float]]]:
        return (self[at] for at in range(len(self)))

    def _summary(self) -> str:
        queries = "1 query" if len(self) == 1 else f"{len(self):,} queries"
        return f"TopNodes of {queries} by {self.method}, relative error {self.rel_error:g}"

    def _n_rows(self) -> int:
        return len(self._indices)

    def _columns(self, count: int) -> Columns:
        rows = np.arange(count)
        owners = self._starts.searchsorted(rows, side="right") - 1
        named = self._sources[owners] >= 0
        queries = self._labels.take(self._sources[owners[named]])
        if not named.all():
            names, queries = queries, owners + self._first
            if named.any():
                queries = queries.astype(object)
                queries[named] = names
        return {
            "query": queries,
            "rank": rows - self._starts[owners] + 1,
            "node": self._labels.take(self._indices[:count]),
            "score": self._scores[:count],
        }
