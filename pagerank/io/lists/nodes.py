"""Reading a list of nodes, with or without values: finding its header and its columns."""

import re
from dataclasses import dataclass
from itertools import compress
from typing import Any, Literal, NamedTuple

import numpy as np

from ..._support.advice import Advice, Message
from ..._support.arrow import from_texts
from ..._support.errors import UnknownNodeError
from ...graph.tables.sample import SAMPLE_ROWS
from ..packing.source import Source, read_files, warn
from ..parsed import Options
from ..text.cells import SPACE
from ..text.names import NodeNames
from ..text.numbers import parse_numbers
from .node_rows import ListRows, list_rows
from .options import ListOptions
from .rows import TITLE_ROWS, Row, counts_rows, header_at, is_index_name, is_number, is_placeholder

Values = Literal["ignored", "optional", "required"]

_NODE_COLUMN = re.compile(
    r"(node|vertex|label|name|source|target|seed|spammer|user|account|page|url|item|infected|id"
    r"|gene|protein|symbol|customer|product|movie)s?([ _.-]?(id|name|label|symbol)s?)?",
    re.IGNORECASE,
)
_NAMED_MISSING = 5  # enough to show a pattern, such as the wrong case, on one line
_WORDS = re.compile(r"\D+|[^\W\d]{2,}\d")
_VALUE_COLUMN = re.compile(r"(value|score|weight|(cure[ _]?)?rate)s?", re.IGNORECASE)


class NodeList(NamedTuple):
    nodes: list[Any]
    values: list[float] | None
    remark: str | None = None  # which columns were taken, if there was a choice


@dataclass(frozen=True)
class _Table:
    columns: list[str]  # empty without a header
    body: list[Row]

    @property
    def width(self) -> int:
        return len(self.columns) or max(len(cells) for _, cells in self.body)

    def cells(self, column: int, rows: int | None = None) -> list[Any]:
        """A column's cells, with "" for those that are missing."""
        found = (cells[column] if column < len(cells) else "" for _, cells in self.body[:rows])
        return ["" if cell is None else cell for cell in found]

    def sample(self, column: int) -> list[Any]:
        return [cell for cell in self.cells(column, SAMPLE_ROWS) if cell != ""]

    def key(self, column: int) -> str | int:
        """How an option names the column."""
        name = self.columns[column] if self.columns else ""
        return name if name and self.columns.count(name) == 1 else column

    def find(self, option: str, wanted: str | int) -> int:
        if isinstance(wanted, int):
            if wanted < self.width:
                return wanted
            raise ValueError(
                Message(Advice({option: wanted}), f", but the columns are 0 to {self.width - 1}")
            )
        for spelled in (self.columns, [name.lower() for name in self.columns]):
            if wanted in spelled:
                return spelled.index(wanted)
        raise ValueError(
            Message(Advice({option: wanted}), f" is none of the columns {self.columns}")
        )

    def is_index(self, column: int) -> bool:
        """Whether this is the unnamed column in which pandas and R write a frame's index."""
        return column == 0 and len(self.columns) > 1 and is_index_name(self.columns[0])


def read_nodes(
    path: Source, names: NodeNames, options: ListOptions, values: Values = "ignored"
) -> NodeList:
    """The nodes that a file or a folder of parts lists, and their values if they are wanted.

    Errors begin with the line. The caller names the file.
    """
    files = read_files(path)
    parts = []
    for file in files:
        try:
            found = list_rows(file, names, Options(encoding=options.encoding, sheet=options.sheet))
            parts.append(_read_part(found, names, options, values))
        except ValueError as error:
            if len(files) == 1:
                raise
            raise ValueError(Message(f"part {file.name!r}: ", error)) from None
    parts = [part for part in parts if part.nodes]
    if not parts:
        warn(
            "nothing was read, since the file lists no node"
            + " of the graph" * options.ignore_missing
        )
        return NodeList([], None if values == "ignored" else [])
    nodes = [node for part in parts for node in part.nodes]
    if len({part.values is None for part in parts}) > 1:
        raise ValueError("some parts have values and others have none")
    numbers = [value for part in parts for value in part.values or ()]
    if numbers and len(set(nodes)) < len(nodes):
        raise ValueError("a node has values in several parts")
    return NodeList(nodes, numbers or None, parts[0].remark)


