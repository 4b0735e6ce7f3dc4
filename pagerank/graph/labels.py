"""Node labels: the two-way map between what users call a node and its index."""

import weakref
from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from numbers import Real
from types import MappingProxyType
from typing import Any

import numpy as np

from .._support.arrow import ArrowArray, chunks_of, from_numpy, from_texts, pa, pc, to_numpy
from .._support.extras import is_instance
from .spans import Spans
from .unknown import unknown_nodes

_NOT_IN_ARROW = ("Int128", "UInt128", "Object")  # types of polars


def as_arrow(values: Any) -> ArrowArray | None:
    """A column of Arrow, of polars or of text in pandas as a plain Arrow array; else None."""
    if isinstance(values, np.ndarray | list | tuple):
        return None
    if is_instance(values, "pandas", "IndexOpsMixin"):  # a Series or an Index
        values = _pandas_text(values)
    elif is_instance(values, "polars", "Series"):
        values = None if str(values.dtype) in _NOT_IN_ARROW else values.to_arrow()
    if not _is_arrow(values):
        return None
    if pa.types.is_dictionary(values.type):
        return _decoded(values)
    return pc.cast(values, pa.large_string()) if str(values.type) == "string_view" else values


def _decoded(column: ArrowArray) -> ArrowArray:
    """A dictionary column's values. Text gets 64-bit offsets, as it may grow beyond 2 GiB."""
    kind = column.type.value_type
    if str(kind) in ("string", "string_view"):
        kind = pa.large_string()
    elif str(kind) in ("binary", "binary_view"):
        kind = pa.large_binary()
    chunks = [pc.cast(chunk.dictionary, kind).take(chunk.indices) for chunk in chunks_of(column)]
    return chunks[0] if len(chunks) == 1 else pa.chunked_array(chunks, kind)


def _is_arrow(values: Any) -> bool:
    return is_instance(values, "pyarrow", "Array") or is_instance(values, "pyarrow", "ChunkedArray")


def _pandas_text(column: Any) -> ArrowArray | None:
    from pandas.api.types import infer_dtype

    if infer_dtype(getattr(column.dtype, "categories", column)) != "string":
        return None
    try:
        return pa.array(column, from_pandas=True)
    except (UnicodeError, pa.ArrowException):  # Python's text may hold lone surrogates
        return None


def is_missing(label: Any) -> bool:
    """Whether a value is None, a NaN, or pandas' NA or NaT."""
    if isinstance(label, float | np.floating | np.datetime64):
        return bool(label != label)
    return label is None or type(label).__name__ in ("NAType", "NaTType")


def unwrapped(label: Any) -> Any:
    """The value in an Arrow scalar, or in an array or tensor of no dimensions; else `label`."""
    if hasattr(label, "as_py"):
        return label.as_py()
    is_wrapper = getattr(label, "ndim", None) == 0 and not isinstance(label, np.generic)
    return label.item() if is_wrapper and hasattr(label, "item") else label


def label_array(values: Iterable[Any]) -> np.ndarray:
    """Labels as a vector: int64 if all are integers, else objects, so that none is converted."""
    if not isinstance(values, np.ndarray | list) and _is_arrow(values):
        column: ArrowArray = as_arrow(values)
        whole = pa.types.is_integer(column.type) and not column.null_count
        values = to_numpy(column) if whole else column.to_pylist()
    if is_instance(values, "polars", "Series") and as_arrow(values) is None:
        values = list(values)
    if hasattr(values, "__array__") and getattr(values, "ndim", None) == 1:
        array = np.asarray(values)
        if array.dtype.kind in "iu" and (not array.size or array.max() < 2**63):
            return array.astype(np.int64, copy=False)
        values = array.tolist() if array.dtype.kind not in "mM" else list(values)
    items = values if isinstance(values, list) else list(values)
    if all(type(item) is int or isinstance(item, np.integer) for item in items):
        try:
            return np.array([int(item) for item in items], dtype=np.int64)
        except OverflowError:
            pass
    return np.fromiter(items, dtype=object, count=len(items))


