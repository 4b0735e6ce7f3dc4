"""From batches of labels to node indices: integers rising, other labels as they first appear.

Each label gets a code as it arrives, and only the codes are kept: 4 bytes for each cell. The codes
come from the cheapest index that can hold the labels so far. If a batch brings one that it cannot,
such as a text after a million integers, the earlier rows are replayed into a more general index.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import count
from typing import Any, Protocol, TypeAlias

import numpy as np

from pagerank_core._reading.text_index import TextIndex, mark, renumber

from ..._support.arrow import ArrowArray, from_numpy, is_text, pa, to_numpy
from ..._support.errors import WrongTypeError
from ..adjacency import Edges
from ..labels import Labels, TextLabels, as_arrow, is_missing, label_array, make_labels
from ..spans import Spans

Column: TypeAlias = np.ndarray | Spans | ArrowArray
"""A `label_array`, or text with no nulls."""

_Slice: TypeAlias = Any  # up to ROWS_AT_A_TIME labels, as a `label_array` or as `Spans`

# Integers are numbered through a table if it has at most this many entries for each row.
_TABLE_ENTRIES_PER_ROW = 8
_SMALL_TABLE = 1024
# This bounds the temporary arrays, and the time for which Ctrl-C waits.
ROWS_AT_A_TIME = 2**17


def label_column(values: Iterable[Any]) -> tuple[Column, str | None]:
    """Labels from any collection, and a doubt if they may have been rounded. Arrow text stays."""
    if hasattr(values, "recordmask") and values.recordmask.any():  # a masked array
        raise _missing(values.recordmask.argmax())
    array = as_arrow(values)
    if array is None:
        is_float = getattr(getattr(values, "dtype", None), "kind", "O") == "f"
        return label_array(values), _doubt_about_floats(np.asarray(values)) if is_float else None
    if array.null_count:
        raise _missing(to_numpy(array.is_null()).argmax())
    doubt = _doubt_about_floats(to_numpy(array)) if pa.types.is_floating(array.type) else None
    return array if is_text(array) else label_array(array), doubt


def _missing(row: Any) -> ValueError:
    return ValueError(f"row {row} has a missing node (None or NaN)")


def _doubt_about_floats(ids: np.ndarray) -> str | None:
    digits = np.finfo(ids.dtype).nmant + 1
    if not (np.abs(ids[np.isfinite(ids)]) >= 2.0**digits).any():
        return None
    return (
        f"the labels are floats beyond 2**{digits}, where neighbouring ids round to the same "
        "float and merge; load that column as integers or as text"
    )


class _Index(Protocol):
    def holds(self, column: _Slice) -> bool:
        """Whether this index can number these labels."""

    def number(self, columns: list[_Slice], codes: list[np.ndarray]) -> None:
        """Write each label's code, reading the columns row by row."""

    def values(self) -> _Slice | None:
        """The label that each code stands for, or None if a code is its own label."""


def _are_integers(column: _Slice) -> bool:
    return isinstance(column, np.ndarray) and column.dtype == np.int64


class _SmallIntegers:
    """Integers from 0 that fit an int32 are their own codes."""

    def __init__(self) -> None:
        self.highest = 0

    def holds(self, column: _Slice) -> bool:
        # As an unsigned number, a negative one is too large.
        return _are_integers(column) and int(column.view(np.uint64).max()) < 2**31

    def number(self, columns: list[_Slice], codes: list[np.ndarray]) -> None:
        for column, out in zip(columns, codes, strict=True):
            out[:] = column
            self.highest = max(self.highest, int(out.max()))

    def values(self) -> None:
        return None


class _Integers:
    """Any int64 goes through the index of texts, as a text of 8 bytes."""

    def __init__(self) -> None:
        self._index = TextIndex()

    def holds(self, column: _Slice) -> bool:
        return _are_integers(column)

    def number(self, columns: list[_Slice], codes: list[np.ndarray]) -> None:
        offsets = np.arange(0, 8 * len(codes[0]) + 1, 8, dtype=np.int64)
        words = (np.ascontiguousarray(column).view(np.uint8) for column in columns)
        self._index.number([Spans.between(offsets, word) for word in words], codes)

    def values(self) -> np.ndarray:
        return self._index.texts()[1].view(np.int64)


