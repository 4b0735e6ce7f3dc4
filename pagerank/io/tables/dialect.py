"""Working out how a text table is laid out, from its first lines."""

import csv
import re
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

from ..._support.advice import Advice, Message
from ...graph.tables import column_names
from ...graph.tables.column_names import customary_ends, plain_name
from ...graph.tables.sample import NUMBER, SAMPLE_ROWS, Sample, is_number
from ..parsed import Options
from ..text.cells import COMMENT_MARKS, SPACE

_TITLE_LINES = 10
_TRAILING_COMMENT = re.compile(r"\s+[#%](\s.*)?$")
_EMPTY_ROW = re.compile(r'[\s,;"|]*')
_SEPARATOR_HINT = re.compile(r'"?sep=(.)"?\s*')  # a first line that Excel obeys


class Row(NamedTuple):
    line: int
    text: str
    fields: list[str]


@dataclass(frozen=True)
class Dialect:
    sep: str
    marks: str  # the characters that start a comment
    header: Row | None  # which may be a comment, or hold no names but counts or a title
    skip: int  # the number of lines before the first row of the body
    names: list[str]  # empty without a header
    width: int
    body: list[Row]  # the first rows

    @property
    def sample(self) -> Sample:
        rows = [row.fields + [""] * (self.width - len(row.fields)) for row in self.body]
        commented = self.header is not None and self.header.text.lstrip()[0] in self.marks
        return Sample(
            self.names, [[row[at] for row in rows] for at in range(self.width)], commented
        )


def first_lines(batches: Iterator[bytes]) -> tuple[list[str], Iterator[bytes]]:
    """The lines up to and including a header and a sample of rows, and the same batches anew."""
    lines: list[str] = []
    taken, rows = deque[bytes](), 0
    while rows < SAMPLE_ROWS + _TITLE_LINES and (text := next(batches, None)) is not None:
        taken.append(text)
        at = 0
        while rows < SAMPLE_ROWS + _TITLE_LINES and at < len(text):
            end = text.find(b"\n", at) % (len(text) + 1)
            lines.append(text[at:end].decode())
            rows += lines[-1].lstrip()[:1] not in COMMENT_MARKS
            at = end + 1
    return lines, chain((taken.popleft() for _ in range(len(taken))), batches)


def split(line: str, sep: str) -> list[str]:
    """One line's cells, as `split_cells` finds them. Empty ones are kept."""
    if sep == SPACE and '"' not in line:
        return _TRAILING_COMMENT.sub("", line).split()
    if sep == SPACE:
        line = line.strip().replace("\t", " ")
    try:
        fields = next(csv.reader([line], delimiter=sep, skipinitialspace=True), [])
    except csv.Error as error:
        raise ValueError(f"not a table ({error})") from None
    return [field.strip() for field in fields]


def has_open_quote(line: str, sep: str) -> bool:
    start = r"\s" if sep == SPACE else re.escape(sep)
    quoted = re.finditer(rf'(?:^|{start}) *"(?:[^"]|"")*+("?)', line) if '"' in line else ()
    return any(not field[1] for field in quoted)


def filled(fields: list[str]) -> int:
    """The number of fields up to the last that is not empty."""
    return max((i + 1 for i, field in enumerate(fields) if field), default=0)


def separator(lines: list[str]) -> str:
    """The separator of a header in the first line, or of the last lines, which follow any title."""
    for sep in "\t;,|":
        if customary_ends(split(lines[0], sep)):
            return sep
    if "\t" in lines[0].strip() and not is_number(lines[0].split()[0]):
        tabs = {line.strip().count("\t") for line in lines}
        if len(tabs) == 1:
            return "\t"
    if customary_ends(lines[0].split()[:2]):
        return SPACE
    lines = lines[-20:]

    def mostly(verdicts: Iterable[bool]) -> bool:
        return 2 * sum(verdicts) >= len(lines)

    if mostly(len(f := line.split()) > 1 and all(map(_is_plain_number, f)) for line in lines):
        return SPACE
    for sep in "\t;,|":
        if mostly(filled(split(line, sep)) > 1 for line in lines):
            spaced = sep == "," and any(re.fullmatch(r"\S+ +\S+ +\d+,\d+", s) for s in lines)
            if spaced and all(len(line.split()) == 3 for line in lines):
                return SPACE
            return SPACE if sep != "\t" and mostly(map(_is_quoted_and_spaced, lines)) else sep
    return SPACE


def _is_plain_number(field: str) -> bool:
    return bool(NUMBER.fullmatch(field)) and field[-1] != ","


def _is_quoted_and_spaced(line: str) -> bool:
    """Whether blanks part the cells, and any other separator stands between quotes."""
    return bool(re.fullmatch(r'(?:(?:"(?:[^"]|"")*+"|[^\s",;|]++)(?: +|$)){2,}', line.strip()))


def _rows(content: list[tuple[int, str]], sep: str) -> Iterator[Row]:
    lines = iter(content)
    for number, line in lines:
        while has_open_quote(line, sep) and (more := next(lines, None)):
            line += "\n" + more[1]
        yield Row(number, line, split(line, sep))


