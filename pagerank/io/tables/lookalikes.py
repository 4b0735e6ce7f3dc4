"""Text that would pass for an edge list, and first rows that would pass for an edge."""

import re
from collections.abc import Callable

import numpy as np

from ..._support.advice import Advice, Message
from ...graph.adjacency import Edges
from ...graph.tables.sample import NUMBER, Sample, is_number
from ..packing.source import warn
from .dialect import Dialect, filled

# A wider table of noughts and ones is refused; a narrower one may well list weighted edges.
_WIDEST_LOOKALIKE = 4
_MATRIX_ADVICE = Message(
    "set ",
    Advice(format="matrix"),
    " if it is, or ",
    Advice(source=0, target=1),
    " if it lists edges",
)
_ARROW = re.compile(r"[-=]+>|\N{RIGHTWARDS ARROW}")


def check_first_line(dialect: Dialect) -> None:
    """Refuse a first row that is shaped unlike the rows below it."""
    if dialect.header is not None or not dialect.body:
        return
    first, *rest = dialect.body
    widths = {filled(row.fields) for row in rest}
    own = filled(first.fields)
    counts = all(map(str.isdecimal, first.fields[:own])) and len(rest) > 1
    if len(widths) == 1 and own not in widths and min(widths) > 1 and (counts or own == 1):
        raise ValueError(
            Message(
                f"line {first.line} has {own} fields and the next have {min(widths)}; "
                "if it is a title or a count of nodes and edges, set ",
                Advice(header=first.line),
            )
        )


def check_shape(sample: Sample, dialect: Dialect, tell: Callable[[str], None]) -> None:
    """Refuse or question a matrix, an adjacency list, and edges with a sign between their ends."""
    columns, numeric = sample.columns, sample.numeric
    if not dialect.body:
        return
    if not sample.names and all(cell.endswith(":") for cell in columns[0]):
        raise ValueError(
            Message("this looks like an adjacency list; set ", Advice(format="adjacency"))
        )
    if not sample.names and len(columns) > 2 and len(set(columns[1])) == 1:
        arrow = _ARROW.fullmatch(columns[1][0])
        if arrow or numeric[:3] == [True, False, True]:
            past_it = Advice(target=2, directed=True) if arrow else Advice(target=2)
            raise ValueError(
                Message(
                    f"the second column always holds {columns[1][0]!r}; ",
                    *("set ", past_it, ", or ", Advice(target=1), " if that is a node"),
                )
            )
    if len(columns) < 3 or not all(is_number(cell) for column in columns for cell in column):
        return
    n_rows, width = len(columns[0]), len(columns)
    binary = set(columns[0]) | set(columns[1]) <= {"0", "1", "0.0", "1.0"}
    if binary and width > _WIDEST_LOOKALIKE and n_rows >= min(width, 100):
        raise ValueError(Message("this looks like a dense matrix; ", _MATRIX_ADVICE))
    if n_rows == width or (n_rows >= 100 and width > n_rows):
        no_loops = not any(columns[at][at].strip("0.,e+") for at in range(n_rows))
        fractions = any("." in cell for cell in columns[0])
        symmetric = all(columns[i][j] == columns[j][i] for i in range(n_rows) for j in range(i))
        if binary or no_loops or fractions or (symmetric and width > 3):
            tell(Message("this was read as edges, but may be a dense matrix; ", _MATRIX_ADVICE))


def check_first_row(edges: Edges, dialect: Dialect) -> None:
    """Warn if the first edge of a table with no header may be its header or its counts."""
    if len(edges.sources) < 2:
        return
    line, _, fields = dialect.body[0]
    ends = int(edges.sources[0]), int(edges.targets[0])
    if all(map(str.isdecimal, fields)) and _counts_the_rest(fields, edges):
        warn(
            Message(
                f"line {line} was read as an edge, but may count the nodes and edges; ",
                *("set ", Advice(header=line), " if it does, or ", Advice(header=False)),
            )
        )
        return
    if n_nodes := _n_listed_nodes(dialect, edges):
        last = line + n_nodes
        warn(
            Message(
                f"lines {line} to {last} were read as edges, but may count and list the nodes; ",
                *("set ", Advice(header=last), " if they do, or ", Advice(header=False)),
            )
        )
        return
    # Above text labels, only the fact that its names never recur gives an odd header away.
    numbered = fields == list(map(str, range(len(fields))))  # as pandas names unnamed columns
    if numbered and not any(map(is_number, dialect.body[-1].fields[:2])):
        pass
    elif edges.weights is not None or any(map(NUMBER.match, fields[:2])):
        return
    sources, targets = edges.sources, edges.targets
    uses = (np.count_nonzero(sources == end) + np.count_nonzero(targets == end) for end in ends)
    others_recur = 2 * len(sources) > edges.labels.n
    if others_recur and all(count == 1 for count in uses):
        warn(
            Message(
                f"line {line}, {fields[:2]}, was read as an edge; if it names the columns, ",
                *("set ", Advice(header=line), ", and otherwise ", Advice(header=False)),
            )
        )


def _n_listed_nodes(dialect: Dialect, edges: Edges) -> int:
    """The number of nodes, if a row `nodes edges` is followed by the nodes and then the edges."""
    (_, _, fields), *rest = dialect.body
    if len(fields) != 2 or not all(field.isdecimal() and len(field) < 19 for field in fields):
        return 0
    n_nodes, n_edges = map(int, fields)
    if len(edges.sources) != 1 + n_nodes + n_edges:
        return 0
    ids = [row.fields[0] for row in rest[:n_nodes]]
    numbered = ids in ([str(first + at) for at in range(len(ids))] for first in (0, 1))
    return n_nodes if numbered and not is_number(rest[0].fields[-1]) else 0


def _counts_the_rest(fields: list[str], edges: Edges) -> bool:
    """Whether a row is `nodes edges`, or `rows columns entries`, for the rows below it."""
    if len(fields) > 3 or max(map(len, fields)) > 18:
        return False
    *sizes, count = map(int, fields)
    if len(edges.sources) - 1 not in (count, 2 * count) or len(set(sizes)) > 1:
        return False
    ids = edges.labels.take(np.unique(np.append(edges.sources[1:], edges.targets[1:])))
    return len(ids) <= sizes[0] and (ids.dtype != np.int64 or 0 <= ids[0] <= ids[-1] <= sizes[0])
