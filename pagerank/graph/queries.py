"""The one grammar for a batch of queries, which every batch function reads.

A batch is None for every node; or nodes, each a query of its own; or a sequence of `Seeds`; or a
sparse matrix or frame with a row of weights for each query. A list or array within the batch may
be nodes or weights. `read_queries` prefers nodes and `restart_rows` weights, as their callers
document, and both warn where either reading would fit.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Set
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._support import checks
from .._support.errors import warn
from .._support.lazy import is_sparse, sp
from . import ambiguous
from .inputs import DenseMatrix, SparseMatrix
from .labels import Labels, label_array
from .selection import (
    Seeds,
    is_mapping,
    is_single,
    node_list,
    node_vector,
    normalized,
    plain,
    seed_weights,
)
from .unknown import unknown_nodes

Batch: TypeAlias = DenseMatrix | SparseMatrix | Iterable[Seeds] | Seeds
"""Many queries: nodes, a sequence of `Seeds`, or a matrix with a row of weights for each."""

NO_SOURCE = -1  # stands for the node of a query that was not given as one node


@dataclass(frozen=True)
class Queries:
    """Seed distributions as CSR rows."""

    starts: np.ndarray
    seeds: np.ndarray
    weights: np.ndarray
    sources: np.ndarray  # each query's node, or NO_SOURCE
    first: int = 0  # the position of the first query in the whole batch

    @classmethod
    def of_nodes(cls, indices: np.ndarray) -> Queries:
        sources = np.array(indices, np.int32)
        return cls(np.arange(len(sources) + 1), sources, np.ones(len(sources)), sources)

    def __len__(self) -> int:
        return len(self.sources)

    @property
    def one_seed_each(self) -> bool:
        return len(self.seeds) == len(self)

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


class _Row(NamedTuple):
    seeds: np.ndarray  # distinct and rising
    weights: np.ndarray  # They sum to 1, and some may be 0.
    source: int = NO_SOURCE


class _Rows(NamedTuple):
    """Queries that are read one at a time, so that a dense batch is never held twice."""

    size: int
    rows: Iterator[_Row]


def read_queries(labels: Labels, batch: Batch, name: str) -> Queries:
    """The batch as sparse rows. A list or array within it is nodes, unless it cannot be."""
    parsed = _parse(labels, batch, name, lists_are_weights=False)
    if isinstance(parsed, np.ndarray):
        return Queries.of_nodes(parsed)
    rows = [_Row(seeds[w != 0], w[w != 0], source) for seeds, w, source in parsed.rows]
    return Queries(
        np.cumsum([0, *(len(row.seeds) for row in rows)]),
        np.concatenate([np.empty(0, np.int32), *(row.seeds for row in rows)], dtype=np.int32),
        np.concatenate([np.empty(0), *(row.weights for row in rows)]),
        np.array([row.source for row in rows], np.int32),
    )


def read_sources(labels: Labels, batch: Batch, name: str) -> Queries:
    """`read_queries` for the functions that take one mapping as a query for each key."""
    given: Any = batch
    if _is_one_mapping(given):
        ambiguous.check_weighted_queries(given, name)
        batch = list(given.keys())
    return read_queries(labels, batch, name)


def source_nodes(labels: Labels, batch: Batch, name: str) -> np.ndarray:
    """The index of each query's one node, for a result that names its queries by their nodes."""
    queries = read_sources(labels, batch, name)
    if not queries.one_seed_each:
        raise ValueError(
            f"{name}[{np.diff(queries.starts).argmax()}] has several nodes, but this result names "
            "each query by one node; approximate_pagerank_many and top_nodes take such queries"
        )
    return queries.seeds


def restart_rows(labels: Labels, batch: Batch, name: str) -> np.ndarray:
    """The batch as a new k x n array. A list or array within it is a weight for each node."""
    if isinstance(batch, tuple) and len(batch) > 1 and labels.find(batch) < 0:
        if all(labels.find(node) >= 0 for node in batch):
            warn(
                f"{name} is a tuple of nodes, and was read as one query with all of them; "
                f"give [set({name})] to mean that, or list({name}) for a query from each"
            )
            batch = [batch]
    elif isinstance(batch, Set) and labels.find(batch) < 0:
        batch = list(batch)  # The rows follow the set's own order, so that the two can be zipped.
    parsed = _parse(labels, batch, name, lists_are_weights=True)
    size = len(parsed) if isinstance(parsed, np.ndarray) else parsed.size
    checks.result_size(8 * size * labels.n, f"{size:,} vectors", "use approximate_pagerank_many")
    result = np.zeros((size, labels.n))
    if isinstance(parsed, np.ndarray):
        result[np.arange(size), parsed] = 1
        return result
    for vector, row in zip(result, parsed.rows, strict=True):
        vector[slice(None) if len(row.seeds) == labels.n else row.seeds] = row.weights
    return result


