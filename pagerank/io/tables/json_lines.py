"""Reading edges from JSON Lines, and from JSON's lists of records."""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from ..._support.arrow import ArrowTable, pa, pc
from ...graph.tables import typed
from ..packing.compression import HEAD_BYTES, Budget, raise_if_out_of_memory
from ..packing.source import File
from ..parsed import Options, Parsed
from ..text.decoding import as_utf8
from . import hive
from .columnar import joining_parts, typed_edges, with_folder_keys

_CELL_BYTES = 8  # for each key in each row, whether the row has it or not
_STRING = re.compile(rb'"([^"\\]*+(?:\\.[^"\\]*+)*+)"\s*+(?:(?=:)|())')


def _charge_cells(n_rows: int, n_keys: int, size: int) -> None:
    advice = f"keep only the keys that the edges need, of the {n_keys:,} that its rows have"
    Budget(size).spend(size, _CELL_BYTES * n_rows * n_keys, advice)


def _charge_keys(text: bytes, n_rows: int, size: int) -> None:
    keys = {found[1] for found in _STRING.finditer(text) if found[2] is None}
    _charge_cells(n_rows, len(keys), size)


def _inferred_table(text: bytes) -> ArrowTable:
    """Counting all the keys is slow, so it is done only if the first lines lack some."""
    from pyarrow import json as arrow_json

    head, n_rows = text[: text.find(b"\n", HEAD_BYTES) + 1 or None], text.count(b"{")
    if len(head) < len(text):
        _charge_keys(head, n_rows, len(text))
        with suppress(pa.ArrowInvalid, pa.ArrowNotImplementedError):
            schema = arrow_json.read_json(pa.BufferReader(head)).schema
            parsing = arrow_json.ParseOptions(schema, unexpected_field_behavior="error")
            return arrow_json.read_json(pa.BufferReader(text), parse_options=parsing)
    _charge_keys(text, n_rows, len(text))
    return arrow_json.read_json(pa.BufferReader(text))


def _json_lines_table(data: bytes, options: Options) -> ArrowTable:
    from pyarrow import json as arrow_json

    text = as_utf8(data, options.encoding)
    try:
        table = _inferred_table(text)
        # Labels that look like dates are text all the same, so they are read again as that.
        dated = [field.name for field in table.schema if pa.types.is_timestamp(field.type)]
        if dated:
            schema = pa.schema([(name, pa.string()) for name in dated])
            parsing = arrow_json.ParseOptions(explicit_schema=schema)
            table = arrow_json.read_json(pa.BufferReader(text), parse_options=parsing).select(
                table.column_names
            )
    except pa.ArrowException as error:
        raise_if_out_of_memory(error)
        raise ValueError(f"not JSON Lines with one type in each field ({error})") from None
    return table


def read_parts(files: Sequence[File], options: Options) -> Parsed:
    """Each part is read whole, since any line may add a field or change its type."""
    if len(files) == 1 and not hive.path_keys("/".join(files[0].within)):
        return read_jsonl(files[0].read(), options)
    tables = [_json_lines_table(file.read(), options) for file in files]
    with joining_parts():
        table = pa.concat_tables(tables, promote_options="permissive")
    _, keys = with_folder_keys(table.schema, files)
    for name, values in keys.items():
        parts = [pa.repeat(value, len(part)) for value, part in zip(values, tables, strict=True)]
        table = table.append_column(name, pa.chunked_array(parts))
    return typed_edges(typed.from_arrow(table), options)


def read_jsonl(data: bytes, options: Options) -> Parsed:
    """Arrow reads objects whose fields keep one type; Python reads the rest, or names the line."""
    try:
        table = _json_lines_table(data, options)
    except ValueError:
        return read_records(list(_json_lines(as_utf8(data, options.encoding))), options)
    if any(_may_hold_rounded_ids(column) for column in table.columns):
        return read_records(list(_json_lines(as_utf8(data, options.encoding))), options)
    return typed_edges(typed.from_arrow(table), options)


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
        _charge_cells(len(rows), len(names), _CELL_BYTES * sum(map(len, rows)))
        columns = [[row.get(name) for row in rows] for name in names]
    elif all(isinstance(row, list) and len(row) == len(rows[0]) for row in rows):
        columns = [list(column) for column in zip(*rows, strict=True)]
    else:
        raise ValueError("the edges must all be objects, or all be arrays of one length")
    return typed_edges(typed.Table(names, columns), options)
