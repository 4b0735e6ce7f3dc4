"""The caller's own positions, groups, numbers and labels for a picture, by node index."""

from typing import Any

import numpy as np

from .._support import checks
from ..graph.labels import Labels, is_missing, label_array, unwrapped
from ..graph.selection import is_mapping, maps_nodes, node_list, node_vector, plain
from ..graph.unknown import unknown_nodes


def _by_node(nodes: Labels, mapping: Any, name: str) -> tuple[np.ndarray, list[Any]]:
    """The indices of a mapping's keys, and its values."""
    pairs = list(mapping.items())
    keys = label_array([key for key, _ in pairs])
    indices = nodes.find_all(keys)
    if (indices < 0).any():
        raise unknown_nodes(nodes, keys[indices < 0], name, "")
    return indices, [value for _, value in pairs]


def given_positions(nodes: Labels, positions: Any) -> np.ndarray:
    """An n x 2 array. A mapping may name other nodes too, so that it serves a subgraph."""
    if hasattr(positions, "columns") and hasattr(positions, "index"):  # a frame, by label
        positions = dict(zip(positions.index, positions.to_numpy(), strict=True))
    if is_mapping(positions):
        positions, wanted = dict(positions.items()), nodes.array.tolist()
        if missing := [node for node in wanted if node not in positions]:
            raise ValueError(f"positions lacks {len(missing):,} nodes, such as {missing[0]!r}")
        positions = [positions[node] for node in wanted]
    points = checks.numbers("positions", positions)
    if points.shape != (nodes.n, 2) or not np.isfinite(points).all():
        raise ValueError(f"positions must have a finite x and y for each of the {nodes.n:,} nodes")
    return points


def given_groups(nodes: Labels, groups: Any) -> tuple[np.ndarray, list[Any]]:
    """Each node's group number, and the groups' names in order. Nodes with none come last."""
    if is_mapping(groups):
        indices, values = _by_node(nodes, groups, "groups")
    elif isinstance(groups, str) or not hasattr(groups, "__len__") or len(groups) != nodes.n:
        raise ValueError(
            f"groups must map nodes to groups, or have a group for each of the {nodes.n:,} nodes"
        )
    else:
        indices, values = np.arange(nodes.n), list(plain(groups))
    values = [unwrapped(value) for value in values]
    try:
        names = [name for name in dict.fromkeys(values) if not is_missing(name)]
    except TypeError:
        raise ValueError("groups must give each node one name or number") from None
    names.sort(key=lambda name: (0, name) if isinstance(name, int | float) else (1, str(name)))
    numbers = {name: number for number, name in enumerate(names)}
    numbered = np.full(nodes.n, len(names))
    numbered[indices] = [numbers.get(value, len(names)) for value in values]
    return numbered, names


def given_color(nodes: Labels, color: Any) -> np.ndarray:
    """A number for each node, or NaN where a mapping has none."""
    try:
        values = node_vector(nodes, color, "color")
    except (TypeError, ValueError) as error:
        raise ValueError(f"{error}; color takes numbers, and groups= takes categories") from None
    if is_mapping(color):
        known = np.isin(np.arange(nodes.n), nodes.find_all(label_array(color.keys())))
        values = np.where(known, values, np.nan)
    if np.isnan(values).all():
        raise ValueError("color is empty")
    return values


def given_labels(nodes: Labels, labels: Any) -> dict[int, Any] | None:
    """What to write at each chosen node, or None if `labels` is only a switch."""
    if labels is None or isinstance(labels, bool | np.bool_):
        return None
    if isinstance(labels, int) and labels in (0, 1):  # switches too, as in earlier releases
        return None
    if maps_nodes(nodes, labels, "labels"):
        indices, texts = _by_node(nodes, labels, "labels")
    else:
        indices = node_list(nodes, labels, "labels")
        texts = nodes.take(indices).tolist()
    return dict(zip(indices.tolist(), texts, strict=True))