def sniff(lines: list[str], options: Options) -> Dialect | None:
    """The layout of a table that begins with `lines`, or None if they hold no row."""
    marks = COMMENT_MARKS if options.comments is None else options.comments
    numbered = [(n, line) for n, line in enumerate(lines, 1) if not _EMPTY_ROW.fullmatch(line)]
    content = [(n, line) for n, line in numbered if line.lstrip()[0] not in marks]
    sep, skip = options.sep, 0
    if content and (hint := _SEPARATOR_HINT.fullmatch(content[0][1])):
        sep, skip, content = sep or hint[1], content[0][0], content[1:]
    if not content:
        return None
    sep = sep or separator([line for _, line in content])
    rows = list(_rows(content, sep))
    comments = [
        Row(n, line, _comment_fields(line.lstrip().lstrip(marks), sep, rows[0]))
        for n, line in numbered
        if skip < n < rows[0].line
    ]
    header = _header(rows, comments, sep, options)
    body = [row for row in rows if header is None or row.line > header.line][:SAMPLE_ROWS]
    names = [] if header is None else _names(header, body, options)
    width = len(names) or _width(body, sep)
    if header is not None:
        skip = header.line + header.text.count("\n")
    return Dialect(sep, marks, header, skip, names, width, body)


def _comment_fields(text: str, sep: str, first: Row) -> list[str]:
    """Above rows that tabs divide, the names in a comment may hold blanks."""
    by_tabs = sep == SPACE and text.strip().count("\t") == len(first.fields) - 1
    return split(text.strip(), "\t") if by_tabs else split(text, sep)


def _width(body: list[Row], sep: str) -> int:
    """Without a header, an empty last field is a missing value only if other rows fill it."""
    first = body[0].fields if body else ["", ""]
    if sep == SPACE or not body:
        return len(first)
    return max(filled(row.fields[: len(first)]) for row in body)


def _names(header: Row, body: list[Row], options: Options) -> list[str]:
    names = header.fields[: filled(header.fields)]
    widths = {filled(row.fields) for row in body}
    asked = {options.source, options.target, options.weight} & set(names)
    if len(names) == 1 or (len(names) <= 3 and all(map(str.isdecimal, names)) and not asked):
        return []  # a title or a line of counts, which header= has told us to pass over
    if widths == {len(names) + 1} and _has_row_names(names, body):
        return ["", *names]
    return names


def _has_row_names(names: list[str], body: list[Row]) -> bool:
    """R writes no name above the names of the rows."""
    firsts = [row.fields[0] for row in body]
    if len(set(firsts)) < len(firsts):
        return False
    if set(firsts) <= set(names):
        return True
    quoted = all(row.text.lstrip().startswith('"') for row in body)
    before_text = not any(is_number(cell) for row in body for cell in row.fields[1:3])
    return all(map(str.isdecimal, firsts)) and (quoted or before_text)


def _header(rows: list[Row], comments: list[Row], sep: str, options: Options) -> Row | None:
    if options.header is False:
        return None
    if options.header is not None and options.header is not True:
        for row in comments + rows:
            if row.line == options.header:
                return row
        raise ValueError(f"line {options.header} holds no header")
    for at, row in enumerate(rows[:_TITLE_LINES]):
        if _names_the_ends(row.fields, options):
            _check_titles(rows[:at], row)
            return row
    at = 0
    while at < min(_TITLE_LINES, len(rows) - 1) and filled(rows[at].fields) == 1:
        at += 1
    if options.header or _stands_out(rows[at].fields, [row.fields for row in rows[at + 1 :]]):
        return rows[at]
    for row in comments[-1:]:
        # The first row may end in empty cells.
        fits = 0 < filled(rows[0].fields) <= filled(row.fields) <= len(rows[0].fields)
        if fits and _is_a_header_comment(row, rows, sep, options):
            return row
    return None


def _is_a_header_comment(comment: Row, rows: list[Row], sep: str, options: Options) -> bool:
    names = comment.fields
    if (options.weight != "auto" and options.weight in names) or _names_the_ends(names, options):
        return True
    if sep != SPACE or "\t" in comment.text.strip():
        return _stands_out(names, [row.fields for row in rows])
    # Blanks divide any sentence into words, so here the names themselves must tell.
    return bool(column_names.role_ends(names) or column_names.partner_ends(names))


def _names_the_ends(fields: list[str], options: Options) -> bool:
    wanted = {
        plain_name(name) for name in (options.source, options.target) if isinstance(name, str)
    }
    return bool(customary_ends(fields) or (wanted and wanted <= set(map(plain_name, fields))))


def _check_titles(above: list[Row], header: Row) -> None:
    for line, _, fields in above:
        if filled(fields) == filled(header.fields) and (len(fields) < 3 or is_number(fields[2])):
            raise ValueError(
                Message(
                    f"line {line} may be an edge or a title above the header; ",
                    *("set ", Advice(header=header.line), " or ", Advice(header=False)),
                )
            )


def _stands_out(first: list[str], rest: list[list[str]]) -> bool:
    """Whether a first row of less familiar names differs enough from the rest to be a header."""

    def heads_numbers(column: int) -> bool:
        if len(first) <= column or not first[column] or is_number(first[column]):
            return False
        return bool(rest) and all(len(row) > column and is_number(row[column]) for row in rest)

    if "weight" in map(plain_name, first[2:]) or heads_numbers(2):
        return True
    if heads_numbers(0) and heads_numbers(1):
        return True
    if rest and not first[0] and filled(first) > 2 and all(row[0] for row in rest):
        return True  # the corner above an index, or of a matrix
    cells = {cell for row in rest for cell in row}
    if any(map(is_number, first)):
        return False
    if filled(first) > 2 and any(map(heads_numbers, range(len(first)))):
        return True
    partners = filled(first) > 2 and column_names.partner_ends(first)
    return bool(column_names.role_ends(first) or partners) and cells.isdisjoint(filter(None, first))
