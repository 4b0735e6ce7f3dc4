"""Node ids on the workers, as Arrow arrays of int64, wider integers, text, bytes or UUIDs."""

from collections.abc import Sequence
from uuid import UUID

import numpy as np

from .._support.arrow import ArrowArray, is_text, pa, pc, to_numpy
from ..graph.labels import Labels, TextLabels, label_array, make_labels
from ..graph.spans import Spans
from ..graph.tables.numbering import number_labels

CHANGED = "the table of edges changed after it was first read"
_DIGITS = 38  # the longest decimal of 128 bits
_UUID_BYTES = 16  # only UUIDs are held as bytes of a fixed length
_SALT = np.uint64(0x9E3779B97F4A7C15)  # any odd number with mixed bits


def as_ids(column: ArrowArray, name: object) -> ArrowArray:
    """A column with no nulls, in the narrowest of those types that holds it."""
    if not len(column):
        return pa.array([], pa.int64())
    if is_text(column):
        return column.cast(pa.large_string())
    if getattr(column.type, "extension_name", None) == "arrow.uuid":
        return column.storage
    if str(column.type).startswith(("binary", "large_binary", "fixed_size_binary")):
        return column.cast(pa.large_binary())
    if pa.types.is_decimal(column.type) and column.type.scale == 0:
        try:
            return column.cast(pa.int64())
        except pa.ArrowInvalid:
            return column.cast(pa.decimal128(_DIGITS))
    if not pa.types.is_integer(column.type):
        raise TypeError(
            f"node ids must be integers or text, bytes or UUIDs, but {name!r} holds {column.type}"
        )
    wide = column.type == pa.uint64() and pc.max(column).as_py() >= 2**63
    return column.cast(pa.decimal128(_DIGITS) if wide else pa.int64())


def _kind(column: ArrowArray) -> str:
    if pa.types.is_large_binary(column.type):
        return "bytes"
    if column.type == pa.binary(_UUID_BYTES):
        return "UUIDs"
    return "text" if is_text(column) else "integers"


def joined(columns: Sequence[ArrowArray]) -> ArrowArray:
    """Columns of ids, end to end in one type."""
    columns = [column for column in columns if len(column)] or columns[:1]
    if len(kinds := sorted(set(map(_kind, columns)))) > 1:
        raise TypeError(f"node ids must be all {kinds[0]} or all {kinds[1]}, but edges has both")
    if len({column.type for column in columns}) > 1:
        columns = [column.cast(pa.decimal128(_DIGITS)) for column in columns]
    return pa.chunked_array(columns, columns[0].type)


def number(column: ArrowArray, n_columns: int = 1) -> tuple[ArrowArray, list[np.ndarray]]:
    """The distinct ids, and each entry's index, in `n_columns` equal columns that were `joined`.

    As in a `Graph`, integers rise and texts are in the order in which the rows bring them.
    Bytes and UUIDs rise.
    """
    rows = len(column) // n_columns
    if not (is_text(column) or pa.types.is_int64(column.type)):
        encoded = pc.dictionary_encode(column.combine_chunks())
        order = pc.sort_indices(encoded.dictionary)
        index = to_numpy(order).argsort().astype(np.int32)
        codes = index.take(to_numpy(encoded.indices))
        return encoded.dictionary.take(order), np.split(codes, n_columns)
    columns = [column.slice(at * rows, rows) for at in range(n_columns)]
    labels, indices = number_labels(*(columns if is_text(column) else map(to_numpy, columns)))
    return labels.texts if isinstance(labels, TextLabels) else pa.array(labels.array), indices


def positions(ids: ArrowArray, wanted: ArrowArray) -> np.ndarray:
    """The place in `ids` of each of `wanted`. Both come from `number`."""
    if not len(wanted):
        return np.empty(0, np.int32)
    if pa.types.is_int64(ids.type) and pa.types.is_int64(wanted.type):
        known, asked = to_numpy(ids), to_numpy(wanted)
        found = known.searchsorted(asked).astype(np.int32)
        found[known.take(found, mode="clip") != asked] = -1
    else:
        # Only the few ids go into a hash table, and the many are scanned.
        which = pc.index_in(ids, value_set=wanted.cast(ids.type))
        found = np.full(len(wanted), -1, np.int32)
        found[to_numpy(which.drop_null())] = np.flatnonzero(to_numpy(which.is_valid()))
    if found.min() < 0:
        raise ValueError(CHANGED)
    return found


def mixed(words: np.ndarray) -> np.ndarray:
    """A hash of each uint64."""
    from pandas.util import hash_array

    return hash_array(words + _SALT)


def hashes(ids: ArrowArray) -> np.ndarray:
    """A hash of each id, which does not depend on the width in which an integer is held."""
    from pandas.util import hash_array

    if _kind(ids) != "integers":
        return hash_array(ids.to_numpy(zero_copy_only=False), categorize=False)
    if pa.types.is_int64(ids.type):
        return mixed(to_numpy(ids).view(np.uint64))
    low, high = (
        np.frombuffer(ids.buffers()[1], np.int64, 2 * len(ids), 16 * ids.offset).reshape(-1, 2).T
    )
    return mixed(low.view(np.uint64)) + _SALT * (high + (low < 0)).view(np.uint64)


def as_labels(ids: ArrowArray) -> Labels:
    if is_text(ids):
        return TextLabels(Spans.of(ids))
    if pa.types.is_int64(ids.type):
        return make_labels(to_numpy(ids).copy())
    if _kind(ids) == "bytes":
        return make_labels(label_array(ids))
    if _kind(ids) == "UUIDs":
        return make_labels(label_array([UUID(bytes=raw) for raw in ids.to_pylist()]))
    return make_labels(label_array(list(map(int, ids.cast(pa.large_string()).to_pylist()))))
