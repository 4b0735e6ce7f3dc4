"""Splitting a list of nodes into rows of cells, whatever its format.

A label may hold any separator, so the graph's labels decide how a text file is split.
"""

import json
import re
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from ...graph.tables.sample import SAMPLE_ROWS
from ..packing.source import File, warn
from ..parsed import Options
from ..tables import dialect
from ..text.cells import COMMENT_MARKS, SPACE, split_cells
from ..text.names import NodeNames
from .rows import Row, content, is_placeholder, refuse_graph

_SEPARATORS = ("\t", ";", ",", "|", SPACE)
_EXCEL_HINT = re.compile(r'"?sep=(.)"?')
_PADDED_HEADER = re.compile(r"[a-z_]\w*( {2,}\w+)+")


@dataclass(frozen=True)
class ListRows:
    rows: list[Row]
    sep: str | None = None  # None if the cells were not split at a separator
    named: bool = False  # the first row is known to name the columns
    unit: str = "line"  # what the rows' numbers count


def list_rows(file: File, names: NodeNames, options: Options) -> ListRows:
    """The rows that are neither empty nor comments."""
    data, options = content(file, options)
    if isinstance(data, list):
        return ListRows(data, named=True, unit="row")
    text = data.decode()
    lines = [line.strip() for line in text.split("\n")]
    if (first := next(filter(None, lines), "")) not in names:
        if first.startswith(("[", "{")) and (found := _json_rows(text)):
            return found
        refuse_graph(data)
    found = _padded_rows(lines) or _text_rows(text, lines, names, options.sep)
    return ListRows([row for row in found.rows if not _is_comment(row, names)], found.sep)


def _json_rows(text: str) -> ListRows | None:
    """The command's own JSON, an array of nodes, rows or records, or an object of values."""
    try:
        items = json.loads(text)
    except (ValueError, RecursionError):
        try:
            items = [json.loads(line) for line in text.split("\n") if line.strip()]
        except (ValueError, RecursionError):
            return None
    if isinstance(items, dict):
        items = (
            items["rows"] if isinstance(items.get("rows"), list) else [*map(list, items.items())]
        )
    if items and all(isinstance(item, dict) for item in items):
        keys = list(dict.fromkeys(key for item in items for key in item))
        records = [keys, *([item.get(key) for key in keys] for item in items)]
        return ListRows(list(enumerate(records)), named=True, unit="row")
    rows = [item if isinstance(item, list) else [item] for item in items]
    return ListRows([row for row in enumerate(rows, 1) if row[1]], unit="row")


def _padded_rows(lines: list[str]) -> ListRows | None:
    """A table as the command prints it. Its header shows where each column starts."""
    if not _PADDED_HEADER.fullmatch(lines[0]):
        return None
    starts = [word.start() for word in re.finditer(r"\w+", lines[0])]
    filled = [(number, line) for number, line in enumerate(lines, 1) if line]
    for _, line in filled:
        if not all(re.fullmatch(r"  \S", line[start - 2 : start + 1]) for start in starts[1:]):
            return None
    spans = list(pairwise([*starts, None]))
    return ListRows([(n, [line[a:b].strip() for a, b in spans]) for n, line in filled])


def _whole(line: str, names: NodeNames) -> str:
    quoted = re.fullmatch(r'"((?:[^"]|"")*)"', line) if line not in names else None
    return quoted[1].replace('""', '"').strip() if quoted else line


def _split(line: str, sep: str) -> list[str]:
    try:
        return dialect.split(line, sep)
    except ValueError:
        return []


def _separator(lines: list[str], names: NodeNames) -> str | None:
    """The separator that lays bare the most nodes, or None if the lines are whole labels."""
    doubtful = [line for line in lines if _whole(line, names) not in names]

    def merit(sep: str) -> tuple[int, int, int]:
        rows = [cells for line in doubtful if len(cells := _split(line, sep)) > 1 or sep == SPACE]
        anywhere = sum(any(cell in names for cell in cells) for cells in rows)
        leading = sum(cells[0] in names for cells in rows if cells)
        return anywhere, leading, 0 if sep == SPACE else len(rows)

    best = max(_SEPARATORS, key=merit)
    if merit(best)[0]:
        return best
    # No split finds a node. One that fits every line still gives the right cells to complain of.
    fits = (sep for sep in _SEPARATORS[:-1] if all(len(_split(s, sep)) > 1 for s in lines))
    return next(fits, None) if doubtful else None


def _text_rows(text: str, lines: list[str], names: NodeNames, sep: str | None) -> ListRows:
    filled = [(number, line) for number, line in enumerate(lines, 1) if line]
    hint = _EXCEL_HINT.fullmatch(filled[0][1]) if filled and filled[0][1] not in names else None
    filled = filled[1:] if hint else filled
    filled = [(n, s) for n, s in filled if s.strip(',;|"\t ') or _whole(s, names) in names]
    whole = {number: _whole(line, names) for number, line in filled}
    sample = [line for _, line in filled if not re.match(rf"[{COMMENT_MARKS}]+(\s|$)", line)]
    sep = hint[1] if hint else sep or _separator(sample[:SAMPLE_ROWS], names)
    if sep is None:
        return ListRows([(number, [cell]) for number, cell in whole.items()])
    # A line that is a node or a plain comment is blanked, so that its quotes open no field.
    rows = {
        number: [whole[number]]
        for number, line in filled
        if whole[number] in names or (line[0] in COMMENT_MARKS and line.count('"') % 2)
    }
    kept = enumerate(text.split("\n"), 1)
    rest = "\n".join(line if n in whole and n not in rows else "" for n, line in kept)
    cells = split_cells(rest.encode(), sep, "")
    split: Any = zip(cells.lines.tolist(), cells.rows(), strict=True)
    return ListRows(sorted([*rows.items(), *(row for row in split if any(row[1]))]), sep)


def _is_comment(row: Row, names: NodeNames) -> bool:
    """A mark starts a comment unless the cell is a node, such as a #tag."""
    number, (first, *_) = row
    if not first.startswith(tuple(COMMENT_MARKS)) or first in names or is_placeholder(first):
        return False
    if re.fullmatch(r".\w+", first) and names.any_matches(f"^{first[0]}"):
        warn(
            f"line {number}: {first!r} is no node, and was skipped as a comment; "
            f"a comment with a space after its {first[0]} gives no warning"
        )
    return True
