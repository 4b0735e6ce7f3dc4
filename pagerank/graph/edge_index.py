"""PyTorch Geometric's `edge_index` as a matrix, with no need for PyTorch."""

from __future__ import annotations

from typing import Any

import numpy as np

from pagerank_core.csr import MAX_INDEX

from .._support import checks
from .._support.lazy import sp


def _array(values: Any) -> np.ndarray:
    """A tensor may track gradients or live on another device."""
    return np.asarray(values.detach().cpu() if hasattr(values, "detach") else values)


def edge_index_matrix(edge_index: Any, edge_weight: Any, n_nodes: int | None) -> sp.coo_array:
    ends = _array(edge_index)
    if ends.ndim != 2 or len(ends) != 2:
        advice = "; transpose it" if ends.shape[1:] == (2,) else ""
        raise ValueError(f"edge_index must have the shape (2, E), not {ends.shape}{advice}")
    if ends.size and ends.dtype.kind not in "iu":
        raise TypeError(f"edge_index must hold integers, not {ends.dtype}")
    low, high = (int(ends.min()), int(ends.max())) if ends.size else (0, -1)
    n = checks.count("n_nodes", high + 1 if n_nodes is None else n_nodes, least=0, most=MAX_INDEX)
    if low < 0 or high >= n:
        raise ValueError(
            f"edge_index has the node {low if low < 0 else high}, outside 0 to {n - 1}"
        )
    weights = np.ones(ends.shape[1])
    if edge_weight is not None:
        given = checks.numbers("edge_weight", _array(edge_weight))
        if given.shape not in (weights.shape, (len(weights), 1)):
            raise ValueError(
                f"edge_weight must have one entry for each of the {len(weights)} edges"
            )
        weights = given.ravel()
    return sp.coo_array((weights, tuple(ends.astype(np.int32))), shape=(n, n))