class Labels:
    """The labels 0 to n - 1. Subclasses hold any others."""

    side_names: tuple[Hashable, Hashable] | None = None  # if the labels were made as (side, id)
    _stem: "weakref.ref[Labels] | None" = None  # the labels that `extended` made these from
    # For an argument's name, a copy of the last long collection that it held, and its mask.
    last_filters: Mapping[str, tuple[Any, np.ndarray]] = MappingProxyType({})

    def __init__(self, n: int) -> None:
        self.n = n

    def __reduce__(self) -> tuple[Any, ...]:
        return Labels, (self.n,)

    @cached_property
    def array(self) -> np.ndarray:
        array = np.arange(self.n)
        array.flags.writeable = False
        return array

    def take(self, indices: np.ndarray) -> np.ndarray:
        return indices.astype(np.int64)

    @cached_property
    def side_masks(self) -> dict[Hashable, np.ndarray]:
        """A mask for each side's name, if all labels are (side, id) for two sides; else empty."""
        if not self.n or type(self.take(np.zeros(1, int))[0]) is not tuple:
            return {}
        return _side_masks(self.array, [])

    @cached_property
    def sides(self) -> tuple[np.ndarray, ...]:
        """The read-only labels that each of `side_masks` selects."""
        sides = tuple(self.array[mask] for mask in self.side_masks.values())
        for side in sides:
            side.flags.writeable = False
        return sides

    def find(self, label: Any) -> int:
        """The index of `label`, or -1."""
        if type(label) is not int:
            if not _is_whole(label):
                return self._find_wrapped(label)
            label = int(label)
        return self._find_integer(label)

    def _find_wrapped(self, label: Any) -> int:
        inner = unwrapped(label)
        return -1 if inner is label else self.find(inner)

    def _find_integer(self, label: int) -> int:
        return label if 0 <= label < self.n else -1

    def _find_integers(self, labels: np.ndarray) -> np.ndarray:
        return np.where((labels >= 0) & (labels < self.n), labels, -1)

    def find_all(self, labels: np.ndarray) -> np.ndarray:
        """The int32 indices of a `label_array`, with -1 for unknown labels."""
        if labels.dtype == np.int64:
            return self._find_integers(labels).astype(np.int32)
        return np.fromiter(map(self.find, labels), np.int32, len(labels))

    def find_once(self, labels: np.ndarray) -> np.ndarray:
        """`find_all` for distinct labels, by a scan where that spares building a table."""
        return self.find_all(labels)

    def extended(self, labels: np.ndarray) -> "Labels":
        """These labels, followed by a `label_array` of new and distinct ones."""
        if not len(labels):
            return self
        longer = self._followed_by(label_array(labels))
        longer.side_names, longer._stem = self.side_names, weakref.ref(self)
        longer.last_filters = self.last_filters
        if masks := vars(self).get("side_masks"):  # Only the new labels need to be read.
            added = _side_masks(labels, list(masks))
            longer.side_masks = {name: np.append(masks[name], added[name]) for name in added}
        return longer

    def _followed_by(self, labels: np.ndarray) -> "Labels":
        return make_labels(np.concatenate([self.array, labels]))

    def index(self, label: Any, name: str = "node") -> int:
        index = self.find(label)
        if index < 0:
            raise unknown_nodes(self, [unwrapped(label)], name)
        return index

    def indices(self, labels: Iterable[Any], name: str) -> np.ndarray:
        array = label_array(labels)
        indices = self.find_all(array)
        if len(indices) and indices.min() < 0:
            raise unknown_nodes(self, array[indices < 0], name)
        return indices

    def subset(self, indices: np.ndarray) -> "Labels":
        labels = make_labels(self.take(indices))
        labels.side_names = self.side_names
        return labels

    def starts_with(self, other: "Labels") -> bool:
        """Whether each of the `other` labels has the same index here."""
        if other is self or (self._stem is not None and other is self._stem()):
            return True
        if other.n > self.n:
            return False
        if isinstance(self, TextLabels) and isinstance(other, TextLabels):
            return bool(self.texts.slice(0, other.n).equals(other.texts))
        counted = type(self) is type(other) is Labels
        return counted or np.array_equal(self.array[: other.n], other.array)

    def equals(self, other: "Labels") -> bool:
        return self is other or (self.n == other.n and np.array_equal(self.array, other.array))


class _ListedLabels(Labels):
    def __init__(self, array: np.ndarray) -> None:
        super().__init__(len(array))
        self.array = array
        array.flags.writeable = False

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.array,)

    def take(self, indices: np.ndarray) -> np.ndarray:
        return self.array.take(indices)


class _SortedLabels(_ListedLabels):
    """Rising integers, found by bisection."""

    def _find_integer(self, label: int) -> int:
        if not -(2**63) <= label < 2**63:
            return -1
        index = int(self.array.searchsorted(label))
        return index if index < self.n and self.array.item(index) == label else -1

    def _find_integers(self, labels: np.ndarray) -> np.ndarray:
        indices = self.array.searchsorted(labels).clip(max=self.n - 1)
        return np.where(self.array[indices] == labels, indices, -1)


