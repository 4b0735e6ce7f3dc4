"""Reading spreadsheets, which have titles and loose types, and so are read as a CSV would be."""

import csv
import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from ..._support.advice import Advice, Message
from ..._support.extras import require
from ...graph.tables.column_names import customary_ends
from ...graph.tables.sample import SAMPLE_ROWS
from ..packing.compression import Budget, raise_if_out_of_memory
from ..packing.source import warn
from ..parsed import Options, Parsed
from .sheet_sizes import CELL_BYTES, workbook_bytes
from .table import read_table

_LINES_ABOVE_HEADER = 10
_SHRINK_IT = "delete any stray cells far from the table, or save the sheet as CSV"
_EXACT_INTEGERS = 2**53  # beyond this, a float cannot hold every integer


def read_xlsx(data: bytes, options: Options) -> Parsed:
    rows = _sheet_rows(data, options)
    parsed = read_table(*_as_csv(rows, options))
    _check_rounded_ids(rows, parsed)
    return parsed


def _check_rounded_ids(rows: list[list[Any]], parsed: Parsed) -> None:
    numbers = (cell for row in rows for cell in row if isinstance(cell, int | float))
    if not (large := {str(_as_shown(cell)) for cell in numbers if abs(cell) >= _EXACT_INTEGERS}):
        return
    labels = parsed.edges.labels.array.tolist()
    ids = (str(label[1] if isinstance(label, tuple) else label) for label in labels)
    if rounded := next((text for text in ids if text in large), None):
        warn(
            f"ids such as {rounded} are stored as numbers beyond 2**53, where a spreadsheet rounds "
            "neighbouring ids to one; export them again as text"
        )


def sheet_as_csv(data: bytes, options: Options) -> tuple[bytes, Options]:
    """A spreadsheet's cells as text, with each row on its own line, and the options to read it."""
    return _as_csv(_sheet_rows(data, options), options)


@contextmanager
def _reporting_damage() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # a panic in the reader is no Exception
        raise_if_out_of_memory(error)
        raise ValueError(f"the spreadsheet is cut off or damaged ({error})") from None


def _sheet_rows(data: bytes, options: Options) -> list[list[Any]]:
    calamine = require("python_calamine")
    with _reporting_damage():
        claimed = workbook_bytes(data, options.sheet)
    Budget(len(data)).spend(len(data), claimed, _SHRINK_IT)
    with _reporting_damage():
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [name for name in book.sheet_names if options.sheet in (None, name)]
        loaded = {name: book.get_sheet_by_name(name) for name in names}
    # An .xls shows its size only now, but has at most 65,536 rows of 256 cells.
    ends = [sheet.end for sheet in loaded.values() if sheet.end]
    n_cells = sum((row + 1) * (column + 1) for row, column in ends)
    Budget(len(data)).spend(len(data), CELL_BYTES * n_cells, _SHRINK_IT)
    with _reporting_damage():
        sheets = {name: loaded.pop(name).to_python(skip_empty_area=False) for name in names}
    if options.sheet is not None and not sheets:
        raise ValueError(
            Message(Advice(sheet=options.sheet), f" is none of the sheets {book.sheet_names}")
        )
    return _chosen_sheet({name: rows for name, rows in sheets.items() if rows})


def _as_csv(rows: list[list[Any]], options: Options) -> tuple[bytes, Options]:
    margin = min(
        (_empty_cells_ahead(row) for row in rows[:SAMPLE_ROWS] if set(row) != {""}), default=0
    )
    writer = csv.writer(text := io.StringIO(), lineterminator="\n", quoting=csv.QUOTE_ALL)
    writer.writerows(map(_as_shown, row[margin:]) for row in rows)
    return text.getvalue().encode(), replace(options, sep=",", encoding="utf-8")


def _empty_cells_ahead(row: list[Any]) -> int:
    return next(at for at, cell in enumerate(row) if cell != "")


def _as_shown(cell: Any) -> Any:
    """A spreadsheet holds every number as a float."""
    return int(cell) if isinstance(cell, float) and cell.is_integer() else cell


def _chosen_sheet(sheets: dict[str, list[list[Any]]]) -> list[list[Any]]:
    with_edges = [
        name
        for name, rows in sheets.items()
        if any(map(customary_ends, rows[:_LINES_ABOVE_HEADER]))
    ]
    names = with_edges or list(sheets)
    if len(names) > 1:
        taken, others = f"the sheet {names[0]!r} was read; set ", f", or another of {names[1:]}"
        warn(Message(taken, Advice(sheet=names[0]), others))
    return sheets[names[0]] if names else []