def _read_part(found: ListRows, names: NodeNames, options: ListOptions, values: Values) -> NodeList:
    at = 0 if found.named else _header(found, names, options)
    columns = [] if at is None else ["" if c is None else str(c) for c in found.rows[at][1]]
    table = _Table(columns, found.rows[0 if at is None else at + 1 :])
    if not table.body:
        return NodeList([], None)
    column = _node_column(table, names, options)
    if options.ignore_missing:
        table = _without_missing(table, column, names)
        if not table.body:
            return NodeList([], None)
    lines, cells = [number for number, _ in table.body], table.cells(column)
    if "" in cells and (found.sep or "" not in names):
        raise ValueError(f"{found.unit} {lines[cells.index('')]}: the node is missing")
    try:
        nodes = names.resolve(cells, found.unit, lines, columns[column] if columns else None)
    except UnknownNodeError as error:
        is_undecided = not columns and options.header is None and len(cells) > 1
        if not is_undecided or cells[0] in names or is_number(cells[0]):
            raise
        raise UnknownNodeError(
            Message(error, "; if it is a header, set ", Advice(header=lines[0]))
        ) from None
    value_column = None if values == "ignored" else _value_column(table, column, options, values)
    remark = f"nodes from column {table.key(column)!r}" if table.width > 1 else None
    if value_column is None:
        if not columns and options.node_column is None:
            _check_remarks(table, found, names)
        # A table of results may name a node in many rows, such as once for each source.
        return NodeList(list(dict.fromkeys(nodes)) if column and columns else nodes, None, remark)
    first_line: dict[Any, int] = {}
    for line, node in zip(lines, nodes, strict=True):
        if (first := first_line.setdefault(node, line)) != line:
            raise ValueError(
                f"{found.unit} {line}: {node!r} has a value in {found.unit} {first} too"
            )
    numbers = _numbers(table, value_column, found, options)
    return NodeList(nodes, numbers, f"{remark}, values from column {table.key(value_column)!r}")


def skipped(missing: list[Any], total: int) -> str:
    """What to say of the names that are no nodes."""
    shown = ", ".join(map(repr, missing[:_NAMED_MISSING])) + ", ..." * (
        len(missing) > _NAMED_MISSING
    )
    return f"skipped {len(missing):,} of {total:,} names as not in the graph: {shown}"


def _without_missing(table: _Table, column: int, names: NodeNames) -> _Table:
    cells = table.cells(column)
    known = [cell in names for cell in cells]
    if missing := [cell for cell, is_known in zip(cells, known, strict=True) if not is_known]:
        warn(skipped(missing, len(cells)))
    return _Table(table.columns, list(compress(table.body, known)))


def _header(found: ListRows, names: NodeNames, options: ListOptions) -> int | None:
    """The position of the row that names the columns. Any rows above it are a title."""
    rows = found.rows
    if options.header is not None or not rows:
        return header_at(rows, options.header or False)
    wanted = [c.lower() for c in (options.node_column, options.value_column) if isinstance(c, str)]

    def is_name(cell: Any) -> bool:
        return isinstance(cell, str) and bool(
            _NODE_COLUMN.fullmatch(cell) or cell.lower() in wanted
        )

    def is_sure(at: int) -> bool:
        cells, below = rows[at][1], [cells for _, cells in rows[at + 1 : at + SAMPLE_ROWS]]
        if len(cells) > 1 and is_index_name(cells[0]) and cells[0] not in names:
            return True
        if cells[0] not in names and not is_placeholder(cells[0]):
            # Among integer labels, a word cannot be a mistyped node.
            is_word = names.are_integers and _WORDS.fullmatch(str(cells[0]))
            if any(map(is_name, cells)) or (is_word and below and not any(map(is_number, cells))):
                return True
        heads_numbers = any(
            cell and not is_number(cell) and all(len(r) > i and is_number(r[i]) for r in below)
            for i, cell in enumerate(cells[1:], 1)
        )
        named = is_name(cells[0]) or any(_VALUE_COLUMN.fullmatch(str(cell)) for cell in cells[1:])
        return bool(below) and heads_numbers and named

    header = None
    column = options.node_column if isinstance(options.node_column, int) else 0
    for at, (_, cells) in enumerate(rows[:TITLE_ROWS]):
        if is_sure(at):
            header = at
        elif header is not None or any(c in names or is_number(c) for c in cells[: column + 1]):
            break
        if header == at and any(map(is_name, cells)):
            break  # only a title comes before a row that names the columns
    if header is not None:
        return header
    number, first = rows[0][0], rows[0][1][min(column, len(rows[0][1]) - 1)]
    rest = _Table([], rows[1:]).cells(column, SAMPLE_ROWS)
    if first in names:
        if rest and is_name(first) and first in ("node", "source"):  # as the command writes them
            warn(
                Message(
                    f"{found.unit} {number}: {first!r} was read as a node, "
                    "but may be a header; set ",
                    Advice(header=number),
                    " or ",
                    Advice(header=False),
                )
            )
        return None
    like_data = (
        any(map(is_number, rows[0][1])) or is_placeholder(first) or names.may_be_mistyped(first)
    )
    if rest and all(cell in names for cell in rest) and not like_data:
        warn(
            Message(
                f"{found.unit} {number}: {first!r} is no node, and was skipped as a header; if "
                "that is right, set ",
                Advice(header=number),
            )
        )
        return 0
    return None


