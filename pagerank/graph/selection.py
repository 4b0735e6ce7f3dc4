"""Arguments that name nodes, turned into indices."""

from collections.abc import Hashable, Iterable
from typing import Any, TypeAlias

import numpy as np

from .. import _checks
from .labels import Labels, label_array

Nodes: TypeAlias = Any
"""One node, or a list, set or array of nodes."""

Seeds: TypeAlias = Any
"""`Nodes` with equal weights, or a mapping, Series or `Scores` from node to weight."""


def is_mapping(value: Any) -> bool:
    return hasattr(value, "items")


def is_single(labels: Labels, value: Any) -> bool:
    if isinstance(value, str | bytes | tuple) or not isinstance(value, Iterable):
        return True
    if isinstance(value, np.ndarray):
        return value.ndim == 0
    return isinstance(value, Hashable) and labels.find(value) >= 0


def node_list(labels: Labels, nodes: Nodes, name: str) -> np.ndarray:
    """Indices in the order given, repeats included."""
    if is_single(labels, nodes):
        if isinstance(nodes, np.ndarray):
            nodes = nodes.item()
        if not isinstance(nodes, tuple) or labels.find(nodes) >= 0:
            return np.array([labels.index(nodes, name)], np.int32)
    if getattr(nodes, "ndim", 1) != 1:
        raise ValueError(f"{name} must be one-dimensional")
    indices = labels.indices(nodes, name)
    return np.sort(indices) if isinstance(nodes, set | frozenset) else indices


def node_set(labels: Labels, nodes: Nodes, name: str) -> np.ndarray:
    """Distinct, rising indices."""
    return np.unique(node_list(labels, nodes, name))


def mapping_columns(mapping: Any, name: str) -> tuple[np.ndarray, np.ndarray]:
    """The labels and the finite values of a mapping, a Series or `Scores`."""
    values = mapping.values() if callable(mapping.values) else mapping.values
    values = _checks.numbers(name, values if isinstance(values, np.ndarray) else list(values))
    keys = label_array(mapping.keys())
    if values.shape != keys.shape or not np.isfinite(values).all():
        raise ValueError(f"{name} must map each node to one finite number")
    return keys, values


def node_values(labels: Labels, mapping: Any, name: str) -> tuple[np.ndarray, np.ndarray]:
    """Distinct, rising indices and their values. The values of a repeated node add up."""
    keys, values = mapping_columns(mapping, name)
    indices, inverse = np.unique(labels.indices(keys, name), return_inverse=True)
    return indices, np.bincount(inverse, values, len(indices)).astype(np.float64, copy=False)


def normalized(values: np.ndarray, name: str) -> np.ndarray:
    """A new array that sums to 1."""
    if not np.isfinite(values).all() or values.min(initial=0) < 0:
        raise ValueError(f"{name} must have finite weights that are not negative")
    if not values.any():
        raise ValueError(f"{name} must have a positive weight on some node")
    values = values / values.max()  # so that the sum cannot overflow
    values /= values.sum()
    return values


def seed_weights(
    labels: Labels, seeds: Seeds, name: str = "seeds", *, signed: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Rising indices and their non-zero weights, which sum to 1 unless some are negative."""
    if type(seeds) is int or type(seeds) is str:  # the commonest case of the shortest calls
        return np.array([labels.index(seeds, name)], np.int32), np.array([1.0])
    if not is_mapping(seeds):
        indices = node_list(labels, seeds, name)
        if len(indices) > 1:
            indices = np.unique(indices)
        if not len(indices):
            raise ValueError(f"{name} is empty")
        return indices, np.full(len(indices), 1 / len(indices))
    indices, values = node_values(labels, seeds, name)
    if not (signed and values.min(initial=0) < 0):
        values = normalized(values, name)
    return indices[values != 0], values[values != 0]


def spread(n: int, indices: np.ndarray, values: Any) -> np.ndarray:
    vector = np.zeros(n)
    vector[indices] = values
    return vector


def seed_vector(labels: Labels, seeds: Seeds, name: str = "seeds") -> np.ndarray:
    """The seed distribution as a dense vector; uniform for None."""
    if seeds is None:
        return np.full(labels.n, 1 / max(labels.n, 1))
    return spread(labels.n, *seed_weights(labels, seeds, name))


def node_vector(labels: Labels, values: Any, name: str) -> np.ndarray:
    """A value for every node, from an array in index order or a mapping that omits zeros."""
    if is_mapping(values):
        return spread(labels.n, *node_values(labels, values, name))
    vector = _checks.numbers(name, values)
    if vector.shape != (labels.n,):
        raise ValueError(f"{name} must have one entry for each of the {labels.n} nodes")
    if not np.isfinite(vector).all():
        raise ValueError(f"{name} must be finite")
    return np.require(vector, requirements=["C", "A"])
