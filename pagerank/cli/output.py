"""What the commands print: a table for people, CSV or JSON for programs."""

import csv
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import IO, Any, NoReturn

import click

from .._support.lazy import json
from ..io.output import as_text, whole_file
from ..io.packing.source import suffix_of
from ..io.text.escapes import escape, escape_result, printable, unescape
from ..io.text.names import name_of_node
from ..io.urls import is_url
from .notes import note

FORMATS = ("table", "csv", "json")
ALL_ROWS = 2**62
_FITTED_ROWS = 1000  # A table this short comes at once, so its columns may as well fit their cells.
# Without quotes, a reader may split such a label, or take its row for a comment or for JSON.
_NEEDS_QUOTES = re.compile(r";|^[#%{]")
_PICTURES = "png jpg jpeg gif bmp tif tiff webp avif ico svg svgz pdf eps ps mp4 webm"
_DOCUMENTS = "html htm yaml yml toml tex rtf doc docx odt ppt pptx"
_OTHER_DATA = (
    "xlsx xlsm xlsb xls ods pq feather arrow ipc orc avro db sqlite sqlite3 duckdb xml jsonl "
    "ndjson npz npy mat h5 hdf5 pkl pickle pt rds rdata dta sav graphml gml gexf dot gv net mtx"
)
# Suffixes that promise something other than a graph, and other than a table in text.
_NOT_GRAPHS = {f".{suffix}" for suffix in f"{_PICTURES} {_DOCUMENTS}".split()}
_NOT_TABLES = _NOT_GRAPHS | {f".{suffix}" for suffix in _OTHER_DATA.split()}
Row = Sequence[Any]


def note_omitted(shown: int, total: int, flag: str = "--top") -> None:
    if shown < total:
        note(f"showing {shown:,} of {total:,} rows; {flag} 0 shows all")


def names_parts(path: str, writes_parts: bool) -> bool:
    """Whether an output is a folder of Parquet files: a .parquet, or a URL with no suffix."""
    suffix = suffix_of(path.rstrip("/"))
    # For a job that can write parts, the dot in run-v1.2 starts no suffix.
    has_suffix = suffix[1:2].isalpha() if writes_parts else bool(suffix)
    is_file = has_suffix and "/" in path.partition("://")[2] and not path.endswith("/")
    return suffix == ".parquet" or (is_url(path) and not is_file)


def check_graph_name(path: str) -> None:
    if (suffix := suffix_of(path)) in _NOT_GRAPHS:
        raise click.UsageError(f"this command writes a graph file, and not {suffix}")


def _refuse(suffix: str) -> NoReturn:
    raise click.UsageError(f"this command writes a table, CSV or JSON, and not {suffix}")


@dataclass(frozen=True)
class Output:
    path: str
    format: str | None

    def __post_init__(self) -> None:
        """Fail before the work. Some commands write Parquet themselves, so that must wait."""
        if (suffix := suffix_of(self.path)) in _NOT_TABLES:
            _refuse(suffix)

    def write(self, columns: Sequence[str], rows: Iterable[Row], **summary: Any) -> None:
        """The summary goes into JSON, and otherwise to standard error."""
        self._write(columns, [rows], None, summary)

    def stream(
        self,
        columns: Sequence[str],
        chunks: Iterable[Iterable[Row]],
        most_rows: int,
        possible: Sequence[Iterable[Any]],
    ) -> None:
        """Write each chunk of rows as it comes.

        `possible` has the values that each column but the last may hold. A long table takes its
        widths from them, so that it stays aligned, and can be read back, without being held.
        """
        self._write(columns, chunks, possible if most_rows > _FITTED_ROWS else None, {})

    def _write(
        self,
        columns: Sequence[str],
        chunks: Iterable[Iterable[Row]],
        possible: Sequence[Iterable[Any]] | None,
        summary: dict[str, Any],
    ) -> None:
        if (suffix := suffix_of(self.path)) == ".parquet":
            _refuse(suffix)
        by_suffix = "json" if suffix == ".json" else "csv"
        format = self.format or ("table" if self.path == "-" else by_suffix)
        if summary and format != "json":
            note(", ".join(f"{name.replace('_', ' ')} {_shown(v)}" for name, v in summary.items()))
        chunks = iter(chunks)
        first = next(chunks, ())  # A job that cannot start fails here, before any header.
        with whole_file(self.path) as file, as_text(file) as text:
            rows = _flushed(chain([first], chunks), text)
            if format == "json":
                _json(text, columns, rows, summary)
            elif format == "csv":
                _csv(text, columns, rows, "\t" if suffix == ".tsv" else ",")
            else:
                _table(text, columns, rows, possible)


def _flushed(chunks: Iterable[Iterable[Row]], text: IO[str]) -> Iterator[Row]:
    """The rows. What was written of them is sent on before the next chunk is computed."""
    for chunk in chunks:
        yield from chunk
        text.flush()


def _shown(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) else printable(str(value))


def _table_cell(value: Any) -> str:
    """Only a label that would not be read back from its bare text is escaped."""
    name = name_of_node(value)
    if not isinstance(name, str):
        return _shown(name)
    is_bare = name and name.isprintable() and name == name.strip() == unescape(name)
    return name if is_bare else escape(name)


def _table(
    text: IO[str],
    columns: Sequence[str],
    rows: Iterable[Row],
    possible: Sequence[Iterable[Any]] | None,
) -> None:
    lines: Iterable[Sequence[str]] = chain([columns], ([*map(_table_cell, row)] for row in rows))
    if possible is None:
        lines = list(lines)
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    else:
        widths = [
            max(map(len, chain([name], map(_table_cell, values))))
            for name, values in zip(columns, [*possible, ()], strict=True)
        ]
    for line in lines:
        text.write("  ".join(map(str.ljust, line, widths)).rstrip() + "\n")


def _csv(text: IO[str], columns: Sequence[str], rows: Iterable[Row], sep: str) -> None:
    writer = csv.writer(text, delimiter=sep, lineterminator="\n")
    quoting = csv.writer(text, delimiter=sep, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(columns)
    for row in rows:
        cells = [
            escape_result(str(v), sep) if isinstance(v, str | tuple) else v
            for v in map(name_of_node, row)
        ]
        quoted = any(isinstance(cell, str) and _NEEDS_QUOTES.search(cell) for cell in cells)
        (quoting if quoted else writer).writerow(cells)


def _record(pairs: Iterable[tuple[str, Any]]) -> str:
    finite = {k: None if isinstance(v, float) and not math.isfinite(v) else v for k, v in pairs}
    return json.dumps(finite, default=str).replace("\x7f", "\\u007f")


def _json(
    text: IO[str], columns: Sequence[str], rows: Iterable[Row], summary: dict[str, Any]
) -> None:
    text.write(_record(summary.items())[:-1] + ", " * bool(summary) + '"rows": [')
    for at, row in enumerate(rows):
        text.write("," * bool(at) + "\n" + _record(zip(columns, row, strict=True)))
    text.write("\n]}\n")
