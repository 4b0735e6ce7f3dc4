"""The queries and filters of `top_nodes`, turned into indices."""

from __future__ import annotations

from collections.abc import Iterable, Set
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._support.lazy import is_sparse
from ..graph.labels import Labels, label_array
from ..graph.selection import (
    Nodes,
    Seeds,
    is_among,
    is_mapping,
    is_single,
    plain,
    query_list,
    seed_weights,
)

# How far from its seeds a query excludes nodes, as the kernel counts it.
_REACH = {"seeds": 1, "neighbors": 2}


@dataclass(frozen=True)
class Queries:
    """Seed distributions as CSR rows."""

    starts: np.ndarray
    seeds: np.ndarray
    weights: np.ndarray
    sources: np.ndarray  # each query's node, or -1 if it was not given as one node
    first: int = 0  # the position of the first query in the whole batch

    def __len__(self) -> int:
        return len(self.sources)

    def part(self, span: range) -> Queries:
        starts = self.starts[span.start : span.stop + 1]
        entries = slice(starts[0], starts[-1])
        return Queries(
            (starts - starts[0]).astype(np.int32),
            self.seeds[entries],
            self.weights[entries],
            self.sources[span.start : span.stop],
            self.first + span.start,
        )

    def row(self, query: int) -> tuple[np.ndarray, np.ndarray]:
        entries = slice(self.starts[query], self.starts[query + 1])
        return self.seeds[entries], self.weights[entries]


def read_queries(labels: Labels, queries: Iterable[Seeds] | None) -> Queries:
    if queries is None:
        return _one_node_each(np.arange(labels.n))
    given = plain(queries)
    if is_sparse(given) or hasattr(given, "columns"):
        raise TypeError("queries must be a sequence; give each row as a mapping of node to weight")
    if is_mapping(given) and not hasattr(given, "dtype"):
        raise TypeError(
            "queries must be a sequence, not a mapping; "
            "use [queries] for one weighted query, or list(queries.values()) for several"
        )
    if isinstance(given, Set) or is_mapping(given):
        if not any(isinstance(item, frozenset) for item in given):
            return _one_node_each(query_list(labels, given, "queries"))
    elif is_single(labels, given) and (not isinstance(given, tuple) or labels.find(given) >= 0):
        return _one_node_each(query_list(labels, given, "queries"))
    items = given if isinstance(given, np.ndarray) else list(given)
    if getattr(items, "ndim", 1) == 1 and not _has_collections(items):
        indices = labels.find_all(label_array(items))
        if indices.min(initial=0) >= 0:
            return _one_node_each(indices)
    return _one_by_one(labels, items)


def _has_collections(items: Any) -> bool:
    if isinstance(items, np.ndarray) and items.dtype != object:
        return False
    kinds = set(map(type, items))
    return any(issubclass(kind, Iterable) and not issubclass(kind, str | tuple) for kind in kinds)


def _one_node_each(indices: np.ndarray) -> Queries:
    sources = np.array(indices, np.int32)
    return Queries(np.arange(len(sources) + 1), sources, np.ones(len(sources)), sources)


def _one_by_one(labels: Labels, items: Any) -> Queries:
    rows = [seed_weights(labels, item, f"queries[{at}]") for at, item in enumerate(items)]
    sources = [
        seeds[0] if _is_node(labels, plain(item)) else -1
        for item, (seeds, _) in zip(items, rows, strict=True)
    ]
    return Queries(
        np.cumsum([0, *(len(seeds) for seeds, _ in rows)]),
        np.concatenate([np.empty(0, np.int32), *(seeds for seeds, _ in rows)], dtype=np.int32),
        np.concatenate([np.empty(0), *(weights for _, weights in rows)]),
        np.array(sources, np.int32),
    )


def _is_node(labels: Labels, item: Any) -> bool:
    return labels.find(item) >= 0 if isinstance(item, tuple) else is_single(labels, item)


def read_filters(labels: Labels, among: Nodes, exclude: Nodes) -> tuple[np.ndarray, int]:
    """A mask of the nodes that any query may return, empty for all, and the kernel's `reach`."""
    reach = _REACH.get(exclude, 0) if isinstance(exclude, str) else 0
    if among is None and (exclude is None or reach):
        return np.empty(0, np.uint8), reach
    everyone, allowed = np.arange(labels.n), np.ones(labels.n, bool)
    if among is not None:
        allowed = is_among(labels, everyone, among, "among")
        if not allowed.any():
            raise ValueError("among is empty, so no query has a node to return")
    if exclude is not None and not reach:
        if isinstance(exclude, str) and labels.find(exclude) < 0:
            labels.index(exclude, 'exclude (nodes, "seeds" or "neighbors")')
        allowed &= ~is_among(labels, everyone, exclude, "exclude")
    return allowed.view(np.uint8), reach
