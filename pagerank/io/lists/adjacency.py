"""Reading text with any number of labels on a line, and adjacency lists in particular."""

import re

import numpy as np

from ..._support.advice import Advice, Message
from ..._support.arrow import ArrowArray, from_numpy, from_texts, matches, pa, pc, to_numpy
from ..packing.compression import HEAD_BYTES
from ..packing.unread import MULTILINE_ADJACENCY, refuse_known
from ..parsed import Options, Parsed, text_edges
from ..text.cells import COMMENT_MARKS, SPACE, Cells, as_one_cell, split_cells
from ..text.decoding import as_utf8

SPREADSHEET_ERROR = r"#(N/A|(REF|VALUE|NUM|NULL|DIV/0|SPILL)!|NAME\?)"

_SAMPLE_LINES = 200
_INTEGER_LIST = r"^-?\d+(?:[\s,;:|]+-?\d+)*[\s,;:|]*$"
_EXCEL_HINT = re.compile(rb'"?sep=(.)"?[ \t]*(?=\n)')
# A node, a colon, and then its neighbours, which may stand in brackets.
_HEAD = r'^(?:"((?:[^"]|"")*)"|([^":,;\t]+?))\s*:(?:\s+|$)'
_BRACKETS = r"^\[([^\]]*)\],?$|^\{([^}]*)\},?$"


def split_lists(text: bytes, options: Options, *, adjacency: bool = False) -> Cells:
    """The cells of each line of `as_utf8` text that is neither empty nor a comment."""
    sep = options.sep
    if hint := _EXCEL_HINT.match(text):
        sep, text = sep or hint[1].decode(), text[hint.end() :]
    lines = pc.utf8_trim_whitespace(pc.split_pattern(as_one_cell(text), "\n").flatten())
    has_content = (to_numpy(pc.binary_length(lines)) > 0) & ~_comments(lines, text, options)
    lines, numbers = lines.filter(from_numpy(has_content)), np.flatnonzero(has_content) + 1
    skip = _lines_to_header(numbers, options) if adjacency else 0
    lines, numbers = lines[skip:], numbers[skip:]
    if adjacency and len(lines) and matches(lines[:1], _HEAD)[0] and matches(lines, _HEAD).all():
        lines, sep = _without_colons(lines, sep)
    elif sep is None and matches(lines, _INTEGER_LIST).all():
        lines, sep = as_one_cell(_joined(lines).translate(bytes.maketrans(b",;:|", b"    "))), SPACE
    sep = sep or _separator(lines)
    try:
        cells = split_cells(_joined(lines), sep, "")
    except ValueError as error:
        first, *rest = Message(error).parts
        first = re.sub(r"^line (\d+)", lambda n: f"line {numbers[int(n[1]) - 1]}", str(first))
        raise ValueError(Message(first, *rest)) from None
    cells.lines = numbers[cells.lines - 1]
    return cells


def _joined(lines: ArrowArray) -> bytes:
    whole = pa.LargeListArray.from_arrays(from_numpy(np.array([0, len(lines)], np.int64)), lines)
    return pc.binary_join(whole, from_texts(["\n"]))[0].as_buffer().to_pybytes()


def _comments(lines: ArrowArray, text: bytes, options: Options) -> np.ndarray:
    """Which lines are comments. Unless all labels are integers, a #tag might be a label."""
    commented = np.zeros(len(lines), bool)
    if b"```" in text:  # the fence round a table that was pasted from Markdown
        commented |= matches(lines, r"^```\w*$")
    for mark in COMMENT_MARKS if options.comments is None else options.comments:
        commented |= to_numpy(pc.starts_with(lines, mark))
    if options.comments is None and commented.any():
        doubtful = matches(lines, rf"^[{COMMENT_MARKS}][\pL\pN_]")
        doubtful[0] &= not _is_networkx_list(text)
        if doubtful.any():
            content = ~commented & (to_numpy(pc.binary_length(lines)) > 0)
            if content.any() and matches(lines, _INTEGER_LIST)[content].all():
                doubtful &= matches(lines, f"^{SPREADSHEET_ERROR}")
            if doubtful.any():
                raise ValueError(
                    Message(
                        f"line {doubtful.argmax() + 1} may be a comment or a list; set ",
                        Advice(comments="#%"),
                        " or ",
                        Advice(comments=""),
                    )
                )
    return commented