class _Texts:
    """If the labels were `spelled` in a text file, an integer is one more text."""

    def __init__(self, spelled: bool) -> None:
        self._index, self._spelled = TextIndex(), spelled

    def holds(self, column: _Slice) -> bool:
        return self._spelled or isinstance(column, Spans)

    def number(self, columns: list[_Slice], codes: list[np.ndarray]) -> None:
        texts = [c if isinstance(c, Spans) else Spans.of(from_numpy(c)) for c in columns]
        self._index.number([*texts], codes)

    def values(self) -> Spans:
        return Spans.between(*self._index.texts())


class _Objects:
    """Labels of mixed types, or that are Python objects already, go through a dict."""

    def __init__(self) -> None:
        self._index: defaultdict[Any, int] = defaultdict(count().__next__)

    def holds(self, column: _Slice) -> bool:
        return True

    def number(self, columns: list[_Slice], codes: list[np.ndarray]) -> None:
        arrays = [c.to_objects() if isinstance(c, Spans) else c for c in columns]
        entries = np.column_stack(arrays).ravel().tolist()
        try:
            found = np.fromiter(map(self._index.__getitem__, entries), np.int32, len(entries))
        except TypeError as error:
            raise WrongTypeError(
                f"a label must be hashable, as text and numbers are ({error})"
            ) from None
        for at, out in enumerate(codes):
            out[:] = found[at :: len(codes)]

    def values(self) -> np.ndarray:
        return label_array(list(self._index))


class Numbering:
    """Numbers the labels of `width` columns, which arrive a batch of rows at a time.

    `expected_rows` spares the copies of growing. `spelled` says that the labels come from a text
    file, where integers turn back into text if any label is no integer.
    """

    def __init__(self, width: int, expected_rows: int = 0, *, spelled: bool = False) -> None:
        self._codes = [np.empty(expected_rows, np.int32) for _ in range(width)]
        self._n_rows, self._spelled = 0, spelled
        self._index: _Index = _SmallIntegers()

    def add(self, *columns: Column) -> None:
        size = columns[0].size if isinstance(columns[0], Spans) else len(columns[0])
        self._reserve(self._n_rows + size)
        for first in range(0, size, ROWS_AT_A_TIME):
            last = min(first + ROWS_AT_A_TIME, size)
            slices = [_slice(column, slice(first, last)) for column in columns]
            if not all(map(self._index.holds, slices)):
                self._replay_into(self._index_for(slices))
            rows = slice(self._n_rows, self._n_rows + last - first)
            self._index.number(slices, [codes[rows] for codes in self._codes])
            self._n_rows = rows.stop

    def finish(self) -> tuple[Labels, list[np.ndarray]]:
        """The distinct labels, and each cell's index among them. No batch may follow."""
        codes = [codes[: self._n_rows] for codes in self._codes]
        if not self._n_rows:
            return Labels(0), codes
        if isinstance(self._index, _SmallIntegers):
            if self._index.highest < _TABLE_ENTRIES_PER_ROW * self._n_rows + _SMALL_TABLE:
                return _close_gaps(codes, self._index.highest), codes
            self._replay_into(_Integers())
        values: _Slice = self._index.values()
        were_integers, self._codes = isinstance(self._index, _Integers), []
        self._index = _SmallIntegers()  # which frees the table
        if isinstance(values, Spans):
            return TextLabels(values), codes
        if were_integers:
            return merge_labels(values, codes), codes
        _check_none_missing(values, codes)
        return make_labels(values), codes

    def _reserve(self, n_rows: int) -> None:
        """Room that is not used yet is not touched, so it takes no memory."""
        for at, codes in enumerate(self._codes):
            if n_rows > len(codes):
                self._codes[at] = np.empty(max(n_rows, 2 * len(codes)), np.int32)
                self._codes[at][: self._n_rows] = codes[: self._n_rows]

    def _index_for(self, slices: list[_Slice]) -> _Index:
        """The cheapest index for these labels and the earlier ones."""
        if self._spelled or (not self._n_rows and all(isinstance(s, Spans) for s in slices)):
            return _Texts(self._spelled)
        if isinstance(self._index, _SmallIntegers) and all(map(_are_integers, slices)):
            return _Integers()
        return _Objects()

    def _replay_into(self, index: _Index) -> None:
        values = self._index.values()
        for first in range(0, self._n_rows, ROWS_AT_A_TIME):
            rows = slice(first, min(first + ROWS_AT_A_TIME, self._n_rows))
            codes = [codes[rows] for codes in self._codes]
            labels = [c.astype(np.int64) if values is None else values.take(c) for c in codes]
            index.number(labels, codes)
        self._index = index


