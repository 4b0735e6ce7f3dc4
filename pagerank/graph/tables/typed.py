"""Edge records from a typed table: pandas, polars, Arrow, or a columnar file."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._arrow import ArrowTable, pa, to_numpy
from ..._extras import is_instance
from ..adjacency import Edges
from ..labels import as_arrow, is_missing, label_array
from . import column_names, labelled_matrix, records
from .columns import SAMPLE_ROWS, Choice, Sample, Wanted, choose_columns

DIRECTION_KEY = b"pagerank.directed"  # in the metadata of the tables that we write


@dataclass(frozen=True)
class Table:
    """Named columns. A pandas column is converted only if it is used, as Arrow cannot hold all."""

    names: list[Hashable]
    columns: list[Any]
    directed: bool | None = None  # what the metadata says

    def sample(self) -> Sample:
        heads = (getattr(column, "iloc", column)[:SAMPLE_ROWS] for column in self.columns)
        return Sample(self.names, [_spelled(head) for head in heads])


@dataclass(frozen=True)
class TableEdges:
    edges: Edges
    directed: bool | None = None  # what the metadata says
    is_arc: np.ndarray | None = None  # what Gephi's Type column or Neo4j's header says of each row
    is_matrix: bool = False
    doubts: tuple[str, ...] = ()
    remark: str | None = None


def _spelled(head: Any) -> list[str]:
    values = head.to_pylist() if hasattr(head, "to_pylist") else head
    return ["" if is_missing(value) else str(value) for value in values]


def is_table(data: Any) -> bool:
    return (
        is_instance(data, "pandas", "DataFrame")
        or is_instance(data, "polars", "DataFrame")
        or (hasattr(data, "__arrow_c_stream__") and not is_instance(data, "pandas", "Series"))
    )


def from_arrow(table: ArrowTable) -> Table:
    kept = [
        at for at, name in enumerate(table.column_names) if not name.startswith("__index_level_")
    ]
    declared = (table.schema.metadata or {}).get(DIRECTION_KEY)
    return Table(
        [table.column_names[at] for at in kept],
        [table.column(at) for at in kept],
        None if declared is None else declared == b"true",
    )


def as_table(data: Any, wanted: Wanted) -> Table:
    if is_instance(data, "pandas", "DataFrame"):
        return _from_pandas(data, wanted)
    if is_instance(data, "polars", "DataFrame"):
        return from_arrow(data.to_arrow())
    try:
        return from_arrow(pa.RecordBatchReader.from_stream(data).read_all())
    except pa.ArrowInvalid as error:
        raise TypeError(f"graph must be a table of edges, not {type(data).__name__}") from error


def _from_pandas(frame: Any, wanted: Wanted) -> Table:
    """The index counts as columns if the ends of the edges are in it, as after a groupby."""
    names, levels = list(frame.columns), list(frame.index.names)
    columns = [frame.iloc[:, at] for at in range(len(names))]
    if None in levels or set(levels) & set(names):
        return Table(names, columns)
    asked = wanted.source in levels or wanted.target in levels
    needed = len(levels) > 1 or len(names) < 2 or column_names.customary_ends(levels + names)
    if asked or (needed and not column_names.customary_ends(names)):
        index = [frame.index.get_level_values(level) for level in range(len(levels))]
        return Table(levels + names, index + columns)
    return Table(names, columns)


def table_edges(
    table: Table,
    wanted: Wanted,
    *,
    bipartite: bool | None,
    in_memory: bool = False,
) -> TableEdges:
    sample = table.sample()
    if labelled_matrix.has_row_labels(sample, wanted, bool(bipartite)):
        rows, cells = label_array(table.columns[0]), table.columns[1:]
        edges = labelled_matrix.matrix_edges(rows, table.names[1:], cells, bool(bipartite))
        return TableEdges(edges, is_matrix=True)
    choice = choose_columns(sample, wanted, in_memory=in_memory)
    sources, targets, weights = (
        None if at is None else _complete(table, at)
        for at in (choice.source, choice.target, choice.weight)
    )
    names, doubts = choice.sides, choice.doubts
    edges = records.from_columns(sources, targets, weights, names if bipartite else None)
    if bipartite is None and (doubt := records.doubt_about_sides(edges, names)):
        doubts += (doubt,)
    is_arc = _arcs(table, choice, len(edges.sources))
    return TableEdges(edges, table.directed, is_arc, False, doubts, choice.remark)


def _complete(table: Table, at: int) -> Any:
    column = as_arrow(table.columns[at])
    if column is None:
        return table.columns[at]
    if column.null_count:
        row = to_numpy(column.is_null()).argmax()
        raise ValueError(f"row {row}: {table.names[at]!r} is missing")
    return column


def _arcs(table: Table, choice: Choice, n_rows: int) -> np.ndarray | None:
    if column_names.neo4j_ends(table.names):
        return np.ones(n_rows, bool)
    kinds = None if choice.kind is None else as_arrow(table.columns[choice.kind])
    is_arc, stated = records.stated_directions(kinds)
    return is_arc if stated.any() and stated.all() else None