def _lines_to_header(numbers: np.ndarray, options: Options) -> int:
    """How many of the lines with these numbers are a stated header or its title."""
    if isinstance(options.header, bool) or options.header is None:
        return int(bool(options.header))
    return int(numbers.searchsorted(options.header, side="right"))


def _separator(lines: ArrowArray) -> str:
    sample = re.sub(r'"[^"]*"', "", "\n".join(lines[:_SAMPLE_LINES].to_pylist()))
    rows = sample.split("\n")
    counts = {sep: sum(sep in row for row in rows) for sep in "\t;,|"}
    # A bar may be part of a label, so it separates only where nothing else does.
    words = sample.split()
    in_labels = len(words) > len(rows) and all("|" in word.strip("|") for word in words)
    if in_labels or 2 * counts["|"] <= len(rows) or any(counts[sep] for sep in "\t;,"):
        counts["|"] = 0
    # A separator that few lines have, beside one that most have, is a stray character in a label.
    most = max(counts.values())
    return next((sep for sep, count in counts.items() if count and 3 * count > most), SPACE)


def _without_colons(lines: ArrowArray, sep: str | None) -> tuple[ArrowArray, str]:
    """Turn `a: b c` into `"a" b c`. The neighbours decide the separator."""
    nodes = pc.replace_substring_regex(lines, _HEAD + ".*", r'"\1\2"')
    neighbors = pc.replace_substring_regex(lines, _HEAD, "")
    if matches(neighbors, _BRACKETS).all():
        neighbors = pc.replace_substring_regex(neighbors, _BRACKETS, r"\1\2")
        neighbors = pc.replace_substring_regex(neighbors, r"(^|, )'([^'\"]*)'", r'\1"\2"')
    if sep is None and matches(neighbors, _INTEGER_LIST + "|^$").all():
        neighbors, sep = pc.replace_substring_regex(neighbors, "[,;:|]", " "), SPACE
    if sep is None:
        sep = _separator(neighbors)
        if sep == SPACE and matches(nodes, " ").any() and not matches(neighbors, '"').any():
            sep = ","  # labels hold spaces, and no node has a second neighbour
    return pc.binary_join_element_wise(nodes, neighbors, from_texts([sep])[0]), sep


def _is_networkx_list(text: bytes) -> bool:
    return bool(re.match(rb"#.*\n# GMT ", text))


def read_adjacency(data: bytes, options: Options) -> Parsed:
    """Each line holds a node and then its out-neighbours."""
    text = as_utf8(data, options.encoding)
    refuse_known([MULTILINE_ADJACENCY], text[:HEAD_BYTES], "")
    cells = split_lists(text, options, adjacency=True)
    is_filled = to_numpy(pc.binary_length(cells.flat)) > 0
    heads = cells.starts[:-1]
    if not is_filled[heads].all():
        raise ValueError(f"line {cells.lines[is_filled[heads].argmin()]}: the node is missing")
    is_filled[heads] = False
    targets, sources = np.flatnonzero(is_filled), heads.repeat(cells.widths)[is_filled]
    ends = [cells.flat.take(from_numpy(at.astype(np.int64))) for at in (sources, targets, heads)]
    edges = text_edges(ends[0], ends[1], None, ends[2])
    # NetworkX lists an undirected edge once, so its files are like edge lists and not matrices.
    return Parsed(edges, is_matrix=not _is_networkx_list(text))
