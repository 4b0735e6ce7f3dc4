"""Reading Matrix Market files (Boisvert, Pozo and Remington 1996).

SciPy parses the entries, on threads. It reads a number up to its first odd character and ignores
the rest of a line, so the lines are checked first, and it is told nothing of field or symmetry.
"""

import io
import re
from inspect import signature
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..._support.advice import Advice, Message
from ..packing.source import warn
from ..parsed import Options, Parsed, check_claim
from ..text.decoding import as_utf8
from .entries import check_shape, listed_entries, matrix_edges, parsed_matrix

_VALUE_COUNTS = {"pattern": 0, "real": 1, "double": 1, "integer": 1, "complex": 2}
_VALUE_COUNTS["unsigned-integer"] = 1  # SciPy's addition
_SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")

_BANNER = re.compile(
    rb"(?i)\s*+%++[ \t]*MatrixMarket[ \t]+matrix[ \t]+(coordinate|array)"
    rb"[ \t]+([\w-]+)[ \t]+([\w-]+).*\n"
)
_COMMENTS = re.compile(rb"(?:[ \t]*+(?:%.*)?\n)*")
_SIZES = re.compile(rb"[ \t]*(\d{1,30})[ \t]+(\d{1,30})(?:[ \t]+(\d{1,30}))?[ \t]*\n")
_INDEX = rb"[0-9]++"
_NUMBER = rb"[-+]?+(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][-+]?+[0-9]++|)"


class _Header(NamedTuple):
    dense: bool
    field: str
    symmetry: str
    shape: tuple[int, int]
    entries: int
    end: int  # where the entries begin


def read_matrix_market(data: bytes, options: Options) -> Parsed:
    data = as_utf8(data, options.encoding)
    data += b"" if data.endswith(b"\n") else b"\n"
    header = _header(data)
    check_shape(*header.shape, len(data), options)
    check_claim("entries", header.entries, len(data))
    body, values = _checked_body(data, header, options)
    entries = _array(body, header) if header.dense else _coordinates(body, header, values)
    if header.symmetry == "general":
        declared = b"% directed\n" in data[: header.end] or None
        return parsed_matrix(entries, options, declared)
    entries = _one_triangle(entries, header.symmetry)
    if header.symmetry != "skew-symmetric" and not options.bipartite:
        return Parsed(matrix_edges(entries, options), directed=False)
    return parsed_matrix(_mirrored(entries, header.symmetry), options)


def _line(data: bytes, at: int) -> int:
    return data.count(b"\n", 0, at) + 1


def _header(data: bytes) -> _Header:
    if not (banner := _BANNER.match(data)):
        raise ValueError(
            Message(
                "line 1: not the banner of a Matrix Market matrix, such as '%%MatrixMarket matrix "
                "coordinate real general'; for a plain list of edges set ",
                Advice(format="edgelist"),
            )
        )
    layout, field, symmetry = (word.decode().lower() for word in banner.groups())
    for word, known in ((field, _VALUE_COUNTS), (symmetry, _SYMMETRIES)):
        if word not in known:
            raise ValueError(f"line 1: {word!r} is none of {', '.join(known)}")
    dense, at = layout == "array", _end(_COMMENTS, data, banner.end())
    if dense and field == "pattern":
        raise ValueError("line 1: an array cannot be a pattern")
    if not (sizes := _SIZES.match(data, at)) or not (dense or sizes[3]):
        wanted = "rows and columns" if dense else "rows, columns and entries"
        raise ValueError(f"line {_line(data, at)}: the numbers of {wanted} are expected")
    rows, columns = int(sizes[1]), int(sizes[2])
    if symmetry != "general" and rows != columns:
        raise ValueError(f"a {symmetry} matrix must be square, not {rows} x {columns}")
    if not dense:
        count = int(sizes[3])
    elif symmetry == "general":
        count = rows * columns
    else:
        count = rows * (rows - 1 if symmetry == "skew-symmetric" else rows + 1) // 2
    return _Header(dense, field, symmetry, (rows, columns), count, sizes.end())


def _end(pattern: re.Pattern[bytes], data: bytes, start: int) -> int:
    match = pattern.match(data, start)
    return match.end() if match else start


