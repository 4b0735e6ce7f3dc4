"""What the readers of node lists and of hyperedges share: short tables, held as Python rows."""

import re
from typing import Any, TypeAlias

from ...graph.tables.column_names import is_row_numbers
from ...graph.tables.sample import NUMBER
from ..formats import format_of
from ..packing.source import File
from ..parsed import Options
from ..tables.columnar import whole_table
from ..tables.spreadsheets import sheet_as_csv
from ..text.decoding import as_utf8
from ..text.names import whole_number
from .adjacency import SPREADSHEET_ERROR

Row: TypeAlias = tuple[int, list[Any]]
"""The number of a line or of a row, and its cells."""

TITLE_ROWS = 10  # a header is looked for among this many


class GraphFileError(ValueError):
    """A graph was given in place of a list."""

    def __init__(self, format: str) -> None:
        super().__init__(f"this is a graph in the format {format}, and not a list")


def is_number(cell: Any) -> bool:
    if isinstance(cell, str):
        return bool(NUMBER.fullmatch(cell.replace("\N{MINUS SIGN}", "-")))
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def is_placeholder(cell: Any) -> bool:
    """Whether a cell is what programs write in place of a value that they lack."""
    return bool(
        re.fullmatch(rf"(?i)n/?a|nan|<na>|null|none|-?inf|[-?]+|{SPREADSHEET_ERROR}", str(cell))
    )


def is_index_name(cell: Any) -> bool:
    """Whether a header's cell is what pandas or R writes above a frame's index."""
    return cell in ("", None) or (any(map(str.isalnum, str(cell))) and is_row_numbers(cell))


def counts_rows(cells: list[Any]) -> bool:
    """Whether a column holds the numbers of its rows, from 0 or from 1."""
    numbers = list(map(whole_number, cells))
    return any(numbers == list(range(start, start + len(cells))) for start in (0, 1))


def header_at(rows: list[Row], header: bool | int) -> int | None:
    """The position of the row that a stated `header` option names."""
    if not header or not rows:
        return None
    numbers = [number for number, _ in rows]
    if header is not True and header not in numbers:
        raise ValueError(f"line {header} holds no header")
    return 0 if header is True else numbers.index(header)


def content(file: File, options: Options) -> tuple[list[Row] | bytes, Options]:
    """The rows of a typed table, its names first, or else UTF-8 text and the options to read it."""
    format = format_of(file)
    if format in ("parquet", "feather"):
        table = whole_table(format, file)
        body = zip(*(column.to_pylist() for column in table.columns), strict=True)
        return list(enumerate([table.column_names, *map(list, body)])), options
    data = file.read()
    if format == "xlsx":
        data, options = sheet_as_csv(data, options)
    if format in ("npz", "mat"):
        raise GraphFileError(format)
    return as_utf8(data, options.encoding), options


def refuse_graph(text: bytes) -> None:
    """Raise if the text declares a format that holds only graphs."""
    if (format := format_of(File.of_bytes("", text))) != "edgelist":
        raise GraphFileError(format)
