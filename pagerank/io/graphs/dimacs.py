"""Reading the formats of the DIMACS and PACE challenges, which begin 'p problem n m'."""

import re

import numpy as np

from pagerank_core.csr import MAX_INDEX

from ..._support.advice import Advice, Message
from ..._support.arrow import pc, to_numpy
from ...graph.adjacency import Edges
from ..packing.source import warn
from ..parsed import Options, Parsed, check_claim
from ..text.cells import SPACE, Cells, split_cells
from ..text.decoding import as_utf8
from ..text.numbers import parse_numbers
from .numbering import integers, node_indices, numbered_labels

# The numbers that follow the two ends of an arc, for each problem on directed graphs.
_ARC_FIELDS = {
    "sp": ("length",),
    "max": ("capacity",),
    "asn": ("cost",),
    "min": ("low", "capacity", "cost"),
}
_UNSTATED_PROBLEMS = {"a": "sp", "e": "edge"}  # by the first line, where that is an edge
_NOT_GRAPHS = {"cnf": "a formula", "wcnf": "a formula", "hs": "a hypergraph", "htd": "a hypergraph"}
# Comments, and the lines that give a node's role, weight or place.
_OTHER_LINES = re.compile(rb"\n[ \t]*[c#%nvdx].*")


def read_dimacs(data: bytes, options: Options) -> Parsed:
    data = as_utf8(data, options.encoding)
    cells = split_cells(_OTHER_LINES.sub(b"\n", b"\n" + data)[1:], SPACE, "")
    if len(cells) and cells.row(0)[0] in _UNSTATED_PROBLEMS:
        problem, n, m = _UNSTATED_PROBLEMS[cells.row(0)[0]], MAX_INDEX, None
    else:
        problem, n, m = _problem_line(cells)
        check_claim("nodes", n, len(data), spare=True)
        cells = cells.select(cells.lines > cells.lines[0])

    # DIMACS puts an a before an arc and an e before an edge. PACE has the two ends alone.
    mark = cells.row(0)[0] if len(cells) else "a" if problem in _ARC_FIELDS else "e"
    first = int(mark in ("a", "e"))
    if first and len(cells) and not (fits := to_numpy(pc.equal(cells.column(0), mark))).all():
        raise ValueError(f"line {cells.lines[fits.argmin()]}: expected a line that begins {mark!r}")
    sources, targets = (node_indices(cells.column(first + end), cells.lines, n) for end in (0, 1))
    weights = _weights(cells, first + 2, _ARC_FIELDS.get(problem, ("weight",)), options)
    directed = mark == "a" or problem in _ARC_FIELDS
    if m is None:
        n = int(max(sources.max(), targets.max())) + 1
        check_claim("nodes", n, len(data), spare=True)
        warn(
            "the DIMACS line 'p PROBLEM NODES EDGES' is missing, so the nodes were taken to be "
            f"1 to {n:,}, and nothing shows whether the file is whole"
        )
    else:
        _check_count(m, sources, targets, directed)
    return Parsed(Edges(numbered_labels(n), sources, targets, weights), directed)


def _problem_line(cells: Cells) -> tuple[str, int, int]:
    fields = cells.row(0) if len(cells) else []
    if len(fields) < 4 or fields[0] != "p":
        raise ValueError("a DIMACS file begins with a line such as 'p sp NODES ARCS'")
    problem, line = fields[1].lower(), int(cells.lines[0])
    if problem in _NOT_GRAPHS:
        raise ValueError(
            f"line {line}: 'p {problem}' announces {_NOT_GRAPHS[problem]}, not a graph"
        )
    if problem == "aux":
        raise ValueError(f"line {line}: this DIMACS file has no edges; read the .gr file beside it")
    sizes = integers(line, fields[2:])
    if problem == "ocr" and len(sizes) > 2:  # It counts the nodes of each side.
        return problem, sizes[0] + sizes[1], sizes[2]
    return problem, sizes[0], sizes[1]


def _weights(
    cells: Cells, first: int, names: tuple[str, ...], options: Options
) -> np.ndarray | None:
    if (surplus := cells.widths > first + len(names)).any():
        raise ValueError(f"line {cells.lines[surplus.argmax()]}: too many fields for an edge")
    if options.weight is None or (cells.widths <= first).all():
        return None
    name = names[0] if options.weight in ("auto", "weight") and len(names) == 1 else options.weight
    if name not in names:
        choices = [part for name in names for part in (", ", Advice(weight=name))][1:]
        raise ValueError(
            Message("choose the weight of an arc: set ", *choices, " or ", Advice(weight=None))
        )
    column = first + names.index(str(name))
    if (short := cells.widths <= column).any():
        raise ValueError(f"line {cells.lines[short.argmax()]}: the {name} is missing")
    return parse_numbers(cells.column(column), cells.lines, SPACE, options.decimal)


def _check_count(m: int, sources: np.ndarray, targets: np.ndarray, directed: bool) -> None:
    """Some coloring instances list each edge in both directions, or count it twice."""
    found, rising = len(sources), np.count_nonzero(sources < targets)
    if found == m or (not directed and found == 2 * m == 2 * rising):
        return
    counts = f"the header claims {m:,} edges, but the file has {found:,}"
    if directed or m != 2 * found:
        raise ValueError(counts + "; is it cut off?" * (found < m))
    warn(f"{counts}; it counts each twice, or the file is cut off")
