"""Arguments about nodes that can be read in two ways, and what the user is told of them."""

from numbers import Real
from typing import Any

import numpy as np

from .._support.errors import warn
from .._support.extras import is_instance
from .labels import Labels, label_array

NODES_OF_VECTOR = "give graph.nodes[np.flatnonzero(vector)]"
WEIGHTS_OF_VECTOR = "give dict(zip(graph.nodes, np.asarray(vector)))"

_WEIGHT_NAMES = ("weight", "weights", "count", "score", "value", "rating", "proportion")
_SERIES_ADVICE = "give series.tolist() for a list of nodes, or series.to_dict() for node -> value"


def is_series(value: Any) -> bool:
    return hasattr(value, "iloc") and is_instance(value, "pandas", "Series")


def _is_numbered(index: Any) -> bool:
    """Whether a pandas Index is the 0, 1, 2, ... that it is when nobody chose one."""
    unnamed_integers = index.name is None and index.dtype.kind in "iu"
    return unnamed_integers and np.array_equal(index, np.arange(len(index)))


def are_numbers(values: Any) -> bool:
    if getattr(values, "dtype", np.dtype(object)).kind in "biuf":
        return True
    return all(isinstance(value, Real | np.bool_) for value in values)


def _has_row_numbers(series: Any) -> bool:
    """Whether the index may be only the numbers of rows, as in a list or a filtered column."""
    if series.index.name is not None or series.index.dtype.kind not in "iu":
        return False
    named_column = series.name is not None and str(series.name).lower() not in _WEIGHT_NAMES
    return named_column or _is_numbered(series.index)


def _are_nodes(labels: Labels, values: Any) -> np.ndarray:
    return labels.find_all(label_array(values)) >= 0


def series_maps_nodes(labels: Labels, series: Any, name: str) -> bool:
    """Whether a Series goes from node to value, as one of numbers does, or lists nodes."""
    if not are_numbers(series):
        # Numbers held as text or as decimals are values, if only the index names nodes.
        by_index = not _has_row_numbers(series) and _are_nodes(labels, series.index).all()
        return bool(by_index and not _are_nodes(labels, series).any())
    if _has_row_numbers(series) and series.dtype.kind != "b" and not series.hasnans:
        values = np.asarray(series, float)
        one_for_each_node = len(series) == labels.n and not series.is_unique
        could_be_nodes = not one_for_each_node and (values == values.round()).all()
        if (
            could_be_nodes
            and _are_nodes(labels, series).any()
            and _are_nodes(labels, series.index).all()
        ):
            warn(
                f"{name} is a Series, so its index was read as the nodes, though its values look "
                f"like nodes; {_SERIES_ADVICE}"
            )
    return True


def index_doubt(labels: Labels, mapping: Any) -> str:
    """Advice for a mapping with unknown keys, if they may be the row numbers of a Series."""
    if not (is_series(mapping) and _has_row_numbers(mapping)):
        return ""
    doubt = "the index of a Series names the nodes"
    if len(mapping) == labels.n and not (mapping.is_unique and _are_nodes(labels, mapping).all()):
        return f"{doubt}; for values in index order, give series.set_axis(graph.nodes)"
    return f"{doubt}; for a list of nodes, give series.tolist()"


def check_unused_weights(labels: Labels, mapping: Any, name: str) -> None:
    """Warn if something given as a list of nodes seems to be meant as node -> weight."""
    if is_series(mapping):
        chosen_index = not _has_row_numbers(mapping)
        no_column = mapping.name is None or str(mapping.name).lower() in _WEIGHT_NAMES
        weights = len(mapping) and chosen_index and no_column and are_numbers(mapping)
        if weights and _are_nodes(labels, mapping.index).all():
            warn(
                f"{name} takes no weights, so the values of the Series were read as nodes; "
                "give series.index for the nodes of its index, or series.tolist() for its values"
            )
    elif isinstance(mapping, dict) and are_numbers(mapping.values()) and not all(mapping.values()):
        warn(
            f"{name} takes no weights, so keys with the value 0 or False count as well; "
            f"give [node for node in {name} if {name}[node]], or list({name}) for all"
        )


def check_weighted_queries(
    mapping: Any, name: str, instead: str = "call approximate_pagerank"
) -> bool:
    """Warn if a mapping from node to weight stands where each node is a query; return if so."""
    if hasattr(mapping, "shape") or not len(mapping) or not are_numbers(mapping.values()):
        return False
    warn(
        f"{name} is one mapping, so each key was taken on its own and the weights were ignored; "
        f"give list({name}) to mean that, or {instead} to use the weights together"
    )
    return True


def looks_like_vector(given: np.ndarray, indices: np.ndarray, distinct: bool) -> bool:
    """Whether n supposed nodes, with these indices, are more likely a value for each node.

    Where nodes ought to be `distinct`, many repeats are a sign of that. Elsewhere only 0/1 is.
    """
    if len(given) < 2 or not are_numbers(given):
        return False
    if indices.min() < 0:
        return True
    values = np.unique(given.astype(float))
    if len(values) < len(given) and values.any() and np.isin(values, (0, 1)).all():
        return True
    return distinct and 2 * len(values) <= len(given)


def vector_doubt(name: str, advice: str) -> str:
    return f"if {name} is a vector with a value for each node, {advice}"


def warn_of_vector(name: str, advice: str) -> None:
    warn(
        f"{name} has as many entries as the graph has nodes, but was read as a list of nodes, "
        f"with repeats; {vector_doubt('it', advice)}"
    )
