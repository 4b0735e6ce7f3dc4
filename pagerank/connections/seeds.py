"""Seeds that give each node a vector."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from ..graph.labels import Labels
from ..graph.selection import is_mapping

VectorSeeds: TypeAlias = Mapping[Any, ArrayLike] | np.ndarray
"""A mapping from node to vector, or an n x k array in index order."""


def vector_seeds(
    labels: Labels, seeds: Any, width: int | None = None, name: str = "seeds"
) -> tuple[np.ndarray, np.ndarray]:
    """Rising indices and their vectors, none of them 0. A number is a vector of length 1."""
    if hasattr(seeds, "columns") and hasattr(seeds, "index"):  # a DataFrame has a row for each node
        indices, rows = labels.indices(seeds.index, name), checks.numbers(name, seeds)
    elif is_mapping(seeds):
        pairs = list(seeds.items())
        indices = labels.indices([node for node, _ in pairs], name)
        vectors = [np.atleast_1d(checks.numbers(name, vector)) for _, vector in pairs]
        width = width or (len(vectors[0]) if vectors else 1)
        for (node, _), vector in zip(pairs, vectors, strict=True):
            if vector.shape != (width,):
                raise ValueError(
                    f"{name}: node {node!r} needs a vector of length {width}, "
                    f"not of shape {vector.shape}"
                )
        rows = np.reshape(vectors, (len(vectors), width))
    elif isinstance(seeds, np.ndarray) and seeds.ndim == 2 and len(seeds) == labels.n:
        indices, rows = np.arange(labels.n, dtype=np.int32), checks.numbers(name, seeds)
    else:
        raise TypeError(f"{name} must map each node to a vector, or be an array with n rows")
    if rows.shape[1] != (width or rows.shape[1]):
        raise ValueError(f"{name} must have {width} columns, not {rows.shape[1]}")
    if not np.isfinite(rows).all():
        raise ValueError(f"{name} must be finite")
    if len(np.unique(indices)) < len(indices):
        raise ValueError(f"{name} names a node more than once")
    order = indices.argsort(kind="stable")
    if not len(order := order[np.abs(rows).max(axis=1, initial=0)[order] > 0]):
        raise ValueError(f"{name} must have a vector other than 0 on some node")
    return indices[order], rows[order]
