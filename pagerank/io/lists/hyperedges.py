"""Reading a file that lists the members of one hyperedge in each row."""

import ast
import re
from collections import Counter
from itertools import chain
from typing import Any

from ..._support.advice import Advice, Message
from ..._support.arrow import from_texts
from ...graph.tables.column_names import customary_ends
from ..packing.source import Source, read_files, warn
from ..parsed import Options
from ..text.names import whole_number
from ..text.spelling import number_texts
from .adjacency import split_lists
from .rows import (
    TITLE_ROWS,
    GraphFileError,
    Row,
    content,
    counts_rows,
    header_at,
    is_index_name,
    is_number,
    refuse_graph,
)

_BRACKETED = re.compile(r"\[.*\],?|\{.*\},?|\(.*\),?")
_NUMBERED_NAME = re.compile(r"(?i)(member|node|voter|author|person|item|col(umn)?)[ _.]?\d+")


def read_hyperedges(path: Source, options: Options, for_graphs: str) -> list[list[Any]]:
    """The members of each hyperedge. `for_graphs` is the advice if the file holds a graph."""
    groups = []
    for file in read_files(path):
        try:
            data, reading = content(file, options)
            rows = data if isinstance(data, list) else _text_rows(data, reading)
        except GraphFileError as error:
            raise ValueError(Message(error, f"; {for_graphs}")) from None
        groups += _groups(rows, isinstance(data, list), options, for_graphs)
    cells = list(chain.from_iterable(groups))
    following = iter(_labels(cells, options.normalize))
    return [[next(following) for _ in group] for group in groups]


def _labels(cells: list[Any], normalize: bool | None) -> list[Any]:
    # Ids are spelled as floats when a frame pads its shorter rows, so 3.0 is then the node 3.
    numbers = list(map(whole_number, cells))
    if None not in numbers and normalize is not False:
        return numbers
    if normalize is None and 2 * numbers.count(None) < len(numbers):
        warn(
            Message(
                f"most voters are integers, but {cells[numbers.index(None)]!r} is not; set ",
                Advice(normalize=False),
                " if that is a voter too",
            )
        )
    if not all(isinstance(cell, str) for cell in cells):
        return cells
    labels, (indices,) = number_texts([from_texts(cells)], normalize)
    return labels.take(indices).tolist()


def _text_rows(text: bytes, options: Options) -> list[Row]:
    if options.sep is None and (rows := _bracketed_rows(text.decode(), options)):
        return rows
    refuse_graph(text)
    cells = split_lists(text, options)
    return list(zip(cells.lines.tolist(), cells.rows(), strict=True))


def _bracketed_rows(text: str, options: Options) -> list[Row] | None:
    """Lists, sets or tuples as Python and JSON print them, one on each line or all in one list."""
    marks = "#%" if options.comments is None else options.comments
    lines = [(n, line.strip()) for n, line in enumerate(text.split("\n"), 1)]
    lines = [(number, line) for number, line in lines if line[:1] not in marks]
    if lines and lines[0][1].startswith("["):
        groups = _literal("\n".join(line for _, line in lines))
        if groups and all(isinstance(group, list | tuple) for group in groups):
            return [(lines[0][0], list(group)) for group in groups]
    # A frame's column of lists is written in quotes, below its name.
    lines = [(n, s[1:-1].replace('""', '"') if s[0] == s[-1] == '"' else s) for n, s in lines]
    first = next((at for at, (_, s) in enumerate(lines[:2]) if _BRACKETED.fullmatch(s)), None)
    if first is None or not all(_BRACKETED.fullmatch(line) for _, line in lines[first:]):
        return None
    rows = [(number, [line]) for number, line in lines[:first] if options.header]
    for number, line in lines[first:]:
        inner = line.removesuffix(",")[1:-1]
        if (members := _literal(f"[{inner}]")) is None:
            if re.search(r"[][(){}]|'.*'|\".*\"", inner):
                members = [a or b for a, b in re.findall(r"'([^']*)'|\"([^\"]*)\"", inner)]
                if not re.fullmatch(r"""(\s*('[^']*'|"[^"]*"))+\s*""", inner):
                    return None
            else:
                members = [cell.strip() for cell in inner.split("," if "," in inner else None)]
        rows.append((number, members))
    return rows


