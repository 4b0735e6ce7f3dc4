"""Edge records from a typed table: pandas, polars, Arrow, or a columnar file."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Any, TypeAlias

import numpy as np

from ..._support.arrow import ArrowTable, chunks_of, pa, to_numpy
from ..._support.errors import warn
from ..._support.extras import is_instance
from ..._support.parallel import feed
from ..adjacency import Edges
from ..labels import as_arrow, is_missing, label_array
from . import column_names, labelled_matrix, records
from .collector import EdgeCollector, joined
from .columns import SAMPLE_ROWS, Choice, Sample, Wanted, choose_columns
from .numbering import label_column
from .sides import doubt_about_sides

DIRECTION_KEY = b"pagerank.directed"  # in the metadata of the tables that we write


Batches: TypeAlias = Callable[[list[int]], Iterable[list[Any]]]
"""Gives every row of the columns at some positions, a batch at a time. It is called once."""


@dataclass(frozen=True)
class Table:
    """Named columns. A pandas column is converted only if it is used, as Arrow cannot hold all."""

    names: list[Hashable]
    columns: list[Any]  # all rows; or, if there are `batches`, at least those of a sample
    directed: bool | None = None  # what the metadata says
    batches: Batches | None = None
    expected_rows: int = 0

    def read(self, positions: list[int]) -> Iterable[list[Any]]:
        if self.batches is None:
            return [[self.columns[at] for at in positions]]
        return self.batches(positions)

    def whole(self) -> list[Any]:
        if self.batches is None:
            return self.columns
        columns = zip(*self.batches(list(range(len(self.names)))), strict=True)
        return [
            pa.chunked_array([c for part in parts for c in chunks_of(part)]) for parts in columns
        ]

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


def from_arrow(head: ArrowTable, batches: Batches | None = None, expected_rows: int = 0) -> Table:
    """A whole table, or its first rows and a way to get all."""
    kept = [
        at for at, name in enumerate(head.column_names) if not name.startswith("__index_level_")
    ]
    declared = (head.schema.metadata or {}).get(DIRECTION_KEY)
    return Table(
        [head.column_names[at] for at in kept],
        [head.column(at) for at in kept],
        None if declared is None else declared == b"true",
        None if batches is None else lambda positions: batches([kept[at] for at in positions]),
        expected_rows,
    )


def first_rows(stream: Iterator[Any], schema: Any) -> ArrowTable:
    """Take batches from a stream until they hold a sample."""
    taken, n_rows = [], 0
    while n_rows < SAMPLE_ROWS and (batch := next(stream, None)) is not None:
        taken.append(batch)
        n_rows += batch.num_rows
    return pa.Table.from_batches(taken, schema)


def _from_stream(reader: Any) -> Table:
    stream = iter(reader)
    head = first_rows(stream, reader.schema)
    return from_arrow(
        head, lambda positions: (part.select(positions).columns for part in chain([head], stream))
    )


def as_table(data: Any, wanted: Wanted) -> Table:
    if is_instance(data, "pandas", "DataFrame"):
        return _from_pandas(data, wanted)
    if is_instance(data, "polars", "DataFrame"):
        return from_arrow(data.to_arrow())
    try:
        return _from_stream(pa.RecordBatchReader.from_stream(data))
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
        rows, *cells = table.whole()
        edges = labelled_matrix.matrix_edges(
            label_array(rows), table.names[1:], cells, bool(bipartite)
        )
        return TableEdges(edges, is_matrix=True)
    choice = choose_columns(sample, wanted, in_memory=in_memory)
    rows = _Rows(table, choice, bool(bipartite))
    feed(rows.add, table.read(choice.positions()))
    (edges, is_arc), doubts = rows.finish(), choice.doubts
    if bipartite is None and (doubt := doubt_about_sides(edges, choice.sides)):
        doubts += (doubt,)
    if column_names.neo4j_ends(table.names):
        is_arc = np.ones(len(edges.sources), bool)
    return TableEdges(edges, table.directed, is_arc, False, doubts, choice.remark)


class _Rows:
    """Checks batches of the chosen columns, and hands them to the collector.

    Faults wait for the end, so that the one reported does not depend on the size of a batch.
    """

    def __init__(self, table: Table, choice: Choice, bipartite: bool) -> None:
        self._names, self._choice, self._n_rows = table.names, choice, 0
        self._collector = EdgeCollector(choice.sides if bipartite else None, table.expected_rows)
        self._weights: list[np.ndarray] = []
        self._directions = records.Directions()
        self._first_missing: dict[int, int] = {}  # the row, by the column's position
        self._bad_weights: Exception | None = None
        self._doubt: str | None = None

    def add(self, batch: list[Any]) -> None:
        choice = self._choice
        columns = dict(zip(choice.positions(), batch, strict=True))
        for at in choice.roles().values():
            if (array := as_arrow(columns[at])) is not None:
                columns[at] = array
                if array.null_count:
                    row = self._n_rows + int(to_numpy(array.is_null()).argmax())
                    self._first_missing.setdefault(at, row)
        self._n_rows += len(batch[0])
        if self._first_missing or self._bad_weights or not len(batch[0]):
            return
        if choice.weight is not None:
            try:
                self._weights.append(records.edge_weights("weights", columns[choice.weight]))
            except (ValueError, TypeError) as error:
                self._bad_weights = error
                return
        ends, doubts = zip(
            *(label_column(columns[at]) for at in (choice.source, choice.target)), strict=True
        )
        self._doubt = self._doubt or doubts[0] or doubts[1]
        self._collector.add(*ends)
        if choice.kind is not None:
            self._directions.add(as_arrow(columns[choice.kind]))

    def finish(self) -> tuple[Edges, np.ndarray | None]:
        """The edges, and which of them are arcs if every row says so or otherwise."""
        for at in self._choice.roles().values():
            if at in self._first_missing:
                raise ValueError(f"row {self._first_missing[at]}: {self._names[at]!r} is missing")
        if self._bad_weights:
            raise self._bad_weights
        if self._doubt:
            warn(self._doubt)
        weights = None if self._choice.weight is None else joined(self._weights, np.float64)
        if weights is not None and weights.ndim != 1:
            raise ValueError(f"weights must have one entry for each of the {self._n_rows} edges")
        return self._collector.finish(weights), self._directions.arcs()