def _parse(labels: Labels, batch: Any, name: str, *, lists_are_weights: bool) -> np.ndarray | _Rows:
    """The index of each query's node if the batch is only nodes, and otherwise its rows."""
    if batch is None:
        return np.arange(labels.n)
    batch = plain(batch)
    if hasattr(batch, "columns"):
        return _Rows(batch.shape[0], _frame_rows(labels, batch, name))
    if is_sparse(batch) or (lists_are_weights and len(getattr(batch, "shape", ())) > 1):
        if batch.shape[1:] != (labels.n,):
            raise ValueError(f"{name} must have {labels.n} columns, not the shape {batch.shape}")
        rows = _sparse_rows(batch, name) if is_sparse(batch) else _dense_rows(batch, name)
        return _Rows(batch.shape[0], rows)
    if _is_one_mapping(batch):
        raise TypeError(
            f"{name} must be a sequence, not a mapping; "
            f"use [{name}] for one weighted query, or list({name}.values()) for several"
        )
    if _is_node(labels, batch):
        return node_list(labels, batch, name)
    advice = "give [vector]" if lists_are_weights else ambiguous.NODES_OF_VECTOR
    if (isinstance(batch, Set) or ambiguous.is_series(batch)) and not _has_collections(batch):
        return node_list(labels, batch, name, vector_advice=advice)
    items = (
        np.asarray(batch) if hasattr(batch, "__array__") and not is_mapping(batch) else list(batch)
    )
    is_flat = getattr(items, "ndim", 1) == 1 and not _has_collections(items)
    if is_flat and (indices := _one_node_each(labels, items, name, advice)) is not None:
        return indices
    if not lists_are_weights:
        lists_are_weights = any(_is_only_weights(labels, item) for item in items)
    return _Rows(len(items), _item_rows(labels, items, name, lists_are_weights))


def _is_one_mapping(batch: Any) -> bool:
    return is_mapping(batch) and not hasattr(batch, "shape")


def _is_node(labels: Labels, item: Any) -> bool:
    return labels.find(item) >= 0 if isinstance(item, tuple) else is_single(labels, item)


def _has_collections(items: Any) -> bool:
    if isinstance(items, np.ndarray) and items.dtype != object:
        return False
    kinds = set(map(type, items))
    return any(
        issubclass(kind, Iterable) and not issubclass(kind, str | bytes | tuple) for kind in kinds
    )


def _one_node_each(labels: Labels, items: Any, name: str, vector_advice: str) -> np.ndarray | None:
    """The indices of a flat batch, or None if it has tuples that may be lists of nodes."""
    given = label_array(items)
    indices = labels.find_all(given)
    unknown = np.flatnonzero(indices < 0)
    if given.dtype == object and any(isinstance(item, tuple) for item in given[unknown]):
        return None
    vector = len(given) == labels.n and ambiguous.looks_like_vector(given, indices, distinct=False)
    if len(unknown):
        advice = ambiguous.vector_doubt(name, vector_advice) if vector else ""
        raise unknown_nodes(labels, given[unknown], f"{name}[{unknown[0]}]", advice)
    if vector:
        ambiguous.warn_of_vector(name, vector_advice)
    return indices


def _has_a_number_for_each_node(labels: Labels, item: Any) -> bool:
    is_list = isinstance(item, list) or (isinstance(item, np.ndarray) and item.ndim == 1)
    return is_list and len(item) == labels.n and ambiguous.are_numbers(item)


def _is_only_weights(labels: Labels, item: Any) -> bool:
    """Whether an item is n floats that are not all nodes. Integers may be mistyped nodes."""
    item = plain(item)
    if not _has_a_number_for_each_node(labels, item) or np.asarray(item).dtype.kind != "f":
        return False
    return any(labels.find(value) < 0 for value in item)


