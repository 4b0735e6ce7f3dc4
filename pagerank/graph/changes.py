"""Edges added to or removed from canonical CSR arrays, without sorting the others again."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from pagerank_core.csr import MAX_INDEX

from .adjacency import Adjacency, Edges
from .bipartite import SideNames
from .labels import Labels
from .tables import records
from .unknown import unknown_nodes

# Copying a run of entries costs as much in Python as masking this many entries does in NumPy.
_ENTRIES_PER_RUN = 500


def given_edges(sources: Any, targets: Any, weights: Any, sides: SideNames | None) -> Edges:
    """The records among labels of their own. On a graph with `sides`, a bare id gains its side."""
    edges = records.from_columns(sources, targets, weights)
    if sides is None:
        return edges
    if tuple(getattr(ends, "name", None) for ends in (targets, sources)) == sides:
        sides = sides[1], sides[0]

    def on_side(side: Hashable, nodes: Iterable[Hashable]) -> list[Hashable]:
        return [node if isinstance(node, tuple) else (side, node) for node in nodes]

    tails = on_side(sides[0], edges.labels.take(edges.sources).tolist())
    heads = on_side(sides[1], edges.labels.take(edges.targets).tolist())
    return records.from_columns(tails, heads, edges.weights)


def added(
    labels: Labels, arrays: Adjacency, edges: Edges, *, directed: bool, signed: bool
) -> tuple[Labels, Adjacency]:
    """The labels and arrays with the weights of `edges` added. A sum of 0 is no edge."""
    amounts = checked_amounts(edges, signed=signed)
    index, new = indices_with_new(labels, edges)
    labels = labels.extended(new)
    indptr = np.pad(arrays.indptr, (0, labels.n + 1 - len(arrays.indptr)), "edge")

    rows, columns, amounts = entries(index[edges.sources], index[edges.targets], amounts, directed)
    at, present = _locate(indptr, arrays.indices, rows, columns)
    amounts[present] += 1 if arrays.weights is None else arrays.weights[at[present]]
    fresh, gone = ~present & (amounts != 0), present & (amounts == 0)
    if len(arrays.indices) + np.count_nonzero(fresh) > MAX_INDEX:
        raise ValueError(f"a graph holds at most {MAX_INDEX:,} stored edges")
    moved = at + np.cumsum(fresh) - fresh  # where each entry is once the fresh ones are in
    weights = None
    if arrays.weights is not None or (amounts[fresh | present] != 1).any():
        weights = _inserted(arrays.values(), at[fresh], amounts[fresh])
        weights[moved[present]] = amounts[present]
    indices = _inserted(arrays.indices, at[fresh], columns[fresh])
    grown = Adjacency(indptr + _counts_before(rows[fresh], labels.n), indices, weights)
    return labels, _dropped(grown, rows[gone], moved[gone])


def removed(labels: Labels, arrays: Adjacency, edges: Edges, *, directed: bool) -> Adjacency:
    """The arrays without `edges`, which must all be there."""
    sources, targets = known_ends(labels, edges)
    check_present(edges, _locate(arrays.indptr, arrays.indices, sources, targets)[1])
    rows, columns, _ = entries(sources, targets, np.ones(len(sources)), directed)
    return _dropped(arrays, rows, _locate(arrays.indptr, arrays.indices, rows, columns)[0])


def checked_amounts(edges: Edges, *, signed: bool) -> np.ndarray:
    """The weight that each edge adds."""
    amounts = np.ones(len(edges.sources)) if edges.weights is None else edges.weights
    if (bad := ~np.isfinite(amounts) | ((amounts < 0) & (not signed))).any():
        first = int(bad.argmax())
        cause = "weights must be finite"
        if np.isfinite(amounts[first]):
            cause = "negative weights need a signed graph; to remove an edge, use without_edges"
        raise ValueError(f"the edge {_name(edges, first)} has weight {amounts[first]:g}: {cause}")
    return amounts


def indices_with_new(labels: Labels, edges: Edges) -> tuple[np.ndarray, np.ndarray]:
    """The index of each of the edges' labels, and the new labels, which follow the old."""
    index = labels.find_once(edges.labels.array)
    is_new = index < 0
    index[is_new] = labels.n + np.arange(np.count_nonzero(is_new))
    return index, edges.labels.array[is_new]


