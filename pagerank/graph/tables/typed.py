"""Edge records from a typed table: pandas, polars, Arrow, or a columnar file."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, compress
from typing import Any, TypeAlias

import numpy as np

from ..._support.advice import Advice, Message
from ..._support.arrow import ArrowTable, chunks_of, from_numpy, pa, to_numpy
from ..._support.errors import warn
from ..._support.extras import is_instance
from ..._support.parallel import feed
from ..adjacency import Edges
from ..bipartite import UNNAMED_SIDES, SideNames
from ..labels import as_arrow, is_missing, label_array
from . import column_names, labelled_matrix, pandas_index, records
from .collector import EdgeCollector, WeightCollector
from .columns import Choice, Wanted, choose_columns
from .numbering import label_column, merge_twins
from .row_filter import RowFilter, Where
from .sample import SAMPLE_ROWS, Sample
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
    matrix_sides: SideNames | None = None  # set if the first column is known to label a matrix

    def select(self, kept: list[int]) -> "Table":
        """The columns at these positions, in this order."""
        return replace(
            self,
            names=[self.names[at] for at in kept],
            columns=[self.columns[at] for at in kept],
            batches=self.batches and (lambda positions: self.read([kept[at] for at in positions])),
        )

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
    choice: Choice | None = None
    n_filtered: int = 0  # the rows that `where` dropped


def _spelled(head: Any) -> list[str]:
    if is_instance(head, "polars", "Series") and (array := as_arrow(head)) is not None:
        head = array
    try:
        values = head.to_pylist() if hasattr(head, "to_pylist") else head
    except (OverflowError, ValueError):  # such as a date of infinity, which Python cannot hold
        values = [_spelled_cell(cell) for cell in head]
    return ["" if is_missing(value) else str(value) for value in values]


def _spelled_cell(cell: Any) -> Any:
    try:
        return cell.as_py()
    except (OverflowError, ValueError):
        return "out of range"


def is_table(data: Any) -> bool:
    return (
        is_instance(data, "pandas", "DataFrame")
        or is_instance(data, "polars", "DataFrame")
        or (hasattr(data, "__arrow_c_stream__") and not is_instance(data, "pandas", "Series"))
    )


def _all_columns(head: ArrowTable, batches: Batches | None, expected_rows: int) -> Table:
    declared = (head.schema.metadata or {}).get(DIRECTION_KEY)
    directed = None if declared is None else declared == b"true"
    return Table(head.column_names, head.columns, directed, batches, expected_rows)


def from_arrow(head: ArrowTable) -> Table:
    """The named columns of a table, as they are stored."""
    names = head.column_names
    kept = [at for at, name in enumerate(names) if not name.startswith(pandas_index.UNNAMED)]
    return _all_columns(head, None, 0).select(kept)


def from_stored_frame(
    head: ArrowTable, wanted: Wanted, batches: Batches | None = None, expected_rows: int = 0
) -> Table:
    """A whole table, or its first rows and a way to get all, with any pandas index in its place."""
    table = _all_columns(head, batches, expected_rows)
    if not (levels := pandas_index.stored_levels(head.schema)):
        return table
    table = table.select(levels + [at for at in range(head.num_columns) if at not in levels])
    index: list[Hashable] = [
        None if str(name).startswith(pandas_index.UNNAMED) else name
        for name in table.names[: len(levels)]
    ]
    header = pandas_index.stored_header_name(head.schema)
    pivoted = index[0] is not None and header is not None
    if len(index) == 1 and pandas_index.labels_rows(table.sample(), expected_rows, pivoted, wanted):
        return replace(table, matrix_sides=(index[0], header) if pivoted else UNNAMED_SIDES)
    return _with_index_or_without(table, index, wanted)


def _with_index_or_without(table: Table, index: list[Hashable], wanted: Wanted) -> Table:
    """The first columns are the levels of an index. They stay if the edges need them."""
    depth, named = len(index), [level is not None for level in index]
    levels = [f"level_{at}" if level is None else level for at, level in enumerate(index)]
    table = replace(table, names=levels + table.names[depth:])
    others = list(range(depth, len(table.names)))
    if set(levels) & set(table.names[depth:]):
        return table.select(others)
    if pandas_index.holds_an_end(table.sample(), named, wanted):
        return table
    return table.select(others + [at for at in range(depth) if levels[at] == wanted.weight])


def first_rows(stream: Iterator[Any], schema: Any) -> ArrowTable:
    """Take batches from a stream until they hold a sample."""
    taken, n_rows = [], 0
    while n_rows < SAMPLE_ROWS and (batch := next(stream, None)) is not None:
        taken.append(batch)
        n_rows += batch.num_rows
    return pa.Table.from_batches(taken, schema)


def _from_stream(reader: Any, wanted: Wanted) -> Table:
    stream = iter(reader)
    head = first_rows(stream, reader.schema)
    return from_stored_frame(
        head, wanted, lambda kept: (part.select(kept).columns for part in chain([head], stream))
    )


def range_column(values: range) -> Any:
    return from_numpy(np.arange(values.start, values.stop, values.step, dtype=np.int64))


def as_table(data: Any, wanted: Wanted) -> Table:
    if is_instance(data, "pandas", "DataFrame"):
        return _from_pandas(data, wanted)
    if is_instance(data, "polars", "DataFrame"):
        return Table(data.columns, data.get_columns())
    if is_instance(data, "pyarrow", "Table"):
        index = pandas_index.stored_range(data.schema)
        if index and len(index[1]) == data.num_rows:
            data = data.append_column(index[0], range_column(index[1]))
    try:
        reader = pa.RecordBatchReader.from_stream(data)
    except pa.ArrowInvalid as error:
        raise TypeError(f"graph must be a table of edges, not {type(data).__name__}") from error
    return _from_stream(reader, wanted)


def _from_pandas(frame: Any, wanted: Wanted) -> Table:
    index = list(frame.index.names)
    columns = [frame.iloc[:, at] for at in range(frame.shape[1])]
    if index == [None] and is_instance(frame.index, "pandas", "RangeIndex"):
        return Table(list(frame.columns), columns)
    levels = [frame.index.get_level_values(level) for level in range(len(index))]
    table = Table(index + list(frame.columns), levels + columns)
    return _with_index_or_without(table, index, wanted)


def table_edges(
    table: Table,
    wanted: Wanted,
    *,
    bipartite: bool | None,
    in_memory: bool = False,
    where: Where | None = None,
) -> TableEdges:
    sample = table.sample()
    if table.matrix_sides or labelled_matrix.has_row_labels(sample, wanted, bool(bipartite)):
        if where:
            raise ValueError(Message(Advice(where=...), " applies to edges, but this is a matrix"))
        sides = table.matrix_sides or UNNAMED_SIDES
        if bipartite is None and column_names.name_different_things(*sides):
            raise ValueError(
                Message(
                    f"this is a matrix of {sides[0]!r} by {sides[1]!r}; set ",
                    Advice(bipartite=True),
                    " to keep the two apart, or ",
                    Advice(bipartite=False),
                )
            )
        rows, *cells = table.whole()
        edges = labelled_matrix.matrix_edges(
            label_array(rows), table.names[1:], cells, bool(bipartite), sides
        )
        return TableEdges(edges, is_matrix=True)
    choice = choose_columns(sample, wanted, in_memory=in_memory)
    row_filter = RowFilter(where, sample)
    rows = _Rows(table, choice, bool(bipartite), row_filter)
    feed(rows.add, table.read(rows.positions))
    row_filter.finish()
    (edges, is_arc), doubts = rows.finish(), choice.doubts
    edges, twins = merge_twins(edges)
    doubts += (Message(twins),) if twins else ()
    if bipartite is None and (doubt := doubt_about_sides(edges, choice.sides)):
        doubts += (doubt,)
    if column_names.neo4j_ends(table.names):
        is_arc = np.ones(len(edges.sources), bool)
    return TableEdges(
        edges, table.directed, is_arc, False, doubts, choice.remark, choice, row_filter.n_dropped
    )


def _filterable(column: Any) -> Any:
    """JSON's records give lists, whose cells keep their types as objects."""
    return np.fromiter(column, object, len(column)) if isinstance(column, list) else column


