"""The rows of a text table: checked a batch at a time, and handed to the collector of edges."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ..._support.advice import Advice, Message
from ..._support.parallel import feed
from ...graph.spans import Spans
from ...graph.tables.collector import EdgeCollector
from ...graph.tables.columns import Choice
from ...graph.tables.records import Directions
from ...graph.tables.row_filter import RowFilter
from ..packing.source import warn
from ..parsed import Options
from ..text.cells import SPACE, Cells, split_batches
from ..text.numbers import NumberColumn
from .comments import Comments
from .dialect import Dialect


def _split(batches: Iterable[bytes], dialect: Dialect) -> Iterator[Cells]:
    return split_batches(
        batches, dialect.sep, dialect.marks, skip=dialect.skip, width=dialect.width
    )


def body_cells(batches: Iterable[bytes], dialect: Dialect, options: Options) -> Iterator[Cells]:
    """The rows below the header, without the comments."""
    comments = Comments(dialect, options.comments is not None, warn)
    for cells in _split(batches, dialect):
        rows = comments.rows_of(cells)
        comments.note_labels(rows)
        yield rows
    comments.finish()


class TextRows:
    """Reads the rows of one file. One thread splits the text, while another numbers the labels.

    Faults wait for the end, so that the one reported does not depend on the size of a batch.
    """

    def __init__(
        self,
        dialect: Dialect,
        choice: Choice,
        options: Options,
        collector: EdgeCollector,
        directions: Directions,
        row_filter: RowFilter | None,
        tell: Callable[[str], None],
    ) -> None:
        self._dialect, self._choice, self._filter = dialect, choice, row_filter
        self._collector, self._directions = collector, directions
        self._comments = Comments(dialect, options.comments is not None, tell)
        self._weights = NumberColumn(dialect.sep, options.decimal)
        self._broken_row: str | None = None
        self._second_header: str | None = None
        self.line_without_direction: int | None = None

    def read(self, batches: Iterable[bytes]) -> np.ndarray | None:
        """Return the weights, if there are any."""
        feed(self._add, _split(batches, self._dialect))
        self._comments.finish()
        if fault := self._broken_row or self._second_header:
            raise ValueError(fault)
        return None if self._choice.weight is None else self._weights.finish()

    def _add(self, cells: Cells) -> None:
        rows, choice = self._comments.rows_of(cells), self._choice
        if self._filter and len(rows):
            keep = self._filter.mask({at: rows.column(at) for at in self._filter.positions})
            # In a row that is too long the cells may have shifted, so it stays to be reported.
            rows = rows.select(keep | (rows.filled > self._dialect.width))
        if not len(rows):
            return
        columns = {at: rows.spans(at) for at in choice.positions()}
        sources = columns[choice.source].integers()
        targets = None if sources is None else columns[choice.target].integers()
        self._comments.note_labels(rows, are_integers=targets is not None)
        self._broken_row = self._broken_row or self._find_broken_row(rows, columns)
        self._second_header = self._second_header or self._find_header(rows, columns)
        if self._broken_row or self._second_header:
            return
        if targets is None:
            self._collector.add(columns[choice.source], columns[choice.target])
        else:
            self._collector.add(sources, targets)
        if choice.weight is not None:
            self._weights.add(columns[choice.weight], rows.lines)
        if choice.kind is not None:
            at = self._directions.add(columns[choice.kind].to_arrow())
            if at is not None and self.line_without_direction is None:
                self.line_without_direction = int(rows.lines[at])

    def _find_broken_row(self, rows: Cells, columns: dict[int, Spans]) -> str | None:
        """Name the first row that is too long or lacks a chosen cell."""
        expected, roles = self._dialect.width, self._choice.roles()
        ragged = rows.widths != expected if self._dialect.sep == SPACE else rows.filled > expected
        lacking = {role: columns[at].starts == columns[at].ends for role, at in roles.items()}
        faulty = np.logical_or.reduce([ragged, *lacking.values()])
        if not faulty.any():
            return None
        at = int(faulty.argmax())
        line, width = rows.lines[at], rows.widths[at]
        if ragged[at] and width != roles.get("weight"):
            return Message(
                f"line {line}: {width} fields where {expected} were expected; quote "
                "labels that hold the separator, set ",
                Advice(format="adjacency"),
                " if each row lists a node's neighbours, or check ",
                Advice(sep=...),
                " and ",
                Advice(header=...),
            )
        role = next(role for role, empty in lacking.items() if empty[at])
        return f"line {line}: the {role} is missing"

    def _find_header(self, rows: Cells, columns: dict[int, Spans]) -> str | None:
        names = self._dialect.names
        if all(name.isdecimal() or not name for name in names):
            return None
        repeats = columns[self._choice.source].find(names[self._choice.source])
        for at, column in columns.items():
            repeats = repeats[column.take(repeats).find(names[at])]
        if not len(repeats):
            return None
        line = rows.lines[repeats[0]]
        return f"line {line}: a second header; join files without theirs, or read their folder"
