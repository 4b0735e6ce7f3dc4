"""Working out how a text table of edges is laid out, from its first lines."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from ..graph.foreign import find_ends, plain_name
from .parsed import Options

SPACE = " "  # stands for any run of spaces and tabs
NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)([eE][+-]?\d+)?")
WEIGHT_NAMES = ("weight", "weights", "w", "value", "rating", "count", "strength", "score", "sign")

_NOT_WEIGHTS = re.compile(r"id|key|label|type|kind|(unix|date)?time(stamp|set)?|date|year|")
_TITLE_LINES = 10
_TRAILING_COMMENT = re.compile(r"\s+[#%](\s.*)?$")
_EMPTY_ROW = re.compile(r'[\s,;"|]*')


@dataclass(frozen=True)
class Dialect:
    sep: str
    skip: int  # the number of lines before the first edge
    width: int
    source: int
    target: int
    weight: int | None
    kind: int | None  # Gephi's column that says Directed or Undirected
    names: tuple[str, ...]  # empty without a header


def split(line: str, sep: str) -> list[str]:
    if sep == SPACE and '"' not in line:
        return _TRAILING_COMMENT.sub("", line).split()
    if sep == SPACE:
        line = line.strip().replace("\t", " ")
    return [field.strip() for field in next(csv.reader([line], **reader_options(sep)), [])]


def reader_options(sep: str) -> dict:
    return {"delimiter": sep, "skipinitialspace": True}


def filled(fields: list[str]) -> int:
    """The number of fields up to the last that is not empty."""
    return max((i + 1 for i, field in enumerate(fields) if field), default=0)


def _separator(lines: list[str]) -> str:
    """The separator of a header in the first line, or of the last lines, which follow any title."""
    for sep in "\t;,|":
        if find_ends(split(lines[0], sep)):
            return sep
    if "\t" in lines[0].strip() and not _is_number(lines[0].split()[0]):
        tabs = {line.strip().count("\t") for line in lines}
        if len(tabs) == 1:
            return "\t"
    if find_ends(lines[0].split()[:2]):
        return SPACE
    lines = lines[-20:]

    def mostly(verdicts: Iterable[bool]) -> bool:
        return 2 * sum(verdicts) >= len(lines)

    if mostly(len(f := line.split()) > 1 and all(map(_is_plain_number, f)) for line in lines):
        return SPACE
    for sep in "\t;,|":
        if mostly(filled(split(line, sep)) > 1 for line in lines):
            spaced = sep == "," and any(re.fullmatch(r"\S+ +\S+ +\d+,\d+", s) for s in lines)
            return SPACE if spaced and all(len(s.split()) == 3 for s in lines) else sep
    return SPACE


def _is_plain_number(field: str) -> bool:
    return bool(NUMBER.fullmatch(field)) and field[-1] != ","


def _content(lines: list[str], marks: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(lines, 1):
        if not _EMPTY_ROW.fullmatch(line) and line.lstrip()[0] not in marks:
            yield number, line


def _header(rows: list[tuple[int, list[str]]], options: Options) -> int | None:
    """The position in `rows` of the row that names the columns."""
    if options.header is False:
        return None
    if options.header is not None and options.header is not True:
        for at, (number, _) in enumerate(rows):
            if number == options.header:
                return at
        raise ValueError(f"line {options.header} holds no header")
    wanted = [
        plain_name(name) for name in (options.source, options.target) if isinstance(name, str)
    ]
    for at, (_, fields) in enumerate(rows[:_TITLE_LINES]):
        if find_ends(fields) or (wanted and set(wanted) <= set(map(plain_name, fields))):
            for number, above in rows[:at]:
                if filled(above) == filled(fields) and (len(above) < 3 or _is_number(above[2])):
                    raise ValueError(
                        f"line {number} may be an edge or a title above the header; "
                        f"set header={rows[at][0]} or header=False"
                    )
            return at
    at = 0
    while at < min(_TITLE_LINES, len(rows) - 1) and filled(rows[at][1]) == 1:
        at += 1
    first, rest = rows[at][1], [fields for _, fields in rows[at + 1 :]]
    if options.header or "weight" in map(plain_name, first[2:]):
        return at

    def heads_numbers(column: int) -> bool:
        if len(first) <= column or not first[column] or _is_number(first[column]):
            return False
        return bool(rest) and all(len(row) > column and _is_number(row[column]) for row in rest)

    return at if (heads_numbers(0) and heads_numbers(1)) or heads_numbers(2) else None


def _is_number(field: str) -> bool:
    return bool(NUMBER.fullmatch(field)) or field.lower().lstrip("+-") in ("nan", "inf")


def find_column(name: str, wanted: object, names: list[str], width: int) -> int:
    """The position of the column that the option `name` gives by name or by position."""
    if isinstance(wanted, bool):
        raise TypeError(f"{name} must be a column's name or position, not {wanted}")
    if isinstance(wanted, int):
        if not 0 <= wanted < width:
            raise ValueError(f"{name}={wanted}, but the columns are numbered 0 to {width - 1}")
        return wanted
    if wanted in names:
        return names.index(str(wanted))
    plain = list(map(plain_name, names))
    if plain_name(wanted) not in plain:
        raise ValueError(f"{name}={wanted!r} is none of the columns {names}")
    return plain.index(plain_name(wanted))


def choose_columns(
    names: list[str], numeric: list[bool], options: Options
) -> tuple[int, int, int | None]:
    """The source, target and weight columns. `names` is empty for a table with no header."""
    width = len(numeric)
    unnamed_index = int(len(names) > 2 and not names[0])  # as pandas writes it
    source, target = find_ends(names) or (unnamed_index, unnamed_index + 1)
    if options.source is not None:
        source = find_column("source", options.source, names, width)
    if options.target is not None:
        target = find_column("target", options.target, names, width)
    if source == target:
        raise ValueError("source and target are the same column")
    if options.weight is None:
        return source, target, None
    if options.weight != "auto":
        weight = find_column("weight", options.weight, names, width)
        if weight in (source, target):
            raise ValueError(f"weight={options.weight!r} is the source or the target column")
        return source, target, weight
    others = [i for i in range(width) if i not in (source, target)]
    if not names:
        return source, target, others[0] if others else None
    plain = {plain_name(names[i]): i for i in others}
    for name in WEIGHT_NAMES:
        if name in plain:
            return source, target, plain[name]
    for name, column in plain.items():
        if numeric[column] and not _NOT_WEIGHTS.fullmatch(name):
            raise ValueError(
                f"the column {names[column]!r} may or may not hold weights; "
                f"set weight={names[column]!r} or weight=None"
            )
    return source, target, None


def _check_shape(rows: list[list[str]], numeric: list[bool]) -> None:
    """Refuse two kinds of table that would pass for an edge list."""
    binary = all(set(row[:2]) <= {"0", "1", "0.0", "1.0"} for row in rows)
    if len(numeric) > 4 and all(numeric) and len(rows) >= min(len(numeric), 100) and binary:
        raise ValueError("this looks like a dense matrix; for edges set source= and target=")
    if numeric[:3] == [True, False, True] and len({tuple(row[1:2]) for row in rows}) == 1:
        raise ValueError(
            f"the second column always holds {rows[0][1]!r}; set target=2 and weight=None, "
            "or target=1 if that is a node"
        )


def sniff(lines: list[str], options: Options) -> Dialect | None:
    """The layout of a table that begins with `lines`, or None if they hold no row."""
    sep = options.sep
    marks = "#%" if options.comments is None else options.comments
    content = list(_content(lines, marks))
    if content and (hint := re.fullmatch(r'"?sep=(.)"?\s*', content[0][1])):  # as Excel reads it
        sep, content = sep or hint[1], content[1:]
    if not content:
        return None
    sep = sep or _separator([line for _, line in content])
    rows = [(number, split(line, sep)) for number, line in content]
    at = _header(rows, options)
    if at is None:
        names, skip, body = [], 0, rows
        width = filled(rows[0][1])
        if sep != SPACE:  # an empty last field is a missing value only if other rows fill it
            width = max(filled(fields[: len(rows[0][1])]) for _, fields in rows)
    else:
        skip, names, body = rows[at][0], rows[at][1], rows[at + 1 :]
        width = filled(names)
    if width < 2:
        raise ValueError(f"line {rows[at or 0][0]}: an edge needs two columns; check sep=")
    if not names and (hint := re.fullmatch(r'"?sep=."?\s*', lines[0])):
        skip = 1
    numeric = [
        any(len(fields) > i and _is_number(fields[i]) for _, fields in body) for i in range(width)
    ]
    if not names and options.target is None:
        _check_shape([fields for _, fields in body], numeric)
    source, target, weight = choose_columns(names[:width], numeric, options)
    plain = list(map(plain_name, names))
    kind = plain.index("type") if "type" in plain else None
    return Dialect(sep, skip, width, source, target, weight, kind, tuple(names))
