"""Adjacency matrices written out as text, with or without labels."""

from collections.abc import Iterable

import numpy as np

from ..._support.advice import Advice, Message
from ..._support.arrow import from_numpy, pc, to_numpy
from ...graph.labels import label_array
from ...graph.tables.labelled_matrix import matrix_edges
from ...graph.tables.sample import is_number
from ..parsed import Options, Parsed
from ..text.escapes import typed_labels
from ..text.numbers import parse_numbers
from .delimited import body_cells
from .dialect import Dialect


def read_dense(batches: Iterable[bytes], dialect: Dialect, options: Options) -> Parsed:
    """The header labels the columns, and the first cell of each row may label that row."""
    (cells,), width = body_cells([b"".join(batches)], dialect, options), dialect.width
    if (ragged := (cells.filled > width) | (cells.widths < width)).any():
        at = int(ragged.argmax())
        raise ValueError(f"line {cells.lines[at]}: {cells.widths[at]} cells in a matrix of {width}")
    firsts = cells.column(0).to_pylist()
    one_more = bool(dialect.names) and (width == len(cells) + 1 or not dialect.names[0])
    labelled = one_more or not all(map(is_number, filter(None, firsts)))
    n_columns = width - labelled
    if n_columns < 1 or (
        n_columns != len(cells)
        and not (options.bipartite or one_more or (labelled and dialect.names))
    ):
        raise ValueError(
            Message(
                f"the matrix is {len(cells)} x {n_columns}; if its rows and columns are different "
                "things, set ",
                Advice(bipartite=True),
            )
        )
    entries = cells.flat.take(
        from_numpy((cells.starts[:-1, None] + np.arange(labelled, width)).ravel())
    )
    given = np.flatnonzero(to_numpy(pc.binary_length(entries)))
    values = np.zeros(len(entries))
    lines = cells.lines[given // n_columns]
    values[given] = parse_numbers(
        entries.take(from_numpy(given)), lines, dialect.sep, options.decimal
    )

    square = n_columns == len(cells) and not options.bipartite
    names = dialect.names[labelled:] or (firsts if labelled and square else None)
    rows = firsts if labelled else names if square else None
    row_labels = typed_labels(rows) if rows else list(range(len(cells)))
    column_labels = typed_labels(names) if names else list(range(n_columns))
    columns = list(values.reshape(-1, n_columns).T)
    edges = matrix_edges(label_array(row_labels), column_labels, columns, bool(options.bipartite))
    if options.bipartite:
        return Parsed(edges, two_sided=True)
    return Parsed(edges, is_matrix=True)
