"""The columns of a text table, read by Arrow.

A regular table goes straight through Arrow's CSV reader, on threads. Any other, such as one with
comments, ragged rows or runs of blanks, is split into cells first. So is one with a fault, to
name its line.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..._arrow import ArrowArray, from_texts, matches, outer_bytes, pa, pc, to_numpy
from ..._parallel import thread_count
from ...graph.tables.column_names import customary_ends
from ...graph.tables.columns import Choice
from ..packing.source import warn
from ..parsed import Options
from ..text.cells import SPACE, Cells, split_cells, start_of_line
from ..text.escapes import INTEGER
from .dialect import Dialect, has_open_quote

_WHOLE_INTEGER = f"^(?:{INTEGER.pattern})$"
_COMMENTS_CHECKED = 100  # for being a header


@dataclass(frozen=True)
class TextColumns:
    columns: dict[int, ArrowArray]  # the chosen ones by position, trimmed and unquoted
    line_of: Callable[[int], int]  # where a row begins


def read_columns(text: bytes, dialect: Dialect, choice: Choice, options: Options) -> TextColumns:
    needed = {"source": choice.source, "target": choice.target, "weight": choice.weight}
    roles = {role: at for role, at in needed.items() if at is not None}
    used = [*roles.values(), *([] if choice.kind is None else [choice.kind])]
    columns = _regular_columns(text, dialect, used)
    if columns is not None and all(_is_complete(columns[at]) for at in roles.values()):
        table = TextColumns(columns, lambda row: int(body_cells(text, dialect, options).lines[row]))
    else:
        cells = body_cells(text, dialect, options)
        table = TextColumns(
            {at: cells.column(at) for at in used}, lambda row: int(cells.lines[row])
        )
        _check_rows(cells, table, dialect, roles)
    _check_second_header(table, dialect)
    return table


def _regular_columns(
    text: bytes, dialect: Dialect, used: list[int]
) -> dict[int, ArrowArray] | None:
    """None if the CSV reader refuses the text, or may have read it otherwise than `split_cells`."""
    from pyarrow import csv

    if not dialect.body or not dialect.sep.isascii():
        return None
    start, sep = start_of_line(text, dialect.body[0].line - 1), dialect.sep
    leading = text[start_of_line(text, dialect.skip) : start]
    if any(line[1:2].strip() for line in leading.decode().split("\n")):
        return None  # these comments may be rows
    if sep == SPACE and text.find(b"\t", start) >= 0:
        if text.find(b" ", start) >= 0:
            return None
        sep = "\t"
    width, has_quotes = len(dialect.body[0].fields), text.find(b'"', start) >= 0
    if width < dialect.width or (dialect.sep == SPACE and width > dialect.width):
        return None
    names = list(map(str, range(width)))
    checked = range(width) if dialect.sep == SPACE else [0, width - 1, *range(dialect.width, width)]
    wanted = sorted({*used, *checked})
    try:
        table = csv.read_csv(
            pa.BufferReader(pa.py_buffer(text).slice(start)),
            csv.ReadOptions(column_names=names, use_threads=thread_count(None) > 1),
            csv.ParseOptions(delimiter=sep, newlines_in_values=has_quotes),
            csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.large_string()),
                include_columns=[names[at] for at in wanted],
                check_utf8=False,
            ),
        )
    except pa.ArrowInvalid:
        return None
    if has_quotes and _may_end_in_a_quote(text, table.columns[-1], dialect.sep):
        return None
    columns = {at: _trimmed(column) for at, column in zip(wanted, table.columns, strict=True)}
    if any(column is None for column in columns.values()):
        return None
    if any(_has_text(columns[at]).any() for at in range(dialect.width, width)):
        return None
    if dialect.sep == SPACE and not all(map(_is_complete, columns.values())):
        return None
    marks = [mark.encode()[0] for mark in dialect.marks]
    if np.isin(outer_bytes(columns[0])[0], marks).any():
        return None
    return {at: columns[at] for at in used}


def _may_end_in_a_quote(text: bytes, last_column: ArrowArray, sep: str) -> bool:
    """The CSV reader lets the end of the text close a quote."""
    last_line = text[text.rfind(b"\n", 0, -1) + 1 :].decode()
    return "\n" in last_column[-1].as_py() or has_open_quote(last_line, sep)


def _trimmed(column: ArrowArray) -> ArrowArray | None:
    """None if a quote follows the padding, since the CSV reader then takes it for a letter."""
    firsts, lasts = outer_bytes(column)
    # As signed bytes, those of characters outside ASCII lie below the space too.
    if all(ends.view(np.int8).min(initial=127) > ord(" ") for ends in (firsts, lasts)):
        return column
    trimmed = pc.utf8_trim_whitespace(column)
    padded_quote = (firsts == ord(" ")).any() and ord('"') in outer_bytes(trimmed)[0]
    return None if padded_quote else trimmed


def _has_text(column: ArrowArray) -> np.ndarray:
    return to_numpy(pc.binary_length(column)) > 0


def _is_complete(column: ArrowArray) -> bool:
    return bool(_has_text(column).all())


def body_cells(text: bytes, dialect: Dialect, options: Options) -> Cells:
    """The rows below the header. A mark starts a comment unless the row may be about a #tag."""
    cells = split_cells(text, dialect.sep, dialect.marks, skip=dialect.skip)
    keep = ~cells.commented
    if options.comments is None and not keep.all():
        keep[cells.commented] = _rows_among_comments(cells, dialect)
    return cells.select(keep)


