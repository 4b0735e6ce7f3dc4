"""Arguments that name nodes, turned into indices."""

import copy
from collections.abc import Hashable, Iterable, Mapping, Set
from typing import Any, SupportsFloat, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from .._support.extras import is_instance
from . import ambiguous
from .labels import Labels, label_array, unwrapped
from .unknown import unknown_nodes

Nodes: TypeAlias = Hashable | Iterable[Hashable]
"""One node, or a list, set or array of nodes."""

Seeds: TypeAlias = Nodes | Mapping[Any, float]
"""`Nodes` with equal weights, or a mapping, Series or `Scores` from node to weight."""

NodeValues: TypeAlias = ArrayLike | Mapping[Any, SupportsFloat]
"""A value for each node: an array in index order, or a mapping, Series or `Scores`."""

# A filter is kept as a mask if it has this many nodes, and the mask costs less than the look-ups.
_LONG_FILTER = 256
_NODES_PER_LOOKUP = 256  # the entries of a mask that cost as much as looking up one label


def is_mapping(value: Any) -> bool:
    """NetworkX's view of its nodes has items too, but it is a set."""
    return hasattr(value, "items") and not isinstance(value, Set)


def maps_nodes(labels: Labels, value: Any, name: str) -> bool:
    """For an argument that takes nodes or a mapping: whether `value` is the mapping."""
    if ambiguous.is_series(value):
        return ambiguous.series_maps_nodes(labels, value, name)
    return is_mapping(value)


def plain(value: Any) -> Any:
    """Wrapped scalars and the columns of Arrow and polars as Python's own; the rest as it is."""
    value = unwrapped(value)
    if hasattr(value, "to_pylist") and not hasattr(value, "column_names"):
        return value.to_pylist()
    if hasattr(value, "to_arrow") and is_instance(value, "polars", "Series"):
        return value.to_list()
    return value


def is_single(labels: Labels, value: Any) -> bool:
    if isinstance(value, str | bytes | tuple) or not isinstance(value, Iterable):
        return True
    if isinstance(value, np.ndarray):
        return value.ndim == 0
    return isinstance(value, Hashable) and labels.find(value) >= 0


def _is_one_label(labels: Labels, nodes: tuple[Any, ...]) -> bool:
    """A tuple lists nodes, unless it is a label or looks like a mistyped one."""
    if labels.find(nodes) >= 0:
        return True
    if not (nodes and labels.n) or labels.find(nodes[0]) >= 0 or isinstance(nodes[0], tuple):
        return False
    return isinstance(labels.take(np.zeros(1, np.int32))[0], tuple)


def node_list(
    labels: Labels,
    nodes: Nodes,
    name: str,
    *,
    distinct: bool = False,
    vector_advice: str = ambiguous.NODES_OF_VECTOR,
) -> np.ndarray:
    """Indices in the order given, repeats included, or else `distinct` and rising.

    `vector_advice` says what to do instead, if `nodes` looks like a value for each node.
    """
    nodes = plain(nodes)
    if _is_one_label(labels, nodes) if isinstance(nodes, tuple) else is_single(labels, nodes):
        return np.array([labels.index(nodes, name)], np.int32)
    if hasattr(nodes, "shape") and len(nodes.shape) != 1:
        raise ValueError(f"{name} must be one-dimensional")
    if is_mapping(nodes):
        ambiguous.check_unused_weights(labels, nodes, name)
    given = label_array(nodes)
    indices = labels.find_all(given)
    vector = len(given) == labels.n and ambiguous.looks_like_vector(given, indices, distinct)
    if len(indices) and indices.min() < 0:
        advice = ambiguous.vector_doubt(name, vector_advice) if vector else ""
        raise unknown_nodes(labels, given[indices < 0], name, advice)
    if vector:
        ambiguous.warn_of_vector(name, vector_advice)
    if distinct and len(indices) > 1:
        return np.unique(indices)
    return np.sort(indices) if isinstance(nodes, set | frozenset) else indices


