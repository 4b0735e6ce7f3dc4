"""PyArrow, imported when it is first used, and the passage between its arrays and NumPy's.

PyArrow's own conversions import pandas, which takes longer than reading most files. The ones
here go through the arrays' buffers.
"""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from .lazy import ImportedOnUse

ArrowArray: TypeAlias = Any
"""A `pyarrow.Array` or `pyarrow.ChunkedArray`."""

ArrowTable: TypeAlias = Any
"""A `pyarrow.Table`."""

pa: Any = ImportedOnUse("pyarrow")
pc: Any = ImportedOnUse("pyarrow.compute")


def chunks_of(array: ArrowArray) -> list[ArrowArray]:
    return array.chunks if isinstance(array, pa.ChunkedArray) else [array]


def to_numpy(array: ArrowArray) -> np.ndarray:
    """Numbers or booleans with no nulls among them. The result may share the array's memory."""
    if pa.types.is_boolean(array.type):
        return to_numpy(pc.cast(array, pa.uint8())).view(bool)
    kind = "f" if pa.types.is_floating(array.type) else "i"
    kind = "u" if pa.types.is_unsigned_integer(array.type) else kind
    dtype = np.dtype(f"{kind}{array.type.bit_width // 8}")
    parts = [
        np.frombuffer(chunk.buffers()[1], dtype, len(chunk), chunk.offset * dtype.itemsize)
        for chunk in chunks_of(array)
        if len(chunk)
    ]
    return parts[0] if len(parts) == 1 else np.concatenate([np.empty(0, dtype), *parts])


def from_numpy(array: np.ndarray) -> ArrowArray:
    """A vector of numbers or booleans."""
    if array.dtype == bool:
        return pc.cast(from_numpy(array.view(np.uint8)), pa.bool_())
    buffers = [None, pa.py_buffer(np.ascontiguousarray(array))]
    return pa.Array.from_buffers(pa.from_numpy_dtype(array.dtype), len(array), buffers)


def from_texts(texts: Sequence[str]) -> ArrowArray:
    encoded = [text.encode() for text in texts]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int64)
    return from_text_buffers(offsets, b"".join(encoded))


def from_text_buffers(offsets: np.ndarray, data: np.ndarray | bytes) -> ArrowArray:
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(data)]
    return pa.Array.from_buffers(pa.large_string(), len(offsets) - 1, buffers)


def text_buffers(texts: ArrowArray) -> tuple[np.ndarray, np.ndarray]:
    """The offsets and the bytes of one chunk of `large_string`."""
    if not len(texts):
        return np.zeros(1, np.int64), np.empty(0, np.uint8)
    _, offsets, data = texts.buffers()
    return (
        np.frombuffer(offsets, np.int64, len(texts) + 1, 8 * texts.offset),
        np.frombuffer(data or b"", np.uint8),
    )


def holds_any(texts: ArrowArray, characters: str) -> bool:
    """Whether some `large_string` holds one of the characters, by a quick scan of the bytes."""
    pieces = (
        data[ends[0] : ends[-1]].tobytes() for ends, data in map(text_buffers, chunks_of(texts))
    )
    return any(character.encode() in piece for piece in pieces for character in characters)


def is_text(array: ArrowArray) -> bool:
    return pa.types.is_string(array.type) or pa.types.is_large_string(array.type)


def matches(texts: ArrowArray, pattern: str) -> np.ndarray:
    """Whether each text holds the pattern, which is in the syntax of RE2."""
    return to_numpy(pc.match_substring_regex(texts, pattern))
