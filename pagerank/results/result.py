"""What every result shares: a table for pandas, a line of text, and a view for notebooks."""

from __future__ import annotations

from typing import Any, ClassVar, TypeAlias

import numpy as np

from .._support.arrays import for_pandas
from .._support.lazy import ImportedOnUse

html = ImportedOnUse("html")

Columns: TypeAlias = dict[str, np.ndarray]

PREVIEW_ROWS = 10
_CELL_WIDTH = 80


class Result:
    """A result describes itself in a line and as columns, and gets its three views from here."""

    __slots__ = ()

    _index: ClassVar[str | None] = None
    """The column that pandas takes as the index."""

    def _summary(self) -> str:
        raise NotImplementedError

    def _n_rows(self) -> int:
        raise NotImplementedError

    def _columns(self, count: int) -> Columns:
        """The first `count` rows. Only their labels may be looked up, as a result can be huge."""
        raise NotImplementedError

    def _preview(self) -> tuple[Columns, int]:
        """The rows that a notebook shows, and how many there are in all."""
        return self._columns(min(self._n_rows(), PREVIEW_ROWS)), self._n_rows()

    def to_pandas(self) -> Any:
        """Return the result as a new DataFrame, whose rows the class's own help describes."""
        import pandas as pd

        columns = {name: for_pandas(v) for name, v in self._columns(self._n_rows()).items()}
        index = None if self._index is None else columns.pop(self._index).rename(self._index)
        return pd.DataFrame(columns, index=index, copy=True)

    def __repr__(self) -> str:
        return f"<{self._summary()}>"

    def _repr_html_(self) -> str:
        columns, total = self._preview()
        rows = list(zip(*(column.tolist() for column in columns.values()), strict=True))
        head = "".join(f"<th>{name}</th>" for name in columns)
        body = "".join(f"<tr>{''.join(map(_cell, row))}</tr>" for row in rows)
        rest = f"<p>and {total - len(rows):,} more</p>" if total > len(rows) else ""
        # The two classes keep MathJax from reading a label with dollar signs as a formula.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p>{html.escape(self._summary())}</p>'
            f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>{rest}</div>"
        )


def shortened(text: str) -> str:
    return text if len(text) <= _CELL_WIDTH else f"{text[: _CELL_WIDTH - 3]}..."


def _cell(value: Any) -> str:
    text = shortened(f"{value:.6g}" if isinstance(value, float) else str(value))
    return f"<td>{html.escape(text.encode(errors='backslashreplace').decode())}</td>"


def first_rows(count: int, **columns: np.ndarray) -> Columns:
    return {name: column[:count] for name, column in columns.items()}


def lowest(indices: np.ndarray, count: int) -> np.ndarray:
    """The `count` lowest indices, rising, without sorting the others."""
    return np.sort(indices if count >= len(indices) else np.partition(indices, count)[:count])