def _rows_among_comments(cells: Cells, dialect: Dialect) -> np.ndarray:
    """Which of the rows that begin with a mark are edges all the same."""
    marked, plain = cells.select(cells.commented), cells.select(~cells.commented)
    fits = (marked.widths == dialect.width) | (marked.filled == dialect.width)
    for at in np.flatnonzero(fits)[:_COMMENTS_CHECKED]:
        fits[at] = not customary_ends(marked.row(at))
    tagged = fits & matches(marked.column(0), r"^.[\pL\pN_]")
    # Among integer labels, "#12,34" is an edge that was commented out.
    disabled = matches(marked.column(0), f"^.(?:{INTEGER.pattern})$")
    disabled &= matches(marked.column(1), _WHOLE_INTEGER)
    is_row = tagged & ~disabled & (bool(dialect.names) and dialect.sep != SPACE)
    if not fits.any() or (
        len(plain) and not is_row.any() and matches(plain.column(0), _WHOLE_INTEGER).all()
    ):
        return is_row
    if (doubtful := tagged & ~is_row).any():
        raise ValueError(_comment_or_edge(marked, doubtful))
    in_body = marked.lines > (dialect.skip if dialect.names or not len(plain) else plain.lines[0])
    if dialect.sep != SPACE and (doubtful := fits & ~tagged & in_body).any():
        warn(f"{_comment_or_edge(marked, doubtful)}; it was skipped")
    return is_row


def _comment_or_edge(marked: Cells, doubtful: np.ndarray) -> str:
    at = int(doubtful.argmax())
    mark = marked.row(at)[0][0]
    others = pc.unique(pc.utf8_slice_codeunits(marked.column(0), 0, 1)).to_pylist()
    kept = "".join(other for other in others if other != mark)
    return (
        f"line {marked.lines[at]} may be a comment or an edge; set comments='#%' to skip such "
        f"lines, or comments={kept!r} to read all that begin with {mark}"
    )


def _check_rows(cells: Cells, table: TextColumns, dialect: Dialect, roles: dict[str, int]) -> None:
    """Name the first row that is too long or lacks a chosen cell."""
    ragged = cells.widths != dialect.width if dialect.sep == SPACE else cells.filled > dialect.width
    lacking = {role: ~_has_text(table.columns[at]) for role, at in roles.items()}
    faulty = np.logical_or.reduce([ragged, *lacking.values()])
    if not faulty.any():
        return
    at = int(faulty.argmax())
    line, width = cells.lines[at], cells.widths[at]
    if ragged[at] and width != roles.get("weight"):
        raise ValueError(
            f"line {line}: {width} fields where {dialect.width} were expected; quote "
            "labels that hold the separator, or set sep=, header= or format='adjacency'"
        )
    role = next(role for role, rows in lacking.items() if rows[at])
    raise ValueError(f"line {line}: the {role} is missing")


def _check_second_header(table: TextColumns, dialect: Dialect) -> None:
    if not dialect.names or all(name.isdecimal() or not name for name in dialect.names):
        return
    repeats = np.ones(1, bool)
    for at, column in table.columns.items():
        same = to_numpy(pc.equal(column, from_texts([dialect.names[at]])[0]))
        repeats = repeats & same
        if not repeats.any():
            return
    line = table.line_of(int(np.argmax(repeats)))
    raise ValueError(
        f"line {line}: a second header; join files without theirs, or read their folder"
    )
