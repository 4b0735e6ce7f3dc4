"""What the formats that number their nodes from 1 share."""

from collections.abc import Sequence

import numpy as np

from ..._support.arrow import ArrowArray, matches, pa, pc, to_numpy
from ...graph.labels import Labels, make_labels

_INTEGER = r"^[+-]?\d{1,18}$"


def numbered_labels(n: int) -> Labels:
    return make_labels(np.arange(1, n + 1))


def integers(line: int, fields: Sequence[str]) -> list[int]:
    try:
        return [int(field) for field in fields]
    except ValueError:
        raise ValueError(f"line {line}: expected integers, found {' '.join(fields)!r}") from None


def node_indices(cells: ArrowArray, lines: np.ndarray, n: int) -> np.ndarray:
    """Indices from cells that hold the numbers 1 to n. `lines` has the line of each cell."""
    try:
        numbers = to_numpy(pc.cast(cells, pa.int64()))
    except pa.ArrowInvalid:
        if not (valid := matches(cells, _INTEGER)).all():
            at = int(valid.argmin())
            found = repr(cells[at].as_py()) if cells[at].as_py() else "nothing"
            raise ValueError(f"line {lines[at]}: expected a node's number, found {found}") from None
        numbers = to_numpy(pc.cast(pc.utf8_ltrim(cells, "+"), pa.int64()))
    if (outside := (numbers < 1) | (numbers > n)).any():
        raise ValueError(f"line {lines[outside.argmax()]}: nodes are numbered 1 to {n}")
    return (numbers - 1).astype(np.int32)
