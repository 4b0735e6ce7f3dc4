"""Reading the graph format of METIS: line i lists the neighbors of node i."""

from typing import NoReturn

import numpy as np

from ..._support.advice import Advice, Message
from ..._support.arrow import from_numpy
from ...graph.adjacency import Edges
from ..parsed import Options, Parsed, check_claim
from ..text.cells import SPACE, split_cells
from ..text.decoding import as_utf8
from ..text.numbers import parse_numbers
from .numbering import integers, node_indices, numbered_labels


def read_metis(data: bytes, options: Options) -> Parsed:
    data = as_utf8(data, options.encoding)
    cells = split_cells(data, SPACE, "%")
    comments, cells = cells.lines[cells.commented], cells.select(~cells.commented)
    if not len(cells) or not 2 <= cells.widths[0] <= 4:
        raise ValueError("a METIS file begins with its numbers of nodes and edges")
    top = int(cells.lines[0])
    n, m, code, constraints = (*integers(top, cells.row(0)), 0, 0)[:4]
    has_size, has_node_weights, weighted = code // 100 % 10, code // 10 % 10, code % 10 == 1
    comments = comments[comments > top]
    check_claim("nodes", n, data.count(b"\n") + 1 - top - len(comments))
    check_claim("weights for each node", constraints, len(data))
    skip = has_size + has_node_weights * max(constraints, 1)

    # An empty line is a node with no neighbors, so a row's node follows from its line.
    lines = cells.lines[1:]
    nodes = lines - top - 1 - comments.searchsorted(lines)
    if len(nodes) and nodes[-1] >= n:
        line = lines[nodes.searchsorted(n)]
        raise ValueError(f"line {line}: more lines than the {n} nodes in the header")
    degrees, odd = np.divmod(np.maximum(cells.widths[1:] - skip, 0), 1 + weighted)
    if odd.any():
        raise ValueError(f"line {lines[odd.argmax()]}: a weight is missing")
    rows = np.repeat(np.arange(len(nodes)), degrees)
    place = np.arange(len(rows)) - (degrees.cumsum() - degrees)[rows]
    at = cells.starts[1:][rows] + skip + place * (1 + weighted)
    lines, tails = lines[rows], nodes[rows].astype(np.int32)
    heads = node_indices(cells.flat.take(from_numpy(at)), lines, n)
    weights = None
    if weighted and options.weight is not None:
        weights = parse_numbers(cells.flat.take(from_numpy(at + 1)), lines, SPACE, ".")

    once = tails <= heads
    _check_both_ends(Edges(numbered_labels(n), tails, heads, weights), lines)
    if (found := np.count_nonzero(once)) != m:
        raise ValueError(f"the header claims {m} edges, each listed at both ends; found {found}")
    weights = None if weights is None else weights[once]
    return Parsed(Edges(numbered_labels(n), tails[once], heads[once], weights), False)


def _check_both_ends(arcs: Edges, lines: np.ndarray) -> None:
    """Each edge must be listed at both of its ends, with one weight."""
    tails, heads, weights, n = arcs.sources, arcs.targets, arcs.weights, arcs.labels.n

    def refuse(arc: int, cause: str) -> NoReturn:
        edge = f"{tails[arc] + 1}-{heads[arc] + 1}"
        raise ValueError(Message(f"line {lines[arc]}: the edge {edge} ", cause))

    forward, backward = tails.astype(np.int64) * n + heads, heads.astype(np.int64) * n + tails
    ours, theirs = (
        keys.argsort() if weights is None else np.lexsort((weights, keys))
        for keys in (forward, backward)
    )
    if (unequal := forward[ours] != backward[theirs]).any():
        at = unequal.argmax()
        lone = ours[at] if forward[ours[at]] < backward[theirs[at]] else theirs[at]
        refuse(lone, "is not listed at both ends, as METIS requires; is the file cut off?")
    if weights is not None and (unequal := weights[ours] != weights[theirs]).any():
        here, there = ours[unequal.argmax()], theirs[unequal.argmax()]
        refuse(
            here,
            Message(
                f"has the weight {weights[here]:g}, but {weights[there]:g} on line {lines[there]}; "
                "they must not differ, unless ",
                Advice(weight=None),
                " ignores them",
            ),
        )