def _node_column(table: _Table, names: NodeNames, options: ListOptions) -> int:
    if options.node_column is not None:
        return table.find("node_column", options.node_column)
    if not table.columns:
        return 0
    every = range(table.width)
    hits = [[cell in names for cell in table.sample(column)] for column in every]
    named = [i for i in every if _NODE_COLUMN.fullmatch(table.columns[i])]
    if "node" in table.columns and "source" not in table.columns:
        return table.columns.index("node")
    is_index = table.is_index(0) and counts_rows(table.sample(0))
    values = [i for i in every if _VALUE_COLUMN.fullmatch(table.columns[i])]
    candidates = sorted(named, key=lambda i: table.columns[i] != "node") or [
        i for i in every if i not in values
    ]
    if not named and is_index and any(any(hits[i]) for i in candidates[1:]):
        candidates = candidates[1:]
    column = next((i for i in candidates if any(hits[i])), candidates[0] if candidates else 0)
    rivals = [i for i in candidates if i != column and hits[i] and all(hits[i])]
    if not rivals and not named and candidates and column != candidates[0]:
        rivals = candidates[:1]
    if rivals:
        taken, rival = table.key(column), table.key(rivals[0])
        warn(
            Message(
                f"the nodes were taken from column {taken!r}, but may be in column {rival!r}; set ",
                Advice(node_column=taken),
                " or ",
                Advice(node_column=rival),
            )
        )
    return column


def _check_remarks(table: _Table, found: ListRows, names: NodeNames) -> None:
    """With no header, warn if what follows a node may be more nodes or the rest of a label."""
    sep = found.sep
    splits_labels = sep == SPACE or (sep and names.any_matches(re.escape(sep)))
    splits_labels = splits_labels and not names.are_integers
    for number, cells in table.body:
        if len(cells) < 2 or not cells[1]:
            continue
        in_label = splits_labels and not is_number(cells[1])
        thousands = re.fullmatch(r"\d{3}", str(cells[1])) and f"{cells[0]}{cells[1]}" in names
        if in_label or thousands or cells[1] in names:
            warn(
                Message(
                    f"{found.unit} {number}: {cells[0]!r} was read as the node, and {cells[1]!r} "
                    "was ignored; give each node a line of its own, or set ",
                    Advice(node_column=0),
                    " if that is right",
                )
            )
            return


def _value_column(table: _Table, nodes: int, options: ListOptions, values: Values) -> int | None:
    if options.value_column is not None:
        if (column := table.find("value_column", options.value_column)) == nodes:
            raise ValueError(
                Message(Advice(value_column=options.value_column), " is the column of the nodes")
            )
        return column
    others = [i for i in range(table.width) if i != nodes and not table.is_index(i)]
    named = [i for i in others if table.columns and _VALUE_COLUMN.fullmatch(table.columns[i])]
    candidates = named or [i for i in others if any(map(is_number, table.sample(i)))]
    if len(candidates) > 1:
        choices = [part for i in candidates for part in (" or ", Advice(value_column=table.key(i)))]
        raise ValueError(Message("several columns may hold the values; set ", *choices[1:]))
    if candidates or values == "optional":
        return next(iter(candidates), None)
    if not others:
        raise ValueError("each node needs a number beside it")
    return others[0]


def _numbers(table: _Table, column: int, found: ListRows, options: ListOptions) -> list[float]:
    for number, cells in table.body:
        if column >= len(cells) or cells[column] in ("", None):
            raise ValueError(f"{found.unit} {number}: the value is missing")
        if table.columns and any(map(is_number, cells[table.width :])):
            raise ValueError(
                f"{found.unit} {number} has more numbers than the header has names; "
                "quote a number that holds the separator"
            )
    cells = table.cells(column)
    lines = np.array([number for number, _ in table.body])
    decimal = options.decimal if any(isinstance(cell, str) for cell in cells) else "."
    texts = from_texts([str(cell) for cell in cells])
    return parse_numbers(texts, lines, found.sep or SPACE, decimal).tolist()