def _literal(text: str) -> list[Any] | None:
    """The list that the text spells in Python. NumPy's ['a' 'b'] would join, so it is none."""
    if re.search(r"""['"]\s+['"]""", text):
        return None
    try:
        value = ast.literal_eval(text)
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        return None
    return value if isinstance(value, list) else None


def _members(cells: list[Any]) -> list[Any]:
    """The cells that are filled. A typed table may hold all the members in one list."""
    flat = chain.from_iterable(cell if isinstance(cell, list) else [cell] for cell in cells)
    members = [cell for cell in flat if cell not in ("", None) and cell == cell]
    if odd := [cell for cell in members if isinstance(cell, list | dict | set)]:
        raise ValueError(f"{odd[0]!r} cannot be the label of a voter")
    return members


def _is_numbered(cell: Any) -> bool:
    return bool(_NUMBERED_NAME.fullmatch(str(cell)))


def _groups(rows: list[Row], named: bool, options: Options, for_graphs: str) -> list[list[Any]]:
    if options.header is None:
        _refuse_edge_list(rows, for_graphs)
    at = (
        0 if named else _header(rows) if options.header is None else header_at(rows, options.header)
    )
    if at is not None:
        names = rows[at][1]
        dropped = {i for i, name in enumerate(names) if is_index_name(name) and (named or i == 0)}
        others = {i for i, name in enumerate(names) if name and not _is_numbered(name)} - dropped
        if options.header is None and others and sum(map(_is_numbered, names)) > 1:
            dropped |= others
            warn(
                Message(
                    f"the columns {[names[i] for i in sorted(others)]} were not taken for voters; "
                    "set ",
                    Advice(header=max(rows[at][0], 1)),
                    " if they are",
                )
            )
        body = rows[at + 1 :]
        rows = [(n, [cell for i, cell in enumerate(row) if i not in dropped]) for n, row in body]
    groups = [(number, members) for number, cells in rows if (members := _members(cells))]
    for number, members in groups:
        if len(set(members)) < len(members):
            raise ValueError(f"line {number}: the hyperedge lists a node twice")
    return [members for _, members in groups]


def _refuse_edge_list(rows: list[Row], for_graphs: str) -> None:
    for number, cells in rows[:TITLE_ROWS]:
        # With a node3 beside them, node1 and node2 are not the ends of an edge.
        if customary_ends(cells) and sum(map(_is_numbered, cells)) < 3:
            raise ValueError(
                Message(
                    f"line {number} is the header of an edge list; {for_graphs}, or set ",
                    Advice(header=max(number, 1)),
                    " to take every cell below it for a voter",
                )
            )
    if rows and all(len(cells) == 3 and is_number(cells[2]) for _, cells in rows):
        ends = (whole_number(cell) for _, cells in rows for cell in cells[:2])
        has_fractions = any("." in str(c[2]) and whole_number(c[2]) is None for _, c in rows)
        if has_fractions and (None not in ends or not any(is_number(c[0]) for _, c in rows)):
            raise ValueError(
                Message(
                    f"the third column seems to hold the weights of an edge list; {for_graphs}, "
                    "or set ",
                    Advice(header=False),
                    " to take every cell for a voter",
                )
            )


def _header(rows: list[Row]) -> int | None:
    """The position of a row that can only be a header or a title. One that may be is warned of."""
    uses = Counter(cell for _, cells in rows for cell in _members(cells))
    header = None
    for at, (_, cells) in enumerate(rows[:TITLE_ROWS]):
        names = _members(cells)
        if is_index_name(cells[0] if cells else None) and len(names) > 1:
            index = [row[0] for _, row in rows[at + 1 :] if row]
            if index and counts_rows(index):
                return at
        if any(uses[name] > 1 for name in names) or all(map(is_number, names)):
            break
        if sum(map(_is_numbered, names)) > 1:
            below = (cell for _, row in rows[at + 1 :] for cell in _members(row))
            if not any(map(_is_numbered, below)):
                return at
        header = at if at < len(rows) - 1 else None
    if header is None:
        return None
    if all(is_number(cell) for _, cells in rows[header + 1 :] for cell in _members(cells)):
        return header
    if max(uses.values(), default=0) > 1:
        warn(
            Message(
                f"line {rows[0][0]}, {_members(rows[0][1])}, was read as a hyperedge, though its "
                "names never recur; set ",
                Advice(header=rows[header][0]),
                " or ",
                Advice(header=False),
            )
        )
    return None