def _checked_body(data: bytes, header: _Header, options: Options) -> tuple[bytes, int]:
    """The lines of entries, with blank lines for all others, and how many values each holds."""
    indices, values = 0 if header.dense else 2, _VALUE_COUNTS[header.field]
    body = b"\n" * data.count(b"\n", 0, header.end) + memoryview(data)[header.end :]
    if b"%" in body:
        body = re.sub(rb"%.*", b"", body)
    if header.field == "pattern" and re.match(rb"\s*+\S++[ \t]++\S++[ \t]++\S", body):
        values = 1
    entry = rb"[ \t]++".join([_INDEX] * indices + [_NUMBER] * values)
    end = _end(re.compile(rb"(?:[ \t]*+%b[ \t]*+\n|[ \t]*+\n)*+" % entry), body, 0)
    if end < len(body):
        wanted = ["a row", "a column"][:indices] + ["a number", "an imaginary part"][:values]
        text = body[body.rfind(b"\n", 0, end) + 1 : body.find(b"\n", end)].decode()
        raise ValueError(f"line {_line(body, end)}: {text[:60]!r} is not {' and '.join(wanted)}")
    if header.field == "pattern" and values and options.weight is not None:
        warn(
            Message(
                "the banner says 'pattern', so the third number of each entry was ignored; "
                "change that word to 'real' to read weights, or set ",
                Advice(weight=None),
            )
        )
    return body.replace(b"+", b"") if b"+" in body else body, values


def _check_count(found: int, header: _Header) -> None:
    if found != header.entries:
        cause = "; it may be truncated" if found < header.entries else ""
        raise ValueError(
            f"the header promises {header.entries:,} entries, but the file holds {found:,}{cause}"
        )


def _array(body: bytes, header: _Header) -> sp.coo_array:
    """The values are listed by column; with a symmetry, only those of the lower triangle."""
    values = np.empty(0) if body.isspace() else np.fromstring(body, sep=" ")
    values = values.view(complex) if header.field == "complex" else values
    _check_count(len(values), header)
    places, n = np.flatnonzero(values), header.shape[0]
    if header.symmetry == "general":
        columns, rows = np.divmod(places, max(n, 1))
    else:
        lengths = np.arange(n, 0, -1) - (header.symmetry == "skew-symmetric")
        ends = lengths.cumsum()
        columns = ends.searchsorted(places, side="right")
        rows = n - (ends[columns] - places)
    return listed_entries(header.shape, rows, columns, values[places])


def _coordinates(body: bytes, header: _Header, values: int) -> sp.coo_array:
    from scipy.io import mmread

    if not header.entries or body.isspace():
        _check_count(len(body.split()) // (2 + values), header)
        return listed_entries(header.shape, *np.empty((3, 0), np.int32))
    field = header.field if header.field in ("pattern", "complex") else "real"
    banner = f"%%MatrixMarket matrix coordinate {field} general\n"
    sizes = "{} {} {}".format(*header.shape, header.entries)
    # SciPy 1.18 warns unless the type of the result is stated. Older releases cannot be told.
    stated = {"spmatrix": False} if "spmatrix" in signature(mmread).parameters else {}
    try:
        # The two take the place of the first blank lines, so that lines keep their numbers.
        return mmread(io.BytesIO((banner + sizes).encode() + memoryview(body)[1:]), **stated)
    except (ValueError, OverflowError, RuntimeError, IndexError) as error:
        _check_count(sum(not line.isspace() for line in io.BytesIO(body)), header)
        reason = str(error).rstrip(".")
        if "out of bounds" in reason:
            reason += "; rows count from 1 to {} and columns from 1 to {}".format(*header.shape)
        raise ValueError(reason.replace("Line", "line")) from None


def _reflected(values: np.ndarray, symmetry: str) -> np.ndarray:
    """What the entries across the diagonal hold."""
    if symmetry == "skew-symmetric":
        return -values
    return values.conj() if symmetry == "hermitian" else values


def _one_triangle(entries: sp.coo_array, symmetry: str) -> sp.coo_array:
    """Each pair of entries once. The format wants the lower one, but files differ."""
    rows, columns, values = entries.row, entries.col, entries.data
    if symmetry == "skew-symmetric" and values[rows == columns].any():
        raise ValueError("a skew-symmetric matrix can have no entry on its diagonal")
    upper = rows < columns
    if not upper.any():
        return entries
    ends = np.maximum(rows, columns), np.minimum(rows, columns)
    values = np.where(upper, _reflected(values, symmetry), values)
    keys = ends[0].astype(np.int64) * entries.shape[0] + ends[1]
    _, below, above = np.intersect1d(keys[~upper], keys[upper], return_indices=True)
    below, above = np.flatnonzero(~upper)[below], np.flatnonzero(upper)[above]
    if len(differing := below[values[below] != values[above]]):
        row, column = rows[differing[0]] + 1, columns[differing[0]] + 1
        raise ValueError(
            f"the banner says {symmetry!r}, but the entries ({row}, {column}) and ({column}, "
            f"{row}) contradict that; change the word to 'general' to read them as they stand"
        )
    return listed_entries(entries.shape, *(np.delete(array, above) for array in (*ends, values)))


def _mirrored(lower: sp.coo_array, symmetry: str) -> sp.coo_array:
    off = lower.row != lower.col
    return listed_entries(
        lower.shape,
        np.concatenate([lower.row, lower.col[off]]),
        np.concatenate([lower.col, lower.row[off]]),
        np.concatenate([lower.data, _reflected(lower.data[off], symmetry)]),
    )
