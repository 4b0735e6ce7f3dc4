"""From columns of labels to node indices: integers rising, other labels as they first appear."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import count
from typing import Any, TypeAlias

import numpy as np

from pagerank_core._reading.text_index import TextIndex

from ..._arrow import (
    ArrowArray,
    from_numpy,
    from_text_buffers,
    is_text,
    pa,
    pc,
    text_buffers,
    to_numpy,
)
from ..._errors import warn
from ..labels import Labels, TextLabels, as_arrow, is_missing, label_array, make_labels

Column: TypeAlias = np.ndarray | ArrowArray
"""A `label_array`, or Arrow text with no nulls."""

# Integers are numbered through a table if it has at most this many entries for each row.
_TABLE_ENTRIES_PER_ROW = 8
_SMALL_TABLE = 1024
# The index reserves room for this many rows of new texts, and Ctrl-C waits for them.
_ROWS_AT_A_TIME = 2**14


def label_column(values: Iterable[Any]) -> Column:
    """Labels from any collection. Text that is in Arrow stays there."""
    array = as_arrow(values)
    if array is None:
        if getattr(values, "dtype", np.dtype(object)).kind == "f":
            _check_floats(np.asarray(values))
        return label_array(values)
    if array.null_count:
        raise _missing(to_numpy(array.is_null()).argmax())
    if pa.types.is_floating(array.type):
        _check_floats(to_numpy(array))
    return array if is_text(array) else label_array(array)


def _missing(row: Any) -> ValueError:
    return ValueError(f"row {row} has a missing node (None or NaN)")


def _check_floats(ids: np.ndarray) -> None:
    digits = np.finfo(ids.dtype).nmant + 1
    if (np.abs(ids[np.isfinite(ids)]) >= 2.0**digits).any():
        warn(
            f"the labels are floats beyond 2**{digits}, where neighbouring ids round to the same "
            "float and merge; load that column as integers or as text"
        )


def number_labels(*columns: Column) -> tuple[Labels, list[np.ndarray]]:
    """The distinct labels of equally long columns, read row by row, and each entry's index."""
    if not len(columns[0]):
        return Labels(0), [np.empty(0, np.int32) for _ in columns]
    if not any(isinstance(column, np.ndarray) for column in columns):
        return _number_texts(columns)
    arrays = [c if isinstance(c, np.ndarray) else label_array(c) for c in columns]
    if all(array.dtype == np.int64 for array in arrays):
        return _number_integers(arrays)
    return _number_objects(arrays)


def _number_integers(columns: list[np.ndarray]) -> tuple[Labels, list[np.ndarray]]:
    low, high = min(int(c.min()) for c in columns), max(int(c.max()) for c in columns)
    if low >= 0 and high < _TABLE_ENTRIES_PER_ROW * len(columns[0]) + _SMALL_TABLE:
        present = np.zeros(high + 1, bool)
        for column in columns:
            present[column] = True
        index = np.cumsum(present, dtype=np.int32)
        index -= 1
        return make_labels(np.flatnonzero(present)), [index.take(c) for c in columns]
    encoded = pc.dictionary_encode(pa.chunked_array(list(map(from_numpy, columns)))).chunks
    ids = to_numpy(encoded[-1].dictionary)
    order, index = ids.argsort(), np.empty(len(ids), np.int32)
    index[order] = np.arange(len(ids))
    return make_labels(ids[order]), [index.take(to_numpy(chunk.indices)) for chunk in encoded]


def _number_texts(columns: tuple[ArrowArray, ...]) -> tuple[Labels, list[np.ndarray]]:
    texts = [pc.cast(column, pa.large_string()) for column in columns]
    table = pa.Table.from_arrays(texts, [str(at) for at in range(len(texts))])
    index, numbers, done = TextIndex(), np.empty((len(texts), len(table)), np.int32), 0
    for rows in table.to_batches(_ROWS_AT_A_TIME):
        index.number(list(map(text_buffers, rows.columns)), numbers[:, done : done + len(rows)])
        done += len(rows)
    return TextLabels(from_text_buffers(*index.texts())), list(numbers)


def _number_objects(columns: list[np.ndarray]) -> tuple[Labels, list[np.ndarray]]:
    """Labels that Arrow cannot hold, or that are Python objects already, go through a dict."""
    entries = np.column_stack(columns).ravel().tolist()
    index: defaultdict[Any, int] = defaultdict(count().__next__)
    try:
        codes = np.fromiter(map(index.__getitem__, entries), np.int32, len(entries))
    except TypeError as error:
        raise TypeError(f"a label must be hashable, as text and numbers are ({error})") from None
    for label, code in index.items():
        if type(label) is not str and is_missing(label):
            raise _missing(np.argmax(codes == code) // len(columns))
    rows = codes.reshape(-1, len(columns))
    return make_labels(label_array(list(index))), [np.ascontiguousarray(c) for c in rows.T]
