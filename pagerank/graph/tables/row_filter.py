"""The option `where`: keeping the rows of a table that have given values in given columns."""

import re
from collections.abc import Hashable, Iterable, Mapping
from decimal import Decimal
from typing import Any, TypeAlias

import numpy as np

from ..._support.advice import Advice, Message
from ..._support.arrow import from_texts, is_text, pa, pc, to_numpy
from ..labels import as_arrow, is_missing, unwrapped
from .columns import find_column
from .sample import Sample

Where: TypeAlias = Mapping[Any, Any]
"""From a column's name or position to a value, or to a list of values of which any will do."""

_VALUES_SHOWN = 8
# A leading zero marks a code, such as a postcode, which is no number.
_NUMBER = re.compile(r"[+-]?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d{1,3})?")
_TRUTHS = ("true", "false")


class RowFilter:
    """Masks batches of rows. With no `where`, it has no `positions` and need not be called.

    A cell matches a value that is spelled alike, or that is the same number or truth value. None
    and "" match an empty cell.
    """

    def __init__(self, where: Where | None, sample: Sample) -> None:
        self._conditions = [
            _Condition(column, find_column("where", column, sample), values)
            for column, values in (where or {}).items()
        ]
        self.positions = [*dict.fromkeys(condition.position for condition in self._conditions)]
        self.n_rows = self.n_dropped = 0

    def mask(self, columns: Mapping[int, Any]) -> np.ndarray:
        """Which rows to keep. `columns` has a column of Arrow or pandas for each of `positions`."""
        keep = np.logical_and.reduce([c.mask(columns[c.position]) for c in self._conditions])
        self.n_rows += len(keep)
        self.n_dropped += len(keep) - int(np.count_nonzero(keep))
        return keep

    def finish(self) -> None:
        """Raise if there were rows and none was kept."""
        if not self.n_rows or self.n_dropped < self.n_rows:
            return
        unmet = [condition for condition in self._conditions if not condition.is_met]
        if not unmet:
            wanted = Advice(where=...)
            raise ValueError(
                Message("each condition of ", wanted, " matches a row, but no row all")
            )
        raise ValueError("; ".join(condition.complaint() for condition in unmet))


class _Condition:
    def __init__(self, column: Hashable, position: int, values: Any) -> None:
        is_list = isinstance(values, Iterable) and not isinstance(values, str | bytes)
        self._texts = [_spelled(unwrapped(v)) for v in (values if is_list else [values])]
        if not self._texts:
            raise ValueError(f"where gives no value for the column {column!r}")
        self._meanings = set(map(_meaning, self._texts))
        self._is_plain = all(isinstance(meaning, str) for meaning in self._meanings)
        self._column, self.position = column, position
        self._seen: dict[str, None] = {}  # the first few values, until one matches
        self.is_met = False

    def mask(self, column: Any) -> np.ndarray:
        texts = _as_texts(column)
        matching = self._texts
        if not self._is_plain:
            distinct = pc.unique(texts).to_pylist()
            matching = [text for text in distinct if _meaning(text) in self._meanings]
        keep = to_numpy(pc.is_in(texts, from_texts(matching)))
        self.is_met |= bool(keep.any())
        if not self.is_met and len(self._seen) <= _VALUES_SHOWN:
            self._seen |= dict.fromkeys(pc.unique(texts)[: _VALUES_SHOWN + 1].to_pylist())
        return keep

    def complaint(self) -> str:
        shown = [repr(text[:60]) for text in self._seen][:_VALUES_SHOWN]
        return (
            f"no row has {' or '.join(map(repr, self._texts[:_VALUES_SHOWN]))} in the column "
            f"{self._column!r}, which holds {', '.join(shown)}"
            + " and more"
            * (len(self._seen) > _VALUES_SHOWN)
        )


def _spelled(value: Any) -> str:
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return "" if is_missing(value) else str(value)


def _meaning(text: str) -> Hashable:
    """What the spellings of one value have in common."""
    if text.lower() in _TRUTHS:
        return (text.lower(),)  # not a bool, which would equal 0 or 1
    return Decimal(text) if _NUMBER.fullmatch(text) else text


def _as_texts(column: Any) -> Any:
    """A column as `large_string`, with "" for what is missing."""
    array = as_arrow(column)
    if array is None and getattr(column.dtype, "kind", "O") in "biuf":
        array = pa.array(column, from_pandas=True)
    if array is None:
        return from_texts([*map(_spelled, column)])
    kinds = pa.types.is_integer, pa.types.is_floating, pa.types.is_boolean
    if not is_text(array) and not any(is_kind(array.type) for is_kind in kinds):
        return from_texts([*map(_spelled, array.to_pylist())])
    texts = pc.cast(array, pa.large_string())
    return texts.fill_null(from_texts([""])[0]) if texts.null_count else texts
