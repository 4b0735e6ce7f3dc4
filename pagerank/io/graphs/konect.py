"""Reading KONECT's edge lists: source, target, and perhaps a weight and a time."""

import re
from dataclasses import replace

import numpy as np

from ...graph.adjacency import Edges
from ...graph.labels import label_array, make_labels
from ..formats import KONECT_HEADER
from ..packing.source import warn
from ..parsed import Options, Parsed
from ..tables.table import read_table
from ..text.decoding import as_utf8

_SIZE_LINE = re.compile(rb".*\n%[ \t]*(\d{1,18})(?:[ \t]+\d+){2}[ \t]*$", re.MULTILINE)
_FIRST_ROW = re.compile(rb"^[ \t]*[^\s%#].*", re.MULTILINE)
_ROW = re.compile(rb"^[ \t]*(\d+[ \t]+\d+)(?:[ \t]+([^\s%#]+).*)?[ \t]*$", re.MULTILINE)


def read_konect(data: bytes, options: Options) -> Parsed:
    data = as_utf8(data, options.encoding)
    if not (header := re.match(KONECT_HEADER, data)):
        raise ValueError("line 1: a KONECT file begins with '% sym', '% asym' or '% bip'")
    try:
        edges = _edges(data, options)
    except ValueError:  # Any row may leave out its time, or its weight too, which is then 1.
        edges = _edges(_ROW.sub(lambda row: row[1] + b" " + (row[2] or b"1"), data), options)
    if size := _SIZE_LINE.match(data, header.end()):
        _check_size(int(size[1]), edges)
    if header[1] != b"bip" or options.bipartite:
        return Parsed(edges, header[1] == b"asym")
    left, sources = np.unique(edges.sources, return_inverse=True)
    right, targets = np.unique(edges.targets, return_inverse=True)
    sides = (("L", left), ("R", right))
    names = [f"{side}{node}" for side, nodes in sides for node in edges.labels.take(nodes)]
    ends = sources.astype(np.int32), (targets + len(left)).astype(np.int32)
    return Parsed(Edges(make_labels(label_array(names)), *ends, edges.weights), False)


def _edges(data: bytes, options: Options) -> Edges:
    """The format fixes the columns, so the table reader has nothing to guess."""
    options = replace(options, encoding=None, header=False, bipartite=False)
    if options.source is None and options.target is None:
        first = _FIRST_ROW.search(data)
        weighted = options.weight == "auto" and first and len(first[0].split()) > 2
        options = replace(options, source=0, target=1, weight=2 if weighted else options.weight)
    return read_table(data, options).edges


def _check_size(claimed: int, edges: Edges) -> None:
    """The size line counts rows, or in some files each row as often as its weight says."""
    found = len(edges.sources)
    if claimed == found or (edges.weights is not None and claimed == edges.weights.sum()):
        return
    counts = f"the second line claims {claimed:,} edges, but the file has {found:,}"
    if found < claimed:
        raise ValueError(f"{counts}; it is cut off, or that line is out of date and can be deleted")
    warn(counts)