def known_ends(labels: Labels, edges: Edges) -> tuple[np.ndarray, np.ndarray]:
    """The indices of the sources and of the targets, which must all be nodes."""
    index = labels.find_once(edges.labels.array)
    sources, targets = index[edges.sources], index[edges.targets]
    for name, given, found in (
        ("sources", edges.sources, sources),
        ("targets", edges.targets, targets),
    ):
        if (found < 0).any():
            raise unknown_nodes(labels, edges.labels.take(given[found < 0]), name)
    return sources, targets


def check_present(edges: Edges, is_present: np.ndarray) -> None:
    if len(absent := np.flatnonzero(~is_present)):
        others = f"; {len(absent):,} of the edges given are absent" * (len(absent) > 1)
        raise ValueError(f"the edge {_name(edges, absent[0])} is not in the graph{others}")


def _name(edges: Edges, at: int) -> str:
    return repr(tuple(edges.labels.take(np.array([edges.sources[at], edges.targets[at]])).tolist()))


def entries(
    sources: np.ndarray, targets: np.ndarray, weights: np.ndarray, directed: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The distinct entries of the matrix that the edges stand for, in order, and their sums."""
    if not directed:
        # Both entries of an edge then add the same numbers in the same order, and stay equal.
        low, high = np.minimum(sources, targets), np.maximum(sources, targets)
        back = low != high
        sources, targets = np.append(low, high[back]), np.append(high, low[back])
        weights = np.append(weights, weights[back])
    keys, inverse = np.unique(sources.astype(np.int64) << 32 | targets, return_inverse=True)
    sums = np.bincount(inverse, weights, len(keys)).astype(np.float64, copy=False)
    return keys >> 32, keys & (2**32 - 1), sums


def _locate(
    indptr: np.ndarray, indices: np.ndarray, rows: np.ndarray, columns: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Where each entry is or belongs, and whether it is there, by bisecting all rows at once."""
    low, end = indptr[rows].astype(np.int64), indptr[rows + 1].astype(np.int64)
    high = end.copy()
    while len(unsettled := np.flatnonzero(low < high)):
        middle = (low[unsettled] + high[unsettled]) // 2
        before = indices[middle] < columns[unsettled]
        low[unsettled[before]] = middle[before] + 1
        high[unsettled[~before]] = middle[~before]
    present = low < end
    present[present] = indices[low[present]] == columns[present]
    return low, present


def _counts_before(rows: np.ndarray, n: int) -> np.ndarray:
    """For each row from 0 to n, how many of the sorted `rows` are smaller."""
    return np.repeat(np.arange(len(rows) + 1, dtype=np.int32), np.diff(rows, prepend=-1, append=n))


def _inserted(array: np.ndarray, at: np.ndarray, values: np.ndarray) -> np.ndarray:
    """`np.insert` for sorted positions."""
    if len(at) * _ENTRIES_PER_RUN > len(array):
        return np.insert(array, at, values)
    result = np.empty(len(array) + len(at), array.dtype)
    result[at + np.arange(len(at))] = values
    for shift, (first, end) in enumerate(zip([0, *at], [*at, len(array)], strict=True)):
        result[first + shift : end + shift] = array[first:end]
    return result


def _dropped(arrays: Adjacency, rows: np.ndarray, at: np.ndarray) -> Adjacency:
    """Canonical arrays without the entries at the sorted positions `at`, which lie in `rows`."""
    indptr, indices, weights = arrays.indptr, arrays.indices, arrays.weights
    if len(at):
        indptr, indices = indptr - _counts_before(rows, len(indptr) - 1), np.delete(indices, at)
        weights = None if weights is None else np.delete(weights, at)
    return Adjacency(indptr, indices, None if weights is None or (weights == 1).all() else weights)