class _HashedLabels(_ListedLabels):
    """Any hashable labels. The table is built by the first look-up."""

    @cached_property
    def table(self) -> dict[Hashable, int]:
        return dict(zip(self.array.tolist(), range(self.n), strict=True))

    def find(self, label: Any) -> int:
        try:
            index = self.table.get(label, -1)
        except TypeError:
            index = -1
        if index < 0:
            return self._find_wrapped(label)
        masked = isinstance(label, bool | np.bool_) and type(self.array[index]) is not bool
        return -1 if masked else index  # True equals 1, but a mask is no list of nodes

    def _find_integers(self, labels: np.ndarray) -> np.ndarray:
        return np.fromiter(map(self.find, labels.tolist()), np.int32, len(labels))

    def find_once(self, labels: np.ndarray) -> np.ndarray:
        if "table" in vars(self) or not self.array.dtype == labels.dtype == np.int64:
            return self.find_all(labels)
        return _scan(from_numpy(self.array), from_numpy(labels))

    def _followed_by(self, labels: np.ndarray) -> Labels:
        longer = _HashedLabels(np.concatenate([self.array, labels]))
        return self._share_table(longer, labels)

    def _share_table(self, longer: "_HashedLabels", labels: np.ndarray) -> Labels:
        """Give `longer` a copy of the table with the new `labels`, so that none is hashed again."""
        if "table" in vars(self):
            longer.table = self.table.copy()
            longer.table.update(zip(labels.tolist(), range(self.n, longer.n), strict=True))
        return longer


class TextLabels(_HashedLabels):
    """Distinct texts, which stay packed until all are asked for or one is looked up."""

    def __init__(self, spans: Spans) -> None:
        self.n, self.spans = len(spans.starts), spans

    def __reduce__(self) -> tuple[Any, ...]:
        return _HashedLabels, (self.array,)

    @cached_property
    def texts(self) -> ArrowArray:
        return self.spans.to_arrow()

    @cached_property
    def array(self) -> np.ndarray:
        array = self.spans.to_objects()
        array.flags.writeable = False
        return array

    def take(self, indices: np.ndarray) -> np.ndarray:
        if "array" in vars(self) or np.ndim(indices) != 1 or len(indices) > self.n // 2:
            return self.array.take(indices)
        return self.spans.take(np.asarray(indices, np.int64)).to_objects()

    def find_once(self, labels: np.ndarray) -> np.ndarray:
        if "table" in vars(self) or (texts := _as_texts(labels)) is None:
            return self.find_all(labels)
        return _scan(self.texts, pc.cast(texts, self.texts.type))

    def _followed_by(self, labels: np.ndarray) -> Labels:
        if (texts := _as_texts(labels)) is None:
            return super()._followed_by(labels)
        parts = [self.texts, pc.cast(texts, self.texts.type)]
        return self._share_table(TextLabels(Spans.of(pa.concat_arrays(parts))), labels)


def _side_masks(labels: np.ndarray, known: list[Hashable]) -> dict[Hashable, np.ndarray]:
    """`Labels.side_masks` for an array. The `known` names count as sides, and come first."""
    nodes = labels.tolist()
    if not all(type(node) is tuple and len(node) == 2 for node in nodes):
        return {}
    names = [side for side, _ in nodes]
    if len(distinct := list(dict.fromkeys(known + names))) != 2:
        return {}
    is_first = np.fromiter((name == distinct[0] for name in names), bool, len(names))
    return {distinct[0]: is_first, distinct[1]: ~is_first}


def _as_texts(labels: np.ndarray) -> ArrowArray | None:
    """The labels in Arrow, if all are text that it can hold."""
    items = labels.tolist()
    try:
        return from_texts(items) if all(isinstance(item, str) for item in items) else None
    except UnicodeError:
        return None


def _scan(labels: ArrowArray, wanted: ArrowArray) -> np.ndarray:
    """The position in `labels` of each of the distinct `wanted`, or -1. Only they are tabled."""
    which = pc.index_in(labels, value_set=wanted)
    indices = np.full(len(wanted), -1, np.int32)
    indices[to_numpy(which.drop_null())] = np.flatnonzero(to_numpy(which.is_valid()))
    return indices


def _is_whole(label: Any) -> bool:
    return isinstance(label, Real) and not isinstance(label, bool) and float(label).is_integer()


def make_labels(array: np.ndarray) -> Labels:
    """Take ownership of a `label_array` of distinct labels."""
    if not len(array):
        return Labels(0)
    if array.dtype != np.int64 or (array[1:] <= array[:-1]).any():
        return _HashedLabels(array)
    if array[0] == 0 and array[-1] == len(array) - 1:
        return Labels(len(array))
    return _SortedLabels(array)


def given_labels(nodes: Iterable[Any], name: str = "nodes") -> Labels:
    """Labels from a user's collection, copied and checked for repeats."""
    if isinstance(nodes, range) and nodes.start == 0 and nodes.step == 1:
        return Labels(len(nodes))
    if isinstance(nodes, str) or not isinstance(nodes, Iterable):
        raise TypeError(f"{name} must be a collection of labels, not {nodes!r}")
    labels = make_labels(label_array(nodes).copy())
    if isinstance(labels, _HashedLabels) and len(labels.table) < labels.n:
        repeated = next(v for i, v in enumerate(labels.array.tolist()) if labels.table[v] != i)
        raise ValueError(f"{name} lists {repeated!r} more than once")
    if isinstance(labels, _HashedLabels) and any(
        type(v) is not str and is_missing(v) for v in labels.array
    ):
        raise ValueError(f"{name} holds a missing label (None or NaN)")
    return labels
