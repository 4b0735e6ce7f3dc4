"""Graphs with two sides, whose labels are (side, id) so that equal ids stay apart."""

from collections.abc import Hashable, Sequence
from typing import Any, TypeAlias

import numpy as np

from . import adjacency
from .adjacency import Adjacency, Edges
from .labels import Labels, make_labels

SideNames: TypeAlias = tuple[Hashable, Hashable]
UNNAMED_SIDES: SideNames = ("source", "target")


def side_names(names: Sequence[Hashable]) -> SideNames:
    """The names of the source and target columns, unless they are absent or mere positions."""
    named = len(names) == 2 and all(isinstance(name, str) and name for name in names)
    return (names[0], names[1]) if named else UNNAMED_SIDES


def join_sides(
    first: Labels,
    second: Labels,
    sources: np.ndarray,
    targets: np.ndarray,
    weights: np.ndarray | None,
    names: SideNames = UNNAMED_SIDES,
) -> Edges:
    """Edges from `sources`, which index the first side, to `targets`, which index the second."""
    names = UNNAMED_SIDES if names[0] == names[1] else names
    pairs = (
        (name, node)
        for name, side in zip(names, (first, second), strict=True)
        for node in side.array.tolist()
    )
    labels = make_labels(np.fromiter(pairs, object, first.n + second.n))
    labels.side_names = names
    return Edges(labels, sources.astype(np.int32), (targets + first.n).astype(np.int32), weights)


def split_sides(edges: Edges, names: SideNames = UNNAMED_SIDES) -> Edges:
    """The same records, with the sources on one side and the targets on the other."""
    first, sources = np.unique(edges.sources, return_inverse=True)
    second, targets = np.unique(edges.targets, return_inverse=True)
    sides = edges.labels.subset(first), edges.labels.subset(second)
    return join_sides(*sides, sources, targets, edges.weights, names)


def matrix_sides(matrix: Any, repeats: str) -> Edges:
    """The distinct entries of a `real_matrix`, as edges from its rows to its columns."""
    rows, columns = matrix.shape
    edges = join_sides(Labels(rows), Labels(columns), *adjacency.matrix_entries(matrix))
    merge = adjacency.repeats_of(matrix, repeats)
    arcs = adjacency.from_edges(edges, directed=True, signed=True, repeats=merge)
    return Edges(edges.labels, arcs.rows(), arcs.indices, arcs.weights)


def find_sides(labels: Labels, arrays: Adjacency) -> tuple[np.ndarray, np.ndarray] | None:
    """The labels of each side, if all are (side, id) for two sides.

    Unless the labels were made for two sides, every edge must also join the two.
    """
    if not labels.side_masks:
        return None
    if labels.side_names is None:
        is_first = next(iter(labels.side_masks.values()))
        if (is_first[arrays.rows()] == is_first[arrays.indices]).any():
            return None
    first, second = labels.sides
    return first, second
