"""Reading edge lists, CSV and TSV files: from the dialect to the columns to the edges."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from ..._support.advice import Message
from ...graph.tables import column_names, labelled_matrix, records
from ...graph.tables.collector import EdgeCollector, joined
from ...graph.tables.columns import Choice
from ...graph.tables.row_filter import RowFilter
from ...graph.tables.sides import doubt_about_sides
from ..packing.source import File, warn
from ..parsed import Options, Parsed, text_edges, with_directions
from ..text.cells import COMMENT_MARKS, SPACE
from ..text.decoding import Decoder, ReadAgain, as_utf8, exhaust
from ..text.spelling import respell
from . import hive, lookalikes
from .choosing import Tell, choose
from .delimited import TextRows, body_cells
from .dialect import Dialect, first_lines, sniff
from .notations import plain_notation

_DIRECTION_COMMENT = re.compile(
    r"[#%]+\s*(?:(?:an?|the|this|is|(?:un)?weighted|signed|simple|graph|network|type)\b[\s,:]*)*"
    r"(un)?directed\b",
    re.IGNORECASE,
)
_SNAP_BOILERPLATE = "each unordered pair"


class _Part(NamedTuple):
    name: str  # for errors; empty if the table has no other part
    decoder: Decoder


class _Opened(NamedTuple):
    """A part whose first lines have been judged, and whose rows have yet to be read."""

    part: _Part
    lines: list[str]
    dialect: Dialect | None  # None if there is no row
    options: Options
    batches: Iterator[bytes]
    decoded: Iterator[bytes]  # where the batches come from


def read_table(data: bytes, options: Options) -> Parsed:
    return read_parts([File.of_bytes("", data)], options)


def read_matrix(data: bytes, options: Options) -> Parsed:
    from .dense import read_dense

    lines, batches = first_lines(iter([as_utf8(data, options.encoding)]))
    if (dialect := sniff(lines, options)) is None:
        return _no_edges(lines, batches, options)
    return read_dense(batches, dialect, options)


def read_parts(files: Sequence[File], options: Options) -> Parsed:
    """One table from one file or several. The first that has rows sets the layout for all."""
    for file in files:
        hive.check_keys_are_unused("/".join(file.within))
    tell = cache(warn)  # a second reading repeats no warning
    parts = [
        _Part(file.name if len(files) > 1 else "", Decoder(file, options.encoding, tell))
        for file in files
    ]
    while True:
        try:
            return _read(parts, options, tell)
        except ReadAgain:  # once at most for each part, whose decoder remembers
            continue


def _read(parts: list[_Part], given: Options, tell: Tell) -> Parsed:
    first, is_alone = _leading_part(parts, given)
    dialect, options = first.dialect, first.options
    with _reporting(first.part, first.decoded):
        if dialect is None:
            return _no_edges(first.lines, first.batches, given)
        sample, wanted = dialect.sample, options.wanted
        if is_alone and labelled_matrix.has_row_labels(sample, wanted, bool(options.bipartite)):
            from .dense import read_dense

            return read_dense(first.batches, dialect, options)
        choice = choose(sample, dialect, wanted, options, tell)
    opened = (first if part is first.part else _open(part, given) for part in parts)
    parsed = _edges(opened, dialect, choice, options, tell)
    if (
        options.header is None
        and dialect.header is None
        and not (options.bipartite or parsed.n_filtered)
    ):
        lookalikes.check_first_row(parsed.edges, dialect)
    if options.bipartite is None and (doubt := doubt_about_sides(parsed.edges, choice.sides)):
        warn(doubt)
    if parsed.directed is None and not options.bipartite:
        directed, is_matrix = _declared(first.lines, dialect.names)
        parsed = replace(parsed, directed=directed, is_matrix=is_matrix)
    header = f"line {dialect.header.line}" if dialect.header and dialect.names else "none"
    return replace(
        parsed,
        two_sided=bool(options.bipartite),
        remark=choice.remark,
        choice=choice,
        header=header,
    )


def _open(part: _Part, options: Options) -> _Opened:
    decoded = part.decoder.batches()
    with _reporting(part, decoded):
        lines, batches = first_lines(decoded)
        rewrites, options = plain_notation(lines, options)
        for rewrite in rewrites:
            lines, batches = first_lines(map(rewrite, batches))
        return _Opened(part, lines, sniff(lines, options), options, batches, decoded)


def _leading_part(parts: list[_Part], options: Options) -> tuple[_Opened, bool]:
    """The first part with the most to tell, and whether no other has a row or a header."""

    def merit(opened: _Opened) -> tuple[bool, ...]:
        return (
            ()
            if opened.dialect is None
            else (bool(opened.dialect.body), bool(opened.dialect.names))
        )

    best = _open(parts[0], options)
    n_found = int(best.dialect is not None)
    for part in parts[1:]:
        opened = _open(part, options)
        best, n_found = max(best, opened, key=merit), n_found + (opened.dialect is not None)
        if n_found > 1 and merit(best) == (True, True):
            break
    return best, n_found == 1


@contextmanager
def _reporting(part: _Part, decoded: Iterator[bytes]) -> Iterator[None]:
    """Say which of several parts an error is in. A fault of the encoding goes before others."""
    try:
        try:
            yield
        except ValueError:
            exhaust(decoded)
            raise
    except ValueError as error:
        if not part.name:
            raise
        raise ValueError(Message(f"{part.name}: ", error)) from None


def _edges(
    parts: Iterator[_Opened], first: Dialect, choice: Choice, options: Options, tell: Tell
) -> Parsed:
    sides = choice.sides if options.bipartite else None
    collector = EdgeCollector(sides, respell=partial(respell, normalize=options.normalize))
    directions, weights, silent_row = records.Directions(), [], None
    row_filter = RowFilter(options.where, first.sample) if options.where else None
    for opened in parts:
        if opened.dialect is None:
            continue
        with _reporting(opened.part, opened.decoded):
            dialect = _as_part(opened.dialect, first)
            rows = TextRows(dialect, choice, options, collector, directions, row_filter, tell)
            if (numbers := rows.read(opened.batches)) is not None:
                weights.append(numbers)
        if rows.line_without_direction and not silent_row:
            silent_row = opened, rows.line_without_direction
    if row_filter:
        row_filter.finish()
    edges = collector.finish(joined(weights, np.float64) if weights else None)
    if directions.some_stated and silent_row:
        opened, line = silent_row
        with _reporting(opened.part, opened.decoded):
            raise ValueError(
                f"line {line}: the type must be Directed or Undirected, as in other rows"
            )
    is_arc = directions.arcs()
    parsed = Parsed(edges) if is_arc is None else with_directions(edges, is_arc)
    return replace(parsed, n_filtered=row_filter.n_dropped if row_filter else 0)


def _no_edges(lines: list[str], batches: Iterator[bytes], options: Options) -> Parsed:
    """The comments are still read, since one may be an edge."""
    marks = COMMENT_MARKS if options.comments is None else options.comments
    exhaust(body_cells(batches, Dialect(SPACE, marks, None, 0, [], 2, []), options))
    return Parsed(text_edges([], [], None, None), _declared(lines, [])[0])


def _declared(lines: list[str], names: list[str]) -> tuple[bool | None, bool]:
    """The direction that the header or a comment states, and whether symmetry should decide.

    SNAP puts one stock sentence, which calls the graph directed and its pairs unordered, on
    directed and on undirected graphs alike.
    """
    if column_names.neo4j_ends(names):
        return True, False
    for line in lines:
        if line.strip() and line[0] not in COMMENT_MARKS:
            break
        if found := _DIRECTION_COMMENT.match(line):
            if not found[1] and _SNAP_BOILERPLATE in line:
                return None, True
            return not found[1], False
    return None, False


def _as_part(own: Dialect, first: Dialect) -> Dialect:
    """A part repeats the first part's header, or has none."""
    if own is first:
        return first
    if own.header is not None and first.names and own.names != first.names:
        raise ValueError(f"the columns are {own.names}, but elsewhere {first.names}")
    if own.header is not None and first.names:
        return replace(first, skip=own.skip, body=own.body)
    rows = [own.header, *own.body] if own.header else own.body
    if first.header is not None and rows[0].text == first.header.text:
        return replace(first, skip=rows[0].line, body=rows[1:])
    return replace(first, skip=0, body=rows)