def _slice(column: Column, rows: slice) -> _Slice:
    if isinstance(column, Spans):
        return column.take(rows)
    return column[rows] if isinstance(column, np.ndarray) else Spans.of(column[rows])


def _close_gaps(codes: list[np.ndarray], highest: int) -> Labels:
    """Renumber integers that are their own codes, so that those which occur count from 0."""
    present = np.zeros(highest + 1, bool)
    for column in codes:
        mark(column, present.view(np.uint8))
    if present.all():
        return Labels(highest + 1)
    index = np.cumsum(present, dtype=np.int32)
    index -= 1
    for column in codes:
        renumber(column, index)
    return make_labels(np.flatnonzero(present))


def merge_labels(values: np.ndarray, codes: Sequence[np.ndarray]) -> Labels:
    """Number the `label_array` that the codes point into, and rewrite them as indices in place."""
    if values.dtype == np.int64:
        distinct, index = np.unique(values, return_inverse=True)
        labels = make_labels(distinct)
    else:
        labels, (index,) = number_labels(values)
    for column in codes:
        renumber(column, index.astype(np.int32, copy=False))
    return labels


def merge_twins(edges: Edges) -> tuple[Edges, str | None]:
    """If a label occurs as text and also as an integer or as bytes, make all such labels text.

    That is how a text file would be read. It happens where one column has only numbers and the
    other also has a word. The second result says so.
    """
    labels = edges.labels
    if type(labels) in (Labels, TextLabels) or labels.side_names or labels.array.dtype != object:
        return edges, None
    given = labels.array.tolist()
    texts, spelled = {v for v in given if isinstance(v, str)}, list(map(_as_text, given))
    twins = (v for v, text in zip(given, spelled, strict=True) if text is not v and text in texts)
    if (twin := next(twins, None)) is None:
        return edges, None
    merged = merge_labels(label_array(spelled), [edges.sources, edges.targets])
    return replace(edges, labels=merged), (
        f"the labels {twin!r} and {_as_text(twin)!r} differ only in type, so the labels were read "
        "as text and each such pair is one node; give both columns one type, or keep the pairs "
        "apart with Graph.from_edges"
    )


def _as_text(label: Any) -> Any:
    if isinstance(label, bytes):
        return label.decode(errors="surrogateescape")
    return str(label) if type(label) is int or isinstance(label, np.integer) else label


def _check_none_missing(labels: np.ndarray, codes: list[np.ndarray]) -> None:
    for code, label in enumerate(labels.tolist() if labels.dtype == object else ()):
        if type(label) is not str and is_missing(label):
            raise _missing(np.logical_or.reduce([column == code for column in codes]).argmax())


def number_labels(*columns: Column) -> tuple[Labels, list[np.ndarray]]:
    """The distinct labels of equally long columns, read row by row, and each entry's index."""
    numbering = Numbering(len(columns))
    numbering.add(*columns)
    return numbering.finish()
