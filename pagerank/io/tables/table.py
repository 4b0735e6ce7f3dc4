"""Reading edge lists, CSV and TSV files: from the dialect to the columns to the edges."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from pagerank_core._reading.integer_tables import parse_numeric_edges

from ..._arrow import ArrowArray, chunks_of, pa
from ...graph.adjacency import Edges
from ...graph.bipartite import join_sides, split_sides
from ...graph.tables import column_names, labelled_matrix, records
from ...graph.tables.columns import Choice, Sample, Wanted, choose_columns
from ...graph.tables.numbering import number_labels
from ..packing.source import File, warn
from ..parsed import Options, Parsed, text_edges, with_directions
from ..text.cells import COMMENT_MARKS, SPACE
from ..text.decoding import as_utf8
from ..text.numbers import parse_numbers
from ..text.spelling import number_texts
from . import lookalikes
from .delimited import TextColumns, body_cells, read_columns
from .dense import read_dense
from .dialect import Dialect, first_lines, sniff
from .notations import as_plain_table

_DIRECTION_COMMENT = re.compile(
    r"[#%]+\s*(?:(?:an?|the|this|is|(?:un)?weighted|signed|simple|graph|network|type)\b[\s,:]*)*"
    r"(un)?directed\b",
    re.IGNORECASE,
)
_SNAP_BOILERPLATE = "each unordered pair"

Part = tuple[File, Dialect]


def read_table(data: bytes, options: Options) -> Parsed:
    return read_parts([File.of_bytes("", data)], options)


def read_matrix(data: bytes, options: Options) -> Parsed:
    text = as_utf8(data, options.encoding)
    dialect = sniff(first_lines(text), options)
    return _no_edges(text, options) if dialect is None else read_dense(text, dialect, options)


def read_parts(files: Sequence[File], options: Options) -> Parsed:
    """One table from one file or several. The first that has rows sets the layout for all."""
    texts = []
    for file in files:
        with _naming(file):
            text, plain = as_plain_table(as_utf8(file.read(), options.encoding), options)
            texts.append((File.of_bytes(file.name, text), plain, sniff(first_lines(text), plain)))
    found = [(file, plain, dialect) for file, plain, dialect in texts if dialect is not None]
    if not found:
        return _no_edges(texts[0][0].read(), options)
    first, options, dialect = max(found, key=lambda item: (bool(item[2].body), bool(item[2].names)))
    sample, wanted = dialect.sample, _wanted(dialect, options)
    if len(found) == 1 and labelled_matrix.has_row_labels(sample, wanted, bool(options.bipartite)):
        return read_dense(first.read(), dialect, options)
    with _naming(first):
        choice = _choose(sample, dialect, wanted, options)
    parts = [(file, _as_part(file, own, dialect)) for file, _, own in found]
    parsed = _integer_table(parts, choice, options) or _text_table(parts, choice, options)
    if options.header is None and dialect.header is None and not options.bipartite:
        lookalikes.check_first_row(parsed.edges, dialect)
    if options.bipartite is None and (
        doubt := records.doubt_about_sides(parsed.edges, choice.sides)
    ):
        warn(doubt)
    if parsed.directed is None and not options.bipartite:
        directed, is_matrix = _declared(first.read(), dialect.names)
        parsed = replace(parsed, directed=directed, is_matrix=is_matrix)
    return replace(parsed, two_sided=bool(options.bipartite), remark=choice.remark)


@contextmanager
def _naming(file: File) -> Iterator[None]:
    """Say which of several parts an error is in."""
    try:
        yield
    except ValueError as error:
        if not file.name:
            raise
        raise ValueError(f"{file.name}: {error}") from None


def _no_edges(text: bytes, options: Options) -> Parsed:
    marks = COMMENT_MARKS if options.comments is None else options.comments
    body_cells(
        text, Dialect(SPACE, marks, None, 0, [], 2, []), options
    )  # may a comment be an edge?
    return Parsed(text_edges([], [], None, None), _declared(text, [])[0])


def _declared(text: bytes, names: list[str]) -> tuple[bool | None, bool]:
    """The direction that the header or a comment states, and whether symmetry should decide.

    SNAP puts one stock sentence, which calls the graph directed and its pairs unordered, on
    directed and on undirected graphs alike.
    """
    if column_names.neo4j_ends(names):
        return True, False
    for line in first_lines(text):
        if line.strip() and line[0] not in COMMENT_MARKS:
            break
        if found := _DIRECTION_COMMENT.match(line):
            if not found[1] and _SNAP_BOILERPLATE in line:
                return None, True
            return not found[1], False
    return None, False


def _wanted(dialect: Dialect, options: Options) -> Wanted:
    """Under a header that is a comment, the third column holds weights as it does under none."""
    weight, names = options.weight, dialect.names
    commented = dialect.header is not None and dialect.header.text.lstrip()[0] in dialect.marks
    if commented and weight == "auto" and column_names.customary_ends(names)[:1] == [(0, 1)]:
        named = set(map(column_names.plain_name, names)) & set(column_names.WEIGHT_NAMES)
        third = len(names) > 2 and dialect.sample.numeric[2]
        if third and not named and not column_names.rules_out_weights(names[2]):
            weight = 2
    return Wanted(options.source, options.target, weight)


def _choose(sample: Sample, dialect: Dialect, wanted: Wanted, options: Options) -> Choice:
    if options.header is None:
        lookalikes.check_first_line(dialect)
    if dialect.width < 2:
        raise ValueError(f"line {dialect.body[0].line}: an edge needs two columns; check sep=")
    named = column_names.customary_ends(sample.names) or "weight" in map(
        column_names.plain_name, sample.names
    )
    if options.target is None and not named:
        lookalikes.check_shape(sample, dialect)
    choice = choose_columns(sample, wanted)
    for doubt in choice.doubts:
        warn(doubt)
    return choice


def _as_part(file: File, own: Dialect, first: Dialect) -> Dialect:
    """A part repeats the first part's header, or has none."""
    if own is first:
        return first
    if own.header is not None and first.names and own.names != first.names:
        raise ValueError(f"{file.name}: the columns are {own.names}, but elsewhere {first.names}")
    if own.header is not None and first.names:
        return replace(first, skip=own.skip, body=own.body)
    rows = [own.header, *own.body] if own.header else own.body
    if first.header is not None and rows[0].text == first.header.text:
        return replace(first, skip=rows[0].line, body=rows[1:])
    return replace(first, skip=0, body=rows)