def node_set(labels: Labels, nodes: Nodes, name: str) -> np.ndarray:
    """Distinct, rising indices."""
    return node_list(labels, nodes, name, distinct=True)


def is_among(labels: Labels, indices: np.ndarray, nodes: Nodes, name: str) -> np.ndarray:
    """Whether each of `indices` is one of `nodes`. A few nodes cost little on any graph.

    The argument named "among" may also be the name of a side, or a boolean mask.
    """
    if (span := _span_of_labels(labels, nodes)) is not None:
        return (indices >= span.start) & (indices < span.stop)
    if (mask := _known_mask(labels, nodes, name)) is None:
        return np.isin(indices, node_list(labels, nodes, name))
    return mask[indices]


def node_mask(labels: Labels, nodes: Nodes, name: str) -> np.ndarray:
    """`is_among` for all nodes. The result may be shared, and must not be changed."""
    if (span := _span_of_labels(labels, nodes)) is not None:
        return _mask_of(labels.n, slice(span.start, span.stop))
    if (mask := _known_mask(labels, nodes, name)) is None:
        return _mask_of(labels.n, node_list(labels, nodes, name))
    return mask


def _mask_of(n: int, where: np.ndarray | slice) -> np.ndarray:
    mask = np.zeros(n, bool)
    mask[where] = True
    return mask


def _given_mask(labels: Labels, among: Any) -> np.ndarray | None:
    """The mask that `among` is or names, if any. A label goes before either reading."""
    if isinstance(among, str):
        return labels.side_masks.get(among) if labels.find(among) < 0 else None
    among = plain(among)
    if isinstance(among, list) and among and isinstance(among[0], bool | np.bool_):
        among = np.array(among) if all(isinstance(v, bool | np.bool_) for v in among) else None
    if not isinstance(among, np.ndarray) or among.dtype != bool or among.ndim != 1:
        return None
    if all(labels.find(value) >= 0 for value in {bool(among.all()), bool(among.any())}):
        return None
    if len(among) != labels.n:
        raise ValueError(
            f"among is a mask of {len(among):,} entries, but there are {labels.n:,} nodes; "
            "give an entry for each node, or give labels"
        )
    return among


