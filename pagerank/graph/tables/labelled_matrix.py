"""Tables that are adjacency matrices, with labels on their rows and their columns."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from ..._support.advice import Advice, Message
from ..adjacency import Edges
from ..bipartite import UNNAMED_SIDES, SideNames, join_sides
from ..labels import given_labels, label_array
from . import column_names, records
from .columns import Wanted
from .sample import SAMPLE_ROWS, Sample, is_number

# A table with more columns than this, all of them numbers, is not taken for a list of edges.
_WIDEST_EDGE_LIST = 3
_RECTANGULAR = Message(
    "this looks like a matrix whose rows and columns are different things; ",
    *(
        "set ",
        Advice(bipartite=True),
        ", or ",
        Advice(source=..., target=...),
        " if it lists edges",
    ),
)


def _names_ends(names: Sequence[Hashable], wanted: Wanted) -> bool:
    stated = wanted.source is not None or wanted.target is not None
    return stated or bool(column_names.customary_ends(names))


def has_row_labels(sample: Sample, wanted: Wanted, bipartite: bool) -> bool:
    """Whether the first column labels the rows of a matrix, and the header its columns."""
    names, (rows, *cells) = list(map(str, sample.names[1:])), sample.columns or [[]]
    if (
        len(names) < 2
        or not rows
        or len(set(rows)) < len(rows)
        or _names_ends(sample.names, wanted)
    ):
        return False
    if not all(is_number(cell) or not cell for column in cells for cell in column):
        return False
    # With pandas' numbers on its rows and its columns, a small table may list edges.
    if rows[0] == names[0] == "0" and len(names) <= _WIDEST_EDGE_LIST:
        return False
    if set(rows) <= set(names) and len(rows) == min(len(names), SAMPLE_ROWS):
        return True
    weighs = any(map(column_names.is_weight, names))
    if weighs or any(map(is_number, rows)):
        return False
    if set(rows) & set(names):
        return True
    if column_names.is_row_numbers(sample.names[0]) and len(names) > 2 and not bipartite:
        raise ValueError(_RECTANGULAR)
    return bipartite and (len(names) > 2 or column_names.is_row_numbers(sample.names[0]))


def is_matrix_frame(frame: Any, wanted: Wanted, bipartite: bool | None) -> bool:
    """Whether a pandas frame is a matrix, with the labels of its rows in the index."""
    names, width = list(frame.columns), frame.shape[1]
    if not frame.size or _names_ends(names, wanted):
        return False
    if not all(getattr(dtype, "kind", "O") in "biuf" for dtype in frame.dtypes):
        return False
    rows, columns = set(map(str, frame.index[: width + 1])), set(map(str, names))
    if names == list(range(width)) and list(frame.index[: width + 1]) == names:
        if width <= _WIDEST_EDGE_LIST and frame.columns.name is None:
            raise ValueError(
                Message(
                    "graph: a DataFrame holds one edge a row, but this one looks like a matrix; "
                    "use Graph(frame.to_numpy()), or set ",
                    Advice(source=0, target=1),
                )
            )
        return True
    pivoted = frame.columns.name is not None and frame.index.name is not None
    if pivoted and column_names.name_different_things(frame.index.name, frame.columns.name):
        if bipartite is None:
            raise ValueError(Message("graph: ", _RECTANGULAR))
        return True
    if pivoted or (len(frame) == width and rows == columns):
        return True
    if frame.index.dtype.kind in "iufmM":
        return False
    if rows & columns or (bipartite and width > 2):
        return True
    if width > _WIDEST_EDGE_LIST + 1:
        raise ValueError(Message("graph: ", _RECTANGULAR))
    return False


def frame_edges(frame: Any, bipartite: bool) -> Edges:
    cells = [frame.iloc[:, at].to_numpy(float, na_value=0) for at in range(frame.shape[1])]
    names = frame.index.name, frame.columns.name
    sides = UNNAMED_SIDES if None in names else names
    return matrix_edges(label_array(frame.index), list(frame.columns), cells, bipartite, sides)


def matrix_edges(
    rows: np.ndarray,
    names: Sequence[Hashable],
    cells: Sequence[Any],
    bipartite: bool,
    sides: SideNames = UNNAMED_SIDES,
) -> Edges:
    """An edge from a row's label to a column's for each cell that is neither zero nor empty."""
    columns = [
        records.edge_weights(f"the column {name!r}", column, missing=0)
        for name, column in zip(names, cells, strict=True)
    ]
    used = [np.flatnonzero(column) for column in columns]
    sources = np.concatenate(used).astype(np.int32)
    targets = np.repeat(np.arange(len(used), dtype=np.int32), list(map(len, used)))
    weights = np.concatenate([column[at] for column, at in zip(columns, used, strict=True)])
    first = given_labels(rows, "the first column")
    if bipartite:
        return join_sides(
            first, given_labels(names, "the header"), sources, targets, weights, sides
        )
    # A header is text even where the rows are numbered, so the labels are matched as spelled.
    by_spelling = {str(label): label for label in rows.tolist()}
    heads = given_labels([by_spelling.get(str(name), name) for name in names], "the header").array
    labels = given_labels([*rows.tolist(), *heads[first.find_all(heads) < 0].tolist()])
    return Edges(labels, sources, labels.find_all(heads)[targets], weights)