def _integer_table(parts: list[Part], choice: Choice, options: Options) -> Parsed | None:
    """Plain integer labels have a kernel of their own, which is done before Arrow has loaded."""
    if options.comments is not None or options.decimal == "," or choice.kind is not None:
        return None
    firsts = [dialect.body[0].fields for _, dialect in parts if dialect.body]
    if not all("".join(row[choice.source :][:1]).isdecimal() for row in firsts):
        return None
    weight, found = -1 if choice.weight is None else choice.weight, []
    for file, dialect in parts:
        text = file.read()
        if dialect.sep == ";" and choice.weight is not None:
            return None  # "1.234" may mean a thousand and more
        columns = parse_numeric_edges(
            text,
            dialect.skip,
            ord(dialect.sep),
            dialect.width,
            choice.source,
            choice.target,
            weight,
        )
        has_marks = dialect.names and dialect.sep != SPACE and (b"#" in text or b"%" in text)
        if columns is None or (has_marks and re.search(rb"\n *[#%]\w", text)):
            return None  # the latter may be a row about a #tag
        found.append(columns)
    sources, targets, weights = (
        column[0] if len(column) == 1 or column[0] is None else np.concatenate(column)
        for column in zip(*found, strict=True)
    )
    labels, (tails, heads) = number_labels(sources, targets)
    edges = Edges(labels, tails, heads, weights)
    return Parsed(split_sides(edges, choice.sides) if options.bipartite else edges)


def _text_table(parts: list[Part], choice: Choice, options: Options) -> Parsed:
    tables, numbers = [], []
    for file, dialect in parts:
        with _naming(file):
            tables.append(table := read_columns(file.read(), dialect, choice, options))
            if choice.weight is not None:
                texts = table.columns[choice.weight]
                numbers.append(parse_numbers(texts, table.line_of, dialect.sep, options.decimal))
    weights = np.concatenate(numbers) if numbers else None
    ends = _joined(tables, choice.source), _joined(tables, choice.target)
    if options.bipartite:
        (first, (tails,)), (second, (heads,)) = (
            number_texts([end], options.normalize) for end in ends
        )
        edges = join_sides(first, second, tails, heads, weights, choice.sides)
    else:
        labels, (tails, heads) = number_texts(ends, options.normalize)
        edges = Edges(labels, tails, heads, weights)
    if choice.kind is None:
        return Parsed(edges)
    kinds = [records.stated_directions(table.columns[choice.kind]) for table in tables]
    if not any(stated.any() for _, stated in kinds):
        return Parsed(edges)
    for (file, _), table, (_, stated) in zip(parts, tables, kinds, strict=True):
        with _naming(file):
            if not stated.all():
                line = table.line_of(int(stated.argmin()))
                raise ValueError(
                    f"line {line}: the type must be Directed or Undirected, as in other rows"
                )
    return with_directions(edges, np.concatenate([is_arc for is_arc, _ in kinds]))


def _joined(tables: list[TextColumns], column: int) -> ArrowArray:
    chunks = [chunk for table in tables for chunk in chunks_of(table.columns[column])]
    return pa.chunked_array(chunks, pa.large_string())