def _known_mask(labels: Labels, nodes: Any, name: str) -> np.ndarray | None:
    """The mask of a side or of a long collection, or one that was given; else None.

    A long collection is looked up once. After that it is only compared with a copy.
    """
    if name == "among" and (given := _given_mask(labels, nodes)) is not None:
        return given
    for at, side in enumerate(vars(labels).get("sides", ())):
        if nodes is side:
            return list(labels.side_masks.values())[at]
    is_vector = isinstance(nodes, np.ndarray) and nodes.ndim == 1
    is_collection = is_vector or type(nodes) in (list, tuple, set, frozenset, range)
    if not is_collection or len(nodes) < max(_LONG_FILTER, labels.n // _NODES_PER_LOOKUP):
        return None
    last = labels.last_filters.get(name)
    if last is not None and _is_unchanged(last[0], nodes):
        mask = last[1]  # It is shorter if nodes were added since.
        return mask if len(mask) == labels.n else np.pad(mask, (0, labels.n - len(mask)))
    kept = copy.copy(nodes)
    mask = _mask_of(labels.n, node_list(labels, kept, name))
    labels.last_filters = {**labels.last_filters, name: (kept, mask)}
    return mask


def _is_unchanged(kept: Any, nodes: Any) -> bool:
    if type(kept) is not type(nodes):
        return False
    if isinstance(nodes, np.ndarray):  # The bytes of objects are addresses, which `kept` holds.
        return kept.dtype == nodes.dtype and kept.tobytes() == nodes.tobytes()
    try:
        return kept is nodes or bool(kept == nodes)
    except (TypeError, ValueError):  # an item that is no label, which the look-up will name
        return False


def _span_of_labels(labels: Labels, nodes: Nodes) -> range | None:
    """The indices of a run of `graph.nodes`, such as a side, with no look-up of each label."""
    whole = vars(labels).get("array")  # not built here, if nobody has asked for it
    if whole is None or not isinstance(nodes, np.ndarray) or nodes.ndim != 1 or not len(nodes):
        return None
    start = max(labels.find(nodes[0]), 0)
    run = whole[start : start + len(nodes)]
    if (run.dtype, run.shape, run.strides) != (nodes.dtype, nodes.shape, nodes.strides):
        return None
    return range(start, start + len(nodes)) if run.ctypes.data == nodes.ctypes.data else None


def mapping_columns(mapping: Any, name: str) -> tuple[np.ndarray, np.ndarray]:
    """The labels and the finite values of a mapping, a Series or `Scores`."""
    values = mapping.values() if callable(mapping.values) else mapping.values
    values = checks.numbers(name, values if isinstance(values, np.ndarray) else list(values))
    keys = label_array(mapping.keys())
    if values.shape != keys.shape or not np.isfinite(values).all():
        raise ValueError(f"{name} must map each node to one finite number")
    return keys, values


def node_values(labels: Labels, mapping: Any, name: str) -> tuple[np.ndarray, np.ndarray]:
    """Distinct, rising indices and their values. The values of a repeated node add up."""
    keys, values = mapping_columns(mapping, name)
    indices = labels.find_all(keys)
    if len(indices) and indices.min() < 0:
        raise unknown_nodes(labels, keys[indices < 0], name, ambiguous.index_doubt(labels, mapping))
    indices, inverse = np.unique(indices, return_inverse=True)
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
    labels: Labels,
    seeds: Seeds,
    name: str = "seeds",
    *,
    signed: bool = False,
    vector_advice: str = ambiguous.WEIGHTS_OF_VECTOR,
) -> tuple[np.ndarray, np.ndarray]:
    """Rising indices and their non-zero weights, which sum to 1 unless some are negative."""
    if type(seeds) is int or type(seeds) is str:  # the commonest case of the shortest calls
        return np.array([labels.index(seeds, name)], np.int32), np.array([1.0])
    if not maps_nodes(labels, seeds, name):
        indices = node_list(labels, seeds, name, distinct=True, vector_advice=vector_advice)
        if not len(indices):
            raise ValueError(f"{name} is empty")
        return indices, np.full(len(indices), 1 / len(indices))
    indices, values = node_values(labels, seeds, name)
    if not (signed and values.min(initial=0) < 0):
        values = normalized(values, name)
    return indices[values != 0], values[values != 0]


def dense_vector(n: int, indices: np.ndarray, values: Any) -> np.ndarray:
    vector = np.zeros(n)
    vector[indices] = values
    return vector


def seed_vector(
    labels: Labels,
    seeds: Seeds,
    name: str = "seeds",
    *,
    vector_advice: str = ambiguous.WEIGHTS_OF_VECTOR,
) -> np.ndarray:
    """The seed distribution as a dense vector; uniform for None."""
    if seeds is None:
        return np.full(labels.n, 1 / max(labels.n, 1))
    return dense_vector(labels.n, *seed_weights(labels, seeds, name, vector_advice=vector_advice))


def node_vector(labels: Labels, values: Any, name: str) -> np.ndarray:
    """A value for every node, from an array in index order or a mapping that omits zeros."""
    if is_mapping(values):
        return dense_vector(labels.n, *node_values(labels, values, name))
    vector = checks.numbers(name, values)
    if vector.shape != (labels.n,):
        raise ValueError(f"{name} must have one entry for each of the {labels.n} nodes")
    if not np.isfinite(vector).all():
        raise ValueError(f"{name} must be finite")
    return np.require(vector, requirements=["C", "A"])
