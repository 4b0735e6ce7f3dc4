"""The personalizations of `pagerank_many`, turned into rows of restart probabilities."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from .._support import checks
from .._support.errors import warn
from .._support.lazy import is_sparse
from ..graph import selection
from ..graph.ambiguous import are_numbers
from ..graph.labels import Labels, label_array
from ..graph.unknown import unknown_nodes

_NAME = "personalizations"


def restart_rows(labels: Labels, given: Any) -> np.ndarray:
    """A new array of the restart distributions."""
    given, n = selection.plain(given), labels.n
    if selection.is_mapping(given) and not hasattr(given, "ndim"):
        raise TypeError(f"{_NAME} must be an array or a list; for one mapping use pagerank")
    if not hasattr(given, "shape"):
        given = [given] if selection.is_single(labels, given) else list(given)
    shape = given.shape if hasattr(given, "shape") else (len(given),)
    checks.result_size(8 * shape[0] * n, f"{shape[0]:,} vectors", "use approximate_pagerank_many")
    result = np.zeros((shape[0], n))
    if hasattr(given, "columns"):
        _fill_from_frame(labels, given, result)
        given = result
    elif is_sparse(given) or len(shape) != 1:
        if shape[1:] != (n,):
            raise ValueError(f"{_NAME} must have {n} columns, not the shape {shape}")
        given = checks.numbers(_NAME, given.toarray() if is_sparse(given) else given)
    elif all(isinstance(item, str) or not isinstance(item, Iterable) for item in given):
        nodes = list(map(selection.plain, given)) if isinstance(given, list) else given
        seeds = selection.node_list(labels, nodes, _NAME, vector_advice="give [vector]")
        result[np.arange(len(seeds)), seeds] = 1
        return result
    for row, (vector, item) in enumerate(zip(result, given, strict=True)):
        where = f"{_NAME}[{row}]"
        if _is_vector(labels, item):
            vector[:] = selection.normalized(_weights(labels, item, where), where)
        else:
            advice = "give np.asarray(vector)"
            indices, weights = selection.seed_weights(labels, item, where, vector_advice=advice)
            vector[indices] = weights
    return result


def _is_vector(labels: Labels, row: Any) -> bool:
    """Lists and arrays hold weights, and so does an Arrow or polars column of n numbers."""
    if isinstance(row, np.ndarray | list):
        return True
    values = selection.plain(row)
    return isinstance(values, list) and len(values) == labels.n and are_numbers(values)


def _weights(labels: Labels, row: Any, where: str) -> np.ndarray:
    """A row's weight for each node. A row that fails may have been meant as a list of nodes."""
    try:
        return selection.node_vector(labels, row, where)
    except (TypeError, ValueError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(
            f"{error}; a list or array is read as a weight for each node, so give nodes as a set"
        ) from None


def _fill_from_frame(labels: Labels, frame: Any, rows: np.ndarray) -> None:
    """Copy each column of a pandas, polars or Arrow table to the place of its node."""
    names = label_array(frame.column_names if hasattr(frame, "column_names") else frame.columns)
    indices = _column_nodes(labels, names)
    if len(np.unique(indices)) < len(indices):
        raise ValueError(f"{_NAME} has several columns for one node")
    rows[:, indices] = checks.numbers(_NAME, frame)


def _column_nodes(labels: Labels, names: np.ndarray) -> np.ndarray:
    """The index of each column's node: by label, unless the columns are merely numbered."""
    indices, positions = labels.find_all(names), np.arange(len(names))
    if names.dtype == np.int64 and np.array_equal(names, positions):
        if len(names) != labels.n:
            raise ValueError(
                f"{_NAME} must have {labels.n} columns, not {len(names)}; if its numbered columns "
                'are nodes, give frame.to_dict("records"), and if its rows are, frame.T'
            )
        if (indices >= 0).all() and (indices != positions).any():
            warn(
                f"the columns of {_NAME} are 0, 1, 2, ... and were read in index order, but the "
                'graph has these labels in another order; give frame.to_dict("records") to go by '
                "label, or frame.to_numpy() to go by position"
            )
        return positions
    if (indices < 0).all() and all(isinstance(name, str) and name.isdecimal() for name in names):
        indices = labels.find_all(label_array(map(int, names)))  # A file's header is always text.
    if (indices >= 0).all():
        return indices
    by_position = "give np.asarray(frame) to go by position"
    if (indices >= 0).any() or len(names) != labels.n:
        raise unknown_nodes(labels, names[indices < 0], _NAME, f"columns are nodes; {by_position}")
    warn(
        f"no column of {_NAME} is named for a node, so they were read in index order; "
        f"rename them, or {by_position}"
    )
    return positions