def _fits_both_readings(labels: Labels, item: Any, lists_are_weights: bool) -> bool:
    """Whether n numbers are all nodes. Weights are in doubt only if they name each node once."""
    if labels.n < 2 or not _has_a_number_for_each_node(labels, item):
        return False
    if lists_are_weights and np.asarray(item).dtype.kind not in "iu":
        return False
    indices = labels.find_all(label_array(item))
    return indices.min() >= 0 and (not lists_are_weights or len(np.unique(indices)) == labels.n)


def _item_rows(labels: Labels, items: Any, name: str, lists_are_weights: bool) -> Iterator[_Row]:
    warned = False
    for at, given in enumerate(items):
        where, item = f"{name}[{at}]", plain(given)
        if _fits_both_readings(labels, item, lists_are_weights):
            if not warned:
                reading = "a weight for each node" if lists_are_weights else "a list of nodes"
                warn(
                    f"{where} could be nodes or weights, and was read as {reading}; give "
                    "set(row) for nodes, or dict(zip(graph.nodes, row)) for weights"
                )
            warned = True
            item = item if lists_are_weights else set(item)
        is_list = isinstance(given, list | np.ndarray) and not _is_node(labels, given)
        if lists_are_weights and (is_list or _has_a_number_for_each_node(labels, item)):
            yield _Row(np.arange(labels.n), normalized(_weights(labels, item, where), where))
        else:
            seeds, weights = seed_weights(labels, item, where)
            yield _Row(seeds, weights, seeds[0] if _is_node(labels, item) else NO_SOURCE)


def _weights(labels: Labels, row: Any, where: str) -> np.ndarray:
    """A row's weight for each node. A row that fails may have been meant as a list of nodes."""
    try:
        return node_vector(labels, row, where)
    except (TypeError, ValueError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(
            f"{error}; a list or array is read as a weight for each node, so give nodes as a set"
        ) from None


def _dense_rows(matrix: Any, name: str) -> Iterator[_Row]:
    everyone = np.arange(matrix.shape[1])
    for at, row in enumerate(checks.numbers(name, matrix)):
        yield _Row(everyone, normalized(row, f"{name}[{at}]"))


def _sparse_rows(matrix: Any, name: str) -> Iterator[_Row]:
    rows = sp.csr_array(matrix, copy=True)
    rows.check_format()
    rows.sum_duplicates()
    values = checks.numbers(name, rows.data)
    for at, (start, end) in enumerate(pairwise(rows.indptr.tolist())):
        yield _Row(rows.indices[start:end], normalized(values[start:end], f"{name}[{at}]"))


def _frame_rows(labels: Labels, frame: Any, name: str) -> Iterator[_Row]:
    """The rows of a pandas, polars or Arrow table whose columns are nodes."""
    names = label_array(frame.column_names if hasattr(frame, "column_names") else frame.columns)
    seeds, order = np.unique(_column_nodes(labels, names, name), return_index=True)
    if len(seeds) < len(names):
        raise ValueError(f"{name} has several columns for one node")
    for at, row in enumerate(checks.numbers(name, frame)):
        yield _Row(seeds, normalized(row[order], f"{name}[{at}]"))


def _column_nodes(labels: Labels, names: np.ndarray, name: str) -> np.ndarray:
    """The index of each column's node: by label, unless the columns are merely numbered."""
    indices, positions = labels.find_all(names), np.arange(len(names))
    if names.dtype == np.int64 and np.array_equal(names, positions):
        if len(names) != labels.n:
            raise ValueError(
                f"{name} must have {labels.n} columns, not {len(names)}; if its numbered columns "
                'are nodes, give frame.to_dict("records"), and if its rows are, frame.T'
            )
        if (indices >= 0).all() and (indices != positions).any():
            warn(
                f"the columns of {name} are 0, 1, 2, ... and were read in index order, but the "
                'graph has these labels in another order; give frame.to_dict("records") to go by '
                "label, or frame.to_numpy() to go by position"
            )
        return positions
    if (indices < 0).all() and all(isinstance(text, str) and text.isdecimal() for text in names):
        indices = labels.find_all(label_array(map(int, names)))  # A file's header is always text.
    if (indices >= 0).all():
        return indices
    by_position = "give np.asarray(frame) to go by position"
    if (indices >= 0).any() or len(names) != labels.n:
        raise unknown_nodes(labels, names[indices < 0], name, f"columns are nodes; {by_position}")
    warn(
        f"no column of {name} is named for a node, so they were read in index order; "
        f"rename them, or {by_position}"
    )
    return positions
