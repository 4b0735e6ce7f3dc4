"""Reading the formats that store typed columns: Parquet, Feather, JSON Lines and spreadsheets."""

import csv
import io
import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from ..._arrow import ArrowTable, pa, pc
from ..._extras import require
from ...graph.tables import typed
from ...graph.tables.column_names import customary_ends
from ...graph.tables.columns import SAMPLE_ROWS, Wanted
from ..packing.compression import Budget
from ..packing.source import warn
from ..parsed import Options, Parsed, with_directions
from ..text.decoding import as_utf8
from .table import read_table

_LINES_ABOVE_HEADER = 10
_BYTES_PER_ROW = 16  # two ends, which run-length encoding can store in no room at all


@contextmanager
def _refusing_damage(what: str) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError) as error:
        raise ValueError(f"the {what} file is cut off or damaged ({error})") from None


def _parquet_table(data: bytes, options: Options) -> ArrowTable:
    from pyarrow import parquet

    with _refusing_damage("Parquet"):
        file = parquet.ParquetFile(pa.BufferReader(data))
        groups = list(map(file.metadata.row_group, range(file.num_row_groups)))
        claimed = sum(
            max(group.total_byte_size, _BYTES_PER_ROW * group.num_rows) for group in groups
        )
        Budget(len(data)).spend(len(data), claimed, "use Graph(pyarrow.parquet.read_table(path))")
        table = file.read()
        table.validate(full=True)
    return table


def _feather_table(data: bytes, options: Options) -> ArrowTable:
    from pyarrow import feather

    with _refusing_damage("Feather"):
        if data.startswith(b"FEA1"):
            table = feather.read_table(pa.BufferReader(data))
        else:
            table = _ipc_table(data)
        table.validate(full=True)
    return table


def _ipc_table(data: bytes) -> ArrowTable:
    """Arrow's file or stream, a batch at a time so that the limit on unpacking holds."""
    if data.startswith(b"ARROW1"):
        reader = pa.ipc.open_file(pa.BufferReader(data))
        stream = map(reader.get_batch, range(reader.num_record_batches))
    else:
        stream = reader = pa.ipc.open_stream(pa.BufferReader(data))
    budget, batches = Budget(len(data)), []
    for batch in stream:
        size = batch.get_total_buffer_size()
        budget.spend(len(data), size, "use Graph(pyarrow.feather.read_table(path))")
        batches.append(batch)
    return pa.Table.from_batches(batches, reader.schema)


def _json_lines_table(data: bytes, options: Options) -> ArrowTable:
    from pyarrow import json as arrow_json

    text = as_utf8(data, options.encoding)
    try:
        table = arrow_json.read_json(pa.BufferReader(text))
        # Labels that look like dates are text all the same, so they are read again as that.
        dated = [field.name for field in table.schema if pa.types.is_timestamp(field.type)]
        if dated:
            schema = pa.schema([(name, pa.string()) for name in dated])
            parsing = arrow_json.ParseOptions(explicit_schema=schema)
            table = arrow_json.read_json(pa.BufferReader(text), parse_options=parsing).select(
                table.column_names
            )
    except pa.ArrowException as error:
        raise ValueError(f"not JSON Lines with one type in each field ({error})") from None
    return table


TYPED_TABLES: dict[str, Callable[[bytes, Options], ArrowTable]] = {
    "parquet": _parquet_table,
    "feather": _feather_table,
    "jsonl": _json_lines_table,
}
"""A spreadsheet has titles and loose types, so it goes through `sheet_as_csv` instead."""


def read_typed_parts(format: str, parts: Sequence[bytes], options: Options) -> Parsed:
    """One table from one file or several."""
    found = [TYPED_TABLES[format](data, options) for data in parts]
    try:
        table = pa.concat_tables(found, promote_options="permissive") if found[1:] else found[0]
    except pa.ArrowException as error:
        raise ValueError(f"the parts do not have the same columns ({error})") from None
    return _parsed(typed.from_arrow(table), options)


def _parsed(table: typed.Table, options: Options) -> Parsed:
    wanted = Wanted(options.source, options.target, options.weight)
    try:
        found = typed.table_edges(table, wanted, bipartite=options.bipartite)
    except (pa.ArrowNotImplementedError, OverflowError) as error:
        raise ValueError(f"a column cannot be read ({error})") from None
    for doubt in found.doubts:
        warn(doubt)
    parsed = Parsed(found.edges, found.directed, found.is_matrix and not options.bipartite)
    if found.directed is None and found.is_arc is not None:
        parsed = with_directions(found.edges, found.is_arc)
    return replace(parsed, two_sided=bool(options.bipartite), remark=found.remark)


def read_parquet(data: bytes, options: Options) -> Parsed:
    return read_typed_parts("parquet", [data], options)


def read_feather(data: bytes, options: Options) -> Parsed:
    return read_typed_parts("feather", [data], options)


def read_jsonl(data: bytes, options: Options) -> Parsed:
    """Arrow reads objects whose fields keep one type; Python reads the rest, or names the line."""
    try:
        table = _json_lines_table(data, options)
    except ValueError:
        return read_records(list(_json_lines(as_utf8(data, options.encoding))), options)
    if any(_may_hold_rounded_ids(column) for column in table.columns):
        return read_records(list(_json_lines(as_utf8(data, options.encoding))), options)
    return _parsed(typed.from_arrow(table), options)


def _may_hold_rounded_ids(column: Any) -> bool:
    """Arrow reads integers beyond 64 bits, sign included, as floats."""
    if not pa.types.is_floating(column.type):
        return False
    return (pc.max(pc.abs(column)).as_py() or 0) >= 2.0**63


def _json_lines(text: bytes) -> Iterator[Any]:
    for number, line in enumerate(text.split(b"\n"), 1):
        try:
            if line.strip():
                yield json.loads(line)
        except (ValueError, RecursionError):
            raise ValueError(f"line {number}: not valid JSON") from None


def read_records(rows: list[Any], options: Options) -> Parsed:
    """Edges from JSON's objects, or from its arrays, which have no names."""
    names: list[Any] = []
    if all(isinstance(row, dict) for row in rows):
        names = (
            list(dict.fromkeys(key for row in rows for key in row))
            if rows
            else ["source", "target"]
        )
        columns = [[row.get(name) for row in rows] for name in names]
    elif all(isinstance(row, list) and len(row) == len(rows[0]) for row in rows):
        columns = [list(column) for column in zip(*rows, strict=True)]
    else:
        raise ValueError("the edges must all be objects, or all be arrays of one length")
    return _parsed(typed.Table(names, columns), options)


def read_xlsx(data: bytes, options: Options) -> Parsed:
    return read_table(*sheet_as_csv(data, options))


def sheet_as_csv(data: bytes, options: Options) -> tuple[bytes, Options]:
    """A spreadsheet's cells as text, with each row on its own line, and the options to read it."""
    calamine = require("python_calamine")
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in book.sheet_names
            if options.sheet in (None, name)
        }
    except (KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # a panic in the reader is no Exception
        raise ValueError(f"the spreadsheet is cut off or damaged ({error})") from None
    if options.sheet is not None and not sheets:
        raise ValueError(f"sheet={options.sheet!r} is none of the sheets {book.sheet_names}")
    rows = _chosen_sheet({name: rows for name, rows in sheets.items() if rows})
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
        warn(f"the sheet {names[0]!r} was read; set sheet={names[0]!r}, or another of {names[1:]}")
    return sheets[names[0]] if names else []