def _kept(column: Any, keep: np.ndarray) -> Any:
    if isinstance(column, list):
        return list(compress(column, keep))
    array = as_arrow(column)
    return column[keep] if array is None else array.filter(from_numpy(keep))


class _Rows:
    """Checks batches of the chosen columns, and hands them to the collector.

    Faults wait for the end, so that the one reported does not depend on the size of a batch.
    """

    def __init__(
        self, table: Table, choice: Choice, bipartite: bool, row_filter: RowFilter
    ) -> None:
        self.positions = [*dict.fromkeys(choice.positions() + row_filter.positions)]
        self._filter = row_filter
        self._names, self._choice, self._n_rows = table.names, choice, 0
        self._collector = EdgeCollector(choice.sides if bipartite else None, table.expected_rows)
        self._weights = WeightCollector(0 if choice.weight is None else table.expected_rows)
        self._directions = records.Directions()
        self._first_missing: dict[int, int] = {}  # the row, by the column's position
        self._bad_weights: Exception | None = None
        self._doubt: str | None = None

    def add(self, batch: list[Any]) -> None:
        choice = self._choice
        columns = dict(zip(self.positions, batch, strict=True))
        keep = None
        if self._filter.positions:
            keep = self._filter.mask({at: _filterable(cells) for at, cells in columns.items()})
            columns = {at: _kept(columns[at], keep) for at in choice.positions()}
        for at in choice.roles().values():
            if (array := as_arrow(columns[at])) is not None:
                columns[at] = array
                if array.null_count:
                    row = int(to_numpy(array.is_null()).argmax())
                    row = row if keep is None else int(np.flatnonzero(keep)[row])
                    self._first_missing.setdefault(at, self._n_rows + row)
        self._n_rows += len(batch[0])
        if self._first_missing or self._bad_weights or not len(columns[choice.source]):
            return
        if choice.weight is not None:
            try:
                self._weights.add(records.edge_weights("weights", columns[choice.weight]))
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
        weights = None if self._choice.weight is None else self._weights.finish()
        if weights is not None and weights.ndim != 1:
            raise ValueError(f"weights must have one entry for each of the {self._n_rows} edges")
        return self._collector.finish(weights), self._directions.arcs()
